// A program can tell what is wrong with an input without reading the message.
import { expect, test } from 'vitest';
import { defineScenario, dryRun, InputError, loadScenario, run } from '../dist/library/index.js';
import { workspace } from './support/cli.js';

const LINK = { frequency: '42 GHz', power: '0 dBm', distance: '1 km' };

async function faultOf(action) {
  const error = await Promise.resolve()
    .then(action)
    .then(
      () => undefined,
      (thrown) => thrown,
    );
  expect(error).toBeInstanceOf(InputError);
  return { code: error.code, keys: error.keys, row: error.row };
}

test.each([
  [{ distanse: 1 }, 'unknown', ['distanse']],
  [{ frequency: undefined }, 'missing', ['frequency']],
  [{ rows: 0 }, 'out-of-range', ['rows']],
  [{ distance: '1,000 m' }, 'ambiguous', ['distance']],
  [{ snr: 10 }, 'conflict', ['snr', 'power']],
  [{ distance: '1..1e9 step 1' }, 'over-limit', ['distance']],
  [{ rows: 2 }, 'illegal-point', ['rows', 'tx_row_spacing']],
  [{ rows: 2, spacing: 0.1, radius: 1 }, 'no-points', ['radius', 'spacing']],
  [{ rows: 2, spacing: 5, height: 1, theta: 180 }, 'below-ground', ['height']],
  [{ trials: 'many' }, 'invalid', ['trials']],
])('%j is %s', async (keys, code, named) => {
  expect(await faultOf(() => dryRun(defineScenario({ ...LINK, ...keys })))).toEqual({
    code,
    keys: named,
    row: undefined,
  });
});

test.each([
  ['a cell', 'north,1 km,0\n\nsouth,2 km,-3', { code: 'out-of-range', keys: ['cases', 'rain_rate'], row: 4 }],
  ['a hop that breaks a check', 'north,1 km,30\nsouth,90 km,30', { code: 'illegal-point', row: 3 }],
])('%s of a table has its row', async (_, rows, fault) => {
  const { path } = workspace({
    'hops.csv': `case,distance,rain_rate\n${rows}\n`,
    'a.yaml': 'frequency: 42 GHz\npower: 0 dBm\ncases: hops.csv\n',
  });
  expect(await faultOf(async () => dryRun(await loadScenario(path('a.yaml'))))).toMatchObject(fault);
});

test('a case of a list has its number', async () => {
  const cases = [{ losses: 1 }, { losses: 2 }, { losses: 'some' }];
  expect(await faultOf(() => defineScenario({ ...LINK, cases }))).toMatchObject({ keys: ['cases', 'losses'], row: 3 });
});

test('a fault that a worker thread finds keeps its fields', async () => {
  const { path } = workspace();
  const keys = { ...LINK, distance: '1..1000 step 1', keep: { by: 'sqrt(capacity - 1000)' } };
  expect(await faultOf(() => run(defineScenario(keys), { out: path('a.arrow') }))).toMatchObject({ keys: ['keep'] });
});

test('a file in the way has a code of its own', async () => {
  const { path } = workspace({ 'a.arrow': 'something else' });
  expect((await faultOf(() => run(defineScenario(LINK), { out: path('a.arrow') }))).code).toBe('file-exists');
});

test('a program can still make one from a message alone', () => {
  expect(new InputError('mine')).toMatchObject({ message: 'mine', name: 'InputError', code: 'invalid', keys: [] });
});
