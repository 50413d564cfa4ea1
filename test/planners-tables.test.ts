// Tables as planners save them: what each heading and cell is read as, and what gets a warning.
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { defineScenario, dryRun, loadScenario } from '../src/index.js';
import { prepare } from '../src/run/run.js';
import { KEYS, RESERVED_KEYS } from '../src/scenario/keys/parameters.js';
import { splitText } from '../src/scenario/table/file/delimited.js';
import { rowsOf } from './support/backends.js';
import { workspace } from './support/cli.js';
import { refusalOf } from './support/library.js';
import { SLOW } from './support/slow.js';

const RADIO = 'frequency: 23 GHz\npower: 20 dBm\ndiameter: 60 cm\ncases: hops.csv\n';

async function read(table, scenario = RADIO) {
  const loaded = await loadScenario(workspace({ 'a.yaml': scenario, 'hops.csv': table }).path('a.yaml'));
  const { plan, warnings } = await prepare(loaded, {});
  return { warnings, rows: await rowsOf(plan.scenario) };
}

test("a planner's power, bandwidth, availability and feeder loss all count, and the run says so", async () => {
  const { ok, table } = workspace({
    'a.yaml': 'cases: hops.csv\npower: 20 dBm\nnoise_figure: 6 dB\ndiameter: 60 cm\nrain_rate: 30 mm/h',
    'hops.csv':
      'Name,Distance (km),Frequency (GHz),Tx Power (dBm),Channel Bandwidth (MHz),Target Availability (%),Feeder Loss (dB)\nA-B,8,23,14,112,99.999,3',
  });
  const { stderr } = await ok('run a.yaml --out a.arrow');
  expect(stderr).toContain('"Tx Power (dBm)" as port_power in dBm');
  expect(table('a.arrow').get(0).snr).toBeCloseTo(6.05, 2);
});

test.each([
  ['Link ID,Length (km)\nx,8', { case: 'x', distance: 8000 }],
  ['hop,length_km,txPowerDbm\nx,8,11', { distance: 8000, port_power: 11 }],
  ['distance km,"Rain rate, in mm/h"\n8,30', { distance: 8000, rain_rate: 30 }],
  ['Path length [mi.],Rain (mm/h),NF (dB)\n5,30,7', { distance: 8046.72, rain_rate: 30, noise_figure: 7 }],
  [
    'Distance,Antenna Diameter,BW,Pol\n[km],(ft),MHz,-\n8,2,56,H',
    { diameter: 0.6096, bandwidth: 56e6, polarization: 'horizontal' },
  ],
  [
    'Distance (km),Polarisation,Modulation\n８．５,V,256QAM',
    { distance: 8500, polarization: 'vertical', stream_limit: 8 },
  ],
  ['Distance (km),Modulation\n8,QPSK', { stream_limit: 2 }],
  ['Distance (km),Feeder loss A (dB),Feeder loss B (dB),Radome loss\n8,1,2,0.5', { losses: 3.5 }],
  ['Distance (km),Site A antenna size (m),Dish B (cm)\n8,0.9,30', { tx_diameter: 0.9, rx_diameter: 0.3 }],
  ['Distance (km);Bandwidth (MHz);Losses\n8;2.000;0.5', { bandwidth: 2e6 }],
])('%j', async (table, row) => {
  const { rows, warnings } = await read(
    table,
    `frequency: 23 GHz\ncases: hops.csv\n${/Pol/.test(table) ? 'rain_rate: 9\n' : ''}` +
      (/Power/.test(table) ? '' : 'power: 20'),
  );
  expect(rows).toMatchObject([row]);
  expect(warnings).toEqual([]);
});

test('columns settles a heading, with or without its unit, and wins over a guess', async () => {
  const { rows, warnings } = await read(
    'Path,Required Capacity (Mbps),Range (km),Cost\n8,200,3,1000',
    `${RADIO}variables: { traffic: 1 Gbit/s }\nwhere: traffic > 1 bit/s\ncolumns: { Path: distance (km), Required Capacity: traffic, Range (km): ignore, Cost: ignore }`,
  );
  expect(rows).toMatchObject([{ distance: 8000, traffic: 2e8 }]);
  expect(warnings).toEqual([]);
});

