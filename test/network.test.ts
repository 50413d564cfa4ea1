// A whole network from its tables: hops that are set aside, radios, antennas, and what is said of each design.
// The figures of the wrong designs were found by hand, one hop at a time.
import { cpSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { readXlsx } from 'hucre/xlsx';
import { describe, expect, test } from 'vitest';
import { best, defineScenario, link, loadScenario, openResult, run } from '../dist/library/index.js';
import * as source from '../src/index.js';
import { prepare } from '../src/run/run.js';
import { rowsOf } from './support/backends.js';
import { columnsOf, workspace } from './support/cli.js';
import { refusalOf } from './support/library.js';
import { SLOW } from './support/slow.js';

const MODES = `Modulation,Capacity (Mbps),Rx sensitivity (dBm),Tx power (dBm)
4QAM,72,-87,19
16QAM,145,-80.5,18
64QAM,241,-75.5,15
256QAM,337,-68.5,12`;
const RADIOS = `Radio,Bandwidth (MHz),Mode,Capacity (Mbps),Threshold (dBm),Power (dBm)
Big,56,4QAM,72,-87,19
Big,56,256QAM,337,-68.5,12
Big,7,4QAM,9,-96,19
Big,7,256QAM,42,-77.5,12
Small,56,16QAM,140,-78,10`;
const DISHES = `Model,Diameter (m),Gain (dBi),Min frequency (GHz),Max frequency (GHz),Price (EUR)
A30,0.3,33,17.7,19.7,300
A60,0.6,,17.7,19.7,500
B30,0.3,39,37,40,400`;
const FILES = {
  'radio.csv': MODES,
  'radios.csv': RADIOS,
  'dishes.csv': DISHES,
  'weak.csv': 'Modulation,Capacity (Mbps),Rx sensitivity (dBm),Tx power (dBm)\n4QAM,72,-70,10',
  'hill.csv': 'Distance (km),Elevation (m)\n0,100\n4,190\n8,100',
  'ridge.csv': 'Distance (km),Elevation (m),Clutter (m)\n0,100,0\n2,95,0\n4,110,10\n6,90,0\n8,100,0',
  'building.csv': 'Distance (km),Elevation (m),Clutter (m)\n0,100,0\n0.04,100,45\n4,90,0\n8,100,0',
};
const HEADER = 'Hop,Length (km),Freq (GHz),Rain rate 0.01%,Required capacity (Mbps)';
const LINK = 'cases: hops.csv\nnoise_figure: 5 dB\ngases: true\n';
const ONE = `${LINK}modes: radio.csv\nbandwidth: 56 MHz\ndiameter: 30 cm\n`;
const KEEP = 'keep: { where: achieved_availability >= 99.999%, by: diameter, ascending: true, per: cases }\n';
const SIZES = ONE.replace('30 cm', '[30 cm, 60 cm, 90 cm, 1.8 m]') + KEEP;

async function read(hops, scenario = ONE, files = {}) {
  const space = workspace({ ...FILES, 'a.yaml': scenario, 'hops.csv': hops, ...files });
  const { plan, warnings } = await prepare(await source.loadScenario(space.path('a.yaml')), {});
  return { warnings, rows: await rowsOf(plan.scenario) };
}

const saying = (pattern) => expect.stringMatching(pattern);

describe('a fault of one hop sets that hop aside', () => {
  test.each([
    [
      'a path too long for the rain law',
      `${HEADER},Latitude,Geoclimatic factor\nAsh,4,38,42,300,52,4e-5\nElm,64,6.2,32,70,52,4e-5`,
      /64 km/,
    ],
    [
      'too much multipath',
      `${HEADER},Latitude,Geoclimatic factor\nAsh,40,6.2,32,230,12,1e-4\nElm,58,7.5,60,70,12,5e-4`,
      /p0/,
    ],
    ['a word for a number', `${HEADER}\nAsh,8,18,95,300\nElm,8,18,TBD,300`, /row 3, column "Rain rate 0.01%": "TBD"/],
    ['a blank that nothing fills', `${HEADER}\nAsh,8,18,95,300\nElm,8,18,95,`, /row 3, .*is missing/],
    [
      'a target out of range',
      `${HEADER},Target availability (%)\nAsh,8,18,32,300,99.999\nElm,8,18,32,300,99.9995`,
      /out of range/,
    ],
    [
      'a profile that is not there',
      `${HEADER},Height,Profile\nAsh,8,18,32,200,30,hill.csv\nElm,8,18,32,200,30,gone.csv`,
      /no such file/,
    ],
    [
      'a profile of another length',
      `${HEADER},Height,Profile\nAsh,8,18,32,200,30,hill.csv\nElm,5,18,32,200,30,hill.csv`,
      /profile is 8 km/,
    ],
    ['modes that are not there', `${HEADER},Modes\nAsh,8,18,32,60,weak.csv\nElm,8,18,32,200,gone.csv`, /no such file/],
  ])('%s', async (_, hops, cause) => {
    const { rows, warnings } = await read(hops);
    expect(rows).toEqual((await read(hops.replace(/\nElm.*/, ''))).rows);
    expect(rows).toHaveLength(1);
    expect(warnings[0]).toMatch(/"Elm" is set aside/);
    expect(warnings[0]).toMatch(cause);
  });

  test('and the others keep their rain', async () => {
    const { rows } = await read(
      `${HEADER},Latitude,Geoclimatic factor\nAsh,4,38,42,300,52,4e-5\nElm,64,6.2,32,70,52,4e-5`,
    );
    expect(rows[0].achieved_availability).toBeCloseTo(99.9788, 3);
  });

  test.each([
    ['a bad cell', `${HEADER}\nElm,8,18,TBD,300`],
    ['multipath without a latitude', `${HEADER},Geoclimatic factor\nElm,40,6,32,300,1e-4`],
    ['a profile without heights', `${HEADER},Profile\nElm,8,18,32,300,hill.csv`],
  ])('even if it is the only one, with %s', async (_, hops) => {
    const { rows, warnings } = await read(hops);
    expect(rows).toEqual([]);
    expect(warnings[0]).toMatch(/"Elm" is set aside/);
  });

  test('but a fault of the scenario is refused', async () => {
    const files = { ...FILES, 'a.yaml': `${ONE}rows: 2\nspacing: 2 m`, 'hops.csv': `${HEADER}\nAsh,8,18,32,300` };
    expect(await refusalOf(files)).toMatch(/Give scheme: mmse/);
  });

  test('adding a hop of any kind never changes the row of another', SLOW, async () => {
    const mostly = (good, ...bad) =>
      fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...good) }, fc.constantFrom(...bad));
    const hop = fc.tuple(
      mostly([8], 64, 3, '', 'TBD', -1),
      mostly([18, 38], 200, 6, '', 'E-band'),
      mostly([22, 'K', 95], '', 'n/a', 5000),
      mostly([30, 130, 300], 9000, '', '?'),
      mostly(['Big', 'Small'], '', 'Other'),
      mostly([56], 7, 28, 'wide'),
      mostly(['', 'ridge.csv'], 'hill.csv', 'gone.csv'),
      mostly([30, 45], '', 0),
      mostly(['', 0, 15], 'low'),
      mostly([4e-5], 0.9, '', 'x'),
    );
    const header = `${HEADER},Radio,BW (MHz),Profile,Mast height,Tx power,Geoclimatic factor`;
    const scenario = `${LINK}modes: radios.csv\nantennas: dishes.csv\nlatitude: 50\nkeep: { where: achieved_availability >= 99.9%, by: price, ascending: true, per: cases }`;
    const rowsFor = async (hops) => {
      const { rows } = await read([header, 'Ash,8,18,22,30,Big,56,,30,19,4e-5', ...hops].join('\n'), scenario);
      return rows.filter((row) => row.case !== 'New').map((row) => ({ ...row, point: 0 }));
    };
    const property = fc.asyncProperty(fc.array(hop, { maxLength: 3 }), hop, fc.nat(3), async (hops, added, place) => {
      const lines = hops.map((cells, i) => `H${i},${cells}`);
      expect(await rowsFor(lines.toSpliced(place, 0, `New,${added}`))).toEqual(await rowsFor(lines));
    });
    await fc.assert(property, { seed: 4, numRuns: 60 });
  });
});

