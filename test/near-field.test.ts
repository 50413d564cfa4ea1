// Short links and their metrics, against a channel and a decomposition that are written out here.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { best, channelMatrix, defineScenario, design, link, loadScenario, merge, run } from '../dist/library/index.js';
import { ALL, onBackends, rowsOf } from './support/backends.js';
import { columnsOf, workspace } from './support/cli.js';
import { refusalOf } from './support/library.js';
import { longIf } from './support/slow.js';

const WAVELENGTH = 299_792_458 / 140e9;
const AT_140 = { frequency: 140e9, snr: 20 };
const METRICS = ['condition_number', 'effective_dof'];

const total = (values) => values.reduce((a, b) => a + b, 0);
const range = (count) => [...Array(count).keys()];

/** Of H·Hᴴ, largest first, by one-sided Jacobi on the real form of H, which has each singular value twice. */
function eigenvaluesOf({ re, im }) {
  const vectors = re.flatMap((row, r) => [
    [...row, ...im[r].map((x) => -x)],
    [...im[r], ...row],
  ]);
  const dot = (x, y) => total(x.map((value, i) => value * y[i]));
  for (let sweep = 0; sweep < 20; sweep++) {
    for (const i of vectors.keys()) {
      for (const j of range(i)) {
        const [x, y] = [vectors[i], vectors[j]];
        const angle = Math.atan((2 * dot(x, y)) / (dot(x, x) - dot(y, y))) / 2 || 0;
        vectors[i] = x.map((value, k) => Math.cos(angle) * value + Math.sin(angle) * y[k]);
        vectors[j] = y.map((value, k) => Math.cos(angle) * value - Math.sin(angle) * x[k]);
      }
    }
  }
  const doubled = vectors.map((x) => dot(x, x)).sort((a, b) => b - a);
  return range(Math.min(re.length, re[0].length)).map((i) => doubled[2 * i]);
}

function figuresOf(h, snr = 20) {
  const eigenvalues = eigenvaluesOf(h);
  return {
    capacity: total(eigenvalues.map((lambda) => Math.log2(1 + (10 ** (snr / 10) * lambda) / h.re[0].length))),
    condition_number: Math.min(100, 10 * Math.log10(eigenvalues[0] / eigenvalues.at(-1))),
    effective_dof: total(eigenvalues) ** 2 / total(eigenvalues.map((lambda) => lambda ** 2)),
  };
}

/** Two lines of elements. The receiver's leans along the link by `rx_theta`. */
function channelOfLines(keys) {
  const { distance, rows, spacing, rx_theta: theta, origin, amplitudes, path_loss_exponent: exponent } = keys;
  const heights = range(rows).map((i) => (i - (origin === 'centre' ? (rows - 1) / 2 : 0)) * spacing);
  const tilt = (theta * Math.PI) / 180;
  const lengths = heights.map((u) =>
    heights.map((z) =>
      Math.hypot(keys.lateral_offset, distance + u * Math.sin(tilt), keys.vertical_offset + u * Math.cos(tilt) - z),
    ),
  );
  const amplitudeOf = (length) => (amplitudes === 'exact' ? (distance / length) ** (exponent / 2) : 1);
  const [re, im] = [Math.cos, Math.sin].map((part) =>
    lengths.map((row) =>
      row.map((length) => amplitudeOf(length) * part((2 * Math.PI * (length - distance)) / WAVELENGTH)),
    ),
  );
  return { re, im };
}

function expectFigures(row, expected) {
  expect(Math.abs(row.capacity - expected.capacity)).toBeLessThan(0.001 + 1e-5 * expected.capacity);
  expect(Math.abs(row.condition_number - expected.condition_number)).toBeLessThan(0.05);
  expect(Math.abs(row.effective_dof / expected.effective_dof - 1)).toBeLessThan(0.001);
}

const LINES = {
  ...AT_140,
  distance: 0.1,
  rows: 4,
  spacing: [0.0005, 0.007, 0.02],
  rx_theta: [0, -50],
  origin: ['corner', 'centre'],
  amplitudes: ['equal', 'exact'],
  lateral_offset: [0, 0.03],
  vertical_offset: -0.01,
  path_loss_exponent: 2,
  metrics: METRICS,
};

