import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { tableFromIPC } from 'apache-arrow';
import pl from 'nodejs-polars';
import { expect, test, vi } from 'vitest';
import { loadScenario, openResult, parseScenario, sweep } from '../src/index.js';
import { remembered } from '../src/graph/remembered.js';
import { rowsOf } from './support/backends.js';
import { columnsOf, LINK, SWEEP, workspace } from './support/cli.js';
import { expectWithinPromise } from './support/promise.js';
import { SLOW } from './support/slow.js';

const plain = (table) =>
  table.toArray().map((row) => ({ ...row, point: Number(row.point), eigenvalues: [...row.eigenvalues] }));

test('a run writes typed columns with units, and says what computed them', async () => {
  const { json, table, path } = workspace({ 'a.yaml': SWEEP });
  const plan = await json('run a.yaml --dry-run');
  expect(existsSync(path('results'))).toBe(false);
  const result = await json('run a.yaml');
  expect(result).toMatchObject({
    out: expect.stringMatching(/^results.a.arrow$/),
    points: 144,
    dropped: 48,
    evaluated: { gpu: 0, cpu: 72 * 51, reference: 0 },
  });
  expect(plan).toMatchObject({ points: 144, dropped: 48, trials: 72 * 51, matrices: ['2×2', '3×3'], backend: 'cpu' });
  expect(plan.bytes / statSync(path(result.out)).size).toBeCloseTo(1, 0);
  expect(readdirSync(path('results'))).toEqual(['a.arrow']);

  const { schema } = table(result.out);
  expect(schema.fields.map(({ name, type }) => `${name} ${type}`).join(', ')).toBe(
    'point Int64, rows Int32, distance Float64, spacing Float64, radius Float64, k_factor Float64, scheme Utf8, gases Bool, area Float64, gas_loss Float64, snr Float64, ' +
      'capacity Float64, trials Int32, capacity_std Float64, capacity_ci Float64, capacity_min Float64, capacity_max Float64, outage_1pct Float64, outage_10pct Float64, eigenvalues List<Float64>, dof Float64',
  );
  expect(schema.fields.find(({ name }) => name === 'capacity').metadata.get('unit')).toBe('bit/s/Hz');
  expect(Object.fromEntries(schema.metadata)).toMatchObject({
    'mimo_sweep.format_version': '1',
    'mimo_sweep.backend': 'cpu',
    'mimo_sweep.device': expect.stringContaining('SIMD'),
  });
});

test('Polars reads the summary and the trials, and they agree', async () => {
  const { ok, path, table } = workspace({ 'a.yaml': SWEEP });
  await ok('run a.yaml --out s.arrow --trials-out t.arrow');
  const [summary, trials] = ['s.arrow', 't.arrow'].map((name) => pl.readIPC(readFileSync(path(name))));
  expect(summary.toRecords().map((row) => ({ ...row, point: Number(row.point) }))).toEqual(plain(table('s.arrow')));
  expect(trials.height).toBe(72 * 51);
  const records = trials.toRecords();
  for (const { point, capacity, trials: count, eigenvalues } of summary.toRecords()) {
    const own = records.filter((record) => record.point === point);
    expect(own.map(({ trial }) => trial)).toEqual([...Array(count).keys()]);
    expect(own.reduce((sum, record) => sum + record.capacity, 0) / count).toBeCloseTo(capacity, 4);
    expect(own.reduce((sum, record) => sum + record.eigenvalues[0], 0) / count).toBeCloseTo(eigenvalues[0], 4);
  }
});

test('rows do not depend on threads, and come in the same order on every back end', SLOW, async () => {
  const { ok, table } = workspace({ 'a.yaml': SWEEP });
  for (const threads of [1, 3]) await ok(`run a.yaml --set trials=30000 --threads ${threads} --out ${threads}.arrow`);
  expect(columnsOf(table('3.arrow'))).toEqual(columnsOf(table('1.arrow')));
  await ok('run a.yaml --backend reference --out r.arrow');
  expect(columnsOf(table('r.arrow')).point).toEqual(columnsOf(table('1.arrow')).point);
});

