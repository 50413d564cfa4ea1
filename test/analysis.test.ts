import { readFileSync, writeFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { best, loadScenario, run, thesis } from '../src/index.js';
import { columnsOf, SWEEP, workspace } from './support/cli.js';
import { LONG, SLOW } from './support/slow.js';

describe('best', () => {
  async function dishes() {
    const space = workspace();
    const { out } = await run(await loadScenario('scenarios/thesis/dish.yaml'), { out: space.path('dish.arrow') });
    return { ...space, out };
  }

  test("finds the thesis's picks at 1000 m", async () => {
    const { json, ok } = await dishes();
    for (const [limit, radius, spacing] of [
      [99, 0.91, 1.84],
      [1.05, 0.35, 0.79],
      [0.51, 0.21, 0.79],
    ]) {
      const rows = await json([
        'best',
        'dish.arrow',
        '--where',
        'distance == 1 km && frequency == 42e9',
        '--where',
        `area <= ${limit}`,
        '--top',
        '1',
      ]);
      expect(rows).toMatchObject([{ radius, spacing }]);
    }
    expect((await ok('best dish.arrow --where distance==1000')).stdout).toMatch(
      /1 km +1.84 m +91 cm .* 50.57 +1.416 Gbit\/s/,
    );
  });

  test('ranks and gives the Pareto front as a search of every pair does', async () => {
    const { out, table } = await dishes();
    const rows = table('dish.arrow')
      .toArray()
      .filter(({ distance }) => distance >= 700);
    const beaten = (row) => rows.some((other) => other.area <= row.area * (1 + 1e-12) && other.capacity > row.capacity);
    const front = rows.filter((row) => !beaten(row)).sort((a, b) => a.area - b.area);
    expect((await best(out, { where: 'distance >= 700', pareto: 'area' })).map(({ point }) => point)).toEqual(
      front.map(({ point }) => Number(point)),
    );
    const lowest = rows
      .map(({ snr }) => snr)
      .sort((a, b) => a - b)
      .slice(0, 700);
    expect(
      (await best(out, { where: 'distance >= 700', by: 'snr', ascending: true, top: 700 })).map(({ snr }) => snr),
    ).toEqual(lowest);
  });

  test('lists the columns when one is unknown', async () => {
    const { out } = await dishes();
    for (const options of [{ by: 'capacty' }, { pareto: 'size' }, { where: 'height > 1' }]) {
      await expect(best(out, options)).rejects.toThrow(
        /no column .* The columns are point, distance, spacing, radius, area, snr, capacity/,
      );
    }
  });
});

test.each(['best', 'report', 'export'])('%s says what is wrong with a file', async (command) => {
  const good = readFileSync('test/fixtures/format-1/summary.arrow');
  const newer = Buffer.from(good.toString('latin1').replaceAll('\x01\0\0\x001\0', '\x01\0\0\x009\0'), 'latin1');
  const files = {
    'text.arrow': 'a,b\n1,2\n',
    'foreign.arrow': tableToIPC(tableFromArrays({ a: [1] }), 'file'),
    'short.arrow': good.subarray(0, -30),
    'newer.arrow': newer,
  };
  const messages = [/not a mimo-sweep result/, /not a mimo-sweep result/, /cut short/, /format version 9 is newer/];
  const { cli } = workspace(files);
  for (const [i, name] of Object.keys(files).entries()) {
    expect(await cli(`${command} ${name}${command === 'export' ? ' --out a.csv' : ''}`)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(messages[i]),
    });
  }
});

test('a report thins by the rows that were kept, not by the grid', async () => {
  const { ok, json } = workspace({
    'a.yaml':
      'frequency: 42 GHz\nsnr: 20\nrows: 2\ndistance: 100..2599 step 1\nspacing: [1, 2]\nwhere: distance > 2000 * (spacing - 1)',
  });
  await ok('run a.yaml --out a.arrow');
  expect((await json('report a.arrow')).thinned).toEqual([]);
});

test('compare passes two back ends, and fails results that differ', SLOW, async () => {
  const { ok, cli, json } = workspace({ 'a.yaml': SWEEP });
  expect((await ok('compare a.yaml --backends cpu,reference')).stdout).toMatch(
    /3,672 on cpu[^]*3,672 on reference[^]*Speed ratio[^]*Worst[^]*agree/,
  );
  await ok('run a.yaml --out a.arrow');
  await ok('run a.yaml --out b.arrow --set seed=1');
  await ok('run a.yaml --out c.arrow --set rows=2');
  expect((await json('compare a.arrow a.arrow')).worst).toBeUndefined();
  expect(await cli('compare a.arrow b.arrow')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('differ by more'),
  });
  expect(await cli('compare a.arrow c.arrow')).toMatchObject({ code: 2 });
});

test.each(['parquet', 'csv'])('DuckDB reads every value of an export to %s', SLOW, async (format) => {
  const { ok, cli, path, table } = workspace({ 'a.yaml': `${SWEEP}name: "=HYPERLINK(1)"` });
  await ok('run a.yaml --out a.arrow --trials-out t.arrow');
  const database = await (await DuckDBInstance.create()).connect();
  for (const name of ['a', 't']) {
    await ok(`export ${name}.arrow --out ${name}.${format}`);
    // Left to guess, DuckDB takes inf for a date.
    const hint = format === 'csv' && name === 'a' ? ", types = { 'k_factor': 'DOUBLE' }" : '';
    const read = (
      await database.runAndReadAll(`select * from read_${format}('${path(`${name}.${format}`)}'${hint})`)
    ).getColumnsObjectJS();
    const numbers = (cell) =>
      typeof cell === 'string' && /^[\d.e -]+$/.test(cell)
        ? cell.split(' ').map(Number)
        : typeof cell === 'object'
          ? [...cell]
          : typeof cell === 'bigint'
            ? Number(cell)
            : cell;
    for (const [column, cells] of Object.entries(columnsOf(table(`${name}.arrow`))))
      expect(read[column].map(numbers), column).toEqual(cells.map(numbers));
  }
  if (format === 'csv') expect(readFileSync(path('a.csv'), 'utf8')).not.toContain('=');
  writeFileSync(path(`a.${format}`), 'mine');
  expect(await cli(`export a.arrow --out a.${format}`)).toMatchObject({ code: 2 });
});

test('docs/thesis.md holds the figures that the run computes', LONG, async () => {
  const { findings, fadingGains } = await thesis({ out: workspace().folder });
  const page = readFileSync('docs/thesis.md', 'utf8');
  for (const cells of [...findings.map(Object.values), ...fadingGains])
    expect(page).toContain(`| ${cells.join(' | ')} |`);
  expect(
    findings.filter(({ what, printed, ours }) => what.startsWith('Capacity') && Math.abs(printed - ours) < 0.005),
  ).toHaveLength(4);
});
