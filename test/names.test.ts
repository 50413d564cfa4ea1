// A name means one thing, in a formula, in `where`, in `keep` and in `best`.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { best, defineScenario, dryRun, merge, run } from '../src/index.js';
import { rowsOf } from './support/backends.js';
import { workspace } from './support/cli.js';
import { isOlder } from '../src/compat/version.js';

const LINK = { frequency: '38 GHz', distance: '1 km', snr: 20 };
const HOP = { frequency: '38 GHz', power: 15, rows: 2, diameter: '30 cm', distance: [1000, 2000], spacing: [1, 2, 3] };

const column = (rows, name) => rows.map((row) => row[name]);

async function resultOf(keys, name = 'a.arrow', more = {}) {
  const { out } = await run(defineScenario(keys), { out: workspace().path(name), backend: 'cpu', ...more });
  return out;
}

describe('under worst_over', () => {
  test.each([
    'distance >= 2 km && area <= 0.7',
    'area <= 0.7 and (distance >= 2 km and capacity > 0)',
    'not (distance < 2 km or area > 0.7)',
  ])('a part of %s chooses conditions as a clause of its own does', async (where) => {
    const file = await resultOf(HOP);
    const apart = await best(file, { where: ['distance >= 2 km', 'area <= 0.7'], worstOver: 'distance' });
    expect(column(apart, 'distance')).toEqual([2000, 2000]);
    expect(await best(file, { where, worstOver: 'distance' })).toEqual(apart);
    expect(apart).toMatchObject([...(await rowsOf({ ...HOP, keep: { where, worst_over: 'distance' } }))]);
  });

  test("so does a part of the scenario's where", async () => {
    const rows = await rowsOf({ ...HOP, where: 'distance >= 2 km && spacing < 3', keep: { worst_over: 'distance' } });
    expect(column(rows, 'spacing')).toEqual([2, 1]);
  });

  test.each([
    [{ where: 'area <= 0.7', worst_over: 'spacing', per: 'distance' }, 'spacing', [1, 1]],
    [{ where: 'snr > 65', worst_over: 'distance', per: 'spacing' }, 'distance', [1000, 1000, 1000]],
  ])('a column that only the conditions move chooses among them: %j', async (keep, name, values) => {
    expect(column(await rowsOf({ ...HOP, keep }), name)).toEqual(values);
  });

  test('a kept result answers only what its worst rows can', async () => {
    const whole = await resultOf(HOP);
    const kept = await resultOf({ ...HOP, keep: { worst_over: 'distance' } });
    for (const options of [
      { where: 'area < 0.7' },
      { where: 'capacity > 38' },
      { by: 'throughput' },
      { pareto: 'area' },
    ])
      expect(await best(kept, { ...options, worstOver: 'distance' })).toEqual(
        await best(whole, { ...options, worstOver: 'distance' }),
      );
    for (const options of [
      { where: 'distance <= 1 km' },
      { where: 'snr > 60' },
      { where: 'capacity < 40' },
      { by: 'snr' },
      { ascending: true },
    ])
      await expect(best(kept, { ...options, worstOver: 'distance' })).rejects.toThrow(
        'holds only the rows that keep chose',
      );
  });
});

test.each([
  ['x % 0.2 == 0', '0.2..2 step 0.1', [0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2]],
  ['x % 0.2 == 0.1', '-0.3..0.3 step 0.1', [-0.3, -0.1, 0.1, 0.3]],
  ['x % -3 == -1', '-4..4 step 1', [-4, -1, 2]],
  ['x == 4000000000', [3999999999, 4e9, 4000000001], [4e9]],
  ['x > 4000000000', [3999999999, 4e9, 4000000001], [4000000001]],
  ['x % 2 == 1', [3999999999, 4e9, 4000000001], [3999999999, 4000000001]],
  ['floor(x / 2) == 2000000000', [3999999999, 4e9, 4000000001], [4e9, 4000000001]],
  ['x * 38e9 / x == 38e9', [0.7, 1.1, 2.3], [0.7, 1.1, 2.3]],
])('where: %s', async (where, x, expected) => {
  expect(column(await rowsOf({ ...LINK, variables: { x }, where }), 'x')).toEqual(expected);
});

