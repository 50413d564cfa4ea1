// The GPU's longer trials: timings, perturbed shaders, large dispatches and broken runs. The shaders are real.
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { backends, hasGpu } from '../support/backends.js';
import { columnsOf, until, workspace } from '../support/cli.js';
import { faulty, SMALL } from '../support/gpu.js';
import { LONG, longIf } from '../support/slow.js';

describe.skipIf(!hasGpu)('with an adapter', () => {
  test('every family keeps the promise with its shaders perturbed as far as WGSL allows', async () => {
    const common =
      'frequency: 42 GHz\nscheme: [equal, waterfilling, zf]\ndistance: 1 km\nspacing: [0.4, 1.1]\ntrials: 100\n';
    const scenarios = {
      // Each phase is hundreds of turns, which float32 cannot reduce once a compiler regroups the sum.
      'far.yaml': 'frequency: 42 GHz\nrows: 16\ndistance: 40 km\nspacing: 11.946..11.95 step 0.0002\nsnr: [40, 50, 60]',
      'modes.yaml': `${common}rows: [2, 4, 9]\nk_factor: [inf, 1000, 2]\nsnr: [20, 60]\neigenvalues: true`,
      'equal.yaml': `${common.replace(/scheme.*/, '')}rows: [2, 4, 9]\nk_factor: [1000, 2]\nsnr: = rows == 2 ? 80 : 30`,
    };
    const { json, path } = workspace(scenarios);
    for (const file of Object.keys(scenarios)) {
      const { withinPromise, sides } = await json(`compare ${file} --backends gpu,reference`, {
        ...faulty('perturbed', 0),
        GPU_LOG: path('log'),
      });
      expect(withinPromise, file).toBe(true);
      expect(sides[0].evaluated.gpu / sides[1].evaluated.reference, file).toBeGreaterThan(0.7);
    }
    for (const kind of ['gpu.js', 'wgsl'])
      expect(readFileSync(path('log'), 'utf8')).toMatch(new RegExp(`perturbed \\d{2,} ${kind}`));
  });

  test("a fast GPU's dispatches stay within the limits, and take few submissions", LONG, async () => {
    const { json } = workspace({
      'many.yaml':
        'frequency: 42 GHz\nsnr: 20\ntx_rows: 1\nrx_rows: [2, 8]\nspacing: 0.1\ndistance: 1..70000 step 1\nk_factor: 1\ntrials: 2\noutage: []',
    });
    const { evaluated, traffic } = await json('run many.yaml --backend gpu', { MIMO_SWEEP_DISPATCH_SECONDS: 1000 });
    expect(evaluated.gpu).toBe(280_000);
    expect(traffic.submissions).toBeLessThan(traffic.dispatches / 2);
  });

  test.skipIf(process.platform === 'win32')(
    'a long point resumes part-way, bit for bit, and auto stays on the GPU',
    { ...LONG, timeout: 900_000 },
    async () => {
      const { cli, ok, json, path, table } = workspace({ 'a.yaml': 'snr: 20\nrows: 2\nk_factor: 0\ntrials: 4e7' });
      const unbroken = json('run a.yaml --backend gpu --out whole.arrow');
      const running = cli('run a.yaml --backend gpu --out a.arrow');
      await Promise.race([running, until(() => existsSync(path('a.arrow.blocks')))]);
      running.child.kill('SIGINT');
      const [stopped, whole] = await Promise.all([running, unbroken]);
      // A real GPU is done before the first block is written.
      if (stopped.code === 0 && !/software adapter/.test(backends.gpu.device)) return;
      expect(stopped.code).toBe(130);
      const { stdout, stderr } = await ok('run a.yaml --out a.arrow --json');
      expect(stderr).toContain('using gpu: the unfinished run was on it');
      expect(JSON.parse(stdout).evaluated.gpu).toBeLessThan(whole.evaluated.gpu);
      expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('whole.arrow')));
    },
  );

  test('bench prints one table of the CPU and of both APIs, checked against the reference', LONG, async () => {
    const { stdout } = await workspace().ok('bench');
    const rows = stdout
      .split('\n')
      .filter((line) => /^\|.* \| \d+×\d/.test(line))
      .map((line) => line.split(' | '));
    expect(rows).toHaveLength(4 * (2 + Number(Boolean(backends.opencl))));
    expect(rows.slice(0, 4).map(([, work]) => work)).toEqual([
      '2×2, eight dish sizes',
      expect.anything(),
      '36×36, equal power',
      expect.stringContaining('search'),
    ]);
    for (const [, , start, rate] of rows) expect(Math.min(parseFloat(start), parseFloat(rate))).toBeGreaterThan(0);
    expect(stdout).toContain('the check passed');
    expect(stdout.includes("these are not a GPU's times")).toBe(/software adapter/.test(backends.gpu.device));
  });

  for (const fault of ['zeros', 'lost', 'memory'])
    test(`auto goes on with the CPU after ${fault}, and records it`, longIf(fault !== 'lost'), async () => {
      const { cli, json, ok, path, table } = workspace({
        'a.yaml': SMALL.replace('[0.5, 1]', '0.5..1 step 0.002').replace('[inf, 4]', '4\ntrials: 500000'),
      });
      // A run that was begun on the GPU stays on it under auto, until the fault strikes.
      const begun = cli('run a.yaml --backend gpu --out a.arrow');
      await until(
        () => existsSync(path('a.arrow.journal')) && readFileSync(path('a.arrow.journal'), 'utf8').includes('cursor'),
      );
      begun.child.kill('SIGINT');
      await begun;
      const { evaluated } = await json('run a.yaml --out a.arrow', faulty(fault, 0));
      expect(evaluated.cpu).toBeGreaterThan(0);
      expect(table('a.arrow').schema.metadata.get('mimo_sweep.run')).toContain('going on with cpu');
      await ok('run a.yaml --backend cpu --out cpu.arrow');
      expect((await json('compare a.arrow cpu.arrow')).withinPromise).toBe(true);
    });
});
