// The Python package, as pip installs it from each source, with its own tests, its example and the manual's snippets.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { COMMAND, workspace } from '../support/cli.js';
import { blocksOf } from '../support/manual.js';
import { longIf } from '../support/slow.js';

const PYTHON = process.env.PYTHON ?? 'python3';

async function installedFrom(sourceIn) {
  const space = workspace();
  const env = { PYTHONPATH: space.path('site'), MIMO_SWEEP: COMMAND, MPLBACKEND: 'agg' };
  async function call(program, ...args) {
    const { code, stdout, stderr } = await space.exec(program, args, env);
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  }
  await call(
    PYTHON,
    '-m',
    'pip',
    'install',
    '--no-deps',
    '--no-build-isolation',
    '--target',
    'site',
    await sourceIn(call),
  );
  return { ...space, python: (...args) => call(PYTHON, ...args) };
}

const CHECKOUT = () => resolve('python');

async function npmPackage(call) {
  const pack =
    'mkdir a && cd a && cp -r "$0"/package.json "$0"/python . && npm pkg delete scripts.prepare && npm pack && tar xf *.tgz';
  await call('sh', '-c', pack, process.cwd());
  return './a/package/python';
}

test('its tests pass, and its version is that of the command', async () => {
  const { python } = await installedFrom(CHECKOUT);
  expect(await python('-m', 'pytest', '-q', '-p', 'no:cacheprovider', resolve('python/tests'))).toMatch(/\d+ passed/);
  const version = await python('-c', 'from importlib.metadata import version; print(version("mimo-sweep"))');
  expect(version.trim()).toBe(JSON.parse(readFileSync('package.json')).version);
});

for (const [name, source] of Object.entries({
  'the npm package': npmPackage,
  'a git URL': () => `git+${pathToFileURL(process.cwd()).href}#subdirectory=python`,
}))
  test(`pip takes it from ${name}`, longIf(name === 'a git URL'), async () => {
    const { python } = await installedFrom(source);
    const program = 'import mimo_sweep; print(mimo_sweep.link(frequency=42e9, distance=9, snr=0)["capacity"])';
    expect(Number(await python('-c', program))).toBeCloseTo(1, 6);
  });

test('the optimiser beats evenly spaced elements', async () => {
  const { python, json } = await installedFrom(CHECKOUT);
  const [, found] = /at least ([\d.]+)/.exec(await python(resolve('python/examples/free_positions.py')));
  const even = {
    frequency: '62 GHz',
    snr: 20,
    rows: 4,
    distance: '10..100 step 1',
    spacing: '1 cm..33 cm step 1 mm',
    keep: '{ worst_over: distance }',
  };
  const sets = Object.entries(even).flatMap(([key, value]) => ['--set', `${key}=${value}`]);
  const { best } = await json(['run', 'examples/outage', ...sets, '--set', 'k_factor=', '--set', 'rates=']);
  expect(Number(found)).toBeGreaterThan(best.capacity);
});

test.each(['README.md', 'docs/python.md', 'docs/outages.md', 'docs/results.md'])(
  'the Python of %s runs',
  async (page) => {
    const { python, ok } = await installedFrom(CHECKOUT);
    await ok('run examples/first-sweep examples/rooftops examples/outage');
    await ok('run examples/outage --set trials=1000 --out results/outage-trials.arrow');
    const blocks = blocksOf(page, 'python').filter((block) => !block.includes('polars'));
    expect(blocks).not.toHaveLength(0);
    await python('-c', blocks.join('\n'));
  },
);