describe('terrain', () => {
  test('a blank profile is none, and needs no heights, as a profile needs no length', async () => {
    const { rows, warnings } = await read(`${HEADER},Height,Profile\nAsh,,18,32,200,30,hill.csv\nElm,5,18,32,200,,`);
    const [plain] = (await read(`${HEADER}\nElm,5,18,32,200`)).rows;
    expect(rows[0]).toMatchObject({ distance: 8000, diffraction_loss: expect.closeTo(46, 0) });
    expect(rows[1]).toMatchObject({ clearance: Infinity, diffraction_loss: 0, fade_margin: plain.fade_margin });
    expect(warnings).toContainEqual(saying(/at "Elm" there is none/));
  });

  test('near the horizon a curved earth loses what Py452 gives for a flat profile', async () => {
    const keys = { frequency: 6e9, power: 25, height: 30, distance: [25e3, 40e3, 43e3, 45.1e3] };
    const free = await rowsOf({ ...keys, height: undefined });
    const rows = await rowsOf({ ...keys, earth_factor: '4/3', eigenvalues: true });
    expect(rows.map(({ snr }, i) => free[i].snr - snr)).toEqual(
      [0, 6.48, 10.69, 13.66].map((db) => expect.closeTo(db, 2)),
    );
    expect(rows.slice(1).map(({ eigenvalues }) => eigenvalues[0])).toEqual([1, 1, 1].map((x) => expect.closeTo(x, 9)));
  });

  test.each([
    [
      'Range (km),Terrain height (m),Obstruction height (m),Clutter Type,Clutter height (m)\n0,100,0,a,0\n2.5,108,18,b,5\n5,100,0,a,0',
      23,
    ],
    ['Distance (km),Ground,Trees,Buildings\n0,100,0,0\n2.5,108,12,20\n5,100,0,0', 20],
    ['x,y,elevation,dist\n500000,41,100,0\n501000,42,108,2500\n502000,43,100,5000', 0],
    ['Elevation,Distance (Segment),Distance (Total)\n100,0,0\n108,2500,2500\n100,2500,5000', 0],
    ['Distance (km),Elevation (m AMSL),Height (m AGL)\n0,100,0\n2.5,108,7\n5,100,0', 7],
    [
      `${'Note:,\n'.repeat(40)}Distance from first point,Gnd hgt a.m.s.l.\n[km],[m]\n{Begin},\nPoints:,3\n0,100\n2.5,108\n5,100\n{End},`,
      0,
    ],
    [
      'Distance(km)\tElevation(m)\tHeight(m)\nStart\n000,000\t0100,0\t000,0\n002,500\t0108,0\t020,0\n005,000\t0100,0\t000,0\nEnd',
      20,
    ],
  ])('the profile %j', async (text, clutter) => {
    const keys = { frequency: 11e9, power: 20, height: 30 };
    const profile = [
      [0, 100],
      [2500, 108, clutter],
      [5000, 100],
    ];
    expect(await rowsOf({ ...keys, profile: workspace({ 'p.csv': text }).path('p.csv') })).toEqual(
      await rowsOf({ ...keys, profile }),
    );
  });

  test('a profile can be reversed', async () => {
    const keys = { frequency: 11e9, power: 20, tx_height: 10, rx_height: 60 };
    const [row] = await rowsOf({
      ...keys,
      profile: [
        [0, 170],
        [3000, 191],
        [9000, 140],
      ],
      reverse_profile: true,
    });
    expect([row]).toEqual(
      await rowsOf({
        ...keys,
        profile: [
          [0, 140],
          [6000, 191],
          [9000, 170],
        ],
      }),
    );
  });
});

