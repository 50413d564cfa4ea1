// Rings, lists, beams, the ground, correlation and modems: against other programs' figures, and against each other.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ALL, FAST, GPUS, onBackends, rowsOf } from './support/backends.js';
import { LINK, workspace } from './support/cli.js';
import { expectWithinPromise } from './support/promise.js';
import { longIf, SLOW } from './support/slow.js';

const C = 299_792_458;
const SCHEMES = ['equal', 'waterfilling', 'mmse', 'zf'];
const degrees = (radians) => (radians * 180) / Math.PI;

function expectEigenvalues({ eigenvalues }, expected) {
  expected.forEach((lambda, i) => expect(Math.abs(eigenvalues[i] - lambda)).toBeLessThan(2e-5 * expected[0]));
}

onBackends(
  ALL,
  (backend) => {
    // The figures of the next two are outputs of quadriga-lib (Jaeckel), with spherical waves and isotropic elements.
    test.each([
      [4, 73.5e9, 1500, [0.8, 0.8], 0, [12.8403420654, 1.49302714937, 1.49302714937, 0.173603635902]],
      [4, 38e9, 1000, [1, 1.5], 20, [7.30120871625, 3.88024941967, 3.88024548746, 0.938296376623]],
      [8, 60e9, 3, [0.1, 0.15], 10, [15.0298797216, 8.84781912705, 8.82894137242, 8.06352104353, 7.9849285615]],
    ])(
      'rings of %i at %d Hz are those of quadriga-lib',
      async (ring, frequency, distance, radii, rx_turn, expected) => {
        const [tx_spacing, rx_spacing] = radii.map((radius) => 2 * radius * Math.sin(Math.PI / ring));
        expectEigenvalues(
          (
            await rowsOf(
              { ring, frequency, distance, tx_spacing, rx_spacing, rx_turn, snr: 10, eigenvalues: true },
              backend,
            )
          )[0],
          expected,
        );
      },
    );

    test.each([
      [18e9, 2000, 1, 4.081, [20, 25], 'vertical', [15, 3], [0.748780044809, 0.248617696578]],
      [18e9, 2000, 1, 4.081, [20, 25], 'horizontal', [15, 3], [0.871232763626, 0.198164471341]],
      [
        38e9,
        300,
        2,
        1.088,
        [10, 12],
        'vertical',
        [17, 28],
        [6.9754403072, 6.96293908793, 3.56096701305, 3.55977344389],
      ],
    ])(
      'the ground at %d Hz is that of quadriga-lib',
      async (frequency, level, cols, spacing, [tx_height, rx_height], polarization, [permittivity, loss], expected) => {
        // Its distance is level and its arrays are plumb, where ours are square to the link.
        const slant = {
          distance: Math.hypot(level, rx_height - tx_height),
          theta: degrees(Math.atan2(rx_height - tx_height, level)),
        };
        const ground = {
          tx_height,
          rx_height,
          permittivity,
          conductivity: loss * 2 * Math.PI * frequency * 8.8541878128e-12,
        };
        expectEigenvalues(
          (
            await rowsOf(
              { frequency, ...slant, ...ground, rows: 2, cols, spacing, polarization, snr: 10, eigenvalues: true },
              backend,
            )
          )[0],
          expected,
        );
      },
    );

    // Outputs of the ITU-R F.699 antenna of SHARC.
    test.each([
      [18e9, 0.6, 38.4786854, 2, 25.50073515],
      [38e9, 0.3, 38.94830732, 1, 35.33330728],
      [38e9, 0.3, 38.94830732, 90, -5.800841484],
      [38e9, 1.2, 50.98950714, 0.5, 36.52950702],
      [38e9, 1.2, 50.98950714, 47, -9.802446448],
    ])('the pattern at %d Hz of a dish of %d m is that of SHARC', async (frequency, diameter, most, angle, gain) => {
      const efficiency = 10 ** (most / 10) / ((Math.PI * diameter * frequency) / C) ** 2;
      const keys = {
        frequency,
        distance: 1e4,
        snr: 10,
        tx_diameter: diameter,
        efficiency,
        tx_pattern: 'f699',
        tx_mispointing: angle,
        eigenvalues: true,
      };
      expect(most + 10 * Math.log10((await rowsOf(keys, backend))[0].eigenvalues[0])).toBeCloseTo(gain, 4);
    });

    // The closed form for doubly correlated Rayleigh fading, after Shin, Win, Lee and Chiani.
    test.each([
      [2, 0.5, 0.7, 20, 10.11914314],
      [2, 0.9, 0.9, 10, 4.043054878],
      [4, 0.5, 0.7, 20, 18.78604273],
      [4, 0.9, 0.9, 20, 12.56041595],
    ])(
      'correlated Rayleigh capacity of %i ports is the closed form',
      async (rows, tx_correlation, rx_correlation, snr, exact) => {
        const [{ capacity, capacity_ci }] = await rowsOf(
          { rows, tx_correlation, rx_correlation, snr, k_factor: 0, trials: backend === 'reference' ? 3000 : 40_000 },
          backend,
        );
        expect(Math.abs(capacity - exact)).toBeLessThan(2 * capacity_ci);
      },
    );

    const real = (min, max) => fc.noBias(fc.integer({ min: 0, max: 1000 })).map((i) => min + ((max - min) * i) / 1000);
    const links = fc.record({
      distance: real(50, 3000),
      rx_theta: real(-30, 30),
      tx_turn: real(-180, 180),
      snr: real(0, 40),
      spacing: real(0.2, 2),
    });
    const base = { frequency: 38e9, k_factor: ['inf', 5], trials: 20 };
    const holds = (check) =>
      fc.assert(
        fc.asyncProperty(links, (keys) => check({ ...base, ...keys })),
        { seed: 4, numRuns: 6 },
      );

    test('positions that spell out a grid equal that grid', () =>
      holds(async ({ spacing, ...keys }) => {
        const positions = [0, 1].flatMap((i) => [0, 1].map((j) => [i * spacing, j * spacing]));
        expectWithinPromise(
          await rowsOf({ ...keys, positions }, backend),
          await rowsOf({ ...keys, rows: 2, cols: 2, spacing }, 'reference'),
        );
      }));

    test('very rough ground equals none', () =>
      holds(async (keys) => {
        expectWithinPromise(
          await rowsOf({ ...keys, rows: 2, tx_height: 20, rx_height: 30, roughness: 10 }, backend),
          await rowsOf({ ...keys, rows: 2 }, 'reference'),
        );
      }));

    test('a limit or a gap never raises capacity, and no stream passes the limit', () =>
      holds(async (keys) => {
        const rows = await rowsOf(
          { ...keys, rows: 2, scheme: SCHEMES, snr_gap: [0, 5], stream_limit: ['inf', '64-QAM'] },
          backend,
        );
        const sorted = rows.toSorted((a, b) => a.point - b.point).map(({ capacity }) => capacity);
        for (let i = 0; i < sorted.length; i += 4) {
          const [free, limited, gapped, both] = sorted.slice(i, i + 4);
          expect(Math.max(limited - free, gapped - free, both - limited, both - gapped, limited - 12)).toBeLessThan(
            1e-4,
          );
        }
      }));
  },
  { repeatsCases: true },
);