const MIXED = {
  ...AT_140,
  distance: 0.3,
  amplitudes: 'exact',
  origin: 'centre',
  rx_theta: 20,
  k_factor: ['inf', '30 dB'],
  trials: 40,
  metrics: [...METRICS, 'outage_ci'],
  outage: [0.2],
  cases: [
    { rows: 2, cols: 2, spacing: '6 lambda' },
    { ring: 4, spacing: 0.015 },
    {
      positions: [
        [0, 0],
        ['5 λ', 0.01],
        [0.03, -0.02],
        [0.01, 0.03],
      ],
    },
    { tx_positions: [0, 0.02], rx_ring: 4, spacing: 0.01 },
  ],
};

onBackends(ALL, (backend) => {
  test('amplitudes, origins and offsets give the figures of an SVD in float64', longIf(backend === 'gpu'), async () => {
    for (const keys of [LINES, { ...LINES, path_loss_exponent: [2, 3.1], spacing: 0.01 }]) {
      const rows = await rowsOf(keys, backend);
      expect(rows.own).toBeGreaterThan(0);
      for (const row of rows) expectFigures(row, figuresOf(channelOfLines({ ...keys, ...row })));
    }
  });

  test(
    "cases of mixed shapes have the means and the intervals of their trials' matrices",
    longIf(/^(gpu|avx)/.test(backend)),
    async () => {
      const scenario = defineScenario(MIXED);
      const rows = await rowsOf(MIXED, backend);
      expect(rows).toHaveLength(8);
      for (const row of rows) {
        const matrices = await Promise.all(
          range(row.trials).map((trial) => channelMatrix(scenario, { point: row.point, trial })),
        );
        const trials = matrices.map((h) => figuresOf(h));
        const meanOf = (name) => [name, total(trials.map((trial) => trial[name])) / trials.length];
        expectFigures(row, Object.fromEntries(['capacity', ...METRICS].map(meanOf)));
        // With n·q = 8 and s = 4.96, the ranks are 3 and 14.
        const sorted = trials.map(({ capacity }) => capacity).sort((a, b) => a - b);
        const [low, high] = row.trials > 1 ? [sorted[2], sorted[13]] : [sorted[0], sorted[0]];
        expect(Math.max(Math.abs(row.outage_20pct_low - low), Math.abs(row.outage_20pct_high - high))).toBeLessThan(
          0.01,
        );
      }
    },
  );
});

test('each case of a mix is what it would be alone', async () => {
  const { cases, ...keys } = MIXED;
  const rows = await rowsOf(MIXED);
  for (const [i, own] of cases.entries()) {
    const alone = await rowsOf({ ...keys, ...own });
    const mixed = rows.filter((row) => row.case === String(i + 1));
    expect(mixed.map(({ capacity, area }) => [capacity, area])).toEqual(
      alone.map(({ capacity, area }) => [capacity, area]),
    );
  }
});

test('a mix is up to date once it has run, and its shards merge into the same rows', async () => {
  const { path, table } = workspace();
  const scenario = defineScenario({
    ...MIXED,
    spacing: 0.01,
    cases: [{ rows: 2 }, { ring: 3, spacing: '5 λ' }, ...MIXED.cases],
  });
  await run(scenario, { out: path('a.arrow') });
  expect((await run(scenario, { out: path('a.arrow') })).upToDate).toBe(true);
  for (const index of [1, 2]) await run(scenario, { out: path(`${index}.arrow`), shard: { index, count: 2 } });
  await merge([path('1.arrow'), path('2.arrow')], { out: path('merged.arrow') });
  expect(columnsOf(table('merged.arrow'))).toEqual(columnsOf(table('a.arrow')));
});

test('the reflected ray falls with its own length too', async () => {
  // A perfect conductor turns a horizontal wave over, and the paths are 0.4 m and 0.5 m.
  const keys = {
    ...AT_140,
    distance: 0.4,
    height: 0.15,
    polarization: 'horizontal',
    conductivity: 1e9,
    amplitudes: 'exact',
  };
  const power = 1 + 0.8 ** 2 - 2 * 0.8 * Math.cos((2 * Math.PI * 0.1) / WAVELENGTH);
  for (const backend of ['cpu', 'reference'])
    for (const k_factor of ['inf', 1e12])
      expect((await rowsOf({ ...keys, k_factor, trials: 2 }, backend))[0].capacity).toBeCloseTo(
        Math.log2(1 + 100 * power),
        2,
      );
});

const grids = fc.record({
  rows: fc.integer({ min: 2, max: 4 }),
  cols: fc.integer({ min: 1, max: 3 }),
  spacing: fc.double({ min: 0.005, max: 0.04, noNaN: true }),
  theta: fc.integer({ min: 1, max: 85 }),
});

