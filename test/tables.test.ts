// Variables, a swept seed, and cases as people write and save them, through the built command.
import { readFileSync, rmSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { loadScenario } from '../dist/library/index.js';
import { rowsOf } from './support/backends.js';
import { refusalOf } from './support/library.js';
import { columnsOf, LINK, workspace } from './support/cli.js';
import { SLOW } from './support/slow.js';

const HOPS = 'frequency: 38 GHz\npower: 10 dBm\ncases: hops.csv\n';
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

test('a variable is an axis and a column in its place, has a unit, and is reached by --set', async () => {
  const { ok, table } = workspace({
    'a.yaml':
      'frequency: 42 GHz\nsnr: [0, 10]\nvariables:\n  cost: [1 km, 2 km]\n  twice: = 2 * cost\nrows: [1, 2]\nspacing: 1\ndistance: = twice\n',
  });
  await ok('run a.yaml --out a.arrow');
  const { fields } = table('a.arrow').schema;
  expect(fields.map(({ name }) => name).slice(0, 6)).toEqual(['point', 'snr', 'cost', 'twice', 'rows', 'distance']);
  expect(fields[2].metadata.get('unit')).toBe('m');
  expect(
    table('a.arrow')
      .toArray()
      .find(({ point }) => point === 2n).distance,
  ).toBe(4000);
  await ok('run a.arrow --out b.arrow --set cost=300m');
  expect(new Set(columnsOf(table('b.arrow')).distance)).toEqual(new Set([600]));
});

test('each swept seed gives the rows of that seed alone', async () => {
  const keys = { snr: [0, 10], rows: 2, k_factor: 0, trials: 50 };
  const rows = await rowsOf({ ...keys, seed: [7, 2 ** 32 - 1] });
  for (const seed of [7, 2 ** 32 - 1])
    expect(rows.filter((row) => row.seed === seed).map(({ capacity }) => capacity)).toEqual(
      (await rowsOf({ ...keys, seed })).map(({ capacity }) => capacity),
    );
  expect(rows[0].capacity).not.toBe(rows[2].capacity);
});

test("a key that a case leaves out takes a more general key's value, the scenario's or its default", async () => {
  const cases = [
    { case: 'a', rows: 2, losses: 3 },
    { tx_rows: 3, power: 5 },
  ];
  expect(await rowsOf({ frequency: 42e9, distance: 100, power: 0, spacing: 1, cases })).toMatchObject([
    { case: 'a', rows: 2, tx_rows: 2, losses: 3, power: 0 },
    { case: '2', rows: 1, tx_rows: 3, losses: 0, power: 5 },
  ]);
});

test.each([
  ['commas', 'case,distance,rain_rate\nSüd,1500,42.5\nNord,2 km,0\n'],
  [
    'units in the header, and quotes',
    '"Name","Distance (km)","rain rate [mm/h]"\r\n"Süd",1.5,"42.5"\r\nNord,2000 m,0\r\n',
  ],
  ['semicolons and decimal commas', 'sep=;\nNAME;Distance (km);Rain Rate\nSüd;1,500;42,5\nNord;2;0\n'],
  ['tabs in UTF-16', utf16('name\tdistance (km)\train_rate\nSüd\t1,5\t42,5\nNord\t2\t\n')],
  ['Windows-1252', Buffer.from('name,distance,rain_rate\nSüd,1500,42.5\nNord,2000,0', 'latin1')],
  [
    'a title, empty rows and other columns',
    'Our hops, 2026,,\n,,,\nname,distance,owner,rain_rate,\n\nSüd,1500,"Us, mostly",42.5,\n,,,,\nNord,2000,,0,\n',
  ],
])('a table with %s reads the same', async (_, table) => {
  const { path } = workspace({ 'a.yaml': HOPS, 'hops.csv': table });
  expect(await rowsOf(await loadScenario(path('a.yaml')))).toMatchObject([
    { case: 'Süd', distance: 1500, rain_rate: 42.5 },
    { case: 'Nord', distance: 2000, rain_rate: 0 },
  ]);
});

test.each([
  [{ 'hops.csv': 'name,distanse\na,1' }, /hops.csv: column "distanse" is nearly a key. Did you mean distance/],
  [
    { 'hops.csv': 'Title\n\nname,Distance (km)\na,1\n\nb,far' },
    /hops.csv: row 6, column "Distance \(km\)": "far" is not a number/,
  ],
  [{ 'hops.csv': 'name,distance (GHz)\na,1' }, /row 2, column "distance \(GHz\)": "GHz" is not a unit/],
  [{ 'hops.csv': 'name,distance\na,1,5' }, /row 2 has more cells than the header/],
  [{ 'hops.csv': 'name,distance\na,"1,500"' }, /row 2.*ambiguous/],
  [{ 'hops.csv': 'name;distance;losses\na;1.500;0,5' }, /row 2.*ambiguous/],
  [{ 'hops.csv': 'name,distance,losses\na,100,1\nb,,2' }, /row 3, column "distance": is missing/],
  [{ 'hops.csv': 'name,distance\n' }, /a header and no case/],
  [{ 'hops.csv': 'PK\x03\x04\0\0' }, /Save the sheet as CSV/],
  [{}, /a.yaml:3: cases: hops.csv: there is no such file/],
  [
    { 'a.yaml': `${LINK}cases: [{ rows: 1 }, { powr: 3 }]` },
    /a.yaml:4: cases: case 2: "powr" is not a key.* Did you mean power/,
  ],
  [{ 'a.yaml': `${LINK}losses: [1, 2]\ncases: [{ losses: 3 }]` }, /the scenario varies losses too/],
  [{ 'a.yaml': `${LINK}cases: [{ losses: [1, 2] }]` }, /case 1: losses: a case gives each key one plain value/],
  [{ 'a.yaml': `${LINK}variables: { radius: 1 }` }, /variables: radius is a scenario key/],
  [{ 'a.yaml': `${LINK}variables: { capacity: 1 }` }, /capacity is already the name of a column/],
  [{ 'a.yaml': `${LINK}variables: { sqrt: 1 }` }, /sqrt is already the name/],
  [{ 'a.yaml': `${LINK}variables: { a: = b, b: = a }` }, /cycle/],
  [{ 'a.yaml': `${LINK}variables: { a: 3 dBm }` }, /"dBm" is not a unit of length/],
])('%j is refused', async (files, message) => {
  expect(await refusalOf({ 'a.yaml': HOPS, ...files })).toMatch(message);
});

test('a refusal exits with 2', async () => {
  expect(await workspace({ 'a.yaml': HOPS, 'hops.csv': 'name,distance\na,far' }).cli('run a.yaml')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^error: a.yaml:3: cases: hops.csv: row 2, column "distance": "far" is not a number/),
  });
});