const pick = fc.constantFrom;
/** A height at which the reflected ray is whole wavelengths longer, so that it all but cancels the direct one. */
const inNull = (distance, order) => Math.sqrt((distance + (order * C) / 20e9) ** 2 - distance ** 2) / 2;

const hardLinks = fc.record({
  path: pick(
    {},
    { distance: 2e4, height: inNull(2e4, 1), spacing: 0.002, polarization: 'horizontal', permittivity: 1e5 },
    { tx_height: 9, rx_height: 14, polarization: 'dual' },
    { radius: 0.09, pattern: 'f699', mispointing: 25 },
  ),
  correlations: pick({}, { correlation: 1 }, { tx_correlation: 1, rx_correlation: 0.4 }, { correlation: 0.999 }),
  modem: pick({}, { snr_gap: 7 }, { stream_limit: [0.5, 9], snr_gap: 3 }),
  k_factor: pick(0, 1, 30, 1e5, 1e9).map((k) => ['inf', k]),
  snr: fc.noBias(fc.integer({ min: -5, max: 100 })),
  scheme: pick(['equal'], ['equal'], ['waterfilling'], ['mmse', 'zf']),
  trials: pick(3, 100),
  eigenvalues: pick(false, false, true),
});

onBackends(FAST, (backend) => {
  test.each([
    ['a single element', {}, 25],
    ['two rows', { rows: 2 }, 50],
    ['a grid and a ring', { tx_rows: 2, tx_cols: 2, rx_ring: 7 }, 30],
  ])(
    '%s keep the promise in deep nulls, off the beam and at a correlation of 1',
    longIf(backend !== 'cpu', SLOW),
    async (_, arrays, numRuns) => {
      let own = 0;
      let all = 0;
      const check = async ({ path, correlations, modem, ...rest }) => {
        const keys = {
          frequency: 20e9,
          distance: 700,
          spacing: 0.2,
          ...arrays,
          ...path,
          ...correlations,
          ...modem,
          ...rest,
        };
        const rows = await rowsOf(keys, backend, { keepTrials: true });
        const truth = await rowsOf(keys, 'reference', { keepTrials: true });
        expectWithinPromise(rows, truth);
        expect(Math.max(...rows.capacities.map((x, i) => Math.abs(x - truth.capacities[i])))).toBeLessThanOrEqual(0.01);
        own = own + rows.own;
        all = all + truth.own;
      };
      await fc.assert(fc.asyncProperty(hardLinks, check), {
        seed: 8,
        numRuns,
        endOnFailure: true,
      });
      expect(own / all).toBeGreaterThan(GPUS.includes(backend) ? 0.4 : 0.7);
    },
  );
});

