// Installs and builds whatever is missing or stale, so that "npm start", "npm test" and "npm pack" work on a fresh clone.
// npm itself calls this with --prepare: after an install, before a pack, and before every npx.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { undoGlobalLink } from './global-link.js';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const newest = (folder) =>
  Math.max(...readdirSync(folder, { recursive: true }).map((file) => modified(join(folder, file))));
// Standard output is left to npm, whose caller may read the name of a packed file from it.
const node = (args, options = {}) => execFileSync(process.execPath, args, { stdio: ['inherit', 2, 2], ...options });

function install(cwd, ...flags) {
  // The npm that calls this passes its own flags down, such as --global.
  const inherited = /^npm_config_(global|location|(local_)?prefix|dry_run|omit|include|json|package_lock.*)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
  node([process.env.npm_execpath, 'ci', ...flags, '--ignore-scripts', '--no-audit', '--no-fund'], { cwd, env });
}

const emptied = undoGlobalLink();
const installed = process.argv.includes('--prepare')
  ? existsSync('node_modules/esbuild/package.json')
  : modified('node_modules/.package-lock.json') >= modified('package-lock.json');
if (!installed) install('.', '--include=dev');
if (
  modified('dist/types/src/index.d.ts') <
  Math.max(...['src', 'kernels', 'scripts'].map(newest), modified('package-lock.json'))
)
  node(['scripts/build.js']);
if (emptied) {
  // The dependencies that npm had unpacked there went with the folder.
  for (const file of ['package.json', 'package-lock.json']) copyFileSync(file, join(emptied, file));
  install(emptied, '--omit=dev');
  rmSync(join(emptied, 'package-lock.json'));
}