describe('radios', () => {
  const scenario = `${LINK}modes: radios.csv\ndiameter: 60 cm\n`;

  test('a hop has the modes of its own radio at its own bandwidth', async () => {
    const hops = `${HEADER},Radio,Channel width (MHz)\nA,5,18,32,30,Big,56\nB,5,18,32,30,big,7\nC,5,18,32,30,Small,56\nD,5,18,32,30,Small,7`;
    const { rows, warnings } = await read(hops, scenario);
    expect(rows.map((row) => [row.mode, row.required_mode, Math.round(row.capacity * row.bandwidth)])).toEqual([
      ['256QAM', '4QAM', 337e6],
      ['256QAM', '256QAM', 42e6],
      ['16QAM', '16QAM', 140e6],
    ]);
    expect(warnings[0]).toMatch(/"D" is set aside.*"Small" has no modes at 7 MHz/);
  });

  test('or those of the table that it names', async () => {
    const { rows } = await read(`${HEADER},modes\nAsh,2,18,32,60,\nElm,2,18,32,60,weak.csv`);
    expect(rows[0].fade_margin - rows[1].fade_margin).toBeCloseTo(87 + 19 - (70 + 10), 3);
  });

  test.each([
    ['Tx power (dBm)', 0, 12],
    ['Tx power (dBm)', 15, 0],
    ['Max EIRP (dBm)', 40, 2],
  ])('a %s of %d costs the fastest mode %d dB', async (heading, cap, loss) => {
    const { rows } = await read(
      `${HEADER},${heading}\nAsh,8,18,32,300,\nElm,8,18,32,300,${cap}`,
      ONE.replace('diameter: 30 cm', 'gain: 30'),
    );
    expect(rows[0].fade_margin - rows[1].fade_margin).toBeCloseTo(loss, 3);
  });

  test('max_eirp counts all the ports, and max_power one', async () => {
    const keys = { frequency: 18e9, distance: 5000, gain: 30, rows: 2, spacing: 5 };
    const snrWith = async (more) => (await rowsOf({ ...keys, ...more }))[0].snr;
    expect(await snrWith({ power: 30, max_eirp: 50 })).toBeCloseTo(await snrWith({ power: 20 }), 9);
    expect(await snrWith({ power: 30, max_power: 10 })).toBeCloseTo(await snrWith({ port_power: 10 }), 9);
  });

  test.each([
    ['Modulation,Capacity (Mbps),Rx threshold @ BER 10-3 (dBm),Rx threshold @ BER 10-6 (dBm)\nA,77,-88,-84', 'A'],
    ['Modulation,FEC,Capacity (Mbps),Rx sensitivity (dBm)\nA,Strong,77,-84\nA,Weak,90,-1 dBm', 'A Strong'],
    ['Rate,Modulation,System threshold (dBm),Cap (Mbps)\n8x,A,-84,77', 'A'],
    ['Modulation mode,Cap (Mbps),Sens (dBm)\nA,77,-84', 'A'],
  ])('the modes %j', async (text, mode) => {
    const keys = { frequency: 11e9, distance: 5000, power: 20, gain: 30, required_throughput: 70e6 };
    const modes = [{ mode, throughput: '77 Mbit/s', threshold: '-84 dBm' }];
    expect(await rowsOf({ ...keys, modes: workspace({ 'm.csv': text }).path('m.csv') })).toEqual(
      await rowsOf({ ...keys, modes }),
    );
  });
});

