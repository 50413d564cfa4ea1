// Choosing a GPU, and surviving one. The shaders are real; the faults are injected into the driver's process.
import { chmodSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { backends, hasGpu } from './support/backends.js';
import { workspace } from './support/cli.js';
import { faulty, LARGE, NO_OPENCL, NO_WEBGPU, SMALL } from './support/gpu.js';
import { LONG, SLOW } from './support/slow.js';

test.skipIf(process.platform !== 'linux')(
  'with no adapter, auto says nothing of it, and --backend gpu says what to install',
  async () => {
    const { cli, ok } = workspace({ 'a.yaml': LARGE });
    const reason = "WebGPU found no adapter, and OpenCL found no device: no vendor's library loads";
    const none = { ...NO_WEBGPU, ...NO_OPENCL };
    expect((await ok('run a.yaml --threads 1', none)).stderr).not.toMatch(/GPU|OpenCL|using/);
    expect(await cli('run a.yaml --backend gpu --force', none)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(new RegExp(`^error: ${reason}. Install .*\\n$`)),
    });
  },
);

describe.skipIf(!hasGpu)('with an adapter', SLOW, () => {
  test('the self-check covers the family of kernels that the run uses', async () => {
    const { cli } = workspace({ 'a.yaml': 'snr: 20\nrows: 9\nk_factor: 0\ntrials: 10' });
    // The fault is far below what the check of single trials would notice.
    expect(await cli('run a.yaml --backend gpu', faulty('cholesky', 0))).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/wrong results: capacity of/),
    });
  });

  test('devices lists every adapter, and --device picks one by number or name', async () => {
    const { json, ok, cli, path } = workspace({ 'a.yaml': SMALL });
    const env = { ...faulty('none', 0), GPU_ADAPTERS: 'Card A100;Radeon 7;Card A100', GPU_LOG: path('log') };
    expect((await json('devices', env)).adapters).toMatchObject([
      { index: 0, name: 'Card A100', selectable: true },
      { index: 1, name: 'Radeon 7', selectable: true },
      { index: 2, selectable: false },
    ]);
    for (const device of ['1', 'radeon']) {
      rmSync(path('log'));
      expect((await ok(`run a.yaml --dry-run --device ${device}`, env)).stdout).toContain('Back end  gpu');
      expect(readFileSync(path('log'), 'utf8')).toContain('adapter=Radeon 7');
    }
    for (const [device, message] of [
      ['2', /cannot tell "Card A100" from an earlier/],
      ['7', /no adapter is "7".* 1: Radeon 7/],
    ])
      expect(await cli(`run a.yaml --device ${device}`, env)).toMatchObject({
        code: 2,
        stderr: expect.stringMatching(message),
      });
    const { name } = (await json('devices')).adapters[0];
    expect((await json(['run', 'a.yaml', '--device', name])).backend).toBe('gpu');
  });

  test.skipIf(process.platform === 'win32')(
    'under Slurm a shard takes the GPU that it was given, or says that it cannot tell',
    async () => {
      const { ok, path, folder } = workspace({
        'a.yaml': SMALL,
        'nvidia-smi': '#!/bin/sh\ncase "$3" in --id=1) echo Card L4;; *) echo Card A100;; esac',
      });
      chmodSync(path('nvidia-smi'), 0o755);
      const env = {
        ...faulty('none', 0),
        GPU_ADAPTERS: 'Card A100;Card L4;Card A100',
        GPU_LOG: path('log'),
        SLURM_JOB_ID: '5',
        PATH: `${folder}:${process.env.PATH}`,
      };
      expect((await ok('run a.yaml --dry-run --backend gpu', { ...env, CUDA_VISIBLE_DEVICES: '1' })).stderr).toBe('');
      expect(readFileSync(path('log'), 'utf8')).toContain('adapter=Card L4');
      expect((await ok('run a.yaml --dry-run --backend gpu', { ...env, CUDA_VISIBLE_DEVICES: '2' })).stderr).toMatch(
        /warning: Slurm gave this job GPU 2, and it cannot tell/,
      );
    },
  );

  test.skipIf(!backends.gpu?.device.includes('software'))(
    'a job that asked Slurm for a GPU and gets none fails, or under auto warns',
    async () => {
      const { cli, ok } = workspace({ 'a.yaml': LARGE });
      const failure = {
        code: 1,
        stderr: expect.stringMatching(/this job asked for a GPU, but the only WebGPU adapter is/),
      };
      const [, flags] = / run scenario.json (.*) --shard/.exec(
        (await ok('submit a.yaml --shards 2 --gpus 1 --dry-run')).stdout,
      );
      expect(await cli(`run a.yaml ${flags}`)).toMatchObject(failure);
      const inJob = { SLURM_JOB_ID: '5', SLURM_JOB_GPUS: '0' };
      expect((await ok('run a.yaml --threads 1 --set trials=4e6', inJob)).stderr).toMatch(
        /warning: this job asked for a GPU/,
      );
    },
  );

  test('where Dawn cannot load, the error names the cause and its remedy', async () => {
    const { stderr } = await workspace({ 'a.yaml': SMALL }).cli('run a.yaml --backend gpu', faulty('glibc', 0));
    expect(stderr).toMatch(/GLIBC_2.34' not found.*RHEL .* use OpenCL there/);
    expect(stderr).not.toContain('Vulkan');
  });

  test('compare shows the GPU kernels and the CPU agreeing on the dish study', LONG, async () => {
    const { sides, withinPromise, columns, points } = await workspace().json(
      'compare thesis/dish-fading --set trials=100',
    );
    const trials = 35 * 107 * (6 * 100 + 1);
    expect({ points, withinPromise }).toEqual({ points: 35 * 107 * 7, withinPromise: true });
    expect(sides[0].evaluated.gpu / trials).toBeGreaterThan(0.99);
    expect(sides[1].evaluated).toEqual({ gpu: 0, cpu: trials, reference: 0 });
    expect(columns.find(({ column }) => column === 'capacity').max).toBeGreaterThan(0);
  });

  test('what comes back grows with points, not with trials', LONG, async () => {
    const { json } = workspace({ 'a.yaml': SMALL });
    const few = await json('run a.yaml --backend gpu --set trials=100');
    const many = await json('run a.yaml --backend gpu --force --set trials=300000');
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
});