test('a result alone can be run again, and streamed', async () => {
  const { ok, table } = workspace({ 'a.yaml': SWEEP });
  await ok('run a.yaml --out a.arrow');
  const { bytes } = await ok('run a.arrow --out -');
  expect(columnsOf(tableFromIPC(bytes))).toEqual(columnsOf(table('a.arrow')));
  expect(pl.readIPCStream(bytes).height).toBe(144);
});

test.each([
  ['snr: 20\nspacing: 1\ntx_rows: 2', '--set rows=4'],
  ['power: 20\ntx_radius: 0.3\nlosses: = gain + 1', '--set gain=3 --set tx_radius='],
  ['power: 20', '--set power= --set snr=3'],
])('a result of %j behaves as its scenario does under %s', async (keys, set) => {
  const { ok, table } = workspace({ 'a.yaml': `frequency: 42 GHz\ndistance: 1 km\n${keys}` });
  await ok('run a.yaml --out a.feather');
  await ok('best a.feather');
  for (const source of ['yaml', 'feather'])
    expect((await ok(`run a.${source} ${set} --out ${source}.arrow --quiet`)).stderr).toBe('');
  expect(columnsOf(table('feather.arrow'))).toEqual(columnsOf(table('yaml.arrow')));
});

test('the name of an output decides its format', SLOW, async () => {
  const { ok, cli, path, folder } = workspace({ 'a.yaml': SWEEP });
  const args = 'run a.yaml --out a.parquet --trials-out t.parquet';
  await ok(args);
  await ok('run a.yaml --out a.csv');
  expect(readdirSync(folder)).toEqual(['a.csv', 'a.parquet', 'a.yaml', 't.parquet']);
  expect(
    [pl.readParquet(path('a.parquet')), pl.readParquet(path('t.parquet')), pl.readCSV(path('a.csv'))].map(
      ({ height }) => height,
    ),
  ).toEqual([144, 72 * 51, 144]);
  expect((await ok(args)).stderr).toContain('up to date');
  for (const refused of [`${args} --set seed=1`, 'run a.yaml --out a.csv'])
    expect(await cli(refused)).toMatchObject({ code: 2, stderr: expect.stringContaining('--force') });
  expect(await cli('best a.parquet')).toMatchObject({ code: 2, stderr: expect.stringContaining('this is Parquet') });
});

test('a scenario is the same however its conditions are spelt, and whatever the last bit of a power', async () => {
  const { ok, cli } = workspace({
    'a.yaml': `${LINK}k_factor: 25 dB\nwhere: distance<=2km`,
    'b.yaml': `${LINK}k_factor: ${10 ** 2.5 * (1 + 2 ** -52)}\nwhere: (distance <= 2000)`,
  });
  await ok('run a.yaml --out a.arrow');
  expect((await ok('run b.yaml --out a.arrow')).stderr).toContain('up to date');
  expect((await cli('run b.yaml --out a.arrow --set k_factor=316.227766')).code).toBe(2);
});

test('a finished result is up to date, or is kept until --force', SLOW, async () => {
  const { cli, ok, json, path } = workspace({
    'a.yaml': LINK,
    'b.yaml': 'power: 1 mW\ndistance: 1000\nfrequency: 42e9\nlosses: 0',
    'notes.txt': 'mine',
  });
  await ok('run a.yaml --out a.arrow');
  const before = readFileSync(path('a.arrow'));
  expect((await ok('run b.yaml --out a.arrow')).stderr).toContain('up to date');
  for (const args of ['--out a.arrow --set seed=1', '--out notes.txt', '--out a.arrow --trials-out t.arrow']) {
    expect(await cli(`run a.yaml ${args}`)).toMatchObject({ code: 2, stderr: expect.stringContaining('--force') });
  }
  expect(await cli('run a.yaml --out a.yaml --force')).toMatchObject({ code: 2 });
  expect(readFileSync(path('a.arrow'))).toEqual(before);
  expect(await json('run a.yaml --out a.arrow --set seed=1 --force')).toMatchObject({ upToDate: false });
});