describe('antennas', () => {
  const scenario = `${LINK}power: 10\nantennas: dishes.csv\n`;
  const hops = 'Hop,Length (km),Freq (GHz)\nAsh,3,18\nElm,3,38';

  test('each serves its own band, with its gain or else that of its size', async () => {
    const { rows } = await read(hops, scenario);
    expect(rows.map((row) => [row.case, row.antenna, row.price, Number(row.gain.toFixed(2))]).sort()).toEqual([
      ['Ash', 'A30', 300, 33],
      ['Ash', 'A60', 500, 38.48],
      ['Elm', 'B30', 400, 39],
    ]);
    expect((await read(hops, `${scenario}where: antenna != 'A30'`)).rows).toHaveLength(2);
  });

  test.each([
    [DISHES.replace('A60', 'A30'), /row 3, column "Model": "A30" is listed twice. Remove one/],
    [DISHES.replace('37,40', '40,37'), /row 4, column "Max frequency \(GHz\)": the band ends at 37 GHz.*Swap/],
    [DISHES.replace('0.6', ''), /row 3, .*the diameter is missing/],
    [`Model,Gain\n${Array.from({ length: 10_001 }, (_, i) => `M${i},30`).join('\n')}`, /the limit is 10,000/],
  ])('a bad catalogue is refused, %#', async (dishes, message) => {
    expect(await refusalOf({ 'a.yaml': scenario, 'hops.csv': hops, 'dishes.csv': dishes })).toMatch(message);
  });
});

test.each([
  ['Hop,Length (km),Tx frequency (MHz),Rx frequency (MHz)\nA,8,17700,18710', { frequency: 18.71e9 }],
  [`${HEADER},K factor\nA,8,18,32,300,1.33`, { earth_factor: 1.33 }],
  ['Hop,Length (km),Freq (GHz),Rain region\nA,8,18,K', { rain_rate: 42 }],
  ['Hop,Length (km),Freq (GHz),Antenna height (m AMSL)\nA,8,18,400', { altitude: 400 }],
  [
    'Freq (GHz),Lat S1,Lon S1,Lat S2,Lon S2\n18,52-10-30.0 N,001-30-00.0 W,52 13.5,-1 24 00',
    { tx_latitude: 52.175, tx_longitude: -1.5, rx_latitude: 52.225, rx_longitude: -1.4 },
  ],
  [
    'Hop,Length (km),Freq (GHz),Site A,,Site B,\n,,,Feeder loss,Antenna gain,Feeder loss,Antenna gain\nA,8,18,1,33,3,30',
    { losses: 4, tx_gain: 33, rx_gain: 30 },
  ],
])('the hops %j', async (hops, row) => {
  expect((await read(hops)).rows).toMatchObject([row]);
});

