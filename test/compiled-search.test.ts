// Searches that go through kernels of their own. The oracle is `best` on the whole result, or the rows' own path.
import { Dispatcher } from '../src/backends/dispatch.js';
import { rowCount } from '../src/backends/request.js';
import { existsSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { best, defineScenario, merge, run } from '../dist/library/index.js';
import { defineScenario as defineHere } from '../src/index.js';
import { Search } from '../src/search/search.js';
import { keptQuery } from '../src/select/query.js';
import { Plan } from '../src/sweep/plan/plan.js';
import { Machine } from '../src/backends/cpu/machine/machine.js';
import { wasmLoader } from '../src/backends/cpu/machine/wasm.js';
import { WASM } from '../kernels/targets/wasm.js';
import { backends, CPUS, onBackends, rowsOf } from './support/backends.js';
import { columnsOf, until, workspace } from './support/cli.js';
import { GRID, grids, keeps, planningSearches, shortSearches } from './support/searches.js';
import { LONG, SLOW } from './support/slow.js';

/** A back end that is given as an object gets every row. */
async function expectAsRowByRow(keys, backend = 'cpu') {
  const [rows, expected] = await Promise.all([rowsOf(keys, backend), rowsOf(keys, backends[backend])]);
  expect([...rows], JSON.stringify(keys)).toEqual([...expected]);
  expect(rows.evaluated.cpu + rows.evaluated.reference).toBe(expected.evaluated.cpu + expected.evaluated.reference);
  return rows;
}

onBackends(CPUS, (backend) => {
  test.for([backend === 'cpu' ? 1 : 3])(
    'random searches keep the rows that computing every row does, seed %i',
    async (seed) => {
      await fc.assert(
        fc.asyncProperty(fc.tuple(grids, keeps), async ([grid, keep]) => {
          await expectAsRowByRow({ ...grid, keep }, backend);
        }),
        { seed, numRuns: backend === 'cpu' ? 4 : 2 },
      );
    },
  );
});

test('searches on a margin or an availability do too', async () => {
  await fc.assert(
    fc.asyncProperty(planningSearches, async (keys) => {
      await expectAsRowByRow(keys);
    }),
    { seed: 1, numRuns: 2 },
  );
});

test('and so do searches at short range', async () => {
  await fc.assert(
    fc.asyncProperty(shortSearches, async (keys) => {
      await expectAsRowByRow(keys);
    }),
    { seed: 1, numRuns: 2 },
  );
});

test('many more of those do', LONG, async () => {
  await fc.assert(
    fc.asyncProperty(shortSearches, async (keys) => {
      await expectAsRowByRow(keys);
    }),
    { seed: 2, numRuns: 30 },
  );
  await fc.assert(
    fc.asyncProperty(planningSearches, async (keys) => {
      await expectAsRowByRow(keys);
    }),
    { seed: 2, numRuns: 40 },
  );
});

test('many more random searches do', LONG, async () => {
  await fc.assert(
    fc.asyncProperty(fc.tuple(grids, keeps), async ([grid, keep]) => {
      await expectAsRowByRow({ ...grid, keep });
    }),
    { seed: 4, numRuns: 50 },
  );
});

async function expectAsBest(numRuns, more) {
  const { path, table } = workspace();
  const options = (out, rest = {}) => ({ out: path(out), force: true, backend: 'cpu', ...rest });
  const grid = { ...GRID, ...more };
  const whole = await run(defineScenario(grid), options('whole.arrow'));
  for (const [i, keep] of fc.sample(keeps, { seed: numRuns, numRuns }).entries()) {
    const picked = await best(path('whole.arrow'), { ...keep, worstOver: keep.worst_over });
    const scenario = defineScenario({ ...grid, keep });
    const { points, droppedBy } = await run(scenario, options('kept.arrow', { threads: 1 + (i % 3) }));
    expect({ points, droppedBy }).toEqual({ points: whole.points, droppedBy: whole.droppedBy });
    const kept = columnsOf(table('kept.arrow'));
    expect(kept.point.map(Number), JSON.stringify(keep)).toEqual(picked.map(({ point }) => point));
    expect(kept.capacity).toEqual(picked.map(({ capacity }) => capacity));
    const count = 2 + (i % 2);
    const parts = Array.from({ length: count }, (_, part) => `${part + 1}.arrow`);
    for (const [part, name] of parts.entries())
      await run(scenario, options(name, { shard: { index: part + 1, count } }));
    await merge(parts.map(path), { out: path('merged.arrow'), force: true });
    expect(columnsOf(table('merged.arrow'))).toEqual(kept);
  }
}

test('keep picks what best picks, however the run is cut', SLOW, () => expectAsBest(2, {}));

test('and so it does on a grid full of ties', LONG, () =>
  expectAsBest(2, { stream_limit: 9, where: 'area <= distance / 500' }),
);

describe('few points become rows', () => {
  const machine = new Machine(WASM, wasmLoader(), true);

  test.each([
    [{ keep: { per: 'distance' } }, 41],
    [{ keep: { per: 'distance', top: 3, where: 'area <= 1' } }, 123],
    [{ keep: { top: 25 }, where: 'area <= distance / 200' }, 25],
    [{ keep: { worst_over: ['distance', 'rain_rate'] } }, 10],
    [{ keep: { by: 'area', ascending: true, where: 'capacity >= 20', per: 'distance' }, scheme: 'mmse' }, 41],
    [{ keep: { per: 'distance' }, stream_limit: 6, scheme: 'waterfilling' }, 41],
    [{ keep: { worst_over: 'distance' }, stream_limit: 2, scheme: 'zf' }, 10],
    [{ keep: { per: 'distance' }, rows: 1 }, 41],
    [{ keep: { pareto: 'radius' } }, 31],
  ])('under %j', async (keys, kept) => {
    const plan = await Plan.of(defineHere({ ...GRID, ...keys }));
    const search = new Search(plan, await keptQuery(plan.quantities), (build) => build(machine));
    let rows = 0;
    const { candidates } = await search.run(plan.grid.box(0, plan.grid.size), (request) => {
      rows += rowCount(request);
      return new Dispatcher([backends.cpu, backends.reference]).evaluate(request);
    });
    expect(candidates.length).toBe(kept);
    expect(rows).toBeLessThanOrEqual(3 * kept);
  });
});

test.each([
  [
    'a table of hops',
    {
      distance: undefined,
      rows: undefined,
      cases: [1, 2, 3, 4, 5, 6, 7, 8, 9].flatMap((n) => [1, 2, 3].map((rows) => ({ distance: 300 * n + rows, rows }))),
      spacing: '0.5..3.3 step 0.01',
      keep: { per: 'cases' },
    },
  ],
  ['the worst of two schemes', { scheme: ['equal', 'zf'], keep: { worst_over: ['scheme', 'distance'] } }],
  ['a receiver with six streams', { rows: 6, scheme: 'mmse', radius: '5 cm..50 cm step 2 cm', keep: { top: 2 } }],
  [
    'an snr past what float64 lanes serve',
    {
      power: 75,
      rows: 4,
      spacing: '1..1.28 step 0.002',
      radius: '20 cm..50 cm step 1 cm',
      where: 'distance < 300',
      keep: { per: 'distance', ascending: true },
    },
  ],
  ['a drowned link', { power: -300, keep: { top: 3 } }],
  [
    'a variable that is infinite',
    { variables: { x: ['-inf', 0, 'inf'] }, keep: { by: 'x', ascending: true, worst_over: 'rain_rate' } },
  ],
])('a search of %s is exact', SLOW, async (_, keys) => {
  expect(await expectAsRowByRow({ ...GRID, ...keys })).not.toHaveLength(0);
});

test.each([
  [
    { where: 'sqrt(abs(distance * spacing * radius - 300.06) - 0.002) > 0' },
    /where: a condition gives NaN at distance = /,
  ],
  [
    { keep: { where: 'capacity > sqrt(1500 - distance)', worst_over: 'distance' } },
    /keep: where: .* gives NaN at point/,
  ],
  [{ keep: { where: 'sqrt(distance - 150) > 0' } }, /keep: where: .* gives NaN at point/],
])('a search with %j is refused', SLOW, async (keys, message) => {
  const grid = { ...GRID, distance: '100..2100 step 0.2', keep: { top: 1 }, ...keys };
  await expect(rowsOf(grid)).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
});

test.skipIf(process.platform === 'win32')(
  'a search resumes after a kill and after Ctrl-C with the rows of an unbroken run',
  SLOW,
  async () => {
    const scenario = {
      ...GRID,
      distance: '100..2100 step 0.5',
      spacing: '1..3 step 0.0005',
      radius: '5 cm..50 cm step 2 mm',
      keep: { worst_over: 'distance', top: 5 },
    };
    const { cli, json, path, table } = workspace({ 'a.json': JSON.stringify(scenario) });
    const args = 'run a.json --out a.arrow --threads 1 --simd wasm';
    const journal = () => (existsSync(path('a.arrow.journal')) ? readFileSync(path('a.arrow.journal'), 'latin1') : '');
    const unbroken = json('run a.json --out whole.arrow --threads 1 --simd wasm');
    const killed = cli(args);
    await until(() => journal().includes('candidates'));
    killed.child.kill('SIGKILL');
    await killed;
    const stopped = cli(args);
    await new Promise((resumed) =>
      stopped.child.stderr.on('data', (text) => String(text).includes('resuming') && resumed()),
    );
    stopped.child.kill('SIGINT');
    expect((await stopped).code).toBe(130);
    const { resumed, points } = await json(args);
    expect(resumed).toBeGreaterThan(0);
    expect(points).toBe((await unbroken).points);
    expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('whole.arrow')));
    expect(table('a.arrow').numRows).toBe(5);
  },
);
