// Choosing a GPU, and surviving one. The shaders are real; the faults are injected into the driver's process.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { backends, hasGpu } from './support/backends.js';
import { LINK, workspace } from './support/cli.js';

/** Large enough for `auto` to want a GPU when the CPU has one thread. */
const LARGE =
  'frequency: 42 GHz\nsnr: 20\nrows: 4\ncols: 4\nspacing: 1\ndistance: 100..139 step 1\nk_factor: 4\ntrials: 100000\n';
const SMALL = `${LINK}rows: 2\nspacing: [0.5, 1]\nradius: 0.2\nk_factor: [inf, 4]\n`;
const faulty = (fault, after) => ({
  NODE_OPTIONS: `--require ${JSON.stringify(resolve('test/support/faulty-gpu.cjs'))}`,
  GPU_FAULT: fault,
  GPU_FAULT_AFTER: String(after),
});

test.skipIf(process.platform !== 'linux')(
  'with no adapter, auto takes the CPU and --backend gpu says what to install',
  async () => {
    const { cli, ok } = workspace({ 'a.yaml': LARGE });
    const none = { VK_ICD_FILENAMES: '/dev/null', VK_DRIVER_FILES: '/dev/null' };
    expect((await ok('run a.yaml --threads 1 --dry-run', none)).stderr).toBe('using cpu: WebGPU found no adapter\n');
    expect(await cli('run a.yaml --backend gpu', none)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: WebGPU found no adapter. Install .*\n$/),
    });
  },
);

describe.skipIf(!hasGpu)('with an adapter', () => {
  test('auto takes it only if it is hardware, passes its check, and the sweep repays it', async () => {
    const { ok, json } = workspace({ 'large.yaml': LARGE, 'small.yaml': SMALL });
    const choice = async (file, env) => (await ok(`run ${file} --threads 1 --dry-run`, env)).stderr;
    expect(await choice('large.yaml', faulty('none', 0))).toMatch(/^using gpu/);
    expect(await choice('large.yaml', faulty('garbage', 0))).toMatch(/^using cpu: the GPU failed its self-check/);
    expect(await choice('small.yaml', faulty('none', 0))).toMatch(/^using cpu: .*too few trials/);
    const { gpu, auto } = await json('devices');
    expect(auto.backend).toBe(gpu.software ? 'cpu' : 'gpu');
  });

  test('compare shows the GPU kernels and the CPU agreeing on the dish study', async () => {
    const { sides, withinPromise, columns, points } = await workspace().json(
      'compare thesis/dish-fading --set trials=200',
    );
    const trials = 35 * 107 * (6 * 200 + 1);
    expect({ points, withinPromise }).toEqual({ points: 35 * 107 * 7, withinPromise: true });
    expect(sides[0].evaluated.gpu / trials).toBeGreaterThan(0.99);
    expect(sides[1].evaluated).toEqual({ gpu: 0, cpu: trials, reference: 0 });
    expect(columns.find(({ column }) => column === 'capacity').max).toBeGreaterThan(0);
  });

  test('bench prints a table of both back ends, checked against the reference', async () => {
    const { stdout } = await workspace().ok('bench');
    const rows = stdout
      .split('\n')
      .filter((line) => /^\| \d/.test(line))
      .map((line) => line.split(' | '));
    expect(rows.map(([name]) => name.split(',')[0])).toEqual(['| 2×2', '| 4×4', '| 36×36']);
    for (const [, ...cells] of rows) expect(Math.min(...cells.map(parseFloat))).toBeGreaterThan(0);
    expect(stdout).toContain('the check passed');
    expect(stdout.includes("these are not a GPU's times")).toBe(/software adapter/.test(backends.gpu.device));
  });

  test('what comes back grows with points, not with trials', async () => {
    const { json } = workspace({ 'a.yaml': SMALL });
    const [few, many] = [
      await json('run a.yaml --backend gpu --set trials=100'),
      await json('run a.yaml --backend gpu --force --set trials=300000'),
    ];
    expect(many.evaluated.gpu).toBe(600_002);
    expect(many.traffic.bytesDown).toBe(few.traffic.bytesDown);
  });

  test.each([
    ['zeros', /wrong results/],
    ['garbage', /wrong results/],
    ['crash', /driver stopped/],
  ])('--backend gpu fails on %s, and leaves no result', async (fault, message) => {
    const { cli, path } = workspace({ 'a.yaml': SMALL });
    expect(await cli('run a.yaml --backend gpu --out a.arrow', faulty(fault, 0))).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
    expect(existsSync(path('a.arrow'))).toBe(false);
  });

  test.each(['zeros', 'lost', 'memory'])('auto goes on with the CPU after %s, and records it', async (fault) => {
    // The points without fading come first and the self-check reads six buffers, so the fault strikes early in the sweep.
    const scenario =
      'frequency: 42 GHz\nsnr: 20\nrows: [2, 16]\nspacing: 1\ndistance: 100..139 step 1\nk_factor: = rows > 2 ? 4 : inf\ntrials: 90000';
    const { json, ok, table } = workspace({ 'a.yaml': scenario });
    const { evaluated } = await json('run a.yaml --threads 1 --out a.arrow', faulty(fault, 6));
    expect(evaluated.cpu).toBeGreaterThan(0);
    expect(table('a.arrow').schema.metadata.get('mimo_sweep.run')).toContain('going on with cpu');
    await ok('run a.yaml --backend cpu --out cpu.arrow');
    expect((await json('compare a.arrow cpu.arrow')).withinPromise).toBe(true);
  });
});