test('exact amplitudes tend to equal ones with distance', async () => {
  await fc.assert(
    fc.asyncProperty(grids, async ({ theta, ...array }) => {
      const rows = await rowsOf({
        ...AT_140,
        ...array,
        rx_theta: theta,
        distance: [0.3, 30, 3000],
        amplitudes: ['equal', 'exact'],
      });
      const [near, far, farthest] = [0.3, 30, 3000].map((distance) => {
        const [equal, exact] = rows.filter((row) => row.distance === distance);
        return Math.abs(exact.capacity - equal.capacity);
      });
      expect(far).toBeLessThan(near);
      expect(farthest).toBeLessThan(Math.min(far, 2e-4));
    }),
    { seed: 1, numRuns: 8 },
  );
});

test('a centred grid gives the same capacity tilted either way', async () => {
  await fc.assert(
    fc.asyncProperty(grids, async ({ theta, ...array }) => {
      const keys = {
        ...AT_140,
        ...array,
        distance: 0.5,
        amplitudes: 'exact',
        origin: ['centre', 'corner'],
        rx_theta: [theta, -theta],
      };
      const [up, down, ...cornered] = (await rowsOf(keys))
        .sort((a, b) => a.point - b.point)
        .map(({ capacity }) => capacity);
      expect(up).toBeCloseTo(down, 8);
      expect(cornered[0]).not.toBeCloseTo(cornered[1], 8);
    }),
    { seed: 2, numRuns: 8 },
  );
});

describe("an outage's interval", () => {
  const RAYLEIGH = { snr: 20, k_factor: 0, metrics: 'outage_ci' };

  test('covers the true value about as often as it says', async () => {
    const rows = await rowsOf({ ...RAYLEIGH, outage: [0.1], trials: 2000, seed: '1..600' });
    // One Rayleigh path has an exponential power.
    const truth = Math.log2(1 - 100 * Math.log(0.9));
    const covered =
      rows.filter((row) => row.outage_10pct_low <= truth && truth <= row.outage_10pct_high).length / rows.length;
    expect(covered).toBeGreaterThan(0.93);
    expect(covered).toBeLessThan(0.98);
  });

  test('ends at 0 or inf where its rank does not exist', async () => {
    const [row] = await rowsOf({ ...RAYLEIGH, outage: [0.01, 0.99], trials: 100 });
    expect(row).toMatchObject({ outage_1pct_low: 0, outage_99pct_high: Infinity });
  });

  test('has exact ranks over many blocks, and under precision', async () => {
    for (const more of [{ trials: 700_000 }, { precision: 0.05 }]) {
      const rows = await rowsOf({ ...RAYLEIGH, outage: [0.01], ...more }, 'cpu', { keepTrials: true });
      const [{ trials, outage_1pct_low: low, outage_1pct_high: high }] = rows;
      const reach = 1.96 * Math.sqrt(trials * 0.01 * 0.99);
      const sorted = rows.capacities.sort();
      expect([low, high]).toEqual([
        sorted[Math.floor(trials / 100 - reach) - 1],
        sorted[Math.ceil(trials / 100 + reach)],
      ]);
    }
  });
});

test('lengths in wavelengths follow the frequency, in every form and through a result file', async () => {
  const { path, table } = workspace();
  const keys = {
    snr: 20,
    frequency: [100e9, 140e9],
    distance: '500 lambda',
    rows: 2,
    tx_spacing: '1 λ..3 λ step 1 λ',
    rx_spacing: ['0.5 lambda', '1 cm'],
    where: 'aperture > 1.5 λ && rayleigh_distance < 1 m',
  };
  await run(defineScenario(keys), { out: path('a.arrow') });
  const rows = await best(path('a.arrow'), { top: 20, by: 'point', ascending: true });
  const expected = keys.frequency.flatMap((frequency) => {
    const wavelength = 299_792_458 / frequency;
    const pairs = [1, 2, 3].flatMap((n) => [0.5 * wavelength, 0.01].map((rx) => [n * wavelength, rx]));
    return pairs.slice(1).map((pair) => [500 * wavelength, ...pair]);
  });
  expect(rows.map((row) => [row.distance, row.tx_spacing, row.rx_spacing])).toEqual(expected);
  const scenario = defineScenario(JSON.parse(table('a.arrow').schema.metadata.get('mimo_sweep.scenario')));
  expect((await run(scenario, { out: path('a.arrow') })).upToDate).toBe(true);
  await expect(run(defineScenario({ ...keys, rx_spacing: [0.5, '1 cm'] }), { out: path('a.arrow') })).rejects.toThrow(
    /--force/,
  );
});

