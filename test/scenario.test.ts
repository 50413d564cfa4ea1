import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { defineScenario, dryRun, loadScenario, parseScenario } from '../src/index.js';
import { sameScenario } from '../src/scenario/identity.js';
import { resolveScenario, restoreScenario } from '../src/scenario/resolved.js';
import { rowsOf } from './support/backends.js';
import { LINK, workspace } from './support/cli.js';
import { refusalOf } from './support/library.js';

/** Through the built command, since the build can change how text is read. */
async function column(text, name) {
  const { ok, table } = workspace({ 'a.yaml': LINK + text });
  await ok('run a.yaml --out a.arrow --backend reference');
  return table('a.arrow')
    .toArray()
    .sort((a, b) => Number(a.point - b.point))
    .map((row) => row[name]);
}

describe('values', () => {
  test.each([
    ['radius: 7 cm..35 cm step 7 cm', 'radius', [0.07, 0.14, 0.21, 0.28, 0.35]],
    ['losses: { from: -0.3, to: 0.1, step: 0.1 }', 'losses', [-0.3, -0.2, -0.1, 0, 0.1]],
    ['losses: { from: 3, to: 1, step: -0.75 }', 'losses', [3, 2.25, 1.5]],
    ['radius: { from: 0.1, to: 0.4, count: 4 }', 'radius', [0.1, 0.2, 0.3, 0.4]],
    ['radius: { from: 1 mm, to: 1 m, count: 4, scale: log }', 'radius', [0.001, 0.01, 0.1, 1]],
    ['k_factor: 0 dB..20 dB step 10 dB', 'k_factor', [1, 10, 100]],
    ['k_factor: [∞, Inf, .inf, 10 dB, 4]', 'k_factor', [Infinity, Infinity, Infinity, 10, 4]],
    ['efficiency: [55%, 0.6]', 'efficiency', [0.55, 0.6]],
    ['air_temperature: [15 °C]', 'air_temperature', [288.15]],
    ['obstacle_height: [6 mi, 2 ft, −3 in]', 'obstacle_height', [9656.064, 0.6096, -0.0762]],
    ['gain: [10 dBd]', 'gain', [12.15]],
    ['theta: 0˚…10˚ step 5˚', 'theta', [0, 5, 10]],
    ['diameter: [2 ft, 1 m]\nrx_radius: 0.1', 'area', [0.6096 ** 2, 1]],
    ['losses: = round(0.35 / 0.1) + 10 * round(0.34 / 0.1)', 'losses', [34]],
    [
      'rows: 2\ncols: 2\nspacing: [1, 1.4, 1.9]\nwhere: [area <= 2 m**2, area <= 2 m^2, area <= 2m2, area ≤ 20000 cm²]',
      'spacing',
      [1, 1.4],
    ],
    [
      'k_factor: [0.4, 0.6, 9, 11]\nwhere: k_factor > -3 dB and not k_factor >= 10 dB or snr > 200 dB',
      'k_factor',
      [0.6, 9],
    ],
    [
      'radius: 0.1\nefficiency: [0.5, 0.6]\nwhere: efficiency > 55% && power == 1 mW && 7 % 4 == 3',
      'efficiency',
      [0.6],
    ],
    ['radius: [0.9, 1]\nwhere: distance >= far_field', 'radius', [0.9]],
    ['bandwidth: [28 000 000]', 'bandwidth', [28e6]],
    ['radius: 1 500 mm..1 500 mm step 1 mm', 'radius', [1.5]],
    ['losses: [1,2,3]', 'losses', [1, 2, 3]],
    ['losses: = -2 ** 2 + (-2) ** 2 * 3', 'losses', [8]],
    ['losses: = floor(0.6 / 0.2)', 'losses', [3]],
    ['losses: = distance > 500 m ? 1 : 2', 'losses', [1]],
    ["scheme: = distance > 500 ? 'mmse' : 'equal'", 'scheme', ['mmse']],
    ['scheme: [equal, zf]\nwhere: scheme != zf', 'scheme', ['equal']],
    ['rows: 2\nspacing: [1, 2]\nradius: 0.25\nwhere: area <= 0.75', 'spacing', [1]],
    ['rows: 2\nspacing: [0.69, 0.7]\nradius: 35 cm', 'spacing', [0.7]],
  ])('%s', async (text, name, values) => expect(await column(text, name)).toEqual(values));

  test('powers in any unit', async () => {
    const rows = await rowsOf({ frequency: 1e9, distance: 10, power: ['1 W', '100 mW', '-20 dBW', 3] });
    expect(rows.map(({ power }) => power)).toEqual([30, 20, 10, 3]);
  });

  test("an end's own key wins, and within an end a line's own spacing does", async () => {
    expect(await column('rows: 2\ncols: 2\nspacing: 1\ntx_spacing: 3', 'area')).toEqual([9]);
    expect(await column('rows: 2\ncols: 2\nspacing: 1\nrow_spacing: 5', 'area')).toEqual([5]);
    expect(await column('rows: 2\ncols: 2\nrow_spacing: 5\ntx_spacing: 3\nrx_spacing: 1', 'area')).toEqual([15]);
  });

  test('--set keeps the order of the axes, and can remove a key', async () => {
    const rows = await rowsOf(
      parseScenario(`${LINK}losses: [0, 1]`, { set: { distance: '[1 km, 2 km]', power: '', snr: 10 } }),
    );
    expect(rows.map(({ point, distance, losses, snr }) => [point, distance, losses, snr])).toEqual([
      [0, 1000, 0, 10],
      [1, 1000, 1, 10],
      [2, 2000, 0, 10],
      [3, 2000, 1, 10],
    ]);
  });

  test('an expression may be undefined where a condition drops the point', async () => {
    expect(await column('rows: [1, 2]\nspacing: = 1 / (rows - 1)\nwhere: rows > 1', 'spacing')).toEqual([1]);
  });
});

