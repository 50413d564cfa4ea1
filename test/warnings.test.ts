// Input that is legal but probably a slip keeps its result and gets a warning. A clean scenario gets none.
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { defineScenario, dryRun, loadScenario, parseScenario } from '../src/index.js';
import { rowsOf } from './support/backends.js';
import { LINK, workspace } from './support/cli.js';
import { SLOW } from './support/slow.js';

const warningsOf = async (text, set = {}) =>
  (await dryRun(parseScenario(LINK + text, { set }), { backend: 'cpu' })).warnings;

test.each([
  ['rows: 2\nspacing: [50, 100, 150 cm]', /^spacing: the bare 50 is read as 50 m/],
  ['rows: 2\nspacing: 10 cm..50 cm step 5', /^spacing: the bare 5 is read as 5 m/],
  ['k_factor: [0, 5, 10 dB]', /^k_factor: the bare 5 is read as a plain ratio/],
  ['bandwidth: 2000', /^bandwidth: a bare 2000 is read as 2000 Hz/],
  ['rows: 2\nspacing: 150', /^spacing: a bare 150 is read as 150 m/],
  ['rows: 2\nspacing: 1\ntheta: 0.5236', /^theta: a bare 0.5236 is read as 0.5236 deg/],
  ['rows: 2\nspacing: 1\ntheta: = pi / 6', /^theta: .*read in degrees/],
  ['losses: 10,20', /^losses: "10,20" is read as the one value 10.2.*\[10, 20\]/],
  ['losses: -3 dB', /^losses: a negative loss is a gain/],
  ['where: area <= 2 m', /^where: 2 m is read as 2, but area is in m²/],
  ['where: frequency > 28', /^where: a bare 28 is read as 28 Hz/],
  ['water_vapour: [4, 20]', /^water_vapour: has no effect without gases/],
  ['availability: 99.99%', /^availability: has no effect without rain_rate/],
  ['rows: 2\nspacing: 1\ncol_spacing: 2', /^col_spacing: has no effect with cols: 1/],
  ['rows: 2\ntx_spacing: 1\nrx_spacing: 1\nspacing: 2', /^spacing: has no effect because more specific keys/],
  ['tx_radius: 0.1\nrx_efficiency: 0.6', /^rx_efficiency: has no effect without a radius/],
  ['xpd: [10, 30]', /^xpd: has no effect without polarization: dual/],
  ['polarization: horizontal', /^polarization: has no effect without rain_rate/],
  ['rx_rows: 2\nspacing: 1\nscheme: [equal, zf]', /^scheme: has no effect with one transmit port/],
  ['trials: 5000', /^trials: has no effect without a finite k_factor/],
  ['k_factor: 0\noutage: 0.001%', /^outage: 0.001% rests on under 10 of the 1,000 trials. It needs 1,000,000/],
  ['k_factor: 0\noutage: 99.99%', /^outage: .* write 0.01%/],
  ['noise_temperature: 50 K\nnoise_figure: 3 dB', /^noise_temperature: noise_figure multiplies it/],
  ['rx_rows: [1, 2, 2]\nspacing: 1', /^rx_rows: 2 is listed twice/],
  ['radius: [0.9, 1, 1.1]', /^distance: 2 of 3 points are inside a dish's near field/],
  ['gain: 63 dBi\nlosses: 30', /^distance: the link is so near that more is received than sent/],
  ['losses: [0, 1]\nnoise_temperature: 1e-11 K', /^snr: 2 of 2 points are above 100 dB/],
])('%j', async (text, warning) => expect(await warningsOf(text)).toEqual([expect.stringMatching(warning)]));

test.each([
  '',
  'rows: 2\nspacing: 1,5 m\nradius: 0,3\nefficiency: 0,55',
  'rows: 2\nspacing: [1, 2 m]\nk_factor: [inf, 10 dB]\ntrials: 100',
  'obstacle_height: [0, 50 cm]',
  'k_factor: [0, 5 dB]',
  'theta: 0\nscheme: equal\npolarization: vertical\ngases: false',
  'xpd: [10, 20]\nlosses: = xpd / 10',
  'k_factor: 1\noutage: 1%',
  'radius: [0.9, 1]\nwhere: distance >= far_field',
])('none for %j', async (text) => expect(await warningsOf(text)).toEqual([]));

test('the count of points in the near field is that of the rows', async () => {
  const keys = {
    frequency: [18e9, 42e9],
    power: -30,
    rows: 2,
    distance: '50..900 step 50',
    spacing: '0.2..2 step 0.3',
    radius: '0.1..0.9 step 0.1',
    where: 'spacing < distance / 100',
  };
  const near = (await rowsOf(keys)).filter(
    ({ distance, radius, frequency }) => distance < (8 * radius ** 2 * frequency) / 299_792_458,
  );
  expect((await dryRun(defineScenario(keys))).warnings[0]).toMatch(new RegExp(`^distance: ${near.length} of`));
});

test('our own scenarios give none, but for the near field of the dishes in the thesis', async () => {
  for (const file of readdirSync('scenarios', { recursive: true }).filter((name) => name.endsWith('.yaml'))) {
    const { warnings } = await dryRun(await loadScenario(`scenarios/${file}`), { backend: 'cpu' });
    expect(warnings, file).toEqual(/thesis.dish/.test(file) ? [expect.stringContaining('near field')] : []);
  }
});

describe('every command warns', () => {
  const files = { 'a.yaml': `${LINK}rows: 2\nspacing: 3\nradius: [0.5, 1]\nbandwidth: 2000\nlosses: 50` };
  const slip = /^warning: bandwidth: a bare 2000/m;
  const near = /^warning: distance: .* near field/m;

  test('run does when quiet, dry or up to date, and the result keeps the warnings for best', SLOW, async () => {
    const { ok, table, json } = workspace(files);
    for (const more of ['--dry-run', '--out -', '--out a.arrow', '--out a.arrow']) {
      const { stderr } = await ok(`run a.yaml --quiet ${more}`);
      for (const warning of [slip, near]) expect(stderr).toMatch(warning);
    }
    const stored = JSON.parse(table('a.arrow').schema.metadata.get('mimo_sweep.warnings'));
    expect(stored).toEqual((await json('run a.yaml --out a.arrow')).warnings);
    expect((await ok('best a.arrow')).stderr).toMatch(/bare 2000[^]*1 of these 2 rows is inside/);
    expect((await ok('best a.arrow --where distance>=far_field')).stderr).not.toMatch(near);
    expect((await ok('best a.arrow --where throughput>=10')).stderr).toMatch(/--where: a bare 10 is read as 10 bit\/s/);
  });

  test('link and design do', SLOW, async () => {
    const { ok } = workspace(files);
    for (const command of ['link', 'design'])
      expect((await ok(`${command} a.yaml --diameter 2m`)).stderr).toMatch(/near field[^]*bare 2000/);
    expect((await ok('link a.yaml --radius 0.2 --throughput 5000')).stderr).toMatch(/--throughput: a bare 5000/);
  });

  test('best does when it ranks by an outage that the trials cannot resolve', async () => {
    const { ok } = workspace({ 'a.yaml': `${LINK}k_factor: 1\ntrials: 100` });
    expect((await ok('run a.yaml --out a.arrow --quiet')).stderr).toBe('');
    expect((await ok('best a.arrow --by outage_1pct')).stderr).toMatch(/It needs 1,000 trials/);
    expect((await ok('best a.arrow --by outage_10pct')).stderr).toBe('');
  });
});
