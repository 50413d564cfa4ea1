// The second look, on links whose nulls are known in closed form.
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { defineScenario, run } from '../dist/library/index.js';
import { rowsOf } from './support/backends.js';
import { workspace } from './support/cli.js';
import { LONG, SLOW } from './support/slow.js';

const WAVELENGTH = 299_792_458 / 38e9;
const PAIR = { frequency: '38 GHz', snr: 40, rows: 2, spacing: [2.84, 0.3], distance: '600..2000 step 50' };

async function outcomeOf(keys) {
  const notes = [];
  const { path } = workspace();
  const result = await run(defineScenario(keys), { out: path('a.arrow'), onNote: (text) => notes.push(text) });
  return { ...result, notes };
}

const about = (key, { warnings }) => warnings.filter((text) => text.startsWith(`${key}: the design`));

function figuresIn(warning) {
  const [, capacity, distance, unit] = /has capacity ([\d.]+).* at distance ([\d.]+) (k?m)/.exec(warning);
  return {
    capacity: Number(capacity),
    distance: distance * (unit === 'km' ? 1000 : 1),
    step: /A step of (.*) would/.exec(warning)[1],
  };
}

describe('between the steps', () => {
  test('it finds the null of two pairs at d²/λ, and a step that sees it', async () => {
    const keys = { ...PAIR, spacing: 2.84, keep: { worst_over: 'distance' } };
    const outcome = await outcomeOf(keys);
    const { capacity, distance, step } = figuresIn(about('distance', outcome)[0]);
    expect(capacity).toBeCloseTo(Math.log2(1 + 2e4), 2);
    expect(distance).toBeCloseTo(2.84 ** 2 / 2 / (WAVELENGTH / 2), 1);
    const finer = await outcomeOf({ ...keys, distance: `600 m..2 km step ${step}` });
    expect(finer.best.capacity).toBeLessThan((outcome.best.capacity + capacity) / 2);
  });

  test('it finds a null of the ground at 2·h²/λ, for a ranking that no condition moves', async () => {
    const keys = { frequency: '38 GHz', snr: 30, height: [2, 2.01], distance: '700..1900 step 400' };
    const outcome = await outcomeOf({
      ...keys,
      keep: { where: 'capacity >= 4', by: 'height', ascending: true, top: 1, worst_over: 'distance' },
    });
    const [, km] = /fails capacity >= 4 between the steps, at distance ([\d.]+) km/.exec(about('distance', outcome)[0]);
    expect(km * 1000).toBeCloseTo((2 * 2 ** 2) / WAVELENGTH, -1);
  });

  test('it leaves out the stretches that were not chosen', async () => {
    const keep = { worst_over: 'distance', where: 'distance <= 900 m || distance >= 1.2 km' };
    expect(about('distance', await outcomeOf({ ...PAIR, spacing: 2.84, keep }))).toEqual([]);
  });

  test.each([{ mean_over: 'distance' }, { worst_over: 'distance', percentile: '20%' }])(
    'it doubts %j on a grid that meets only the peaks',
    async (keep) => {
      // The capacity peaks at 2·d²/λ and at a third of that.
      const distance = { from: (2 * 2.84 ** 2) / WAVELENGTH / 3, to: (2 * 2.84 ** 2) / WAVELENGTH, count: 2 };
      const [warning] = about('distance', await outcomeOf({ ...PAIR, spacing: 2.84, distance, keep }));
      expect(warning).toContain(
        `and not ${(2 * Math.log2(1 + 1e4)).toFixed(2)} bit/s/Hz, once the values between the steps count too`,
      );
    },
  );

  test('the summary, best and a report warn alike, and claim every distance only where it holds', async () => {
    const { ok, path } = workspace({ 'a.json': JSON.stringify({ ...PAIR, spacing: [2.84, 0.05] }) });
    const summary = await ok('run a.json --out a.arrow');
    const [warning] = /distance: the design with spacing 2.84 m has capacity 14.29.*/.exec(summary.stderr);
    expect(summary.stdout).toContain('at each of 29 distances (600 m to 2 km)');
    expect((await ok('best a.arrow --worst-over distance --top 1')).stderr).toContain(warning);
    await ok('report a.arrow');
    expect(readFileSync(path('a.html'), 'utf8')).toContain('at each of 29 distances');
    const sound = await ok(['run', 'a.json', '--set', 'spacing=[2 m, 5 cm]']);
    expect(sound.stdout).toContain('at every distance (600 m to 2 km)');
    expect(sound.stderr).not.toContain('warning');
  });

  test('it says how far it looked if time is short', async () => {
    const { notes } = await outcomeOf({ ...PAIR, distance: '20..2000 step 0.01', keep: { worst_over: 'distance' } });
    expect(notes.join()).toMatch(/second look (stopped after|would take too long)/);
  });

  const links = fc.record({
    rows: fc.integer({ min: 1, max: 4 }),
    spacing: fc.double({ min: 0.2, max: 3, noNaN: true }),
    snr: fc.integer({ min: 0, max: 60 }),
    ground: fc.constantFrom({}, {}, { height: 4 }, { height: 15, roughness: 0.1 }),
    condition: fc.constantFrom(
      { distance: [400, 1400, 11] },
      { distance: [1500, 3000, 4] },
      { frequency: [30e9, 40e9, 6] },
      { theta: [-50, 50, 5] },
    ),
  });

  async function expectQuietToHold(seed, numRuns) {
    let quiet = 0;
    const property = fc.asyncProperty(links, async ({ ground, condition, ...own }) => {
      const [[key, [from, to, count]]] = Object.entries(condition);
      const keys = (steps) => ({
        frequency: 38e9,
        distance: 700,
        ...own,
        ...ground,
        [key]: { from, to, count: steps + 1 },
      });
      const outcome = await outcomeOf({ ...keys(count - 1), keep: { worst_over: key } });
      if (about(key, outcome).length > 0) return;
      quiet++;
      const fine = await rowsOf(keys(100 * (count - 1)));
      expect(Math.min(...fine.map(({ capacity }) => capacity))).toBeGreaterThanOrEqual(0.99 * outcome.best.capacity);
    });
    await fc.assert(property, { seed, numRuns });
    expect(quiet).toBeGreaterThan(numRuns / 5);
    expect(quiet).toBeLessThan(numRuns);
  }

  test('a design without a warning is within 1% on a grid a hundred times finer', () => expectQuietToHold(1, 30));
  test('and so are many more', LONG, () => expectQuietToHold(2, 400));
});

