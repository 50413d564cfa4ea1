// Builds dist/. The command is bundled with its dependencies, because loading their hundreds of files would take
// longer than most sweeps. The library leaves them outside, so that a program shares its own apache-arrow.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// It takes the working folder that it finds on loading.
const { build } = await import('esbuild');
rmSync('dist', { recursive: true, force: true });

const common = { bundle: true, metafile: true, logLevel: 'warning', legalComments: 'none' };
const node = { ...common, platform: 'node', target: 'node20' };
const script = (entry, name, { define, ...options }) =>
  build({
    ...node,
    entryPoints: [entry],
    outfile: `dist/${name}.cjs`,
    define: { 'import.meta.url': 'moduleUrl', ...define },
    banner: { js: `'use strict'; const moduleUrl = require('node:url').pathToFileURL(__filename).href;` },
    ...options,
  });

const bundles = await Promise.all([
  build({
    ...node,
    entryPoints: ['src/index.ts'],
    outdir: 'dist/library',
    format: 'esm',
    splitting: true,
    packages: 'external',
  }),
  build({ ...node, entryPoints: ['src/cli/launcher.ts'], outfile: 'dist/mimo-sweep.cjs' }),
  build({ ...node, entryPoints: ['src/run/thread-launcher.ts'], outfile: 'dist/thread.cjs' }),
  script('src/cli/main.ts', 'cli', { alias: { 'string-width': './src/cli/string-width.ts' }, minify: true }),
  script('src/run/worker.ts', 'worker', { minify: true }),
  // hucre only asks whether Response exists. That would load Node's HTTP client, whose WebAssembly reserves 10 GB.
  script('src/scenario/table/file/workbook-process.ts', 'workbook', { minify: true, define: { Response: 'Object' } }),
  // Bundling gpu.js spares users its native WebGL build and a second, 85 MB copy of Dawn. It runs without either.
  script('src/backends/gpu/driver/main.ts', 'driver', { external: ['webgpu', 'gl'] }),
  build({
    ...common,
    entryPoints: ['src/report/page/main.ts'],
    outfile: 'dist/page.js',
    minify: true,
    target: 'es2022',
  }),
  build({ ...common, entryPoints: ['src/report/page/page.css'], outfile: 'dist/page.css', minify: true }),
]);
chmodSync('dist/mimo-sweep.cjs', 0o755);

// V8 holds a script with one other letter at two bytes a character. esbuild escapes them, but not in regular expressions.
for (const file of ['dist/cli.cjs', 'dist/worker.cjs']) {
  const escaped = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(file, readFileSync(file, 'utf8').replace(/[\x80-\uffff]/g, escaped));
}

// A small sweep and a small search fill the code caches.
const search = ['--set', 'spacing=1..2 count 2000', '--set', 'keep={ worst_over: distance }'];
for (const scenario of [['examples/first-sweep'], ['examples/rooftops', ...search]]) {
  const flags = ['--out', 'dist/training.arrow', '--threads', '1', '--simd', 'wasm'];
  execFileSync(process.execPath, ['dist/mimo-sweep.cjs', 'run', ...scenario, ...flags], {
    env: { ...process.env, MIMO_SWEEP_WRITE_CACHE: '1' },
    stdio: 'pipe',
  });
  rmSync('dist/training.arrow');
}
rmSync('dist/worker.partial', { force: true });

const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
const packages = [
  ...new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [])),
].sort();
const notices = packages.filter(existsSync).map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const texts = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  return [
    `===== ${name} ${version} (${license}) =====`,
    ...texts.map((file) => readFileSync(`${folder}/${file}`, 'utf8')),
  ].join('\n\n');
});
writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices.join('\n\n'));

if (!process.argv.includes('--no-types'))
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