test('port_power is the power of each transmit port', async () => {
  const keys = { frequency: 23e9, distance: 8000, tx_rows: [1, 2], spacing: 1, polarization: ['vertical', 'dual'] };
  const [each, total] = [await rowsOf({ ...keys, port_power: 10 }), await rowsOf({ ...keys, power: 10 })];
  each.forEach(({ snr }, i) => expect(snr - total[i].snr).toBeCloseTo(10 * Math.log10([1, 2, 2, 4][i]), 9));
});

test("a data sheet's size and gain give the dish that gain", async () => {
  const keys = { frequency: 6.2e9, distance: 4e4, power: 30, gain: 38.8 };
  const [dish] = await rowsOf({ ...keys, diameter: '6 ft', losses: '= 0 * efficiency', xpd: '= efficiency' });
  expect(dish.xpd).toBeCloseTo(0.537, 3);
  expect(dish.snr).toBeCloseTo((await rowsOf(keys))[0].snr, 9);
});

test.each([
  ['Distance (km),Budget\n8,3', /numbers in the column "Budget" are ignored/],
  ['Distance (km),Rain (mm/h)\n8,30\n9,', /row 3, column "Rain \(mm\/h\)": a blank takes the default, 0 mm\/h/],
  ['Distance\n18.2\n35', /a bare 18.2 is read as 18.2 m, and these distances look like km/],
  ['Distance (km);Bandwidth (MHz)\n8;2.000', /"2.000" is read as 2, though its mark may be that of thousands/],
  ['Distance (km);Bandwidth (MHz)\n8;2,000', /"2,000" is read as 2/],
  ['Distance (km),Height A (m),Height B (m)\n8,30,40', /heights add the reflection from a ground/],
  ['Distance (km),Range (km)\n8,9', /"Range \(km\)" is ignored: "Distance \(km\)" gives distance/],
  ['Distance (km),Band\n8,E-band', /is set aside.*row 2, column "Band"/],
  ['Distance (km),Channel size (km)\n8,3', /"km" is not a unit of bandwidth/],
  ['Distance (km),Antenna gain\n8,70', /is set aside.*efficiency/],
])('%j runs, with a warning', async (table, warning) => {
  expect((await read(table)).warnings).toContainEqual(expect.stringMatching(warning));
});

test('a guessed heading that clashes with the scenario leaves the result as it is without that column', async () => {
  const scenario = `${RADIO}bandwidth: [28 MHz, 56 MHz]`;
  const { rows, warnings } = await read('Distance (km),BW (MHz)\n8,112', scenario);
  expect(rows).toEqual((await read('Distance (km)\n8', scenario)).rows);
  expect(warnings).toEqual([expect.stringMatching(/"BW \(MHz\)" is ignored: .*varies bandwidth/)]);
});

test('a refusal of a row that sums up the others says so', async () => {
  const table = 'Name,Distance (km),Frequency (GHz),Rain (mm/h)\na,1,80,9\nb,1,38,9\nTotal,2,118,18';
  const files = { 'a.yaml': RADIO, 'hops.csv': table.replace('Rain (mm/h)', 'rain_rate') };
  expect(await refusalOf(files)).toMatch(/Row 4 looks like a total/);
});

test('a null is a blank', async () => {
  const cases = [
    { distance: 500, rows: null },
    { distance: 600, rows: 2 },
  ];
  expect(await rowsOf({ frequency: 38e9, power: 10, spacing: 1, cases })).toMatchObject([{ rows: 1 }, { rows: 2 }]);
});

test('a variable keeps its meaning when a later release has a key of its name', async () => {
  const later = [...KEYS.keys()].filter((key) => !RESERVED_KEYS.includes(key));
  expect(later).toContain('port_power');
  const rowsWith = (name) =>
    rowsOf({ frequency: 38e9, power: 10, distance: 1000, variables: { [name]: [1, 2] }, losses: `= ${name}` });
  const expected = (await rowsWith('mine')).map(({ mine, ...rest }) => [mine, rest]);
  for (const name of later)
    expect(
      (await rowsWith(name)).map(({ [name]: mine, ...rest }) => [mine, rest]),
      name,
    ).toEqual(expected);
});

