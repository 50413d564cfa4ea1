// Outside truth and properties, on every back end.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadScenario } from '../src/index.js';
import { ALL, FAST, GPUS, onBackends, rowsOf } from './support/backends.js';
import { longIf } from './support/slow.js';

const link = { frequency: '42 GHz', distance: '1 km' };
const total = (values) => values.reduce((a, b) => a + b, 0);

/** Telatar's integral over the density of an unordered eigenvalue of an n×n Wishart matrix, by Simpson's rule. */
function telatar(n, snr) {
  const density = (x) => {
    let before = 0;
    let laguerre = 1;
    let sum = 0;
    for (let k = 0; k < n; k++)
      [sum, before, laguerre] = [sum + laguerre ** 2, laguerre, ((2 * k + 1 - x) * laguerre - k * before) / (k + 1)];
    return sum * Math.exp(-x);
  };
  const steps = 200_000;
  const width = 60 / 200_000;
  const weight = (i) => (i === 0 || i === steps ? 1 : i % 2 ? 4 : 2);
  return (
    (total(
      Array.from(
        { length: steps + 1 },
        (_, i) => weight(i) * Math.log2(1 + (snr / n) * i * width) * density(i * width),
      ),
    ) *
      width) /
    3
  );
}

test("Telatar's integral for 4×4 at 20 dB is 22.1395", () => expect(telatar(4, 100)).toBeCloseTo(22.1395, 4));

const arrays = fc.record({
  tx_rows: fc.constantFrom(1, 2, 4),
  rx_rows: fc.constantFrom(2, 4),
  spacing: fc.double({ min: 0.01, max: 3, noNaN: true }),
  rx_theta: fc.integer({ min: 0, max: 80 }),
  snr: fc.integer({ min: -20, max: 70 }),
});
const property = (check) => fc.assert(fc.asyncProperty(arrays, check), { seed: 7, numRuns: 25 });

