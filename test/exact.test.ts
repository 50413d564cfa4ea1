// `trials: inf` and `rates`, against closed forms, an independent implementation and our own trials.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadScenario } from '../src/index.js';
import { probabilityInterval } from '../src/model/statistics.js';
import { ALL, CPUS, onBackends, rowsOf } from './support/backends.js';
import { columnsOf, workspace } from './support/cli.js';
import { LONG, SLOW } from './support/slow.js';

const LINK = { frequency: '42 GHz', distance: '1 km', snr: 20, rows: 2, spacing: 1.2, k_factor: 4 };

const toleranceOf = (column, x) =>
  column.startsWith('p_') ? 0.01 * x + 1e-8 : column.startsWith('outage') ? 0.01 : 0.001;

function expectNear(row, expected) {
  for (const [column, x] of Object.entries(expected))
    expect(Math.abs(row[column] - x), `${column} is ${row[column]}, not ${x}`).toBeLessThanOrEqual(
      toleranceOf(column, x),
    );
}

onBackends(CPUS, (backend) => {
  test.each(['dishes', 'sea', 'streams'])('the exact case %s', async (name) => {
    const rows = await rowsOf(await loadScenario(`test/fixtures/exact/${name}.yaml`), backend);
    const [header, ...lines] = readFileSync(`test/fixtures/exact/${name}.csv`, 'utf8')
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(','));
    expect(rows).toHaveLength(lines.length);
    for (const cells of lines) {
      const { point, ...expected } = Object.fromEntries(header.map((column, i) => [column, Number(cells[i])]));
      expectNear(
        rows.find((row) => row.point === point),
        expected,
      );
    }
  });
});

/** The chance that a Poisson variable of this mean reaches `count`, which is that of a gamma variable of that shape staying below it. */
function gammaBelow(count, x) {
  let term = Math.exp(-x);
  let sum = 0;
  for (let k = 1; k < count + 40 + 4 * x; k++) {
    term *= x / k;
    if (k >= count) sum += term;
  }
  return sum;
}

describe('closed forms', () => {
  test.each([
    [1, 0],
    [1, 30],
    [1, 80],
    [3, 10],
  ])('Rayleigh fading into %i antennas at %i dB', async (antennas, snr) => {
    const rates = [0.001, 0.5, 2, 9];
    const [row] = await rowsOf({ snr, k_factor: 0, rx_rows: antennas, trials: 'inf', outage: [0.1, 1e-6], rates });
    const below = (bits) => gammaBelow(antennas, Math.min(300, (2 ** bits - 1) / 10 ** (snr / 10)));
    expectNear(
      row,
      Object.fromEntries(rates.map((rate) => [`p_below_${String(rate).replace('.', '_')}`, below(rate)])),
    );
    expect(below(row.outage_10pct)).toBeCloseTo(0.1, 6);
    expect(below(row.outage_0_0001pct) / 1e-6).toBeCloseTo(1, 4);
  });

  test('one Ricean stream has a Poisson mixture of gamma distributions', async () => {
    const [row] = await rowsOf({ ...LINK, rows: 1, spacing: undefined, k_factor: 16, trials: 'inf', rates: [1, 6] });
    const below = (bits) => {
      let sum = 0;
      for (let k = 0, weight = Math.exp(-16); k < 90; weight *= 16 / ++k)
        sum += weight * gammaBelow(k + 1, (17 * (2 ** bits - 1)) / 100);
      return sum;
    };
    expectNear(row, { p_below_1: below(1), p_below_6: below(6) });
  });

  test('at a high snr, a square Rayleigh channel has the logarithms of independent gamma variables', async () => {
    const [row] = await rowsOf({ snr: 100, k_factor: 0, rows: 8, trials: 'inf', outage: [] });
    let [mean, variance] = [0, 0];
    for (let shape = 1, digamma = -0.5772156649, trigamma = Math.PI ** 2 / 6; shape <= 8; shape++) {
      [mean, variance] = [mean + digamma, variance + trigamma];
      [digamma, trigamma] = [digamma + 1 / shape, trigamma - 1 / shape ** 2];
    }
    expectNear(row, {
      capacity: (8 * Math.log(1e10 / 8) + mean) / Math.LN2,
      capacity_std: Math.sqrt(variance) / Math.LN2,
    });
  });

  test.each([-30, -200])('at %i dB, the capacity is in proportion to the power of all entries', async (snr) => {
    const [row] = await rowsOf({ snr, k_factor: 0, rows: 2, trials: 'inf', outage: [0.1, 1e-6] });
    const power = (bits) => (2 * bits * Math.LN2) / 10 ** (snr / 10);
    expect(gammaBelow(4, power(row.outage_10pct)) / 0.1).toBeCloseTo(1, 1);
    expect(gammaBelow(4, power(row.outage_0_0001pct)) / 1e-6).toBeCloseTo(1, 1);
  });

  test.each([1e8, 1e12, 1e30])('a K of %d leaves the line of sight', async (k) => {
    const [row, { capacity }] = await rowsOf({ ...LINK, k_factor: [k, 'inf'], trials: 'inf', rates: [5, 15] });
    expectNear(row, { capacity, capacity_std: 0, outage_1pct: capacity, p_below_5: 0, p_below_15: 1 });
  });
});

