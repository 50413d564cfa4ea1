// What earlier releases offered and wrote. The fixtures were made by those releases, and are never rewritten.
import { cpSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import * as library from '../dist/library/index.js';
import { columnsOf, workspace } from './support/cli.js';
import { loadScenario } from '../src/index.js';
import { Plan } from '../src/sweep/plan/plan.js';
import { longIf, SLOW } from './support/slow.js';

const releaseOf = (version) => JSON.parse(readFileSync(`test/fixtures/release-${version}.json`, 'utf8'));

function withFixtures(folder = 'format-1') {
  const space = workspace();
  cpSync(`test/fixtures/${folder}`, space.folder, { recursive: true });
  return space;
}

/** Each field's path and type. */
const fieldsOf = (value, path = '') =>
  typeof value !== 'object' || value === null
    ? [`${path} ${typeof value}`]
    : Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${Array.isArray(value) ? '*' : key}`));

describe.each([
  ['0.1', 'format-1'],
  ['0.2', 'format-2'],
  ['0.3', 'format-3'],
])('release %s', (version, folder) => {
  const released = releaseOf(version);

  test('its exports, types and scenario keys are all there', () => {
    expect(Object.keys(library)).toEqual(expect.arrayContaining(released.exports));
    expect(readFileSync('dist/types/src/index.d.ts', 'utf8').match(/\w+/g)).toEqual(
      expect.arrayContaining(released.types),
    );
    expect(Object.keys(JSON.parse(readFileSync('scenarios/scenario.schema.json', 'utf8')).properties)).toEqual(
      expect.arrayContaining(released.keys),
    );
  });

  test('its commands take all their flags', longIf(version === '0.1', SLOW), async () => {
    const { ok } = workspace();
    for (const [command, flags] of Object.entries(released.flags))
      expect((await ok(`${command} --help`)).stdout.match(/--[a-z-]+/g), command).toEqual(
        expect.arrayContaining(flags),
      );
  });

  test('its JSON keeps every field, with its type', longIf(version === '0.1', SLOW), async () => {
    const { json, path } = withFixtures(folder);
    // Its commands name points of an example as it was then.
    cpSync('test/fixtures/release-0.3/examples', path('examples'), { recursive: true });
    for (const [command, fields] of Object.entries(released.json))
      expect(fieldsOf(await json(command.replace('five-nines', '$&.yaml'))), command).toEqual(
        expect.arrayContaining(fields),
      );
  });
});

test('the results of 0.1 are up to date for their scenarios, and its parts merge', SLOW, async () => {
  const { json, ok } = withFixtures();
  for (const args of ['--out whole.arrow', '--out part-1.arrow --shard 1/2'])
    expect((await json(`run sweep.yaml ${args}`)).upToDate).toBe(true);
  expect((await json('run summary.arrow --out copy.arrow')).points).toBeGreaterThan(0);
  await ok('run sweep.yaml --shard 2/2 --out part-2.arrow');
  await ok('merge part-1.arrow part-2.arrow --out merged.arrow');
  expect((await json('compare merged.arrow whole.arrow')).withinPromise).toBe(true);
});

test('a run that 0.1 left unfinished is resumed', async () => {
  const { json, table } = withFixtures();
  expect((await json('run sweep.yaml --out stopped.arrow')).resumed).toBeGreaterThan(0);
  expect(columnsOf(table('stopped.arrow')).point).toEqual(columnsOf(table('whole.arrow')).point);
  expect((await json('compare stopped.arrow whole.arrow')).withinPromise).toBe(true);
});

test.each([2, 3, 4])('files of format version %i open, are up to date, merge and resume', SLOW, async (version) => {
  const { json, ok, table } = withFixtures(`format-${version}`);
  expect(table('kept.arrow').schema.metadata.get('mimo_sweep.format_version')).toBe(String(version));
  expect(await json('run sweep.yaml --out kept.arrow')).toMatchObject({ upToDate: true, kept: 2 });
  expect((await json('best kept.arrow --per cases')).map((row) => row.case)).toEqual(['near', 'far']);
  await ok('merge part-1.arrow part-2.arrow --out merged.arrow');
  expect(columnsOf(table('merged.arrow'))).toEqual(columnsOf(table('kept.arrow')));
  expect((await json('run sweep.yaml --out stopped.arrow --backend cpu')).resumed).toBeGreaterThan(0);
  expect(await json('compare stopped.arrow kept.arrow')).toMatchObject({ withinPromise: true, unmatched: 0 });
});

test('a file of format version 3 with modes and profiles runs again to the same rows', async () => {
  const { json } = withFixtures('format-3');
  expect(await json('best planning.arrow --per cases')).toMatchObject([{ case: 'own' }, { mode: '1024-QAM' }]);
  await json('run planning.arrow --out again.arrow');
  expect(await json('compare again.arrow planning.arrow')).toMatchObject({ withinPromise: true, sameScenario: true });
});

test('and so does one with mixed shapes, wavelengths and metrics', async () => {
  const { json } = withFixtures('format-3');
  await json('run short.arrow --out again.arrow');
  expect(await json('compare again.arrow short.arrow')).toMatchObject({
    points: 12,
    withinPromise: true,
    sameScenario: true,
  });
});

test.each(['area', 'rounding'])('a result whose %s 0.1 misread still opens, but is not up to date', async (name) => {
  const { cli, json } = withFixtures();
  expect(await json(`best ${name}.arrow`)).not.toHaveLength(0);
  expect(await cli(`run ${name}.yaml --out ${name}.arrow`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('misread'),
  });
});

test.for(['0.2', '0.3'])('the walk and the cuts of shards are those of %s', async (version) => {
  for (const [file, released] of Object.entries(releaseOf(version).cuts)) {
    const plan = await Plan.of(await loadScenario(`test/fixtures/${file}`));
    const spans = await Promise.all([1, 2, 3, 4].map((index) => plan.spanOf({ index, count: 5 })));
    const walk = plan.grid.walk.map((axis) => plan.grid.axes[axis].key);
    expect({ walk, ends: spans.map(({ to }) => to) }, file).toEqual(released);
  }
});

test.for([
  ['0.2', 'search'],
  ['0.3', 'search'],
  ['0.3', 'fading'],
])('what %s wrote of a %s is up to date, resumes, and merges with our shards', SLOW, async ([version, name]) => {
  const { json, ok, table } = withFixtures(`release-${version}`);
  expect((await json(`run ${name}.yaml --out ${name}.arrow`)).upToDate).toBe(true);
  expect((await json(`run ${name}.yaml --out ${name}-stopped.arrow`)).resumed).toBeGreaterThan(0);
  for (const index of [1, 3]) await ok(`run ${name}.yaml --shard ${index}/3 --out ${name}-${index}.arrow`);
  await ok(`merge ${name}-1.arrow ${name}-2.arrow ${name}-3.arrow --out merged.arrow`);
  for (const result of ['merged.arrow', `${name}-stopped.arrow`]) {
    expect(columnsOf(table(result)).point).toEqual(columnsOf(table(`${name}.arrow`)).point);
    const { withinPromise, unmatched = 0 } = await json(`compare ${result} ${name}.arrow`);
    expect({ withinPromise, unmatched }).toEqual({ withinPromise: true, unmatched: 0 });
  }
});

/** A float32 trial may round the other way. All else is float64, whose last digits differ between processors. */
const allowedMove = (name, row) => (row.trials > 1 && /^(capacity|outage|eigen|dof)/.test(name) ? 1e-5 : 1e-6);

test.for(['plain', 'blocks', 'rays', 'margins'])('the rows of %s are those that 0.3 computed', async (name) => {
  const { ok, table } = withFixtures('release-0.3');
  await ok(`run ${name}.yaml --out again.arrow --backend cpu --simd wasm`);
  const [released, again] = [`${name}.arrow`, 'again.arrow'].map((file) => table(file).toArray());
  const cellsOf = (cell) => [...(cell.toArray?.() ?? [cell])];
  expect(again).toHaveLength(released.length);
  for (const [i, row] of released.entries()) {
    for (const [column, cell] of Object.entries(row.toJSON())) {
      const isNear = (x, y) =>
        x === y || Math.abs(x - y) < allowedMove(column, row) * (/downtime/.test(column) ? x : 1);
      const own = cellsOf(again[i][column]);
      expect(
        own.map((x, at) => (isNear(cellsOf(cell)[at], x) ? cellsOf(cell)[at] : x)),
        `${column} of row ${i}`,
      ).toEqual(cellsOf(cell));
    }
  }
});

describe('what 0.2 misread', () => {
  const refusal = { code: 2, stderr: expect.stringContaining('misread') };

  test.each(['conditions', 'joined', 'dish-gain', 'whole-numbers'])('%s opens, but is not up to date', async (name) => {
    const { cli, path } = withFixtures('release-0.2');
    expect((await library.openResult(path(`${name}.arrow`))).points).toBeGreaterThan(0);
    expect(await cli(`run ${name}.yaml --out ${name}.arrow`)).toMatchObject(refusal);
  });

  test('is read as it was written, and is neither merged nor resumed', async () => {
    const { cli, json } = withFixtures('release-0.2');
    expect(await json('best dish-gain.arrow --where power==50')).toHaveLength(2);
    expect(await cli('merge dish-gain-1.arrow dish-gain-2.arrow --out merged.arrow')).toMatchObject(refusal);
    expect((await cli('run remainder.yaml --out remainder.arrow')).stderr).toMatch(/an unfinished run .* misread/);
  });
});

test('a result in which 0.2 lost a variable of -inf opens', async () => {
  const { json } = withFixtures('release-0.2');
  expect((await json('best infinite.arrow')).map(({ least }) => least)).toEqual([15, -Infinity]);
});

test('a result for which 0.2 ignored a heading that is now read opens, but is not up to date', async () => {
  const { cli, json } = withFixtures('release-0.2');
  expect(await json('best heading.arrow')).toMatchObject([{ distance: 8000 }]);
  expect(await cli('run heading.yaml --out heading.arrow')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--force'),
  });
});

describe('what 0.3 wrote of a network', () => {
  test('gains the required mode, and merges with our shards', async () => {
    const { json, ok, table } = withFixtures('release-0.3');
    expect(await json('best radio-1.arrow --top 1')).toMatchObject([{ required_mode: 'QPSK' }]);
    await ok('run radio.yaml --shard 2/2 --out radio-2.arrow');
    await ok('merge radio-1.arrow radio-2.arrow --out merged.arrow');
    expect(columnsOf(table('merged.arrow')).required_mode).toEqual(['QPSK', '64-QAM', 'QPSK', '64-QAM']);
  });

  test.each(['lost-rain', 'horizon'])('is neither up to date nor merged, if it was the %s', SLOW, async (name) => {
    const { cli, json } = withFixtures('release-0.3');
    expect(await json(`best ${name}-1.arrow`)).not.toHaveLength(0);
    expect((await cli(`run ${name}.yaml --shard 1/1 --out ${name}-1.arrow`)).code).toBe(2);
    expect(await cli(`merge ${name}-1.arrow --out merged.arrow`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('misread'),
    });
  });
});

test('means of format version 4 are up to date, and their sums merge', async () => {
  const { json, ok, table } = withFixtures('format-4/means');
  expect(await json('run sweep.yaml --out kept.arrow')).toMatchObject({ upToDate: true, kept: 2 });
  await ok('merge part-1.arrow part-2.arrow --out merged.arrow');
  const shares = (name) => [...table(name).getChild('capacity >= 9')];
  expect(shares('merged.arrow')).toEqual(shares('kept.arrow').map((share) => expect.closeTo(share, 9)));
});
