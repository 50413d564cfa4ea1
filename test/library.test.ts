// The built library, as a program in JavaScript may call it.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import {
  best,
  defineScenario,
  design,
  dryRun,
  exportResult,
  InputError,
  link,
  loadScenario,
  run,
  submit,
  sweep,
} from '../dist/library/index.js';
import { workspace } from './support/cli.js';
import { SLOW } from './support/slow.js';

const keys = { frequency: '42 GHz', distance: '1 km', snr: 10, k_factor: 1 };
const takers = {
  run,
  dryRun,
  link,
  design,
  submit: (x) => submit(x, { shards: 1, dryRun: true }),
  sweep: (x) => sweep(x).next(),
};

test.each(Object.keys(takers))('%s says what to pass in place of a path or plain keys', async (name) => {
  await expect(takers[name]('a.yaml')).rejects.toThrow(/loadScenario/);
  await expect(takers[name](keys)).rejects.toThrow(/defineScenario/);
  await expect(takers[name](undefined)).rejects.toBeInstanceOf(InputError);
});

test('a promise, a typed array and an edited scenario all work', async () => {
  expect((await dryRun(loadScenario(pathToFileURL('scenarios/examples/first-sweep.yaml')))).points).toBe(438);
  const scenario = defineScenario({ ...keys, distance: Float64Array.of(100, 200) });
  expect(await dryRun(scenario)).toMatchObject({ points: 2, trials: 2000 });
  expect(await dryRun({ ...scenario, trials: 7, distance: [100, 200, 300], where: 'distance > 100' })).toMatchObject({
    points: 2,
    trials: 14,
  });
  for (const edit of [{ trials: 0.5 }, { distnace: 1 }, { distance: [[1, 2]] }])
    await expect(dryRun({ ...scenario, ...edit })).rejects.toBeInstanceOf(InputError);
});

test('what is no file is refused', async () => {
  await expect(run(defineScenario(keys), { out: '-' })).rejects.toThrow(/sweep\(\) in the library/);
  await expect(best({ out: 'a.arrow' })).rejects.toBeInstanceOf(InputError);
});

test('of two exports to one name, one is written whole and the other is refused', async () => {
  const { path } = workspace();
  for (const n of [30_000, 50_000])
    await run(defineScenario({ frequency: 42e9, power: 0, distance: `1..${n} step 1` }), { out: path(`${n}.arrow`) });
  const ends = await Promise.allSettled(
    [30_000, 50_000].map((n) => exportResult(path(`${n}.arrow`), { out: path('a.csv') })),
  );
  expect(ends.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  expect(readFileSync(path('a.csv'), 'utf8').split('\n')).toHaveLength(ends.find(({ value }) => value).value.rows + 2);
});

test('an iterator that is abandoned lets its threads go', SLOW, async () => {
  const program = `import { defineScenario, sweep } from '${pathToFileURL(resolve('dist/library/index.js'))}';
    const threads = new Set();
    process.on('worker', (worker) => threads.add(worker.on('exit', () => threads.delete(worker))));
    await sweep(defineScenario({ frequency: 42e9, power: 0, distance: '1..1e7 step 1' }), { backend: 'cpu' }).next();
    const before = threads.size;
    for (let i = 0; i < 300 && threads.size > 0; i++) await new Promise((done) => setTimeout(done, 100));
    console.log(before > 0, threads.size);`;
  expect((await workspace({ 'a.mjs': program }).exec(process.execPath, ['a.mjs'])).stdout).toBe('true 0\n');
});
