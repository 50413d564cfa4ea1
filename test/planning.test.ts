// Availability, a radio's modes, terrain and sites.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { link, defineScenario as define } from '../dist/library/index.js';
import { defineScenario } from '../src/index.js';
import { monthToYearDb } from '../src/model/propagation/multipath.js';
import { Terrain } from '../src/model/propagation/terrain.js';
import { multipathDowntime } from '../src/sweep/quantities/downtime.js';
import { Quantities } from '../src/sweep/quantities/quantities.js';
import { rowsOf } from './support/backends.js';
import { columnsOf, workspace } from './support/cli.js';
import { refusalOf } from './support/library.js';
import { GRID, RADIO } from './support/searches.js';
import { SLOW } from './support/slow.js';

const real = (min, max) => fc.double({ min, max, noNaN: true });
const inOrder = async (keys, backend) => (await rowsOf(keys, backend)).sort((a, b) => a.point - b.point);
const HOP = { frequency: '18 GHz', distance: '12 km', diameter: '60 cm', noise_figure: 5 };

describe('outside figures', () => {
  const level = (length, step, cover) =>
    Array.from({ length: length / step + 1 }, (_, i) => [i * step, 0, i > 1 && i < length / step - 1 ? cover : 0]);

  // Ld50 of the validation set of ITU-R P.452-18, as OFCOM publishes it in eeveetza/p452.
  test.each([
    [level(100_000, 1000, 0), 8735.511968, { 2: 99.60559847, 5: 126.50485015, 35: 226.29632045 }],
    [level(5000, 10, 25), 8738.167287, { 2: 60.80020146, 2.5: 61.77073533, 30: 72.5709463 }],
  ])("delta-Bullington's loss is the ITU's, on path %#", async (profile, radius, losses) => {
    const frequency = Object.keys(losses).map((ghz) => `${ghz} GHz`);
    const rows = await rowsOf({ profile, frequency, height: 10, earth_factor: radius / 6371, power: 0 });
    expect(rows).toHaveLength(3);
    for (const row of rows) expect(Math.abs(row.diffraction_loss - losses[row.frequency / 1e9])).toBeLessThan(0.002);
  });

  // Percent of the worst month, by ITU-Rpy's P.530-17.
  test.each([
    [-200, 400, 8, 38, 40, 55, 2, 5.07294885417],
    [-200, 400, 20, 18, 300, 310, 25, 0.00286065456614],
    [-350, 60, 30, 11, 50, 400, 10, 0.245072713738],
    [-350, 60, 60, 6, 80, 120, 40, 0.0118901118791],
    [-550, 10, 100, 4, 1200, 700, 20, 2.06461544425],
  ])(
    "multipath in the worst month is ITU-Rpy's, on path %#",
    (gradient, roughness, km, ghz, tx, rx, depth, percent) => {
      const keys = { frequency: ghz * 1e9, distance: km * 1000, tx_altitude: tx, rx_altitude: rx, latitude: 0, snr: 0 };
      const geoclimatic_factor = 10 ** (-4.4 - 0.0027 * gradient) * (10 + roughness) ** -0.46;
      const quantities = new Quantities(defineScenario({ ...keys, geoclimatic_factor, required_throughput: 1e6 }));
      const call = quantities.call.bind(quantities);
      quantities.call = (formula, ...inputs) => call(formula === monthToYearDb ? () => 0 : formula, ...inputs);
      const minutes = multipathDowntime(quantities, quantities.graph.constant(depth)).value;
      expect(minutes / 5259.6 / percent).toBeCloseTo(1, 8);
    },
  );

  test('two sites are as far apart as GeographicLib has them, across the date line too', async () => {
    const sites = [
      [0, 179.99, 0.014445231482117888, -179.99918760710224],
      [-33.9, 18.4, -33.88559916393534, 18.413011028164448],
    ];
    const cases = sites.map(([a, b, c, d]) => ({ tx_latitude: a, tx_longitude: b, rx_latitude: c, rx_longitude: d }));
    const rows = await rowsOf({ cases, frequency: '18 GHz', power: 0 });
    expect(rows.map(({ distance }) => distance.toFixed(6))).toEqual(['2000.000000', '2000.000000']);
  });

  test('one stream needs the snr of Shannon’s formula, and the rain of its availability leaves no margin', async () => {
    const keys = { ...HOP, power: 20, rain_rate: 'zone K', snr_gap: 6, required_throughput: '224 Mbit/s' };
    const [row] = await rowsOf(keys);
    expect(row.snr + row.rain_loss - row.fade_margin).toBeCloseTo(6 + 10 * Math.log10(255), 6);
    const [wet] = await rowsOf({ ...keys, availability: row.achieved_availability });
    expect(wet.capacity).toBeCloseTo(8, 6);
  });
});