describe('files as people write them', () => {
  const text =
    'description: Würzburg – 2°\nfrequency: 42 GHz\ndistance: 1.5 km\npower: -3 dBm\ntheta: 5°\nk_factor: inf\n';
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
  test.each(
    Object.entries({
      'a byte-order mark': `\ufeff${text}`,
      'UTF-16 LE': utf16,
      'UTF-16 BE': Buffer.from(utf16).swap16(),
      'UTF-16 with no mark': utf16.subarray(2),
      'Windows-1252': Buffer.from(text.replace('–', '\x96'), 'latin1'),
      CRLF: text.replaceAll('\n', '\r\n'),
      'other letter cases': text
        .replace('frequency: 42 GHz', 'Frequency: 42ghz')
        .replace('km', 'KM')
        .replace('inf', 'INF'),
      'non-breaking spaces': text.replaceAll(' ', '\u00a0'),
      'a Unicode minus': text.replace('-3', '−3'),
      'an exponent': text.replace('42 GHz', '42e9'),
      'a decimal comma': text.replace('1.5', '1,5'),
      'an infinity sign': text.replace('inf', '∞').replace('5°', '5˚').replace('-3', '–3'),
      'a Markdown fence': `\`\`\`yaml\n${text}\`\`\`\n`,
      'JSON with comments': `// a link\n${JSON.stringify(parse(text), null, 1).replace(',\n', ', // its name\n /* and\n more */')}`,
      JSON: JSON.stringify(parse(text), null, '\t'),
    }),
  )('%s', async (_, content) => {
    const { ok, table } = workspace({ 'a.yaml': content });
    await ok('run a.yaml --out a.arrow --backend reference');
    expect(JSON.parse(table('a.arrow').schema.metadata.get('mimo_sweep.scenario'))).toMatchObject({
      description: 'Würzburg – 2°',
      frequency: 42e9,
      distance: 1500,
      power: -3,
      theta: 5,
      k_factor: 'inf',
    });
  });
});