test.each([
  ['run bad.yaml', /^error: bad.yaml:1: frequency: .*42 GHz\n$/],
  ['run a.yaml bad.yaml', /bad.yaml:1/],
  ['run none.yaml', /none.yaml: there is no such file/],
  ['run a.yaml --threads 0', /--threads/],
  ['run a.yaml --backend tpu', /no back end "tpu"/],
  ['run a.yaml --shard 0/2', /no shard 0\/2/],
  ['run a.yaml --set power', /--set/],
  ['run a.yaml --wrong', /Unknown argument/],
  ['run a.yaml --trials 5', /Write --set trials=VALUE/],
  ['link a.yaml --polarisation dual', /Did you mean --polarization/],
  ['link a.yaml --water-vapor 5', /Did you mean --water-vapour/],
  ['link a.yaml --sensitivity -88dBm', /--sensitivity is not a flag of link/],
  ['link a.yaml --bandwidth 500', /^error: --bandwidth: bandwidth: a bare 500/],
  ['link a.yaml --throughput 100MBps', /counts bytes/],
  ['best -', /cannot read standard input/],
  [
    'run a.yaml --set k_factor=1 --set trials=2e9 --trials-out t.arrow',
    /trials: a trials file holds .* Use fewer trials/,
  ],
  ['run a.yaml --set power=[0,290] --set radius=9', /snr of .* dB/],
])('%s exits 2 and leaves nothing', async (args, message) => {
  const { cli, folder } = workspace({ 'a.yaml': LINK, 'bad.yaml': LINK.replace('42 GHz', '42') });
  expect(await cli(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
  expect(readdirSync(folder, { recursive: true }).filter((name) => name !== 'results')).toEqual(['a.yaml', 'bad.yaml']);
});

test("a scenario's name is never a path", async () => {
  const { json } = workspace({ 'a.yaml': `${LINK}name: ../../x/y` });
  expect((await json('run a.yaml')).out).toMatch(/^results.[^/\\]+$/);
});

test('a run that cannot fit on the disk is warned of', async () => {
  const { ok } = workspace({ 'a.yaml': LINK });
  const { stderr } = await ok([
    'run',
    'a.yaml',
    '--dry-run',
    '--backend',
    'cpu',
    '--set',
    'distance=1..1e8 step 1',
    '--set',
    'k_factor=1',
    '--set',
    'trials=1e9',
    '--trials-out',
    't.arrow',
  ]);
  expect(stderr).toMatch(/will not fit on the disk/);
});

test('inside a Slurm job the default threads are those allocated', SLOW, async () => {
  expect((await workspace().json('devices', { SLURM_CPUS_PER_TASK: '1' })).cpu.threads).toBe(1);
});

test('the iterator gives record batches, and stops when aborted', async () => {
  const scenario = await loadScenario('bench/workloads/los.yaml');
  const controller = new AbortController();
  let batches = 0;
  const read = async () => {
    for await (const batch of sweep(scenario, { signal: controller.signal })) {
      expect(batch.getChild('capacity').get(0)).toBeGreaterThan(0);
      if (++batches === 2) controller.abort();
    }
  };
  await expect(read()).rejects.toMatchObject({ name: 'AbortError' });
  expect(batches).toBe(2);
});

test('a costly formula is computed once for each distinct input', () => {
  const formula = vi.fn((a, b) => a - b);
  const once = remembered(formula);
  expect([once(1, 2), once(2, 1), once(1, 2), once(1, 3), once(2, 1)]).toEqual([-1, 1, -1, -2, 1]);
  expect(formula).toHaveBeenCalledTimes(3);
});

test('files of format version 1 open whole, and hold what this release computes', async () => {
  const [summary, trials] = await Promise.all(
    ['summary', 'trials'].map((kind) => openResult(`test/fixtures/format-1/${kind}.arrow`)),
  );
  const rows = [];
  for await (const batch of summary.batches()) rows.push(...plain(batch));
  expectWithinPromise(await rowsOf(summary.scenario), rows);
  expect(rows).toHaveLength(summary.points);
  let count = 0;
  for await (const batch of trials.batches()) count += batch.numRows;
  expect(count).toBe(rows.reduce((sum, row) => sum + row.trials, 0));
  expect(await rowsOf(parseScenario(summary.schema.metadata.get('mimo_sweep.scenario')))).toHaveLength(rows.length);
});
