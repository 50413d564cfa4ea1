// Files go both ways between us and Arrow C++.
import { readFileSync, symlinkSync } from 'node:fs';
import { delimiter } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { COMMAND, SWEEP, workspace } from '../support/cli.js';
import { blocksOf } from '../support/manual.js';
import { runPython } from '../support/python.js';

function withPython(files) {
  const space = workspace(files);
  symlinkSync(COMMAND, space.path('mimo-sweep'));
  const imports = 'import json, pandas as pd, pyarrow as pa, pyarrow.compute as pc, pyarrow.feather as feather\n';
  const python = (program) =>
    runPython(space, imports + program, { PATH: space.folder + delimiter + process.env.PATH });
  return { ...space, python };
}

test("the manual's pandas and SQL snippets give the rows", async () => {
  const { ok, json, python, folder } = withPython();
  const { best } = await json('run examples/first-sweep');
  const snippets = blocksOf('docs/results.md', 'python').filter((block) => block.includes('import pandas'));
  expect(snippets).toHaveLength(1);
  for (const snippet of snippets)
    expect(await python(`${snippet}\nprint([len(frame), float(frame.capacity.max())])`)).toEqual([438, best.capacity]);
  const [gridded] = blocksOf('docs/results.md', 'python').filter((block) => block.includes('mimo_sweep.axes'));
  const place = `[axis["values"][i] for axis, i in zip(axes, np.unravel_index(np.nanargmax(capacity), capacity.shape))]`;
  expect(await python(`${gridded}\nprint(json.dumps(${place}))`)).toEqual([
    best.distance,
    best.spacing,
    best.radius,
    'inf',
  ]);
  await ok('export results/first-sweep.arrow --out results/first-sweep.parquet');
  const sql = blocksOf('docs/results.md', 'sql')[0].replace('results/', `${folder}/results/`);
  expect((await (await (await DuckDBInstance.create()).connect()).runAndReadAll(sql)).getRows()).toContainEqual([
    best.radius,
    best.capacity,
  ]);
});

test('NumPy reads H in one line, and its singular values give the capacity', async () => {
  const { json, python } = withPython();
  const flags = '--frequency 140GHz --distance 20cm --snr 20 --tx-rows 2 --rx-ring 5 --spacing 1cm --amplitudes exact';
  const [{ capacity }] = await Promise.all(['csv', 'npy'].map((format) => json(`link ${flags} --matrix h.${format}`)));
  const program = `import numpy as np
both = [np.loadtxt("h.csv", complex, delimiter=",", ndmin=2), np.load("h.npy")]
print([float(np.log2(1 + 100 / h.shape[1] * np.linalg.svd(h)[1] ** 2).sum()) for h in both])`;
  expect(await python(program)).toEqual([expect.closeTo(capacity, 9), expect.closeTo(capacity, 9)]);
});

test('pyarrow validates every kind of file, and reads the same values from each', async () => {
  const { ok, python } = withPython({ 'a.yaml': SWEEP });
  await ok('run a.yaml --out a.arrow --trials-out t.arrow');
  await ok('run a.yaml --out a.parquet');
  const program = `import pyarrow.parquet as pq
tables = [feather.read_table('a.arrow'), feather.read_table('t.arrow'), pq.read_table('a.parquet')]
for table in tables: table.validate(full=True)
print(json.dumps([[len(table) for table in tables], tables[0].to_pylist() == tables[2].to_pylist()]))`;
  expect(await python(program)).toEqual([[144, 72 * 51, 144], true]);
});

test.each(['uncompressed', 'lz4', 'zstd'])(
  'a result that pyarrow filtered and saved %s is read, and is not up to date',
  async (codec) => {
    const { ok, cli, json, python, path } = withPython({
      'a.yaml': SWEEP.replace('[400 m, 1 km]', '400..1399 step 10'),
    });
    await ok('run a.yaml --out a.arrow');
    await python(
      `t = feather.read_table('a.arrow'); feather.write_feather(t.filter(pc.field('distance') > 500), 'b.arrow', compression='${codec}')`,
    );
    expect(await json('best b.arrow --top 50')).toEqual(await json('best a.arrow --top 50 --where distance>500'));
    await ok('report b.arrow');
    for (const name of ['a', 'b']) await ok(`export ${name}.arrow --out ${name}.csv`);
    const lines = (name) => readFileSync(path(name), 'utf8').split('\n');
    expect(lines('b.csv').join()).toBe(
      lines('a.csv')
        .filter((line) => !(line.split(',')[2] <= 500))
        .join(),
    );
    expect(await cli('run a.yaml --out b.arrow')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('another program saved it'),
    });
  },
);

test('a null is no capacity, and a file without its metadata is explained', async () => {
  const { ok, cli, json, python } = withPython({ 'a.yaml': SWEEP });
  await ok('run a.yaml --out a.arrow');
  await python(`t = feather.read_table('a.arrow')
kept = pc.if_else(pc.less(t['capacity'], 30), t['capacity'], None)
feather.write_feather(t.set_column(t.column_names.index('capacity'), 'capacity', kept), 'null.arrow')
pd.read_feather('a.arrow').to_feather('pandas.arrow')`);
  const rows = await json('best a.arrow --top 144 --where capacity<30 --ascending');
  expect(await json('best null.arrow --top 144 --ascending')).toEqual(rows);
  await ok('report null.arrow');
  for (const format of ['csv', 'parquet']) {
    await ok(`export null.arrow --out null.${format}`);
    expect(await python(`print(pd.read_${format}('null.${format}').capacity.isna().sum())`)).toBe(144 - rows.length);
  }
  expect(await cli('best pandas.arrow')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('lost the metadata'),
  });
});