describe('bad input names the file, the line, the key and the cause', () => {
  const bomb = `&a [1, 1]\n${Array.from({ length: 200 }, (_, i) => `k${i}: [*a, *a]`).join('\n')}`;
  test.each(
    [
      ['distnace: 1', /^a.yaml:4: "distnace" is not a scenario key. Did you mean distance/],
      ['spacing: 3 GHz', /^a.yaml:4: spacing: "GHz" is not a unit.*Use m, km/],
      ['bandwidth: 28', /^a.yaml:4: bandwidth: a bare 28 means 28 Hz.*28 MHz/],
      ['spacing: -1 m', /^a.yaml:4: spacing: -1 m is out of range.*above 0 m/],
      ['spacing: { from: 1, to: 2, step: 0 }', /^a.yaml:4: spacing: the step is zero/],
      ['spacing: 2..1 step 1', /step leads away/],
      ['spacing: 1..3 km step 1 km', /ambiguous/],
      ['rows: 1..3 step 0.5', /1.5 is out of range.*whole number/],
      ['spacing: = radius\nradius: = spacing', /^a.yaml:4: spacing: .*cycle \(spacing -> radius -> spacing\)/],
      ['losses: [1, -1]\nspacing: = sqrt(losses)', /^a.yaml:5: spacing: the expression gives NaN at losses = -1 dB/],
      ['where: sqrt(-1) > 0', /^a.yaml:4: where: a condition gives NaN/],
      ['where: distance > 2000', /^a.yaml:4: where: no point is left/],
      ['where: 1 < distance < 2', /do not chain/],
      ['where: distance = 2', /Compare with ==/],
      ['losses: = 2 ^ 3', /Use \*\* for a power/],
      ['losses: = process.exit(1)', /not a function/],
      ['losses: = constructor', /not a parameter/],
      ['rows: 2\nspacing: 0.1\nradius: 1', /^a.yaml:6: radius: no point is left.*overlapping/],
      ['rows: 2', /^a.yaml:4: rows: 2 elements need a spacing/],
      ['rows: 17\ncols: 16\nspacing: 1', /272 ports.*limit is 256/],
      ['snr: 10', /^a.yaml:4: snr: .*power is given too \(a.yaml:3\)/],
      ['radius: 1 cm\nrx_gain: 50', /^a.yaml:5: rx_gain: .*efficiency/],
      ['k_factor: 0\nrice_model: additive', /additive model has no K = 0/],
      ['tx_rows: 2\nspacing: 1\nscheme: zf', /^a.yaml:6: scheme: zf cannot separate 2 streams/],
      ['availability: 95%', /from 99 % to 99.999 %/],
      ['outage: 5', /Write a share like 1%/],
      ['spacing: 1,000 m', /"1,000" is ambiguous/],
      ['spacing: [100 200 300]', /one number or several/],
      ['spacing: [100 200 mm]', /one number or several/],
      ['spacing: 100 200', /one number or several/],
      ['spacing: 1:0.5:3', /is not a range/],
      ['spacing: [1,5 m]', /"1,5 m" is ambiguous in a list/],
      ['spacing: [1,5, 2,5]', /ambiguous in a list/],
      ['spacing: { from: 1,5 m, to: 2, step: 1 }', /decimal comma is ambiguous/],
      ['Distance: 2 km', /^a.yaml:4: distance: is given twice, first at a.yaml:2/],
      ['spacing: [1, 2', /^a.yaml:\d: .*brackets/],
      [`losses: ${bomb}`, /400 aliases, and the limit is 100/],
      [`losses: ${'['.repeat(50_000)}`, /nesting is deeper than the limit/],
      [`losses: = ${'1+'.repeat(2000)}1`, /limit is 2000/],
      [`# ${'x'.repeat(2 ** 20)}`, /over the limit of 1,048,576 bytes/],
      ['losses: 0..1 step 1e-12', /limit is 100,000,000/],
      ['losses: 0..1 step 1e-7\ngain: 0..1 step 1e-7', /the grid has .* limit is 1,000,000,000,000/],
      [`losses: [&a.b 1${', *a.b'.repeat(10_000)}]`, /10000 aliases, and the limit is 100/],
      [`${'\r'.repeat(500_000)}rows: 2`, /2 elements need a spacing/],
      ['spacing: [= wavelength/2, = wavelength]', /is an expression, and only a value can stand here/],
      ['radius: 1\ndiameter: 2', /diameter: says the same as radius/],
      ['spacing: 1 m // or so', /Start a comment with #/],
      ['where: power + 1 W > 3', /"1 W" can only be compared/],
      [
        'radius: 9\nlosses: 1..0 step -1e-7\npath_loss_exponent: = losses < 1e-8 ? 0 : 2\nnoise_temperature: 0.1',
        /gives an snr of .* at losses = 0 dB/,
      ],
      ['trials: 1e10', /limit of 2,000,000,000/],
    ].map(([text, message]) => [text.slice(0, 50), text, message]),
  )('%s', async (_, text, message) => {
    expect(await refusalOf({ 'a.yaml': LINK + text })).toMatch(message);
  });

  test.each([
    [{ power: '1 MW' }, /"MW" is ambiguous/],
    [{ frequency: 42 }, /42 GHz/],
    [{ gases: true, frequency: '500 MHz' }, /P.676.*from 1 to 1000 GHz/],
    [{ rain_rate: 10, frequency: '140 GHz' }, /P.530.*from 1 to 100 GHz/],
    [{ rain_rate: 10, distance: ['1 km', '61 km'] }, /61 km .*up to 60 km/],
    [{ rain_rate: 10, power: '', snr: 10 }, /cannot come off a fixed snr/],
    [{ k_factor: '4,8' }, /ambiguous/],
  ])('%j', (set, message) => expect((async () => dryRun(parseScenario(LINK, { set })))()).rejects.toThrow(message));
});

describe('the shipped scenarios', () => {
  const files = ['scenarios', 'bench/workloads', 'test/fixtures/cases'].flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((file) => file.endsWith('.yaml'))
      .map((file) => `${folder}/${file}`),
  );
  const valid = new Ajv({ allowUnionTypes: true }).compile(
    JSON.parse(readFileSync('scenarios/scenario.schema.json', 'utf8')),
  );

  test.each(files)('%s fits the JSON Schema, and is the same scenario once resolved', async (file) => {
    expect(valid(parse(readFileSync(file, 'utf8'))), JSON.stringify(valid.errors)).toBe(true);
    const scenario = await loadScenario(file);
    const resolved = JSON.parse(JSON.stringify(resolveScenario(scenario)));
    expect(sameScenario(defineScenario(resolved), scenario)).toBe(true);
    expect([...restoreScenario(resolved, file).given.keys()]).toEqual([...scenario.given.keys()]);
  });

  test('the schema refuses a misspelt key and a wrong choice', () => {
    for (const text of ['spaceing: 1', 'scheme: best']) expect(valid(parse(LINK + text))).toBe(false);
  });

  test('the schema and the reference table are fresh', () => {
    expect(() => execFileSync(process.execPath, ['scripts/generate.js', '--check'], { stdio: 'pipe' })).not.toThrow();
  });
});

test('a trillion points are counted without being held', async () => {
  const plan = await dryRun(
    defineScenario({ frequency: 42e9, power: '0..9.999 step 0.001', distance: '1..1e8 step 1' }),
    { backend: 'cpu', out: '-' },
  );
  expect(plan).toMatchObject({ points: 1e12, exact: true });
});

test('Rayleigh fading at a fixed snr needs no geometry', async () => {
  const [row] = await rowsOf({ snr: 10, rows: 2, k_factor: 0, trials: 100_000 });
  expect(row.capacity).toBeCloseTo(5.55, 1);
  expect(() => defineScenario({ snr: 10, rows: 2, k_factor: [0, 1] })).toThrow(/frequency: is missing/);
});

test('comments in braces go, and an address or an inch mark without quotes stays', () => {
  const text = `{ // the link
    description: see https://example.org/hop,
    diameter: 24",
    name: "a // b", /* not
    read */ frequency: 42 GHz, power: 0, distance: 1 km }`;
  expect(parseScenario(text)).toMatchObject({ description: 'see https://example.org/hop', name: 'a // b' });
});
