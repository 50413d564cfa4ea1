// Installs and builds whatever is missing or stale, so that "npm start" and "npm test" work on a fresh clone.
// npm itself calls this with --installed, after an install and before every npx.
import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const newest = (folder) =>
  Math.max(...readdirSync(folder, { recursive: true }).map((file) => modified(join(folder, file))));
const node = (...args) => execFileSync(process.execPath, args, { stdio: 'inherit' });

const installed =
  process.argv.includes('--installed') || modified('node_modules/.package-lock.json') >= modified('package-lock.json');
if (!installed) {
  node(process.env.npm_execpath, 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
if (
  modified('dist/types/src/index.d.ts') <
  Math.max(...['src', 'kernels', 'scripts'].map(newest), modified('package-lock.json'))
)
  node('scripts/build.js');