test('a design that differs across its band gets the mean of its subcarriers', async () => {
  const keys = {
    frequency: '66 GHz',
    bandwidth: '8 GHz',
    power: 10,
    gain: 42,
    gases: true,
    distance: 1500,
    rows: 2,
    spacing: [1.85, 1],
    keep: { top: 1 },
  };
  const [warning] = about('bandwidth', await outcomeOf(keys));
  const [, mean, count] = /mean capacity of ([\d.]+) .* Add subcarriers: (\d+)/.exec(warning);
  const mended = await outcomeOf({ ...keys, subcarriers: Number(count), keep: { top: 1, mean_over: 'subcarrier' } });
  expect([mended.best.capacity.toFixed(2), mended.warnings]).toEqual([mean, []]);
  expect((await outcomeOf({ ...keys, bandwidth: '100 MHz' })).warnings).toEqual([]);
});

test('a lead within the noise gets the trials that would settle it', async () => {
  const keys = {
    ...PAIR,
    snr: 15,
    distance: 1000,
    spacing: '1.5..2.5 step 0.05',
    k_factor: 1,
    keep: { by: 'outage_1pct', top: 1 },
  };
  const [warning] = about('trials', await outcomeOf(keys));
  const [, trials] = /may lead by luck.* It needs about ([\d,]+) trials, or trials: inf/.exec(warning);
  for (const mended of [{ trials: 2 * trials.replaceAll(',', '') }, { trials: 'inf' }])
    expect(about('trials', await outcomeOf({ ...keys, ...mended }))).toEqual([]);
  expect(about('trials', await outcomeOf({ ...keys, spacing: [0.1, 2], k_factor: 3, snr: 30 }))).toEqual([]);
});

test.each(readdirSync('scenarios/examples').filter((name) => name.endsWith('.yaml')))(
  'the answer of %s holds',
  SLOW,
  async (name) => {
    const { stderr } = await workspace().ok(`run examples/${name}`);
    expect(stderr).not.toMatch(/warning: \w+: the design/);
  },
);
