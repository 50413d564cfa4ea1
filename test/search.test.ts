// Selecting rows, in a finished result and while a sweep runs. The oracle is a plain sort of the whole result.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { best, defineScenario, merge, openResult, run, sweep } from '../dist/library/index.js';
import { ALL, backends, onBackends, rowsOf } from './support/backends.js';
import { LINK, workspace } from './support/cli.js';
import { longIf, SLOW, slowIf } from './support/slow.js';

const GRID = {
  frequency: '42 GHz',
  power: 0,
  rows: 2,
  radius: [0.1, 0.2, 0.3, 0.45],
  distance: [400, 900, 2000],
  k_factor: ['inf', 3],
  spacing: [0.5, 0.8, 1.3, 1.9, 2.6],
  trials: 40,
  eigenvalues: true,
};
const AXES = ['radius', 'distance', 'k_factor', 'spacing'];
const CONDITIONS = {
  'distance >= 500 m': (row) => row.distance >= 500,
  'area <= 1': (row) => row.area <= 1,
  'capacity > 24': (row) => row.capacity > 24,
};

const plain = (table) =>
  table.toArray().map((row) => ({
    ...row.toJSON(),
    point: Number(row.point),
    ...(row.eigenvalues && { eigenvalues: [...row.eigenvalues] }),
  }));

function groupsOf(rows, names) {
  const groups = new Map();
  for (const row of rows)
    groups.set(String(names.map((name) => row[name])), [
      ...(groups.get(String(names.map((name) => row[name]))) ?? []),
      row,
    ]);
  return [...groups.values()];
}

function oracle(all, { where = [], by = 'capacity', ascending, top, pareto, per = [], worst_over: worst = [] }) {
  const score = (row) => (ascending ? -row[by] : row[by]);
  const cost = (row) => (pareto ? row[pareto] : by === 'capacity' ? row.area : -row.capacity);
  const choosers = where.filter((text) => worst.includes(text.split(' ')[0]));
  const meets = (texts) => (row) => texts.every((text) => CONDITIONS[text](row));
  const chosen = all.filter(meets(choosers));
  const rows = groupsOf(
    chosen,
    AXES.filter((axis) => !worst.includes(axis)),
  )
    .filter((design) => design.length === groupsOf(chosen, worst).length && design.every(meets(where)))
    .map((design) => design.toSorted((a, b) => score(a) - score(b) || a.point - b.point)[0]);
  return groupsOf(rows, per).flatMap((group) => {
    if (!pareto)
      return group
        .toSorted((a, b) => score(b) - score(a) || cost(a) - cost(b) || a.point - b.point)
        .slice(0, top ?? (per.length ? 1 : 10));
    const sorted = group.toSorted((a, b) => cost(a) - cost(b) || score(b) - score(a) || a.point - b.point);
    return sorted.filter((row, i) => sorted.slice(0, i).every((cheaper) => score(cheaper) < score(row))).slice(0, top);
  });
}

const byPoint = (rows) => rows.toSorted((a, b) => a.point - b.point);

const keeps = fc
  .record({
    where: fc.subarray(Object.keys(CONDITIONS), { maxLength: 2 }),
    ranking: fc.constantFrom({}, {}, { by: 'area', ascending: true }, { by: 'outage_10pct' }, { pareto: 'area' }),
    top: fc.constantFrom(undefined, 1, 3),
    worst_over: fc.subarray(['distance', 'k_factor']),
    per: fc.subarray(AXES, { maxLength: 2 }),
  })
  .map(({ ranking, per, ...keep }) => ({
    ...keep,
    ...ranking,
    per: per.filter((axis) => !keep.worst_over.includes(axis)),
  }));

describe.each([
  ['cpu', 6],
  ['reference', 4],
  ['gpu', 1],
])('on %s', (backend, numRuns) => {
  test.skipIf(!backends[backend])(
    'best and keep pick what a sort of the whole result picks, in shards too',
    longIf(backend === 'gpu', slowIf(backend !== 'cpu')),
    async () => {
      const { path, table } = workspace();
      const options = (out, more = {}) => ({ out: path(out), backend, force: true, threads: 1, ...more });
      await run(defineScenario(GRID), options('whole.arrow'));
      const all = plain(table('whole.arrow'));
      let runs = 0;
      const check = async (keep) => {
        const picked = await best(path('whole.arrow'), { ...keep, worstOver: keep.worst_over });
        expect(byPoint(picked)).toMatchObject(byPoint(oracle(all, keep)));
        const scenario = defineScenario({ ...GRID, keep });
        expect(await run(scenario, options('kept.arrow'))).toMatchObject({ points: all.length, kept: picked.length });
        expect(picked).toMatchObject(plain(table('kept.arrow')));
        if (runs++ % 3 > 0) return;
        for (const index of [1, 2, 3]) await run(scenario, options(`${index}.arrow`, { shard: { index, count: 3 } }));
        await merge(['3.arrow', '1.arrow', '2.arrow'].map(path), { out: path('merged.arrow'), force: true });
        expect(plain(table('merged.arrow'))).toEqual(plain(table('kept.arrow')));
      };
      await fc.assert(fc.asyncProperty(keeps, check), { seed: 3, numRuns, endOnFailure: true });
    },
  );
});