describe("a dish's gain", () => {
  const dishes = { frequency: '38 GHz', distance: '1 km', diameter: ['30 cm', '60 cm'] };

  test.each(['tx_gain', 'rx_gain', 'gain'])('is %s everywhere', async (name) => {
    const rows = await rowsOf({ ...dishes, power: `= 55 - ${name}` });
    expect(rows.map(({ power }) => power.toFixed(2))).toEqual(['16.05', '10.03']);
    expect(column(await rowsOf({ ...dishes, power: 0, where: `${name} > 40` }), 'diameter')).toEqual([0.6]);
    const picked = await best(await resultOf({ ...dishes, power: 0 }), { where: `${name} < 40`, by: name });
    expect(column(picked, 'diameter')).toEqual([0.3]);
  });

  test.each([
    [{ diameter: '= tx_gain / 100' }, /diameter: the expressions form a cycle \(.*tx_gain/],
    [{ rx_diameter: 1, losses: '= gain' }, /losses: gain differs between the ends/],
  ])('cannot be had in %j', async (keys, message) => {
    await expect(dryRun(defineScenario({ ...dishes, power: 0, ...keys }))).rejects.toThrow(message);
  });
});

test.each(['[-inf, 0, inf]', '[-inf m, 0 m, inf m]'])(
  'a variable of %s opens, prints, exports and runs again',
  async (values) => {
    const { ok, json, path } = workspace({
      'a.yaml': `snr: = min(max(x, 5), 9)\nk_factor: 0\nvariables: { x: ${values} }`,
    });
    await ok('run a.yaml --out a.arrow');
    expect(column(await json('best a.arrow --by x'), 'x')).toEqual([Infinity, 0, -Infinity]);
    expect((await json('run a.arrow --out b.arrow')).points).toBe(3);
    await ok('export a.arrow --out a.csv');
    expect(readFileSync(path('a.csv'), 'utf8')).toContain(',-inf,');
  },
);

test('a clause that gives NaN is refused if its row wins, and only then, however the run is cut', async () => {
  const keys = { ...LINK, distance: '1 km..4 km step 1 km', rows: 2, spacing: [1, 2] };
  const inShards = async (keep) => {
    const shards = [1, 2].map((index) => resultOf({ ...keys, keep }, 'a.arrow', { shard: { index, count: 2 } }));
    return (await merge(await Promise.all(shards), { out: workspace().path('m.arrow') })).out;
  };
  const harmless = { where: 'sqrt(2500 - distance) > 0', top: 1 };
  expect(await best(await inShards(harmless))).toEqual(await best(await resultOf({ ...keys, keep: harmless })));
  const deciding = { where: 'sqrt(distance - 2500) > 0', top: 1 };
  for (const finish of [inShards, (keep) => resultOf({ ...keys, keep })])
    await expect(finish(deciding)).rejects.toThrow('gives NaN at point 1');
});

test("a run's best row is the first of best, ties included", async () => {
  const keys = { ...HOP, stream_limit: 10, spacing: [3, 2.5, 2], diameter: ['60 cm', '30 cm'] };
  const { out, best: row } = await run(defineScenario(keys), { out: workspace().path('a.arrow') });
  expect(row).toMatchObject({ capacity: 20, spacing: 2, diameter: 0.3 });
  expect((await best(out))[0]).toMatchObject(row);
});

test('releases are ordered by their numbers', () => {
  expect([isOlder('0.2.0', '0.10.0'), isOlder('0.10.0', '0.2.0'), isOlder('0.3.0', '0.3.0')]).toEqual([
    true,
    false,
    false,
  ]);
});

describe('functions', () => {
  test.each([
    ['sin(pi / 6)', 0.5],
    ['cos(pi / 3)', 0.5],
    ['tan(pi / 4)', 1],
    ['asin(1)', Math.PI / 2],
    ['acos(-1)', Math.PI],
    ['atan(1)', Math.PI / 4],
    ['atan2(1, -1)', (3 * Math.PI) / 4],
    ['log(exp(exp))', 3],
    ['log2(8 * log)', 4],
  ])('%s', async (text, value) => {
    const [row] = await rowsOf({ ...LINK, variables: { exp: 3, log: 2, y: `= ${text}` } });
    expect(row.y).toBeCloseTo(value, 14);
  });

  test.each(['atan2(1)', 'atan2(1, 2, 3)', 'sin(1, 2)'])('%s is refused', (text) => {
    expect(() => defineScenario({ ...LINK, where: text })).toThrow(/takes (one argument|two arguments)\./);
  });

  const warningsOf = async (keys) =>
    (await dryRun(defineScenario({ ...LINK, rows: 2, spacing: 1, theta: 10, ...keys }), { backend: 'cpu' })).warnings;

  test.each([
    [{ spacing: '= 2 + cos(theta)' }, /^spacing: cos takes radians, and is given degrees/],
    [{ spacing: '= 2 + sin(2 * tx_theta + 1)' }, /sin takes radians/],
    [{ spacing: '= 2 + sin(30)' }, /sin takes radians/],
    [{ spacing: '= 2 + sin(5 deg)' }, /sin takes radians/],
    [{ spacing: '= 2 + sin(tilt)', variables: { tilt: [0, 30, 60] } }, /sin takes radians/],
    [{ theta: '= atan2(20, distance)' }, /^theta: .* give radians, which are read here as degrees/],
    [{ theta: '= lean', variables: { lean: '= atan(20 / distance)' } }, /^theta: .* give radians/],
    [{ where: 'theta > atan(0.1)' }, /^where: .* give radians/],
    [{ keep: { where: 'cos(theta) < 1' } }, /^keep: cos takes radians/],
  ])('%j gets a warning', async (keys, warning) => {
    expect(await warningsOf(keys)).toEqual([expect.stringMatching(warning)]);
  });

  test.each([
    { spacing: '= 1 / cos(theta * pi / 180)' },
    { spacing: '= 1 / cos(0.01745 * theta)' },
    { spacing: '= 2 + sin(2 * pi * distance / wavelength)' },
    { spacing: '= 2 + sin(phase)', variables: { phase: '0..6 step 0.5' } },
    { theta: '= atan2(20, distance) * 180 / pi' },
  ])('%j gets none', async (keys) => {
    expect(await warningsOf(keys)).toEqual([]);
  });
});