describe('properties', () => {
  const links = fc.record({
    frequency: real(6e9, 42e9),
    distance: real(1000, 30_000),
    spacing: real(0.7, 8),
    rows: fc.integer({ min: 1, max: 3 }),
    scheme: fc.constantFrom('equal', 'waterfilling', 'mmse', 'zf'),
    polarization: fc.constantFrom('vertical', 'dual'),
    rain_rate: real(0, 100),
    geoclimatic_factor: real(1e-6, 1e-4),
    latitude: real(-80, 80),
    stream_limit: fc.constantFrom(8, 12, Infinity),
    required_throughput: real(1e7, 5e8),
  });

  test('more power never lowers the availability, and cpu finds the margins of reference', async () => {
    await fc.assert(
      fc.asyncProperty(links, async (keys) => {
        const scenario = { ...HOP, ...keys, power: '-30..60 step 1.5' };
        const rows = await inOrder(scenario);
        const shares = rows.map((row) => row.achieved_availability);
        expect(shares, JSON.stringify(keys)).toEqual(shares.toSorted((a, b) => a - b));
        const [{ fade_margin: margin }] = await inOrder({ ...scenario, power: -30 }, 'reference');
        expect(rows[0].fade_margin, JSON.stringify(keys)).toBeCloseTo(margin, 4);
      }),
      { seed: 1, numRuns: 12 },
    );
  });

  test('a higher mast never lowers the clearance', async () => {
    const profiles = fc.array(fc.tuple(real(0, 80), real(0, 20)), { minLength: 3, maxLength: 30 });
    await fc.assert(
      fc.asyncProperty(profiles, async (points) => {
        const profile = points.map(([elevation, clutter], i) => [400 * i, elevation, clutter]);
        const heights = '5..100 step 5';
        const rows = await inOrder({ frequency: '11 GHz', power: 0, profile, tx_height: heights, rx_height: heights });
        for (const [i, { clearance }] of rows.entries()) {
          if (i % 20 > 0) expect(clearance).toBeGreaterThan(rows[i - 1].clearance);
          if (i >= 20) expect(clearance).toBeGreaterThan(rows[i - 20].clearance);
        }
      }),
      { seed: 2, numRuns: 10 },
    );
  });

  test('at its full rate, a radio with one mode has the margin of a gap and a limit with the same threshold', async () => {
    const radios = fc.record({
      bits: fc.integer({ min: 1, max: 12 }),
      gap: real(0, 12),
      rx_rows: fc.constantFrom(1, 3),
    });
    const noise = 10 * Math.log10(1.380649e-23 * 290 * 28e6 * 1000) + HOP.noise_figure;
    await fc.assert(
      fc.asyncProperty(radios, async ({ bits, gap, rx_rows }) => {
        const keys = { ...HOP, power: 20, rx_rows, spacing: 2, required_throughput: 28e6 * bits };
        const threshold = noise + gap + 10 * Math.log10(2 ** bits - 1);
        const [radio] = await rowsOf({ ...keys, modes: [{ mode: 'only', throughput: 28e6 * bits, threshold }] });
        const [modem] = await rowsOf({ ...keys, snr_gap: gap, stream_limit: bits });
        expect(radio.fade_margin).toBeCloseTo(modem.fade_margin, 5);
      }),
      { seed: 3, numRuns: 8 },
    );
  });
});

test('a profile is walked once for each pair of heights, frequency and earth factor', async () => {
  const { lossDb } = Terrain.prototype;
  let walks = 0;
  Terrain.prototype.lossDb = function (...args) {
    walks++;
    return lossDb.apply(this, args);
  };
  const profile = 'scenarios/examples/ridge.csv';
  const swept = { tx_height: [20, 30, 40], rx_height: [20, 30], earth_factor: ['2/3', '4/3'], frequency: [7e9, 13e9] };
  const keys = { ...GRID, distance: undefined, spacing: '1..3 step 0.1', profile, ...swept };
  const { REFERENCE } = await import('../src/backends/reference/index.js');
  const rows = await rowsOf(keys, REFERENCE).finally(() => (Terrain.prototype.lossDb = lossDb));
  expect({ walks, isLarge: rows.length > 20_000 }).toEqual({ walks: 24, isLarge: true });
});