test('a percentage that meets an availability is one', async () => {
  const scenario = `${SIZES.replace('99.999%', 'target')}variables: { target: 99.999 }`;
  const { rows } = await read(`${HEADER},Target (%)\nAsh,8,18,32,300,99.99\nElm,8,18,32,300,99.999`, scenario);
  expect(rows).toMatchObject([
    { target: 99.99, diameter: 0.6 },
    { target: 99.999, diameter: 0.9 },
  ]);
});

test.each([
  ['Hop,Length (km),Freq (GHz),Required capacity (Mbps)\nAsh,4,38,300', /at "Ash" the availability counts no rain/],
  [`${HEADER}\nAsh,45,6,32,300`, /at "Ash" the availability counts no multipath/],
  [`${HEADER},BW (MHz)\nAsh,5,18,32,300,56\nElm,5,18,32,300,7`, /the bandwidths differ, and the table has none/],
  [`${HEADER},Radio\nAsh,5,18,32,300,Big`, /"Radio" is only kept as text/],
  [
    `${HEADER},Height,Profile\nAsh,8,18,32,200,30,building.csv`,
    /clutter within 50 m of an end is higher than the antenna/,
  ],
])('%j gets a warning', async (hops, warning) => {
  expect((await read(hops)).warnings).toContainEqual(saying(warning));
});

async function sheetOf(path) {
  const [header, ...rows] = (await readXlsx(readFileSync(path))).sheets[0].rows;
  return rows.map((cells) => Object.fromEntries(header.map((heading, c) => [heading, cells[c]])));
}

describe('every hop has its line', () => {
  const files = {
    ...FILES,
    'a.yaml': SIZES,
    'hops.csv': `${HEADER}\nAsh,8,18,32,140\nElm,8,18,95,300\nOak,8,18,TBD,300`,
  };
  const NEAREST =
    /the nearest is diameter 1.8 m: achieved_availability is 99.993\d+ %, short of 99.999 % by 0.0055\d %/;

  test('in the summary, which goes to standard output, and in the workbook', async () => {
    const { ok, path } = workspace(files);
    const { stdout } = await ok('run a.yaml --out a.arrow');
    expect(stdout).toMatch(/Ash +60 cm +16QAM +99.999858 %/);
    expect(stdout).toMatch(NEAREST);
    expect(stdout).toMatch(/Oak: set aside: row 4.*\nCounts .* counts rain and no multipath/);
    await ok('best a.arrow --out a.xlsx');
    expect(await sheetOf(path('a.xlsx'))).toMatchObject([
      {
        Case: 'Ash',
        Mode: '256QAM',
        'Transmit power (dBm)': 12,
        'EIRP (dBm)': expect.closeTo(12 + 38.48, 2),
        'Clear-air received level (dBm)': expect.closeTo(12 + 2 * 38.48 - 135.62 - 0.46, 1),
        'Transmit power in required mode (dBm)': 18,
        'Free-space loss (dB)': expect.closeTo(135.62, 2),
        'Rain loss and SNR hold for (%)': 99.99,
      },
      { Case: 'Elm', 'Diameter (m)': null, Remark: saying(NEAREST) },
      { Case: 'Oak', Remark: saying(/^Set aside/) },
    ]);
  });

  test('after a merge, by best on the whole result, and from the stored scenario', SLOW, async () => {
    const { ok, json } = workspace(files);
    const { unserved } = await json('run a.yaml --out a.arrow');
    expect(unserved.map((hop) => hop.case)).toEqual(['Elm', 'Oak']);
    for (const i of [1, 2]) await ok(`run a.arrow --shard ${i}/2 --out ${i}.arrow`);
    expect((await json('merge 1.arrow 2.arrow --out b.arrow')).unserved).toEqual(unserved);
    await ok('run a.yaml --set keep= --out c.arrow');
    expect((await ok('best c.arrow --per cases --where achieved_availability>=99.999')).stdout).toMatch(NEAREST);
  });

  test('and link opens it', async () => {
    const scenario = await loadScenario(workspace(files).path('a.yaml'));
    const ash = await link(scenario, { case: 'Ash' });
    expect(ash).toMatchObject({
      row: { diameter: 0.6 },
      clearAirLevel: expect.closeTo(-40.12, 2),
      receivedLevel: expect.closeTo(-54.08, 2),
    });
    expect(ash.modes.at(-1).receivedLevel).toBeCloseTo(-47.12, 2);
    expect((await link(scenario, { case: 'Elm' })).warnings).toContainEqual(saying(NEAREST));
    await expect(link(scenario, { case: 'Oak' })).rejects.toThrow(/"Oak" is set aside/);
  });
});