const channels = fc
  .record({
    tx_rows: fc.integer({ min: 1, max: 8 }),
    rx_rows: fc.integer({ min: 1, max: 12 }),
    spacing: fc.constantFrom(0.01, 0.3, 0.7, 0.9446, 1.3359, 1.889),
    k_factor: fc.constantFrom(0, 0.1, 1, 10, 100, 1e4),
    snr: fc.integer({ min: -10, max: 100 }),
    rice_model: fc.constantFrom('normalized', 'additive'),
    snr_gap: fc.constantFrom(0, 5),
  })
  .filter(({ k_factor, rice_model }) => k_factor > 0 || rice_model === 'normalized');

async function expectAsTrials(seed, numRuns) {
  const property = fc.asyncProperty(channels, async (keys) => {
    const [exact] = await rowsOf({ ...LINK, ...keys, trials: 'inf' });
    const trials = 20_000;
    const [sampled] = await rowsOf({ ...LINK, ...keys, trials, rates: [exact.outage_1pct, exact.outage_10pct] });
    const [rare, common] = Object.keys(sampled).filter((name) => name.startsWith('p_below'));
    expect(Math.abs(sampled.capacity - exact.capacity)).toBeLessThan(2.3 * sampled.capacity_ci + 1e-4);
    expect(sampled.capacity_std / exact.capacity_std).toBeCloseTo(1, 1);
    expect(Math.abs(sampled[rare] - 0.01)).toBeLessThan(4.5 * Math.sqrt(0.0099 / trials));
    expect(Math.abs(sampled[common] - 0.1)).toBeLessThan(4.5 * Math.sqrt(0.09 / trials));
  });
  await fc.assert(property, { seed, numRuns });
}

test('the exact statistics of random channels agree with their trials', () => expectAsTrials(1, 8));
test('and so do those of many more', LONG, () => expectAsTrials(2, 100));

test('an exact row has no trials, and is its own interval', async () => {
  const [row] = await rowsOf({ ...LINK, trials: 'inf', rates: 11, metrics: 'outage_ci' });
  expect(row).toMatchObject({ trials: 0, capacity_ci: 0, capacity_min: 0, capacity_max: Infinity });
  expect(row).toMatchObject({ outage_1pct_low: row.outage_1pct, p_below_11_high: row.p_below_11 });
});

test.each([
  [{ scheme: ['equal', 'mmse'] }, /scheme: .* not mmse.* Give scheme: equal/],
  [{ polarization: 'dual' }, /one polarisation/],
  [{ correlation: 0.5 }, /independent scatter/],
  [{ stream_limit: 8 }, /stream_limit: /],
  [{ rows: 3, cols: 3 }, /up to 8 streams, and the channel has 9/],
  [{ precision: 0.01 }, /precision: /],
  [{ eigenvalues: true }, /eigenvalues: /],
  [{ metrics: 'effective_dof' }, /Remove effective_dof/],
  [{ outage: 1e-7 }, /one in a million/],
])('trials: inf refuses %j', async (keys, message) => {
  const error = await rowsOf({ ...LINK, trials: 'inf', ...keys }).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
  expect(error.message).toMatch(/or give a number of trials/);
});