test.each([
  ['50.371N', 50.371],
  ['S 33,9', -33.9],
  ['55 50 14.00 N', 55 + 50 / 60 + 14 / 3600],
  ['55°50′14″S', -(55 + 50 / 60 + 14 / 3600)],
  [`55° 50' 14" n`, 55 + 50 / 60 + 14 / 3600],
  ['-0:30', -0.5],
  ['N52°30.5’', 52 + 30.5 / 60],
  ['12.5 deg', 12.5],
])('the latitude %s is read', async (text, degrees) => {
  const [row] = await rowsOf({ ...HOP, power: 0, latitude: [text] });
  expect(row.latitude).toBeCloseTo(degrees, 12);
});

const PROFILE = 'distance (km),elevation (m)\n0,100\n4,130\n9,95\n';
const MODES = 'mode,throughput (Mbit/s),threshold (dBm)\nQPSK,44,-86\n=64-QAM,134,-73\n';
const OVER_TERRAIN = 'frequency: 18 GHz\npower: 20 dBm\ndiameter: 60 cm\nheight: 45 m\nprofile: p.csv\nmodes: m.csv\n';

test.each([
  [
    { 'p.csv': `${PROFILE}8,90\n` },
    /p.csv: row 5, column "distance \(km\)": 8 km does not rise .*Give each point once/,
  ],
  [{ 'p.csv': PROFILE.replace('130', '') }, /row 3, column "elevation \(m\)": the elevation is missing. Fill it in/],
  [{ 'p.csv': PROFILE.replace('130', '-32768') }, /row 3, .* out of range/],
  [{ 'p.csv': '0,100\n4,130\n9,95\n' }, /no column gives the distance. Start with a header/],
  [{ 'm.csv': MODES.replace('dBm', 'dB') }, /row 1, column "threshold \(dB\)": "dB" is not a unit .*Use dBm/],
  [{ 'm.csv': MODES.replace(' (dBm)', '').replace('-73', '24') }, /row 3, .* looks like an snr/],
  [{ 'm.csv': MODES.replace(' (Mbit/s)', '') }, /row 2, .*Add the unit/],
  [{ 'm.csv': `${MODES}QPSK,88,-83\n` }, /row 4, .* listed twice/],
  [{ more: 'latitude: 91N' }, /latitude: 91 deg is out of range/],
  [{ more: 'latitude: 6.1E' }, /wrong letter/],
  [{ more: 'latitude: 55 61 00 N' }, /below 60/],
  [{ more: 'rain_rate: zone I' }, /no zone I/],
  [{ more: 'distance: 9.2 km' }, /the profile is 9 km long/],
  [{ more: 'obstacle_height: 2' }, /takes the place of obstacle_height/],
  [{ more: 'k_factor: 10' }, /k_factor .* describes multipath too/],
  [{ more: 'stream_limit: 12' }, /take the place of stream_limit/],
  [{ more: 'polarization: dual' }, /Give scheme: mmse/],
  [{ more: 'geoclimatic_factor: 1e-4' }, /needs a latitude/],
  [{ more: 'geoclimatic_factor: 0.5\nlatitude: 0' }, /p0 is .* below 2000%/],
  [{ more: 'variables: { mode: 1 }' }, /Rename the variable/],
  [{ more: 'where: mean_throughput > 0' }, /Use it in keep's where/],
  [{ more: "keep: { where: mode == 'QSPK' }" }, /Did you mean QPSK/],
  [{ more: 'cases: [{ profile: lost.csv }]' }, /case 1: profile: lost.csv: there is no such file/],
])('%j is refused', async ({ more = '', ...files }, message) => {
  expect(await refusalOf({ 'a.yaml': OVER_TERRAIN + more, 'p.csv': PROFILE, 'm.csv': MODES, ...files })).toMatch(
    message,
  );
});

test('variables keep their meaning under the new names', async () => {
  const variables = {
    latitude: [100],
    mode: [3],
    clearance: [4],
    required_throughput: [5],
    profile: 6,
    fade_margin: 7,
  };
  const keys = { ...HOP, variables, power: '= latitude / 10 + mode + profile + fade_margin', cases: [{ profile: 1 }] };
  const { row, required } = await link(define(keys), { throughput: '28 Mbit/s' });
  expect(row).toMatchObject({ power: 21, mode: 3, clearance: 4, required_throughput: 5, profile: 1 });
  expect(required.snr).toBeCloseTo(0, 4);
});

test('points past the horizon are dropped, and a flat ground that matters gets a warning', async () => {
  const keys = { frequency: '18 GHz', snr: 20, height: 20, distance: ['500 m', '8 km', '40 km'] };
  const { json } = workspace({ 'a.json': JSON.stringify(keys) });
  expect(await json('run a.json --set earth_factor=4/3 --dry-run')).toMatchObject({
    droppedBy: { horizon: 1 },
    warnings: [],
  });
  const warningsOf = async (more) => (await link(define({ ...keys, distance: '8 km', ...more }))).warnings;
  expect(await warningsOf({})).toEqual([expect.stringMatching(/^earth_factor: .* over 45°/)]);
  expect(await warningsOf({ earth_factor: Infinity })).toEqual([]);
  expect(await warningsOf({ distance: '500 m' })).toEqual([]);
});

test('link gives each mode its margin and its share of the year, and says what it counts', async () => {
  const { ok, json } = workspace({ 'm.csv': MODES });
  const hop = 'link --frequency 7GHz --distance 20km --power 30 --diameter 1.8m --modes m.csv --rain-rate 20';
  const { stdout, stderr } = await ok(
    `${hop} --required-throughput 100Mbit/s --geoclimatic-factor 1e-4 --latitude 52N`,
  );
  expect(stdout).toMatch(/Availability +at least 99\.99\d+% .* counts rain and multipath/);
  expect(stderr).toMatch(/warning: rain_downtime: .* extrapolated past 99.999%/);
  const { modes, snr, row } = await json(hop);
  expect(modes[1].fadeMargin).toBeCloseTo(snr + row.rain_loss - 99.5038 + 73, 3);
  expect(modes[0].share + modes[1].share).toBeCloseTo(modes[0].availability, 12);
});

test('a result stores its tables, so it runs again without them, in shards too', SLOW, async () => {
  const { ok, json, path, table } = workspace({
    'a.yaml': `${OVER_TERRAIN}cases: hops.csv\ntx_height: 20..60 step 5\nrequired_throughput: 100 Mbit/s\ngeoclimatic_factor: 0\n`,
    'hops.csv': 'Hop;Path profile;Rain zone\nown;north.csv;K\nshared;;E\n',
    'north.csv': 'Survey of the north hop\n\nDist;Terrain height;Trees\nmi;ft;m\n0;300\n2,5;420,5;12\n5;310\n',
    'p.csv': PROFILE,
    'm.csv': MODES,
  });
  expect((await json('run a.yaml --out a.arrow')).warnings).toEqual([]);
  writeFileSync(path('north.csv'), readFileSync(path('north.csv'), 'utf8').replace('420', '421'));
  await expect(ok('run a.yaml --out a.arrow')).rejects.toThrow(/different scenario/);
  for (const name of ['hops.csv', 'north.csv', 'p.csv', 'm.csv']) rmSync(path(name));
  for (const index of [1, 2]) await ok(`run a.arrow --out ${index}.arrow --shard ${index}/2`);
  await ok('merge 1.arrow 2.arrow --out b.arrow');
  expect(columnsOf(table('b.arrow'))).toEqual(columnsOf(table('a.arrow')));
  const rows = await json(['best', 'b.arrow', '--per', 'cases', '--where', "mode > 'QPSK'"]);
  expect(rows).toMatchObject([
    { distance: 5 * 1609.344, rain_rate: 42, mode: '=64-QAM' },
    { distance: 9000, rain_rate: 22 },
  ]);
  await ok('export b.arrow --out b.csv');
  expect(readFileSync(path('b.csv'), 'utf8')).toContain(",'=64-QAM,");
});

test('a column of a table that is nearly a new key, or that clashes with the scenario, stays ignored', async () => {
  const { json } = workspace({
    'a.yaml': 'frequency: 18 GHz\npower: 0\nk_factor: 4\ncases: hops.csv\n',
    'hops.csv': 'Length (km),Altitud,Required throughput (Mbit/s)\n2,12,100\n',
  });
  const { warnings } = await json('run a.yaml --dry-run');
  for (const heading of ['Altitud', 'Required throughput'])
    expect(warnings).toContainEqual(expect.stringMatching(new RegExp(`"${heading}.*ignored`)));
});

test('modes in a list serve as a table does', async () => {
  const [row] = await rowsOf({ ...HOP, power: -3, modes: RADIO.toReversed() });
  expect(row).toMatchObject({ mode: '64-QAM', capacity: 134 / 28 });
});
