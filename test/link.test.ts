// `design` and `link`.
import { describe, expect, test } from 'vitest';
import { best, defineScenario, design, link, loadScenario, run } from '../src/index.js';
import { workspace } from './support/cli.js';

const base = { frequency: '42 GHz', distance: '1 km', snr: 20 };
const wavelength = 299_792_458 / 42e9;
const designOf = (keys) => design(defineScenario({ ...base, ...keys }));

describe('design', () => {
  test('two dishes at 42 GHz and 1 km need 1.889 m', async () => {
    const { tx, beta } = await workspace().json('design --frequency 42GHz --distance 1km --rows 2');
    expect(tx.rowSpacing).toBeCloseTo(1.889, 3);
    expect(beta[0][0]).toBeCloseTo(1, 12);
  });

  test("gives one end's spacing from the other's, for tilted and unequal lines", async () => {
    const { rx } = await designOf({ tx_rows: 2, rx_rows: 3, tx_spacing: 0.5, tx_theta: 30, rx_theta: 60 });
    expect(rx.rowSpacing).toBeCloseTo((wavelength * 1000) / (3 * 0.5 * Math.cos(Math.PI / 6) * 0.5), 9);
  });

  test.each([
    [{ rows: 3, cols: 2 }, 6],
    [{ tx_rows: 4, tx_cols: 3, rx_rows: 2, rx_cols: 2, rx_theta: 40, tx_alpha: 200 }, 12],
    [{ tx_rows: 2, tx_cols: 3, rx_rows: 3, rx_cols: 2, rx_theta: 90, rx_phi: 0, rx_alpha: 90 }, 6],
    [{ rows: 2, cols: 2, rx_theta: 30, rx_phi: 10, rx_alpha: 100 }, 4],
    [{ rows: 2, radius: 1.2 }, 2],
  ])('%j has every eigenvalue at %d in the exact model', async (keys, count) => {
    const { orthogonal, eigenvalues, capacity, idealCapacity } = await designOf(keys);
    expect(orthogonal).toBe(true);
    for (const lambda of eigenvalues) expect(Math.abs(lambda / count - 1)).toBeLessThan(0.05);
    expect(capacity / idealCapacity).toBeGreaterThan(0.999);
  });

  test('the ends of its ranges keep just 95% of the capacity', async () => {
    const { tx, capacity, distanceRange } = await designOf({ rows: 2 });
    const variants = [
      ...tx.rowSpacingRange.map((spacing) => ({ spacing })),
      ...distanceRange.map((distance) => ({ spacing: tx.rowSpacing, distance })),
    ];
    for (const keys of variants)
      expect((await link(defineScenario({ ...base, rows: 2, ...keys }))).capacity / capacity).toBeCloseTo(0.95, 4);
  });

  test.each([
    { tx_rows: 2, rx_cols: 2 },
    { rows: 2, tx_theta: 90 },
    { tx_rows: 4, rx_rows: 2, rx_cols: 2 },
    { tx_rows: 2 },
    { rows: 2, spacing: 1 },
  ])('says that %j has none', async (keys) => {
    expect(await designOf(keys)).toMatchObject({
      orthogonal: false,
      reason: expect.stringContaining('No orthogonal design exists'),
    });
  });
});

describe('link', () => {
  test('its budget sums to the snr of a hand calculation', async () => {
    const report = await workspace().json(
      'link --frequency 42GHz --distance 1km --power -3.41dBm --noise-figure 6 --rows 2 --radius 91cm --spacing 1.84m',
    );
    const gain = 10 * Math.log10(0.55 * ((2 * Math.PI * 0.91) / wavelength) ** 2);
    const snr =
      -3.41 +
      2 * gain -
      20 * Math.log10((4000 * Math.PI) / wavelength) -
      10 * Math.log10(1.380649e-23 * 290 * 28e6 * 1000) -
      6;
    expect(report.budget.reduce((sum, { db }) => sum + db, 0)).toBeCloseTo(snr, 9);
    expect(report.throughput / 28e6).toBeCloseTo(50.57, 2);
    expect(report.singleAntenna.capacity).toBeCloseTo(Math.log2(1 + 10 ** (snr / 10)), 6);
    expect(report.dof).toBe(2);
    expect(report.receivedLevel).toBeCloseTo(-3.41 + 2 * gain - 20 * Math.log10((4000 * Math.PI) / wavelength), 9);
  });

  const eBand = (set) => loadScenario('scenarios/examples/e-band.yaml', { set: { radius: 0.2, spacing: 1, ...set } });

  test('at the availability and the margin that it gives, the link carries just what is required', async () => {
    const { required } = await link(await eBand({}), { throughput: '10 Gbit/s' });
    expect(required.status).toBe('within-range');
    expect(required.outageMinutes / (100 - required.availability)).toBeCloseTo(5259.6, 6);
    for (const set of [{ availability: required.availability }, { rain_rate: 0, losses: 3 + required.fadeMargin }]) {
      expect((await link(await eBand(set))).throughput / 1e10).toBeCloseTo(1, 5);
    }
  });

  test.each([
    [1e6, 'above-range'],
    [4e10, 'below-range'],
    [1e13, 'unreachable'],
  ])('%d bit/s is %s', async (throughput, status) => {
    expect((await link(await eBand({ power: 25 }), { throughput })).required).toMatchObject({
      status,
      availability: null,
    });
  });

  test('it refuses a sweep', async () => {
    await expect(link(await eBand({ radius: [0.1, 0.2] }))).rejects.toThrow(/radius: it has 2 values/);
  });
});

test('the E-band example finds the array that the docs name', async () => {
  const { out } = await run(await loadScenario('scenarios/examples/e-band.yaml'), { out: workspace().path('e.arrow') });
  expect(await best(out, { where: 'throughput >= 10 Gbit/s', by: 'area', ascending: true, top: 1 })).toMatchObject([
    { radius: 0.2, spacing: 1.4 },
  ]);
});