test('an exact run says that cpu computed it under any back end, runs again from its file, and has no trials file', async () => {
  const { cli, json, table } = workspace({
    'a.json': JSON.stringify({ ...LINK, snr: [10, 20], trials: 'inf', rates: [8, 10.5] }),
  });
  for (const backend of ['gpu', 'reference']) {
    const { stderr, stdout } = await cli(`run a.json --out a.arrow --force --json --backend ${backend}`);
    expect(stderr).toMatch(/trials: inf is computed on the CPU's threads/);
    expect(JSON.parse(stdout).backend).toBe('cpu');
  }
  await json('run a.arrow --out b.arrow');
  expect(columnsOf(table('b.arrow'))).toEqual(columnsOf(table('a.arrow')));
  expect((await json('link a.arrow --point 1')).row.p_below_10_5).toBe(columnsOf(table('a.arrow')).p_below_10_5[1]);
  expect(await cli('run a.json --out c.arrow --trials-out t.arrow')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/draws no trials/),
  });
});

test('the warning of a thin tail offers trials: inf only where that serves', SLOW, async () => {
  const { json } = workspace({ 'a.json': JSON.stringify({ ...LINK, outage: 1e-4 }) });
  expect((await json('run a.json --dry-run')).warnings).toEqual([
    expect.stringMatching(/100,000 trials, or trials: inf$/),
  ]);
  expect((await json('run a.json --dry-run --set scheme=zf')).warnings).toEqual([
    expect.stringMatching(/100,000 trials$/),
  ]);
});

describe('rates', () => {
  onBackends(ALL, (backend) => {
    test.each([
      ['2×2', {}],
      ['without outages', { outage: [] }],
      ['3×3 under every scheme', { rows: 3, scheme: ['equal', 'waterfilling', 'zf'] }],
      ['with unsafe trials', { snr: 95, spacing: 0.01, k_factor: 1000 }],
    ])('count the trials below each: %s', async (_, keys) => {
      const rates = [0, 9, 11.5, 14, 52, 200];
      const sweep = { ...LINK, trials: 1500, rates, ...keys };
      const { capacities } = await rowsOf(sweep, backend, { keepTrials: true });
      for (const [i, row] of (await rowsOf(sweep, backend)).entries()) {
        const own = capacities.subarray(1500 * i, 1500 * (i + 1));
        for (const rate of rates)
          expect(row[`p_below_${String(rate).replace('.', '_')}`]).toBe(
            own.filter((bits) => bits < rate).length / 1500,
          );
      }
    });

    test.skipIf(backend === 'reference')('add up over many blocks, and change no other figure', async () => {
      const sweep = { ...LINK, trials: 1.3e6 };
      const [plain] = await rowsOf(sweep, backend);
      const [row] = await rowsOf({ ...sweep, rates: [plain.outage_10pct, 13] }, backend);
      const [exact] = await rowsOf({ ...LINK, trials: 'inf', rates: 13 });
      expect(row).toMatchObject(plain);
      expect(Object.values(row).at(-2)).toBeCloseTo(0.1, 5);
      expect(row.p_below_13).toBeCloseTo(exact.p_below_13, 2);
    });
  });

  test.each([['inf'], [['inf', 4]]])('are 0 or 1 without fading, under k_factor %j', async (k) => {
    const [row] = await rowsOf({ ...LINK, k_factor: k, rates: '5..15 step 10' });
    expect(row).toMatchObject({ p_below_5: 0, p_below_15: 1 });
  });

  // The limits are quantiles of the beta distribution, by SciPy.
  test.each([
    [0, 1000, 0, 0.003682083897],
    [1, 1000, 2.531748749e-5, 0.00555892428],
    [5, 10, 0.1870860284, 0.8129139716],
    [9, 10, 0.554983883, 0.9974714215],
    [10, 10, 0.6915028922, 1],
    [998, 1000, 0.9927941611, 0.9997576989],
    [3, 2000000000, 3.093360616e-10, 4.383636541e-9],
    [400000, 1000000, 0.3990396084, 0.4009609708],
  ])('the interval of %i in %i', (count, trials, low, high) => {
    const [ownLow, ownHigh] = probabilityInterval(count, trials);
    expect(Math.abs(ownLow - low)).toBeLessThanOrEqual(1e-5 * low);
    expect(Math.abs(ownHigh - high)).toBeLessThanOrEqual(1e-7 * high);
  });

  test.each([
    ['-1', /rates/],
    ['= 3', /no expression/],
    ['1..100 step 1', /the limit is 64/],
    ['5 GHz', /rates/],
  ])('%s is refused', (rates, message) => expect(rowsOf({ ...LINK, rates })).rejects.toThrow(message));
});
