import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defineScenario, loadScenario } from '../src/index.js';
import { Plan } from '../src/sweep/plan/plan.js';
import { columnsOf, SWEEP, workspace } from './support/cli.js';
import { SLOW } from './support/slow.js';

function batchesOf(plan, { from, to }, seconds) {
  const batches = [];
  for (; from < to; from = batches.at(-1).to) batches.push(plan.firstBatch({ from, to }, seconds));
  return batches;
}

test('parts in any order merge into the rows of a single run, trials too', SLOW, async () => {
  const { ok, cli, table, path } = workspace({ 'a.yaml': SWEEP });
  await ok('run a.yaml --out whole.arrow --trials-out whole-t.arrow');
  for (const i of [1, 2, 3]) await ok(`run a.yaml --shard ${i}/3 --out ${i}.arrow --trials-out t${i}.arrow`);
  await ok('merge 3.arrow 1.arrow 2.arrow --out merged.arrow');
  // No shell expands this pattern.
  await ok('merge ?.arrow --out merged.csv');
  expect(readFileSync(path('merged.csv'), 'utf8').split('\n')).toHaveLength(146);
  await ok('merge t2.arrow t3.arrow t1.arrow --out merged-t.arrow');
  expect(columnsOf(table('merged.arrow'))).toEqual(columnsOf(table('whole.arrow')));
  expect(columnsOf(table('merged-t.arrow'))).toEqual(columnsOf(table('whole-t.arrow')));
  expect((await ok('run a.yaml --out merged.arrow')).stderr).toContain('up to date');

  await ok('run a.yaml --shard 3/3 --set seed=1 --out other.arrow');
  await ok('run a.yaml --shard 3/4 --out of4.arrow');
  const refusals = {
    '': /shard 3 of 3 is missing/,
    ' 2.arrow 3.arrow': /given twice/,
    ' other.arrow': /another scenario/,
    ' of4.arrow': /one of 4 shards/,
    ' t3.arrow': /trials file/,
    ' whole.arrow': /not a part/,
  };
  for (const [more, message] of Object.entries(refusals)) {
    expect(await cli(`merge 1.arrow 2.arrow${more} --out bad.arrow`)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  }
});

test('there may be more shards than points', async () => {
  const { ok, table } = workspace({ 'a.yaml': 'frequency: 1 GHz\ndistance: 1\nsnr: 0' });
  for (const i of [1, 2, 3]) await ok(`run a.yaml --shard ${i}/3 --out ${i}.arrow`);
  await ok('merge 1.arrow 2.arrow 3.arrow --out merged.arrow');
  expect(columnsOf(table('merged.arrow')).capacity).toEqual([1]);
});

test('shards are of equal cost, not of equal size', async () => {
  const plan = await Plan.of(await loadScenario('bench/workloads/patch.yaml'));
  const spans = await Promise.all([1, 2, 3, 4].map((index) => plan.spanOf({ index, count: 4 })));
  const costs = spans.map((span) => batchesOf(plan, span, 1).reduce((sum, { seconds }) => sum + seconds, 0));
  expect(Math.max(...costs) / Math.min(...costs)).toBeLessThan(1.1);
  expect(spans[0].to - spans[0].from).toBeGreaterThan(5 * (spans[3].to - spans[3].from));
});

test('the shards of any grid cover it once, and cut it only where a single run does', async () => {
  const length = fc.integer({ min: 1, max: 40 });
  const property = fc.asyncProperty(length, length, length, fc.integer({ min: 1, max: 9 }), async (a, b, c, count) => {
    // So many trials that a channel's rows are computed in groups.
    const plan = await Plan.of(
      defineScenario({
        frequency: 1e9,
        distance: `1..${a} step 1`,
        power: `1..${b} step 1`,
        losses: `1..${c} step 1`,
        k_factor: 1,
        trials: 5e6,
      }),
    );
    const cuts = new Set([0, ...batchesOf(plan, { from: 0, to: plan.grid.size }, 0).map(({ to }) => to)]);
    const spans = await Promise.all(Array.from({ length: count }, (_, i) => plan.spanOf({ index: i + 1, count })));
    expect([0, ...spans.map(({ to }) => to)]).toEqual([...spans.map(({ from }) => from), plan.grid.size]);
    expect(spans.filter(({ from, to }) => !cuts.has(from) || to < from)).toEqual([]);
  });
  await fc.assert(property, { seed: 2, numRuns: 15 });
});

test("one channel's rows are spread over shards where they share no decomposition", async () => {
  const keys = { frequency: 42e9, distance: 100, rows: 6, cols: 6, spacing: 1, k_factor: 4, snr: '0..30 step 0.05' };
  const firstHalf = async (scheme) =>
    (await (await Plan.of(defineScenario({ ...keys, scheme }))).spanOf({ index: 1, count: 2 })).to;
  expect(await firstHalf('equal')).toBe(0);
  expect(Math.abs((await firstHalf('mmse')) - 300)).toBeLessThan(50);
});

test('submit prints its scripts, and refuses a value that is not one word', async () => {
  const { ok, cli } = workspace({ 'a.yaml': SWEEP });
  const { stdout } = await ok(
    'submit a.yaml --shards 8 --partition gpu --time 2:00:00 --cpus 4 --gpus 1 --sbatch=--account=radio --dry-run',
  );
  for (const part of [
    '--array=1-8',
    '--partition=gpu',
    '--time=2:00:00',
    '--cpus-per-task=4',
    '--gres=gpu:1',
    '--account=radio',
    '--dependency=afterok',
  ])
    expect(stdout).toContain(part);
  expect(await cli(['submit', 'a.yaml', '--shards', '2', '--partition', 'x\necho', '--dry-run'])).toMatchObject({
    code: 2,
  });
});

test('each job asks for its memory unless the user does, and nothing about GPUs reaches the merge', async () => {
  const { json } = workspace({ 'a.yaml': SWEEP });
  const jobs = (more, env) => json(`submit a.yaml --shards 2 --dry-run ${more}`.trim(), env);
  const gpuOptions = ['--mem-per-gpu=8G', '--cpus-per-gpu=4', '--tres-per-task=gres/gpu:1', '--gpus-per-node=1', '-G1'];
  const { array, merge } = await jobs(gpuOptions.map((option) => `--sbatch=${option}`).join(' '));
  expect(array.args).toEqual(expect.arrayContaining(gpuOptions));
  expect(array.script).not.toContain('--mem');
  expect(merge.args.filter((arg) => gpuOptions.includes(arg))).toEqual([]);
  expect(merge.script).toContain('--mem-per-cpu');
  expect((await jobs('')).array.script).toContain('--mem-per-cpu');
  expect((await jobs('', { SBATCH_MEM_PER_NODE: '4G' })).array.script).not.toContain('--mem');
});