test('a result holds its cases, and their labels stay text everywhere', SLOW, async () => {
  const labels = ['=cmd|calc', 'a "b", c', '\x1b[2Jlong\nname', '10 km or more'];
  const lines = labels.map((label, i) => `"${label.replaceAll('"', '""')}",${100 * (i + 1)},x`);
  const { ok, json, path, table } = workspace({
    'a.yaml': `${HOPS}losses: [0, 1]`,
    'hops.csv': `name,distance,Notes\n${lines.join('\n')}`,
  });
  expect((await ok('run a.yaml --out a.arrow')).stderr).toContain('hops.csv: keeping the column "Notes" as text');
  expect((await json('run a.yaml --out a.arrow')).upToDate).toBe(true);
  rmSync(path('hops.csv'));
  await ok('run a.arrow --out b.arrow');
  expect(columnsOf(table('b.arrow'))).toEqual(columnsOf(table('a.arrow')));
  expect((await json('best a.arrow --per cases')).map((row) => row.case)).toEqual(labels);
  expect(await json(['best', 'a.arrow', '--where', "case == '10 km or more'"])).toMatchObject([
    { distance: 400 },
    { distance: 400 },
  ]);
  expect((await ok('best a.arrow --per cases')).stdout).toMatch(/^ *\?\[2Jlong name /m);

  for (const ending of ['csv', 'parquet']) await ok(`export a.arrow --out a.${ending}`);
  const duck = await (await DuckDBInstance.create()).connect();
  const read = async (file) =>
    (await duck.runAndReadAll(`select "case" from '${path(file)}' where losses = 0`)).getRows().flat();
  expect(await read('a.parquet')).toEqual(labels);
  expect(await read('a.csv')).toEqual(["'=cmd|calc", ...labels.slice(1)]);
  expect(readFileSync(path('a.csv'), 'utf8')).not.toMatch(/,"?=/);
});

test.each([
  ['variables: { unused: [1, 2] }', 'unused: has no effect because no expression uses it'],
  ['cases: [{ power: 1 }, { power: 2 }]', 'power: has no effect because every case sets it'],
  ['cases: [{ case: a, losses: 1 }, { case: a, losses: 2 }]', '"a" is the label of several cases'],
  ['cases: [{ case: a, losses: 1 }, { case: Total, losses: 1 }]', 'the row "Total" is read as one more case'],
  ['losses: [1, 1]', 'to pair values, use cases'],
  ['precision: 0.01', 'precision: has no effect without a finite k_factor'],
])('%s gets a warning', async (line, warning) => {
  expect((await workspace({ 'a.yaml': LINK + line }).json('run a.yaml')).warnings).toEqual([
    expect.stringContaining(warning),
  ]);
});