onBackends(
  ALL,
  (backend) => {
    test("Rayleigh capacity is Telatar's", longIf(GPUS.includes(backend)), async () => {
      const trials = backend === 'reference' ? 20_000 : 1_000_000;
      const rows = await rowsOf({ ...link, snr: 20, rows: [1, 2, 4], spacing: 1, k_factor: 0, trials }, backend);
      expect(rows).toHaveLength(3);
      for (const row of rows)
        expect(Math.abs(row.capacity - telatar(row.rows, 100))).toBeLessThan(
          (3.5 * row.capacity_std) / Math.sqrt(trials),
        );
    });

    test("the thesis's four dish capacities", async () => {
      const rows = await rowsOf(await loadScenario('scenarios/thesis/dish.yaml', { set: { distance: 1000 } }), backend);
      expect(rows).toHaveLength(107);
      for (const [radius, spacing, printed] of [
        [0.91, 1.84, 50.57],
        [0.35, 0.79, 35.79],
        [0.21, 0.79, 29.89],
        [0.14, 1.54, 28.56],
      ]) {
        expect(rows.find((row) => row.radius === radius && row.spacing === spacing).capacity).toBeCloseTo(printed, 2);
      }
    });

    test('at the optimal spacing every scheme gives N·log2(1 + snr)', longIf(GPUS.includes(backend)), async () => {
      const keys = {
        ...link,
        snr: 30,
        rows: [2, 4, 8],
        spacing: '= sqrt(wavelength * distance / rows)',
        scheme: ['equal', 'waterfilling', 'mmse', 'zf'],
        eigenvalues: true,
      };
      for (const row of await rowsOf(keys, backend)) {
        expect(row.capacity).toBeCloseTo(row.rows * Math.log2(1001), 3);
        expect(row.dof).toBe(row.rows);
      }
    });

    test('a mode counts as a degree of freedom only above the noise', async () => {
      // At half the optimal product of spacings the eigenvalues are 2 ± √2, which reach the noise at −2.3 and 5.3 dB.
      const keys = {
        ...link,
        rows: 2,
        spacing: '= sqrt(wavelength * distance / 4)',
        snr: [-3, -2, 5, 6],
        k_factor: ['inf', 1e8],
        eigenvalues: true,
      };
      expect((await rowsOf(keys, backend)).map(({ dof }) => dof)).toEqual([0, 1, 1, 2, 0, 1, 1, 2]);
      // One Rayleigh path is above the noise with probability exp(−1/snr).
      const [{ dof }] = await rowsOf({ snr: 3, k_factor: 0, trials: 20_000, eigenvalues: true }, backend);
      expect(Math.abs(dof - Math.exp(-(10 ** -0.3)))).toBeLessThan(0.012);
    });

    test('eigenvalues sum to ‖H‖², largest first', () =>
      property(async (keys) => {
        const [{ eigenvalues }] = await rowsOf({ ...link, ...keys, eigenvalues: true }, backend);
        expect(total(eigenvalues) / (keys.tx_rows * keys.rx_rows)).toBeCloseTo(1, 5);
        expect(eigenvalues).toEqual(eigenvalues.toSorted((a, b) => b - a));
      }));

    test('water-filling ≥ equal power ≥ MMSE ≥ zero forcing, in every trial', () =>
      property(async (keys) => {
        const scheme = ['waterfilling', 'equal', 'mmse', 'zf'].slice(0, keys.rx_rows >= keys.tx_rows ? 4 : 3);
        const { capacities } = await rowsOf({ ...link, ...keys, scheme, k_factor: 3, trials: 20 }, backend, {
          keepTrials: true,
        });
        expect(capacities).toHaveLength(20 * scheme.length);
        for (let i = 20; i < capacities.length; i++) expect(capacities[i - 20]).toBeGreaterThan(capacities[i] - 1e-3);
      }));

    test('a drowned link has capacity 0 under every scheme', async () => {
      const keys = {
        frequency: '60 GHz',
        distance: '50 km',
        power: 0,
        gases: true,
        rows: [2, 4, 8],
        spacing: 0.01,
        k_factor: ['inf', 2],
        trials: 20,
        scheme: ['equal', 'waterfilling', 'mmse', 'zf'],
      };
      for (const row of await rowsOf(keys, backend)) {
        expect(row.snr).toBeLessThan(-500);
        expect([row.capacity, row.capacity_std, row.capacity_max, row.outage_1pct]).toEqual([0, 0, 0, 0]);
      }
    });

    test('zero forcing tends to 0 on a singular channel', async () => {
      const rows = await rowsOf({ ...link, snr: [20, 60], rows: [2, 4, 8], spacing: 1e-7, scheme: 'zf' }, backend);
      for (const { capacity } of rows) expect(capacity).toBeLessThan(1e-3);
    });

    test('the statistics are those of the trials, and outages are exact', async () => {
      const keys = {
        ...link,
        snr: 15,
        rows: 2,
        spacing: 1,
        k_factor: [2, 1e14],
        trials: 5003,
        outage: ['0.01%', '7%', '50%', '99.9%'],
      };
      const rows = await rowsOf(keys, backend, { keepTrials: true });
      rows.forEach((row, i) => {
        const sorted = rows.capacities.slice(5003 * i, 5003 * (i + 1)).sort();
        const picked = [
          row.capacity_min,
          row.outage_0_01pct,
          row.outage_7pct,
          row.outage_50pct,
          row.outage_99_9pct,
          row.capacity_max,
        ];
        expect(picked.map(Math.fround)).toEqual([1, 1, 351, 2502, 4998, 5003].map((rank) => sorted[rank - 1]));
        const mean = total(sorted) / 5003;
        expect(row.capacity).toBeCloseTo(mean, 5);
        expect(row.capacity_std).toBeCloseTo(Math.sqrt(total([...sorted].map((x) => (x - mean) ** 2)) / 5002), 4);
      });
    });

    test('results do not depend on the size of a batch', async () => {
      const keys = {
        ...link,
        rows: [2, 4],
        spacing: [0.05, 0.7, 2],
        k_factor: ['inf', 30, 1],
        snr: [10, 60],
        scheme: ['equal', 'mmse'],
        trials: 130,
        eigenvalues: true,
      };
      expect(await rowsOf(keys, backend, { batchSeconds: 1e-9 })).toEqual(
        await rowsOf(keys, backend, { batchSeconds: 100 }),
      );
    });
  },
  { repeatsCases: true },
);

onBackends(FAST, (backend) => {
  test('outages stay exact when the trials span several blocks', async () => {
    const trials = 1_200_000;
    const keys = {
      ...link,
      snr: 15,
      rows: 2,
      spacing: 1,
      k_factor: 2,
      trials,
      outage: ['0.001%', '10%', '50%'],
      eigenvalues: true,
    };
    const rows = await rowsOf(keys, backend, { keepTrials: true });
    const sorted = rows.capacities.toSorted();
    expect([rows[0].outage_0_001pct, rows[0].outage_10pct, rows[0].outage_50pct]).toEqual([
      sorted[11],
      sorted[119_999],
      sorted[599_999],
    ]);
    expect(rows[0].capacity).toBeCloseTo(total(sorted) / trials, 5);
    expect(total(rows[0].eigenvalues)).toBeCloseTo(4, 2);
  });
});
