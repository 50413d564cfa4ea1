// What earlier releases offered and wrote. The fixtures were made by those releases, and are never rewritten.
import { cpSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as library from '../dist/library/index.js';
import { columnsOf, workspace } from './support/cli.js';

const released = JSON.parse(readFileSync('test/fixtures/release-0.1.json', 'utf8'));

function withFixtures() {
  const space = workspace();
  cpSync('test/fixtures/format-1', space.folder, { recursive: true });
  return space;
}

/** Each field's path and type. */
const fieldsOf = (value, path = '') =>
  typeof value !== 'object' || value === null
    ? [`${path} ${typeof value}`]
    : Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${Array.isArray(value) ? '*' : key}`));

test('its exports, types and scenario keys are all there', () => {
  expect(Object.keys(library)).toEqual(expect.arrayContaining(released.exports));
  expect(readFileSync('dist/types/src/index.d.ts', 'utf8').match(/\w+/g)).toEqual(
    expect.arrayContaining(released.types),
  );
  expect(Object.keys(JSON.parse(readFileSync('scenarios/scenario.schema.json', 'utf8')).properties)).toEqual(
    expect.arrayContaining(released.keys),
  );
});

test('its commands take all their flags', async () => {
  const { ok } = workspace();
  for (const [command, flags] of Object.entries(released.flags))
    expect((await ok(`${command} --help`)).stdout.match(/--[a-z-]+/g), command).toEqual(expect.arrayContaining(flags));
});

test('its JSON keeps every field, with its type', async () => {
  const { json } = withFixtures();
  for (const [command, fields] of Object.entries(released.json))
    expect(fieldsOf(await json(command)), command).toEqual(expect.arrayContaining(fields));
});

test('its results are up to date for their scenarios, and its parts merge', async () => {
  const { json, ok } = withFixtures();
  for (const args of ['--out whole.arrow', '--out part-1.arrow --shard 1/2'])
    expect((await json(`run sweep.yaml ${args}`)).upToDate).toBe(true);
  expect((await json('run summary.arrow --out copy.arrow')).points).toBeGreaterThan(0);
  await ok('run sweep.yaml --shard 2/2 --out part-2.arrow');
  await ok('merge part-1.arrow part-2.arrow --out merged.arrow');
  expect((await json('compare merged.arrow whole.arrow')).withinPromise).toBe(true);
});

test('a run that it left unfinished is resumed', async () => {
  const { json, table } = withFixtures();
  expect((await json('run sweep.yaml --out stopped.arrow')).resumed).toBeGreaterThan(0);
  expect(columnsOf(table('stopped.arrow')).point).toEqual(columnsOf(table('whole.arrow')).point);
  expect((await json('compare stopped.arrow whole.arrow')).withinPromise).toBe(true);
});

test('files of format version 2 open, are up to date, merge and resume', async () => {
  const { json, ok, table, folder } = workspace();
  cpSync('test/fixtures/format-2', folder, { recursive: true });
  expect(await json('run sweep.yaml --out kept.arrow')).toMatchObject({ upToDate: true, kept: 2 });
  expect((await json('best kept.arrow --per cases')).map((row) => row.case)).toEqual(['near', 'far']);
  await ok('merge part-1.arrow part-2.arrow --out merged.arrow');
  expect(columnsOf(table('merged.arrow'))).toEqual(columnsOf(table('kept.arrow')));
  expect((await json('run sweep.yaml --out stopped.arrow')).resumed).toBeGreaterThan(0);
  expect(await json('compare stopped.arrow kept.arrow')).toMatchObject({ withinPromise: true, unmatched: 0 });
});

test.each(['area', 'rounding'])('a result whose %s it misread still opens, but is not up to date', async (name) => {
  const { cli, json } = withFixtures();
  expect(await json(`best ${name}.arrow`)).not.toHaveLength(0);
  expect(await cli(`run ${name}.yaml --out ${name}.arrow`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('misread'),
  });
});
