// Several devices on one queue. The cards are PoCL's two devices.
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { openResult } from '../../dist/library/index.js';
import { backends } from '../support/backends.js';
import { columnsOf, until, workspace } from '../support/cli.js';
import { faultyOpenCl, SMALL, TWO_CARDS } from '../support/gpu.js';
import { GRID } from '../support/searches.js';

const MANY = SMALL.replace('[0.5, 1]', '0.5..1 step 0.001').replace('[inf, 4]', '[inf, 4]\ntrials: 100000');
const trialsOn = (devices, wanted) => devices.filter(({ backend }) => backend === wanted).map(({ trials }) => trials);
const sum = (values) => values.reduce((a, b) => a + b, 0);

describe.skipIf(!backends.opencl?.device.startsWith('cpu-'))('with two cards', () => {
  test('both compute, the result lists both, and its rows are those of one', async () => {
    const { json, table, path } = workspace({ 'a.yaml': MANY });
    await json('run a.yaml --device 0 --out one.arrow', TWO_CARDS);
    for (const device of ['all', '0,1']) {
      const { devices, evaluated } = await json(`run a.yaml --device ${device} --out a.arrow --force`, TWO_CARDS);
      expect(devices.map(({ backend }) => backend)).toEqual(['gpu', 'gpu']);
      expect(devices[1].name).toBe(`${devices[0].name}, card 2`);
      expect(sum(trialsOn(devices, 'gpu'))).toBe(evaluated.gpu);
      expect(JSON.parse(table('a.arrow').schema.metadata.get('mimo_sweep.devices'))).toEqual(devices);
      expect(await openResult(path('a.arrow'))).toMatchObject({
        trialsByDevice: devices,
        devices: devices.map(({ name }) => name),
      });
      expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('one.arrow')));
    }
  });

  test.each(['lost', 'zeros'])('when one has failed by %s, the other finishes its batches', async (fault) => {
    const { json, ok, table } = workspace({ 'a.yaml': MANY });
    await json('run a.yaml --device 0 --out one.arrow', TWO_CARDS);
    const env = { ...TWO_CARDS, ...faultyOpenCl(fault, 8), OPENCL_FAULTY_CARD: '1' };
    const { stdout, stderr } = await ok('run a.yaml --device all --out a.arrow --json', env);
    expect(stderr).toMatch(/going on with the other devices/);
    expect(JSON.parse(stdout).backend).toBe('gpu');
    expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('one.arrow')));
  });

  test('under auto they join the CPU, and the run resumes on the CPU alone', async () => {
    const many = MANY.replace('step 0.001', 'step 0.00001');
    const { cli, json, ok, path } = workspace({ 'a.yaml': many });
    const running = cli('run a.yaml --threads 1 --out a.arrow', TWO_CARDS);
    const journal = () => (existsSync(path('a.arrow.journal')) ? readFileSync(path('a.arrow.journal'), 'utf8') : '');
    await until(() => /adapter","trials.*card 2/.test(journal().slice(-4000)));
    running.child.kill('SIGINT');
    expect((await running).code).toBe(130);
    const { devices, backend, resumed } = await json('run a.yaml --out a.arrow --backend cpu');
    expect({ backend, cards: trialsOn(devices, 'gpu').length, hasResumed: resumed > 0 }).toEqual({
      backend: 'gpu+cpu',
      cards: 2,
      hasResumed: true,
    });
    expect(sum(devices.map(({ trials }) => trials))).toBe(50_001 * 100_001);
    await ok('run a.yaml --out cpu.arrow --backend cpu');
    expect((await json('compare a.arrow cpu.arrow')).withinPromise).toBe(true);
  });

  test('shards, keep and precision give what one card gives, and the merged file adds up the devices', async () => {
    const { json, table } = workspace({ 'a.yaml': `${MANY}precision: 0.005\nkeep: { per: k_factor, top: 20 }` });
    const whole = await json('run a.yaml --device 0 --out one.arrow', TWO_CARDS);
    for (const i of [1, 2]) await json(`run a.yaml --device all --shard ${i}/2 --out ${i}.arrow`, TWO_CARDS);
    const { devices } = await json('merge 1.arrow 2.arrow --out a.arrow');
    expect(sum(trialsOn(devices, 'gpu'))).toBe(whole.evaluated.gpu);
    expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('one.arrow')));
  });

  test('a search on both keeps the rows of the CPU', async () => {
    const distance = { from: 1000, to: 5000, count: 2000 };
    const { json, table } = workspace({ 'a.json': JSON.stringify({ ...GRID, distance, keep: { per: 'spacing' } }) });
    const { devices } = await json('run a.json --device all --out a.arrow', TWO_CARDS);
    await json('run a.json --backend cpu --out cpu.arrow');
    expect(trialsOn(devices, 'gpu')).toHaveLength(2);
    expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('cpu.arrow')));
  });

  test('a shard of submit --gpus 2 opens both, and asks for their memory', async () => {
    const { ok, json } = workspace({ 'a.yaml': SMALL });
    const { stdout } = await ok('submit a.yaml --shards 2 --gpus 2 --dry-run');
    const [, flags] = / run scenario.json (.*) --shard/.exec(stdout);
    const env = { ...TWO_CARDS, SLURM_JOB_ID: '5', SLURM_JOB_GPUS: '0,1' };
    expect((await json(`run a.yaml ${flags} --dry-run`, env)).device).toMatch(/OpenCL.*; .*card 2$/);
    expect(stdout).toContain('--mem-per-cpu=3650M');
  });

  test('a point whose blocks go to the card eight at a time keeps the promise, with unsafe trials too', async () => {
    const point =
      'snr: [20, 85]\nrows: 2\nk_factor: 30\nspacing: 0.01\nfrequency: 1 GHz\ndistance: 1 km\ntrials: 34000001\noutage: [1e-5, 0.1]';
    const { withinPromise, sides } = await workspace({ 'a.yaml': point }).json('compare a.yaml --device opencl');
    expect(withinPromise).toBe(true);
    expect(sides[0].evaluated.gpu).toBeGreaterThan(6e7);
    expect(sides[0].evaluated.cpu).toBeGreaterThan(0);
  });
});