test('where the ranking ties over the conditions, the worst of a tested column is shown', async () => {
  const keep = 'keep: { where: clearance >= 0.6, by: diameter, ascending: true, per: cases, worst_over: earth_factor }';
  const scenario = `${SIZES.replace(KEEP, keep)}\nheight: 26 m\nearth_factor: [4/3, 2/3]`;
  const { ok } = workspace({
    ...FILES,
    'a.yaml': scenario,
    'hops.csv': `${HEADER},Profile\nAsh,8,18,32,200,ridge.csv`,
  });
  const { stdout } = await ok('run a.yaml');
  expect(stdout).toContain('0.713');
  expect(stdout).not.toContain('0.876');
});

test('the example runs again from its result alone, and a sheet that is not there is refused', async () => {
  const { path, table } = workspace();
  cpSync('scenarios/examples/five-nines.xlsx', path('n.xlsx'));
  const set = { cases: `${path('n.xlsx')}#hops`, modes: path('n.xlsx'), antennas: path('n.xlsx') };
  const first = await run(await loadScenario('scenarios/examples/five-nines.yaml', { set }), { out: path('a.arrow') });
  const { scenario } = await openResult(path('a.arrow'));
  await run(scenario, { out: path('b.arrow') });
  expect(first.kept).toBe(6);
  expect(columnsOf(table('b.arrow'))).toEqual(columnsOf(table('a.arrow')));
  expect((await run(scenario, { out: path('b.arrow') })).upToDate).toBe(true);
  expect(() => defineScenario({ cases: `${path('n.xlsx')}#Links` })).toThrow(
    /no visible sheet "Links". The workbook has "Hops"/,
  );
});

test('a result is not up to date once its table has another column of text', async () => {
  const { path } = workspace({
    ...FILES,
    'a.yaml': ONE,
    'hops.csv': `${HEADER}\nA,8,18,32,140`,
    'more.csv': `${HEADER},Site\nA,8,18,32,140,Top`,
  });
  await run(await loadScenario(path('a.yaml')), { out: path('a.arrow') });
  const again = await loadScenario(path('a.yaml'), { set: { cases: 'more.csv' } });
  await expect(run(again, { out: path('a.arrow') })).rejects.toThrow(/other columns of text/);
});

test('a front whose costs differ only by rounding is the same however the rows are cut', async () => {
  const keys = {
    snr: 20,
    k_factor: 'inf',
    frequency: 1e10,
    distance: 1,
    variables: { i: '0..40 step 1', j: '= (i * 17) % 41' },
  };
  const keep = { by: 'j', pareto: '1 + j * 6e-13 + floor(j / 10)' };
  const { path } = workspace();
  await run(defineScenario(keys), { out: path('a.arrow') });
  const whole = (await best(path('a.arrow'), keep)).map(({ j }) => j);
  expect(whole).toEqual([9, 19, 29, 39, 40]);
  expect((await rowsOf({ ...keys, keep }, 'cpu', { batchSeconds: 1e-12 })).map(({ j }) => j)).toEqual(whole);
});

test("an outage's interval is no narrower than its rounding", async () => {
  const [row] = await rowsOf({ snr: -50, k_factor: 0, outage: 0.01, metrics: 'outage_ci', trials: 1e5 });
  const exact = Math.log2(1 - 1e-5 * Math.log(0.99));
  expect(row.outage_1pct_low).toBeLessThan(exact);
  expect(row.outage_1pct_high).toBeGreaterThan(exact);
});

test('a mean is called one beside an outage, and what rests on a default is not printed', SLOW, async () => {
  const { ok } = workspace({
    'a.yaml': 'snr: 20\nk_factor: 0\nrows: [1, 2]\nmetrics: outage_ci\nkeep: { by: outage_1pct }',
  });
  expect((await ok('run a.yaml --set bandwidth=1GHz')).stdout).toMatch(
    /outage_1pct_high +outage_1pct_throughput +mean throughput/,
  );
  expect((await ok('run a.yaml --out b.arrow')).stdout + (await ok('best b.arrow')).stdout).not.toMatch(
    /throughput|area/,
  );
});