describe('a row that is missing or wrong is named', () => {
  test('a hop that nothing serves, by run, merge and best', SLOW, async () => {
    const { ok, json } = workspace({
      'a.yaml': `${RADIO}variables: { traffic: 1 Gbit/s }\nlosses: [0, 1]\nkeep: { where: throughput >= traffic, per: cases }`,
      'hops.csv': 'Name,Distance (km),Traffic (Mbps)\neasy,1,200\nhard,15,3000',
    });
    const named = /^warning: .*no design meets the conditions for .*"hard"/m;
    expect((await json('run a.yaml --out a.arrow')).warnings).toEqual([expect.stringContaining('"hard"')]);
    expect((await ok('run a.yaml --out a.arrow --quiet')).stderr).toMatch(named);
    for (const i of [1, 2]) await ok(`run a.yaml --shard ${i}/2 --out ${i}.arrow`);
    expect((await ok('merge 1.arrow 2.arrow --out b.arrow')).stderr).toMatch(named);
    await ok('run a.yaml --set keep= --out c.arrow');
    expect((await ok('best c.arrow --per cases --where throughput>=traffic')).stderr).toMatch(named);
  });

  test.each([
    ['57 km', [expect.stringContaining('would turn the reflected ray')]],
    ['58 km', [expect.stringContaining('past the horizon')]],
  ])('a hop of %s between masts of 49 m, whose horizon is at 57.7 km', async (distance, warnings) => {
    expect((await dryRun(defineScenario({ frequency: 2.3e9, power: 30, height: 49, distance }))).warnings).toEqual(
      warnings,
    );
  });
});

test('a float column stays one in CSV', async () => {
  const { ok, exec } = workspace({ 'a.yaml': 'frequency: 38 GHz\npower: 10\ndistance: [12, 12.5]' });
  await ok('run a.yaml --out a.csv');
  expect((await exec('cat', ['a.csv'])).stdout).toMatch(/^0,12\.0,/m);
});

test('text is split into the cells that csv-parse finds', () => {
  const cell = fc.stringMatching(/^[a1][a1 ,;"\n.]{0,5}[a1]$/);
  const tables = fc.array(fc.array(cell, { minLength: 3, maxLength: 3 }), { minLength: 1 });
  const property = fc.property(
    tables,
    fc.constantFrom(',', ';', '\t'),
    fc.constantFrom('\n', '\r\n'),
    (rows, delimiter, end) => {
      const written = (text) =>
        /["\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
      const text = rows.map((row) => row.map(written).join(delimiter)).join(end);
      const { columns } = splitText(text, delimiter);
      expect(rows.map((_, i) => [0, 1, 2].map((j) => columns.get(j)[i]))).toEqual(parse(text, { delimiter }));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe('what is large but says little fits a small heap', SLOW, () => {
  const names = (count) => Array.from({ length: count }, (_, i) => `x${i}`);
  const chain = names(2000).map((name, i) => `  ${name}: ${i ? `= x${i - 1} + 1` : '[1, 2]'}\n`);

  test.each([
    ['a million rows of commas', () => ({ 'hops.csv': `name,distance,a,b\na,1000\n${',,,\n'.repeat(2 ** 20)}` })],
    ['twenty million empty lines', () => ({ 'hops.csv': `name,distance${'\n'.repeat(2e7)}a,1000` })],
    ['16 000 columns', () => ({ 'hops.csv': `distance,${names(16_000)}\n1000,${names(16_000)}` })],
    ['2000 variables', () => ({ 'hops.csv': 'distance\n1000', 'a.yaml': `${RADIO}variables:\n${chain.join('')}` })],
  ])('%s', async (_, files) => {
    const { json } = workspace({ 'a.yaml': RADIO, ...files() });
    expect((await json('run a.yaml', { NODE_OPTIONS: '--max-old-space-size=150' })).best.distance).toBe(1000);
  });

  test('and more columns are refused', async () => {
    const table = `distance,${names(20_000)}\n1000,${names(20_000)}`;
    expect(await refusalOf({ 'a.yaml': RADIO, 'hops.csv': table })).toMatch(/limit of 16,384/);
  });
});