test('overlapping dishes and elements under the ground drop their points', async () => {
  const { json } = workspace({ 'a.yaml': `${LINK}ring: 4\nradius: 0.3\nspacing: [0.5, 1, 3]\nheight: 2\n` });
  expect(await json('run a.yaml')).toMatchObject({
    points: 1,
    dropped: 2,
    droppedBy: { overlap: 1, where: 0, ground: 1 },
  });
});

test.each([
  [
    'ring: 4\nrows: 2\nspacing: 1',
    /a.yaml:4: ring: an end is a grid, a ring or a list, and rows is given too.* Remove one/,
  ],
  ['ring: 4\ntx_positions: [0, 1]\nspacing: 1', /a grid, a ring or a list/],
  ['ring: 4', /Give spacing, the chord/],
  ['tx_height: 10', /needs the height of both ends. Give rx_height too/],
  ['tx_height: 10\nrx_height: 2 km', /the heights differ by 1990 m on a link of 1000 m/],
  ['pattern: f699', /the pattern of a dish, and the tx end has none. Give radius/],
  ['pattern: f699\nradius: 1 cm\nefficiency: 1%', /not above the first side lobe/],
  ['positions: [0, 1 m, [100 cm, 0]]', /elements 2 and 3 are in one place/],
  ['variables: { x: [2, 1] }\npositions: [0, 1, = x]', /two elements are in one place at x = 1/],
  ['positions: [[1, 2, 3]]', /an element is u or \[u, v\]/],
  ['correlation: 1.1', /from 0 to 1/],
])('%j exits with 2', async (lines, message) => {
  expect(await workspace({ 'a.yaml': LINK + lines }).cli('run a.yaml')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});

test.each([
  ['radius: 0.1\nmispointing: 1', 'mispointing: has no effect without pattern: f699'],
  ['roughness: 1 cm', 'roughness: has no effect without a height'],
  ['rows: 2\nspacing: 1\ncorrelation: 0.5', 'correlation: has no effect without a finite k_factor'],
  ['turn: 10', 'turn: has no effect on a single element'],
  ['positions: [0, 1]\nspacing: 1', 'spacing: has no effect beside positions'],
  ['stream_limit: 4096', 'stream_limit: a bare 4096'],
])('%j gets a warning', async (lines, warning) => {
  expect((await workspace({ 'a.yaml': LINK + lines }).json('run a.yaml')).warnings).toEqual([
    expect.stringContaining(warning),
  ]);
});

test('a result with every new key runs again from its own metadata', SLOW, async () => {
  const lines =
    'variables: { x: [1.5, 2] }\ntx_positions: [0, [= x, 20 cm]]\nrx_ring: 3\nspacing: 1\nradius: 0.2\npattern: [flat, f699]\nheight: 9\nk_factor: 3\ncorrelation: 0.3\nstream_limit: 256-QAM';
  const { ok, json } = workspace({ 'a.yaml': LINK + lines });
  await ok('run a.yaml --out a.arrow');
  await ok('run a.arrow --out b.arrow');
  expect((await json('run a.yaml --out b.arrow')).upToDate).toBe(true);
  expect(await json('compare a.arrow b.arrow')).not.toHaveProperty('worst');
  expect(await json('best a.arrow --where pattern==f699')).toMatchObject([{ pattern: 'f699' }, { pattern: 'f699' }]);
});

test('link shows what the pattern and the ground cost, and its margin follows the modem', async () => {
  const { json } = workspace();
  const link = (flags) =>
    json(`link --frequency 42GHz --distance 1km --power 0dBm --radius 35cm --throughput 280Mbit/s ${flags}`.trim());
  const [flat, beams, ground, modem, short] = await Promise.all(
    [
      '',
      '--pattern f699 --tx-mispointing 0.2',
      '--height 10',
      '--snr-gap 6 --stream-limit 1024-QAM',
      '--stream-limit 256-QAM',
    ].map(link),
  );
  expect(flat.effects).toEqual([]);
  expect(beams.effects).toEqual([
    {
      name: 'pattern',
      db: expect.closeTo(-0.0025 * ((0.2 * 0.7 * 42e9) / C) ** 2, 9),
      capacity: expect.closeTo(beams.capacity - flat.capacity, 9),
    },
  ]);
  expect(ground.effects).toEqual([
    {
      name: 'ground',
      db: expect.closeTo(10 * Math.log10(ground.eigenvalues[0]), 9),
      capacity: expect.closeTo(ground.capacity - flat.capacity, 9),
    },
  ]);
  expect(flat.required.fadeMargin - modem.required.fadeMargin).toBeCloseTo(6, 3);
  expect(short.required.status).toBe('unreachable');
});

test('design finds the best spacing for a ring, and says what it cannot solve', SLOW, async () => {
  const { json, cli } = workspace();
  const link = 'design --frequency 73.5GHz --distance 1.5km --snr 25';
  const [four, eight] = await Promise.all([4, 8].map((ring) => json(`${link} --ring ${ring}`)));
  // A ring of four is a square, whose orthogonal side is √(λR/2).
  expect(four).toMatchObject({
    orthogonal: true,
    tx: { rowSpacing: expect.closeTo(Math.sqrt((C / 73.5e9) * 750), 3) },
  });
  const swept = await rowsOf({ frequency: 73.5e9, distance: 1500, snr: 25, ring: 8, spacing: '0.2..2 step 0.002' });
  expect(eight.capacity).toBeGreaterThanOrEqual(Math.max(...swept.map(({ capacity }) => capacity)));
  expect(eight).toMatchObject({
    orthogonal: false,
    reason: expect.stringContaining('No spacing makes these rings orthogonal'),
  });
  for (const flags of ['--positions [0,1]', '--tx-ring 4 --rx-rows 2'])
    expect(await cli(`${link} ${flags}`)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/cannot solve.* Sweep/),
    });
});