test('aperture is the greatest distance across an end, dishes included', async () => {
  const { path } = workspace();
  const cases = [
    { rows: 4, cols: 5, spacing: 1 },
    { ring: 3, spacing: 2 },
    {
      positions: [
        [0, 0],
        [6, 8],
        [3, 3],
      ],
    },
  ];
  await run(defineScenario({ ...AT_140, distance: 1e4, radius: 0.25, cases }), { out: path('a.arrow') });
  const rows = await best(path('a.arrow'), { by: 'aperture', pareto: 'rayleigh_distance' });
  expect(rows.map(({ aperture }) => aperture)).toEqual([2.5, 5.5, 10.5].map((x) => expect.closeTo(x, 12)));
  expect(rows[0].rayleigh_distance).toBeCloseTo((2 * 2.5 ** 2) / WAVELENGTH, 6);
});

test('keep and best rank and filter by metrics and single eigenvalues', async () => {
  const { path, table } = workspace();
  const keys = {
    ...AT_140,
    distance: 1,
    rows: 3,
    spacing: '1 cm..5 cm step 1 mm',
    eigenvalues: true,
    metrics: METRICS,
  };
  const query = { where: 'condition_number < 20 && effective_dof > 2', by: 'eigenvalues[2]', top: 4 };
  await run(defineScenario(keys), { out: path('a.arrow') });
  await run(defineScenario({ ...keys, keep: query }), { out: path('kept.arrow') });
  const all = await best(path('a.arrow'), { top: 99 });
  const expected = all
    .filter((row) => row.condition_number < 20 && row.effective_dof > 2)
    .sort((a, b) => b.eigenvalues[2] - a.eigenvalues[2])
    .map(({ point }) => point)
    .slice(0, 4);
  expect((await best(path('a.arrow'), query)).map(({ point }) => point)).toEqual(expected);
  expect(columnsOf(table('kept.arrow')).point.map(Number)).toEqual(expected);
});

const YAML = 'frequency: 140 GHz\nsnr: 20\ndistance: 1 m\n';
const PAIR = `${YAML}rows: 2\nspacing: 1 m\n`;

test.each([
  [`${PAIR}metrics: [rank]`, /there is no metric "rank"\. There are condition_number, effective_dof and outage_ci/],
  [
    `${PAIR}eigenvalues: true\nkeep: { by: "eigenvalues[2]" }`,
    /no eigenvalues\[2\]\. They count from 0, so use an index up to 1/,
  ],
  [`${PAIR}keep: { by: "eigenvalues[0]" }`, /Add eigenvalues: true/],
  [`${PAIR}eigenvalues: true\nkeep: { by: "eigenvalues[-1]" }`, /takes a whole number/],
  [`${PAIR}keep: { by: condition_number }`, /Add metrics: \[condition_number\]/],
  [`${PAIR}amplitudes: exact\ntx_theta: [0, 90]`, /in one place.* at tx_theta = 90.*Lengthen the distance/],
  [`${PAIR}height: 5 m\nvertical_offset: 1 m`, /vertical_offset: the heights say/],
  [`${PAIR}cases: [{ ring: 4 }, { cols: 2 }]`, /In case 1 it has both\. Give each case its own shape/],
  [`${YAML}cases: [{ ring: 4, spacing: 1 m }, { rows: 2 }]`, /2 elements need a spacing at case = "2"/],
  [`${YAML}rows: 2\nspacing: 1 cm..2 lambda step 1 cm`, /"cm" is not a unit/],
  ['snr: 20\nk_factor: 0\nrows: 2\nspacing: [1 λ]', /no frequency/],
])('%j is refused', async (text, cause) => {
  expect(await refusalOf({ 'a.yaml': text })).toMatch(cause);
});

test("the new names yield to a user's variables and to a table's own columns", async () => {
  const variables = { origin: 1, aperture: 2, metrics: 3, amplitudes: 4, exact: 5, condition_number: 6, lambda: 7 };
  const sum = Object.keys(variables).join(' + ');
  expect(await rowsOf({ ...AT_140, distance: 1, variables: { ...variables, sum: `= ${sum}` } })).toMatchObject([
    { sum: 28 },
  ]);
  const { path } = workspace({
    'a.yaml': 'frequency: 23 GHz\nsnr: 20\ncases: a.csv',
    'a.csv': 'Origin,Distance (m)\nAlder,900\n',
  });
  const { out, warnings } = await run(await loadScenario(path('a.yaml')), { out: path('a.arrow') });
  await best(out, { out: path('b.csv') });
  expect(warnings.join()).not.toContain('Origin');
  expect(readFileSync(path('b.csv'), 'utf8')).toContain('1,Alder,');
});

