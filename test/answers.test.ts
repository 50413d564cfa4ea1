// From a result to its answer: the summary, rankings by an expression, chosen rows in a file, and a row's budget.
import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { best, link, loadScenario, defineScenario, run } from '../dist/library/index.js';
import { columnsOf, LINK, workspace } from './support/cli.js';

const PRICED = `frequency: 42 GHz
power: 0 dBm
distance: [500 m, 2 km]
rows: [1, 2, 3]
radius: [10 cm, 20 cm, 30 cm]
spacing: 0.7..2.5 step 0.2
variables: { cost: = rows * (1000 + 9000 * radius) + 200 * spacing }
`;

const hopsOf = (count, keep = {}) =>
  JSON.stringify({
    frequency: 42e9,
    power: 0,
    radius: [0.1, 0.2],
    cases: Array.from({ length: count }, (_, i) => ({ case: `hop ${i}`, distance: 500 + 50 * i })),
    keep: { per: 'cases', ...keep },
  });

async function resultOf(text) {
  const space = workspace({ 'a.yaml': text });
  const scenario = await loadScenario(space.path('a.yaml'));
  const { out } = await run(scenario, { out: space.path('a.arrow'), backend: 'cpu' });
  return { ...space, scenario, out };
}

test("a run with keep prints each hop's design, and the command that it shows gives that row's budget", async () => {
  const { ok, json } = workspace();
  const { stdout } = await ok('run examples/five-nines --out a.arrow');
  expect(stdout).toMatch(
    /^case +Site A +Site B +antenna +rows +spacing +cost +required_mode +achieved_availability .*throughput/m,
  );
  expect(stdout).toMatch(/^H2 +Brook End +Clover Hill +D180-18 +1 +– +11480 .* 1\.056 Gbit\/s/m);
  const [, command] = /^Budget +mimo-sweep (.*)$/m.exec(stdout);
  const [first] = await json('best a.arrow --per cases');
  const { row, snr, budget } = await json(command);
  expect(row).toMatchObject({ case: 'H1', point: first.point, spacing: first.spacing, capacity: first.capacity });
  expect(budget.reduce((sum, { db }) => sum + db, 0)).toBeCloseTo(snr, 9);
  expect(snr).toBe(first.snr);
});

test('past twenty rows the summary says how to see the rest, and best --out loses no hop', async () => {
  const { ok, path } = workspace({ 'a.json': hopsOf(40) });
  const { stdout } = await ok('run a.json --out a.arrow');
  expect(stdout.match(/^hop \d+/gm)).toHaveLength(20);
  expect(stdout).toContain('mimo-sweep export a.arrow --out a.xlsx');
  await best(path('a.arrow'), { out: path('b.csv') });
  expect(readFileSync(path('b.csv'), 'utf8').match(/^hop \d+/gm)).toEqual(
    Array.from({ length: 40 }, (_, i) => `hop ${i}`),
  );
});

test('an expression ranks as the same sum over the rows does, in best and under keep', async () => {
  const { out } = await resultOf(PRICED);
  const all = await best(out, { top: 1000 });
  const value = (row) => row.throughput / row.cost;
  const points = (rows) => rows.map((row) => row.point);
  const ranked = await best(out, { by: 'throughput / cost', top: 7 });
  expect(points(ranked)).toEqual(points(all.toSorted((a, b) => value(b) - value(a)).slice(0, 7)));
  expect(ranked[0]['throughput / cost']).toBe(value(ranked[0]));

  const outlay = (row) => row.cost + 500 * row.area;
  const isBeaten = (row) =>
    all.some((other) => other !== row && other.capacity >= row.capacity && outlay(other) <= outlay(row));
  const front = await best(out, { pareto: 'cost + 500 * area' });
  expect(points(front).sort()).toEqual(points(all.filter((row) => !isBeaten(row))).sort());

  const kept = await resultOf(`${PRICED}keep: { by: throughput / cost, top: 7 }`);
  expect(columnsOf(kept.table('a.arrow')).point.map(Number)).toEqual(points(ranked));
});

test.each([
  ['throughput / cots', /cots.*cost/],
  ['throughput /', /--by/],
  ['sqrt(0 - capacity)', /gives NaN at point 0/],
])('--by %s is refused', async (by, cause) => {
  const { out } = await resultOf(PRICED);
  await expect(best(out, { by })).rejects.toThrow(cause);
});

test('a condition that is given as a ranking keeps its result, with a warning', async () => {
  const notes = [];
  await best((await resultOf(PRICED)).out, { by: 'capacity > 3', onNote: (text) => notes.push(text) });
  expect(notes.join()).toContain('capacity > 3 is a condition, so it ranks by 1 or 0');
});

test('best --out writes the chosen rows, and replaces a file only when forced', async () => {
  const { out, path, table, cli, ok } = await resultOf(PRICED);
  const chosen = await best(out, { per: 'distance', top: 2, out: path('b.arrow') });
  expect(columnsOf(table('b.arrow')).throughput).toEqual(chosen.map((row) => row.throughput));
  for (const name of ['b.xlsx', 'b.parquet', 'b.csv']) await best(out, { out: path(name) });
  const before = readFileSync(path('b.xlsx'));
  expect(await cli('best a.arrow --top 1 --out b.xlsx')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--force'),
  });
  expect(readFileSync(path('b.xlsx'))).toEqual(before);
  await ok('best a.arrow --top 1 --out b.xlsx --force');
  expect(readFileSync(path('b.xlsx'))).not.toEqual(before);
  await expect(best(out, { out, force: true })).rejects.toThrow(/a\.arrow/);
  await expect(best(out, { out: path('b.ods') })).rejects.toThrow(/\.xlsx, \.csv, \.parquet or \.arrow/);
});

test('more rows than a sheet holds are refused before anything is computed', async () => {
  const { cli, path } = workspace({ 'a.yaml': `${LINK}radius: 0.1\nrain_rate: 0..50 count 1048576\nk_factor: 1` });
  const { code, stderr } = await cli('run a.yaml --out a.xlsx');
  expect(code).toBe(2);
  expect(stderr).toMatch(/a sheet holds 1,048,575 rows, and there are 1,048,576\. Keep fewer with keep/);
  expect(existsSync(path('a.xlsx'))).toBe(false);
});

test("a point's link has the numbers of its row, under fading too", async () => {
  const { out, scenario } = await resultOf(`${PRICED}k_factor: [inf, 4]\nseed: 3\ntrials: 200`);
  const rows = (await best(out, { top: 1000 })).filter((_, i) => i % 40 === 0);
  expect(rows.map((row) => row.k_factor)).toContain(4);
  for (const { point, capacity, snr, cost } of rows) {
    const report = await link(scenario, { point });
    expect(report).toMatchObject({ row: { point, cost }, snr });
    expect(Math.abs(report.capacity - capacity)).toBeLessThan(1e-4);
  }
  await expect(link(scenario, { point: 360 })).rejects.toThrow(/no point 360.*from 0 to 359/);
});

test('run - reads a scenario from standard input', async () => {
  const { cli, table, path } = workspace();
  const keys = { frequency: '42 GHz', power: 0, radius: 0.2, distance: ['1 km', '2 km'] };
  const piped = (text) => cli('run - --out a.arrow', {}, text);
  expect(await piped('')).toMatchObject({ code: 2, stderr: expect.stringContaining('stdin:1: there are no keys') });
  expect((await piped(JSON.stringify(keys))).code).toBe(0);
  await run(defineScenario(keys), { out: path('b.arrow') });
  expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('b.arrow')));
});