test('a kept result says what it is, streams, reruns and is up to date', SLOW, async () => {
  const { path, json, ok, cli } = workspace({ 'a.json': JSON.stringify({ ...GRID, keep: { per: 'distance' } }) });
  const { points } = await json('run a.json --out a.arrow');
  const result = await openResult(path('a.arrow'));
  expect(result).toMatchObject({ points, kept: 3, scenario: { keep: { per: ['distance'] } } });
  expect(result.schema.metadata.get('mimo_sweep.format_version')).toBe('2');
  expect((await json('run a.arrow --out b.arrow --set keep=')).kept).toBeUndefined();
  expect((await json('run a.json --out a.arrow')).upToDate).toBe(true);
  expect((await cli(['run', 'a.json', '--out', 'a.arrow', '--set', 'keep={ per: radius }'])).code).toBe(2);
  expect((await ok('best a.arrow')).stderr).toContain(`the 3 rows that keep chose of ${points}`);
  expect((await json('compare a.json --backends cpu,reference')).withinPromise).toBe(true);
  const lengths = [];
  for await (const batch of sweep(result.scenario)) lengths.push(batch.numRows);
  expect(lengths).toEqual([3]);
});

test('the summary names the design that holds up, and a command that works', async () => {
  const { ok, json } = workspace({ 'a.json': JSON.stringify(GRID) });
  const { stdout } = await ok('run a.json --out a.arrow');
  const [row] = await json('best a.arrow --worst-over distance,k_factor');
  expect(stdout).toContain(
    `Robust  radius ${row.radius * 100} cm, spacing ${row.spacing} m: at least ${row.capacity.toFixed(2)}`,
  );
  expect(await json(/^Each +mimo-sweep (.*)$/m.exec(stdout)[1])).toHaveLength(6);
});

test.each([
  ['run a.yaml --set keep={"per":"snr"}', /keep: per: "snr" is not an axis\..* The axes are spacing, radius/],
  ['run a.yaml --set keep={"per":"spacng"}', /Did you mean spacing/],
  ['run a.yaml --set keep={"per":"spacing","worst_over":"spacing"}', /also an axis to take the worst over/],
  ['run a.yaml --set keep=3', /keep: this takes the flags of best/],
  [['run', 'a.yaml', '--set', 'keep={ tpo: 1 }'], /Did you mean top/],
  [['run', 'a.yaml', '--set', 'keep={ by: capacty }'], /keep: by: there is no column "capacty"/],
  [['run', 'a.yaml', '--set', 'keep={ top: 1 }', '--trials-out', 't.arrow'], /a trials file needs every row/],
  ['best a.arrow --per distance', /--per: "distance" is not an axis. It has one value/],
  ['best kept.arrow --worst-over spacing', /holds only the rows that keep chose/],
  ['run a.yaml --set precision=0', /precision: 0 is out of range/],
])('%s exits with 2', async (args, message) => {
  const { cli, path } = workspace({ 'a.yaml': `${LINK}rows: 2\nspacing: [1, 2]\nradius: [0.1, 0.2]\n` });
  const keys = { frequency: 42e9, distance: 1000, power: 0, rows: 2, spacing: [1, 2] };
  if (args.includes('best'))
    await run(defineScenario({ ...keys, keep: args.includes('kept') ? { top: 1 } : undefined }), {
      out: path(args.split(' ')[1]),
    });
  expect(await cli(args)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

describe('precision', () => {
  const keys = {
    frequency: 42e9,
    distance: 1000,
    rows: 2,
    spacing: 1.2,
    snr: [-5, 20],
    k_factor: ['inf', 40, 4],
    outage: '10%',
  };

  onBackends(ALL, (backend) => {
    test('each row takes about the trials that it needs, and is the row of that fixed count', async () => {
      const rows = (await rowsOf({ ...keys, precision: 0.03 }, backend)).filter((row) => row.k_factor < Infinity);
      expect(new Set(rows.map(({ trials }) => trials)).size).toBeGreaterThan(2);
      for (const { point, snr, k_factor, ...row } of rows) {
        expect(row.capacity_ci, `point ${point}`).toBeLessThanOrEqual(0.03);
        expect(row.trials).toBeGreaterThanOrEqual(256);
        expect(row.trials).toBeLessThanOrEqual(Math.max(256, 2.1 * ((1.96 * row.capacity_std) / 0.03) ** 2));
        expect((await rowsOf({ ...keys, snr, k_factor, trials: row.trials }, backend))[0]).toMatchObject(row);
      }
    });
  });

  test('the counts do not depend on batches, and resolve the rarest outage', async () => {
    const wide = { ...keys, spacing: '0.2..2 step 0.2', precision: 0.05, outage: '0.5%' };
    const rows = await rowsOf(wide);
    expect(await rowsOf(wide, 'cpu', { batchSeconds: 1e-9 })).toEqual(rows);
    expect(Math.min(...rows.filter((row) => row.k_factor < Infinity).map(({ trials }) => trials))).toBe(2000);
  });

  test('a run says how many rows met the cap first, and its trials file has each row’s own', async () => {
    const { ok, table } = workspace({ 'a.json': JSON.stringify({ ...keys, precision: 0.02, trials: 3000 }) });
    const { stdout, stderr } = await ok('run a.json --out a.arrow --trials-out t.arrow --json');
    const rows = plain(table('a.arrow'));
    const capped = rows.filter(({ capacity_ci }) => capacity_ci > 0.02);
    expect(capped.map(({ trials }) => trials)).toEqual([3000]);
    expect(JSON.parse(stdout).capped).toBe(1);
    for (const text of [stderr, table('a.arrow').schema.metadata.get('mimo_sweep.warnings')])
      expect(text).toContain('precision: 1 of 6 rows took all their trials');
    expect(table('t.arrow').numRows).toBe(rows.reduce((sum, { trials }) => sum + trials, 0));
  });
});