describe('at 140 GHz', () => {
  const linkOf = (keys) => link(defineScenario({ ...AT_140, ...keys }));
  const FAINT = { distance: 10, rows: 16, snr: -10, scheme: 'waterfilling' };

  test('equal amplitudes come with a warning only where they matter and were not asked for', async () => {
    const short = { distance: '10 cm', rows: 16, spacing: 0.02 };
    expect(await linkOf(short)).toMatchObject({
      capacity: expect.closeTo(91.93, 2),
      warnings: [expect.stringMatching(/^amplitudes: /)],
    });
    expect(await linkOf({ ...short, amplitudes: 'equal' })).toMatchObject({ warnings: [] });
    expect(await linkOf({ ...short, amplitudes: 'exact' })).toMatchObject({
      capacity: expect.closeTo(82.85, 2),
      warnings: [],
    });
    // The longest ray is 0.5 dB down at a spacing of 0.3493 of the distance.
    const warningsAt = async (spacing) => (await linkOf({ distance: '1 m', rows: 2, spacing })).warnings;
    expect([await warningsAt(0.349), await warningsAt(0.35)].map(({ length }) => length)).toEqual([0, 1]);
  });

  test('design finds a better spacing than the orthogonal one at short range', async () => {
    const found = await design(defineScenario({ ...AT_140, distance: 0.05, rows: 16 }));
    expect(found).toMatchObject({
      capacity: expect.closeTo(100.72, 2),
      tx: { rowSpacing: expect.closeTo(0.002587, 6) },
    });
    expect(found.best).toMatchObject({
      capacity: expect.closeTo(106.0, 1),
      tx: { rowSpacing: expect.closeTo(0.00274, 5) },
    });
  });

  test('and at a low snr, where no swept spacing beats it', async () => {
    const { ok, json } = workspace();
    const flags = '--frequency 140GHz --distance 10m --rows 16 --snr -10 --scheme waterfilling';
    const swept = await rowsOf({ ...AT_140, ...FAINT, spacing: '1.1 mm..7.3 cm step 0.1 mm' });
    const highest = Math.max(...swept.map(({ capacity }) => capacity));
    expect((await json(`design ${flags}`)).best.capacity).toSatisfy((x) => x >= highest && x < highest + 0.001);
    expect((await ok(`design ${flags}`)).stdout).toMatch(
      /^The orthogonal design:.*The best design.*A low snr favours fewer streams/s,
    );
    expect((await ok(`link ${flags} --spacing 2cm`)).stdout).toMatch(
      /… \S+ \(--json has all 16\).*water-filling uses 5\n/s,
    );
  });

  test('a line of point elements that is ranked by area gets a warning, and a K in dB is shown in dB', async () => {
    const { ok, table } = workspace({
      'a.yaml': `${YAML}rows: 16\nspacing: [1 cm, 2 cm]\nk_factor: [3, 25 dB]\ntrials: 20`,
    });
    await ok('run a.yaml --out a.arrow');
    const { stdout, stderr } = await ok('best a.arrow --pareto area --per k_factor');
    expect(stderr).toMatch(/--pareto: a line of point elements has an area of 0.*Use aperture/);
    expect(stdout).toMatch(/cm +3 .*cm +25 dB /s);
    expect(Math.max(...columnsOf(table('a.arrow')).k_factor)).toBeCloseTo(316.228, 3);
  });
});

test("link --matrix writes the H whose singular values give the row's capacity", async () => {
  const { json, cli, path } = workspace();
  const flags =
    '--frequency 140GHz --distance 1m --snr 15 --tx-rows 2 --rx-rows 3 --spacing 3cm --polarization dual --k-factor 2 --rice-model additive --trials 1';
  const { capacity } = await json(`link ${flags} --matrix h.csv`);
  const cells = readFileSync(path('h.csv'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const [re, im] = [1, 2].map((part) =>
    cells.map((row) => row.map((cell) => Number(/^(.+?)(?<!e)([+-].+)j$/.exec(cell)[part]))),
  );
  expect([re.length, re[0].length]).toEqual([6, 4]);
  expect(figuresOf({ re, im }, 15).capacity).toBeCloseTo(capacity, 4);
  expect(await cli(`link ${flags} --matrix h.csv`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--force'),
  });
});
