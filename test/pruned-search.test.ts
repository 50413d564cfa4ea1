// Searches that skip the losers. The oracle is the selection of `best`, over every row of the same sweep.
import { existsSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { best, defineScenario, merge, run } from '../dist/library/index.js';
import { IntervalInterpreter } from '../src/graph/intervals.js';
import { Graph } from '../src/graph/node.js';
import { OPERATIONS } from '../src/graph/operations.js';
import { defineScenario as defineHere } from '../src/index.js';
import { keptQuery } from '../src/select/query.js';
import { RowSelection } from '../src/select/selection.js';
import { Quantities } from '../src/sweep/quantities/quantities.js';
import { FAST, onBackends, rowsOf } from './support/backends.js';
import { columnsOf, until, workspace } from './support/cli.js';
import { FADING_GRID, fadingSearches } from './support/searches.js';
import { LONG, SLOW } from './support/slow.js';

/** What `best` picks from the whole result. */
async function bestOf(keys, backend) {
  const whole = await rowsOf({ ...keys, keep: undefined }, backend);
  const selection = new RowSelection(await keptQuery(new Quantities(defineHere(keys))));
  const names = Object.keys(whole[0]).filter((name) => typeof whole[0][name] === 'number');
  const values = Object.fromEntries(names.map((name) => [name, Float64Array.from(whole, (row) => row[name])]));
  const byPoint = new Map(whole.map((row) => [row.point, row]));
  selection.add({ length: whole.length, values });
  return { whole, rows: Array.from(selection.answer().values.point ?? [], (point) => byPoint.get(point)) };
}

const totalOf = ({ gpu, cpu, reference }) => gpu + cpu + reference;
const orRefusal = (promise) => promise.catch((error) => (error.name === 'InputError' ? error : Promise.reject(error)));

/** Returns the share of the sweep's trials that the search computed. */
async function expectAsBest(keys, backend = 'cpu', batchSeconds = undefined) {
  const expected = await orRefusal(bestOf(keys, backend));
  const kept = await orRefusal(rowsOf(keys, backend, { batchSeconds }));
  if (expected instanceof Error) return void expect(kept.name, JSON.stringify(keys)).toBe('InputError');
  expect([...kept], JSON.stringify(keys)).toEqual(expected.rows);
  return totalOf(kept.evaluated) / totalOf(expected.whole.evaluated);
}

async function expectRandomAsBest(backend, seed, numRuns) {
  const shares = [];
  const property = fc.asyncProperty(fadingSearches, fc.constantFrom(undefined, 0.02), async (keys, batchSeconds) => {
    shares.push(await expectAsBest(keys, backend, batchSeconds));
  });
  await fc.assert(property, { seed, numRuns });
  return shares;
}

onBackends(
  FAST,
  (backend) => {
    test('random searches under fading keep what best picks, to the last bit', async () => {
      const shares = await expectRandomAsBest(backend, 1, backend === 'cpu' ? 16 : 2);
      expect(shares.some((share) => share < 0.5)).toBe(true);
    });
  },
  { repeatsCases: true },
);

test('many more of those do', LONG, async () => {
  const shares = await expectRandomAsBest('cpu', 2, 120);
  expect(shares.filter((share) => share < 0.5).length).toBeGreaterThan(shares.length / 2);
});

describe('a search computes few of its trials', () => {
  const grid = { ...FADING_GRID, radius: '6 cm..50 cm step 5 mm', trials: 16_000, rates: 20 };

  test.each([
    [{ per: ['distance', 'k_factor'] }],
    [{ worst_over: ['distance', 'k_factor'], by: 'outage(1%)', top: 3 }],
    [{ pareto: 'area', worst_over: ['distance', 'k_factor'] }],
    [{ where: 'outage_1pct >= 20', by: 'area', ascending: true, per: 'distance' }],
    [{ where: 'p_below_20 <= 1%', by: 'area', ascending: true, worst_over: 'distance', per: 'k_factor' }],
  ])('under %j', async (keep) => expect(await expectAsBest({ ...grid, keep })).toBeLessThan(0.2));

  test('and one that nothing can prune computes hardly more than all', async () => {
    expect(await expectAsBest({ ...grid, keep: { by: 'capacity_std' } })).toBe(1);
    expect(await expectAsBest({ ...grid, keep: { by: 'sin(1000 * capacity)' } })).toBeLessThan(1.05);
  });

  test('and so does a 4×4 search without fading', SLOW, async () => {
    const spacing = '0.1..0.44 step 0.004';
    const keys = {
      frequency: '62 GHz',
      snr: 20,
      distance: '10..100 step 2',
      rows: 4,
      tx_spacing: spacing,
      rx_spacing: spacing,
    };
    expect(await expectAsBest({ ...keys, keep: { worst_over: 'distance', top: 3 } })).toBeLessThan(0.5);
  });
});

test('a search of many boxes scouts ahead, and so gains though its designs get ever better', async () => {
  const keys = {
    ...FADING_GRID,
    spacing: '0.6..1.79 step 0.002',
    radius: [0.1, 0.15, 0.2],
    distance: '900..2100 step 200',
    trials: 8000,
    keep: { worst_over: ['distance', 'k_factor'], top: 3 },
  };
  expect(await expectAsBest(keys, 'cpu', 0.004)).toBeLessThan(0.3);
});

test('a NaN in a row that loses is still refused', async () => {
  const keep = { by: 'sqrt(capacity - 14)', worst_over: 'distance' };
  await expect(rowsOf({ ...FADING_GRID, keep })).rejects.toThrow(/gives NaN at point/);
});

test('the bounds on an operation hold its value for any operands within theirs', () => {
  const number = fc.oneof(
    fc.integer({ min: -3, max: 3 }),
    fc.double({ min: -9, max: 9, noNaN: true }),
    fc.constantFrom(Infinity, -Infinity),
  );
  const operand = fc.tuple(number, number, number).map((three) => three.sort((a, b) => a - b));
  const property = fc.property(
    fc.constantFrom(...Object.keys(OPERATIONS)),
    fc.tuple(operand, operand, operand),
    (operation, operands) => {
      const graph = new Graph();
      const nodes = operands
        .slice(0, OPERATIONS[operation].length)
        .map((_, index) => graph.result({ kind: 'outage', index }, []));
      const given = ({ result }) => ({
        low: Float64Array.of(operands[result.index][0]),
        high: Float64Array.of(operands[result.index][2]),
      });
      const { low, high } = new IntervalInterpreter(1, given).of(graph.apply(operation, ...nodes));
      const value = OPERATIONS[operation](...operands.map(([, middle]) => middle));
      return Number.isNaN(low[0]) || (low[0] <= value && value <= high[0]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 20_000 });
});

test('shards of a search merge into the rows that best picks, and count every point', SLOW, async () => {
  const { path, table } = workspace();
  const options = (out, rest = {}) => ({ out: path(out), force: true, backend: 'cpu', simd: 'wasm', ...rest });
  const grid = { ...FADING_GRID, where: 'area <= 2' };
  const whole = await run(defineScenario(grid), options('whole.arrow'));
  for (const keep of [
    { worst_over: 'distance', top: 3 },
    { per: 'k_factor', pareto: 'area' },
  ]) {
    const picked = await best(path('whole.arrow'), { ...keep, worstOver: keep.worst_over });
    const parts = ['1.arrow', '2.arrow', '3.arrow'];
    for (const [i, part] of parts.entries())
      await run(defineScenario({ ...grid, keep }), options(part, { shard: { index: i + 1, count: 3 } }));
    const { points, droppedBy } = await merge(parts.map(path), { out: path('merged.arrow'), force: true });
    expect({ points, droppedBy }).toEqual({ points: whole.points, droppedBy: whole.droppedBy });
    expect(columnsOf(table('merged.arrow')).capacity).toEqual(picked.map(({ capacity }) => capacity));
  }
});

test.skipIf(process.platform === 'win32')('a search that was stopped resumes with the same rows', SLOW, async () => {
  const keep = { worst_over: 'k_factor', per: 'distance', by: 'outage_10pct' };
  const scenario = { ...FADING_GRID, distance: '200..4000 step 2', radius: '6 cm..50 cm step 5 mm', keep };
  const { cli, json, path, table } = workspace({ 'a.json': JSON.stringify(scenario) });
  const args = 'run a.json --threads 1 --simd wasm --out';
  await json(`${args} whole.arrow`);
  const stopped = cli(`${args} a.arrow`);
  await until(
    () => existsSync(path('a.arrow.journal')) && /"points":[1-9]/.test(readFileSync(path('a.arrow.journal'), 'latin1')),
  );
  stopped.child.kill('SIGINT');
  await stopped;
  expect((await json(`${args} a.arrow`)).resumed).toBeGreaterThan(0);
  expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('whole.arrow')));
});
