// A run that reuses a result must write what a fresh one writes, whatever has changed in between.
import { writeFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { tableToIPC } from 'apache-arrow';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defineScenario, dryRun, run } from '../dist/library/index.js';
import { columnsOf, workspace } from './support/cli.js';
import { RADIO } from './support/searches.js';
import { LONG } from './support/slow.js';

const OLD = {
  frequency: 42e9,
  power: 0,
  rows: 2,
  distance: [500, 1000],
  spacing: '0.4..1.2 step 0.4',
  radius: [0.1, 0.25],
  k_factor: ['inf', 4],
  trials: 40,
};

/** Runs `keys` afresh and with an earlier result, and expects the same rows. */
async function widen(before, keys, space = workspace()) {
  const runTo = (name, given, options) =>
    run(defineScenario(given), { out: space.path(name), backend: 'cpu', threads: 1, force: true, ...options });
  if (before) await runTo('old.arrow', before);
  const notes = [];
  const fresh = await runTo('fresh.arrow', keys);
  const wide = await runTo('wide.arrow', keys, { reuse: space.path('old.arrow'), onNote: (text) => notes.push(text) });
  // Under fading, the last bits depend on which points share a channel, and on whether eigenvalues were asked for.
  const [one, other] = ['wide.arrow', 'fresh.arrow'].map((name) => columnsOf(space.table(name)));
  expect(Object.keys(one)).toEqual(Object.keys(other));
  expect(one.point).toEqual(other.point);
  if (!isDeepStrictEqual(one, other)) await space.ok('compare wide.arrow fresh.arrow');
  return { fresh, wide, reused: wide.reused?.rows ?? 0, notes: notes.join('\n') };
}

test('one more distance computes that distance alone, and the file says what was reused', async () => {
  const { ok, table, path } = workspace({ 'a.json': JSON.stringify(OLD) });
  await run(defineScenario(OLD), { out: path('old.arrow') });
  const { stderr } = await ok('run a.json --set distance=[500,750,1000] --reuse old.arrow --out wide.arrow');
  expect(stderr).toMatch(/Trials +205 on cpu.*\nReused +20 rows of old\.arrow, computed on cpu/);
  const { metadata } = table('wide.arrow').schema;
  expect(JSON.parse(metadata.get('mimo_sweep.reused'))).toMatchObject({ file: 'old.arrow', rows: 20 });
  expect(JSON.parse(metadata.get('mimo_sweep.evaluated')).cpu).toBe(5 + 5 * 40);
});

const { distance, ...NO_DISTANCE } = OLD;

test.each([
  ['a longer axis', { distance: [250, 500, 1000] }, 20],
  ['a constant that became an axis', { rain_rate: [0, 20] }, 20],
  ['an axis that became a constant', { radius: 0.1 }, 12],
  ['a variable that decides nothing', { variables: { cost: '= 5 * radius' } }, 20],
  ['a filter', { where: 'spacing > 0.5' }, 16],
  ['another seed', { seed: 1 }, 10],
  ['more trials', { trials: 41 }, 10],
  ['another outage', { outage: [0.5] }, 10],
  ['another power', { power: 1 }, 0],
  ['another scheme', { scheme: 'zf' }, 0],
  ['a turn', { theta: 5 }, 0],
  ['eigenvalues', { eigenvalues: true }, 0],
])('with %s', async (_, change, rows) => {
  expect((await widen(OLD, { ...OLD, ...change })).reused).toBe(rows);
});

test('the axes may come in another order, and a hop is known by its values and not by its name', async () => {
  expect((await widen(OLD, { ...NO_DISTANCE, distance: distance.toReversed() })).reused).toBe(20);
  const hops = (...distances) => ({ ...NO_DISTANCE, cases: distances.map((x, i) => ({ case: `H${i}`, distance: x })) });
  expect((await widen(hops(500, 1000), hops(700, 500))).reused).toBe(10);
});

async function expectAnyChangeToHold(numRuns) {
  const steady = { k_factor: 'inf', rain_rate: 30, required_throughput: '300 Mbit/s' };
  const changes = fc.subarray(
    [
      { distance: [1000, 700] },
      { frequency: [42e9, 38e9] },
      { bandwidth: [28e6, 56e6] },
      { rows: [1, 2] },
      { polarization: ['vertical', 'dual'], xpd: 15 },
      { rice_model: 'unnormalized' },
      { height: 20 },
      { pattern: 'f699', mispointing: [0, 0.2] },
      { snr_gap: [0, 3] },
      { precision: 0.3, trials: 400 },
      { keep: { per: 'distance', top: 2 } },
      { eigenvalues: true },
      steady,
      { ...steady, required_throughput: ['300 Mbit/s', '500 Mbit/s'], geoclimatic_factor: 1e-4 },
      { ...steady, modes: RADIO, scheme: 'mmse', snr_gap: undefined },
    ],
    { maxLength: 2 },
  );
  const space = workspace();
  const keysOf = (...lists) => Object.assign({ ...OLD }, ...lists.flat());
  const isLegal = async (keys) => Boolean(await dryRun(defineScenario(keys), { backend: 'cpu' }));
  let reused = 0;
  const property = fc.asyncProperty(changes, changes, changes, async (both, before, after) => {
    const pair = [keysOf(both, before), keysOf(both, after)];
    for (const keys of pair) fc.pre(await isLegal(keys).catch(() => false));
    reused += (await widen(...pair, space)).reused;
  });
  await fc.assert(property, { seed: 1, numRuns });
  expect(reused).toBeGreaterThan(2 * numRuns);
}

test('any change of the scenario leaves the rows as a fresh run has them', () => expectAnyChangeToHold(4));

test('and so do many more', LONG, () => expectAnyChangeToHold(150));

test('a kept file gives only its own rows, and one that another program saved gives none', async () => {
  const kept = await widen({ ...OLD, keep: { top: 3 } }, OLD);
  expect(kept).toMatchObject({ reused: 3, notes: expect.stringContaining('only the 3 rows that keep chose') });

  const space = workspace();
  await run(defineScenario(OLD), { out: space.path('old.arrow') });
  const edited = space.table('old.arrow');
  edited.getChild('capacity').set(0, 1);
  writeFileSync(space.path('old.arrow'), tableToIPC(edited, 'file'));
  const saved = await widen(undefined, OLD, space);
  expect(saved).toMatchObject({ reused: 0, notes: expect.stringContaining('its numbers may have been changed') });
});
