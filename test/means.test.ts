// Means, percentiles, random inputs and subcarriers. The oracles are plain loops over every row, and closed forms.
import { existsSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { best, defineScenario, link, merge, run } from '../dist/library/index.js';
import { ALL, onBackends, rowsOf } from './support/backends.js';
import { columnsOf, until, workspace } from './support/cli.js';
import { SLOW } from './support/slow.js';

const GRID = {
  frequency: '42 GHz',
  power: -10,
  rows: 2,
  distance: '300..2100 step 300',
  spacing: '0.6..2.6 step 0.5',
  radius: [0.1, 0.2, 0.3],
  rain_rate: [0, 20, 50],
};

const sum = (values) => values.reduce((a, b) => a + b, 0);
const meanOf = (values) => sum(values) / values.length;

function groupsOf(rows, names) {
  const groups = new Map();
  for (const row of rows) {
    const key = names.map((name) => row[name]).join();
    groups.set(key, [...(groups.get(key) ?? []), row]);
  }
  return [...groups.values()];
}

const CAPACITY = ['capacity', (row) => row.capacity];
const RANKINGS = [
  CAPACITY,
  ['capacity / area', (row) => row.capacity / row.area],
  ['log(snr) * capacity', (row) => Math.log(row.snr) * row.capacity],
];
const WEIGHTS = [
  [undefined, () => 1],
  ['1000 / distance', (row) => 1000 / row.distance],
  ['capacity', (row) => row.capacity],
];

const searches = fc.record({
  ranking: fc.constantFrom(...RANKINGS),
  weighing: fc.constantFrom(...WEIGHTS),
  nearest: fc.constantFrom(0, 900),
  least: fc.constantFrom(0, 16, 22),
  overRain: fc.constantFrom('mean', 'worst', 'percentile', 'design'),
  fading: fc.constantFrom({}, { k_factor: 5, trials: 64 }),
  batchSeconds: fc.constantFrom(undefined, 1e-6),
});

/** The three best designs' points and scores, by the manual's words. */
function expectedOf(whole, { ranking: [, scoreOf], weighing: [, weightOf], nearest, least, overRain }) {
  const chosen = whole.filter((row) => row.distance >= nearest);
  const means = groupsOf(chosen, ['spacing', 'radius', ...(overRain === 'mean' ? [] : ['rain_rate'])]).map((rows) => {
    const mean = (valueOf) => sum(rows.map((row) => weightOf(row) * valueOf(row))) / sum(rows.map(weightOf));
    const point = Math.min(...rows.map((row) => row.point));
    return {
      ...rows[0],
      point,
      score: mean(scoreOf),
      capacity: mean((row) => row.capacity),
      snr: mean((row) => row.snr),
    };
  });
  const passes = (row) => row.capacity >= least;
  const standIns = {
    worst: (rows) => (rows.every(passes) ? [rows[0]] : []),
    percentile: (rows) => [rows[1]].filter(passes),
  };
  const byScore = (a, b) => a.score - b.score;
  const designs = standIns[overRain]
    ? groupsOf(means, ['spacing', 'radius']).flatMap((rows) => standIns[overRain](rows.sort(byScore)))
    : means.filter(passes);
  return designs.sort(byScore).reverse().slice(0, 3);
}

function keepOf({ ranking: [by], weighing: [weight], nearest, least, overRain }) {
  return {
    by,
    weight,
    top: 3,
    where: `distance >= ${nearest} m && capacity >= ${least}`,
    mean_over: overRain === 'mean' ? ['distance', 'rain_rate'] : 'distance',
    worst_over: ['worst', 'percentile'].includes(overRain) ? 'rain_rate' : undefined,
    percentile: overRain === 'percentile' ? '50%' : undefined,
  };
}

const closeTo = (x) => expect.closeTo(x, 8);

onBackends(ALL, (backend) => {
  test('random means and percentiles keep what plain loops pick from the whole result', async () => {
    const property = fc.asyncProperty(searches, async (search) => {
      const keys = { ...GRID, power: 10, ...search.fading };
      const expected = expectedOf(await rowsOf(keys, backend), search);
      const kept = await rowsOf({ ...keys, keep: keepOf(search) }, backend, search);
      expect(kept.map((row) => ({ ...row, score: row[search.ranking[0]] }))).toMatchObject(
        expected.map(({ point, score, capacity, snr }) => ({
          point,
          score: closeTo(score),
          capacity: closeTo(capacity),
          snr: closeTo(snr),
          distance: null,
          rain_loss: null,
        })),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: backend === 'cpu' ? 40 : 4 });
  });
});

describe('a compiled mean keeps what best picks from the whole result', () => {
  const grid = {
    ...GRID,
    distance: '300..2280 step 20',
    spacing: '0.5..2.6 step 0.03',
    radius: '5 cm..43 cm step 1 cm',
    rain_rate: 0,
  };

  test.each([
    [{ top: 4 }],
    [{ weight: 'distance > 600 ? 1000 / distance : 0', where: 'distance <= 2 km', pareto: 'area' }],
    [{ by: 'area', ascending: true, where: 'capacity >= 24 && snr > 30', per: 'spacing' }],
    [{ by: 'capacity >= 30', top: 5 }],
    [{ by: 'capacity - 30 * radius - distance / 100', ascending: true }],
  ])('under %j', SLOW, async (own) => {
    const { path } = workspace();
    const keep = { ...own, mean_over: 'distance' };
    const whole = await run(defineScenario(grid), { out: path('whole.arrow') });
    expect(whole.points + whole.dropped).toBeGreaterThan(2 ** 18);
    const picked = await best(path('whole.arrow'), keep);
    const kept = await rowsOf({ ...grid, keep });
    expect(picked.length).toBeGreaterThan(3);
    expect([...kept]).toMatchObject(picked.map(({ point, capacity }) => ({ point, capacity: closeTo(capacity) })));
  });
});

const KEPT = {
  ...GRID,
  k_factor: 5,
  trials: 100,
  eigenvalues: true,
  scheme: ['equal', 'mmse'],
  keep: { mean_over: ['distance', 'scheme'], by: 'capacity >= 12', worst_over: 'rain_rate', percentile: '50%', top: 4 },
};

test('a kept mean has nulls where its rows differ, in every format, and can be selected from', async () => {
  const { ok, json, cli, table, path } = workspace({ 'a.json': JSON.stringify(KEPT) });
  await ok(['run', 'a.json', '--set', 'keep=', '--out', 'whole.arrow']);
  const { stdout } = await ok('run a.json --out a.arrow');
  expect(stdout).toContain(
    'the highest capacity >= 12 as a mean over distance and scheme at the worst 50% over rain_rate',
  );
  const kept = table('a.arrow')
    .toArray()
    .map((row) => row.toJSON());
  const flags = [
    '--mean-over',
    'distance,scheme',
    '--by',
    'capacity >= 12',
    '--worst-over',
    'rain_rate',
    '--percentile',
    '50%',
    '--top',
    '4',
  ];
  const picked = await json(['best', 'whole.arrow', ...flags]);
  expect(kept.map(({ point }) => Number(point))).toEqual(picked.map(({ point }) => point));
  expect(kept[0]).toMatchObject({
    distance: null,
    scheme: null,
    trials: 100,
    'capacity >= 12': picked[0]['capacity >= 12'],
  });
  expect(picked[0]).toMatchObject({ distance: null, scheme: null });
  const own = table('whole.arrow')
    .toArray()
    .filter((row) => ['spacing', 'radius', 'rain_rate'].every((name) => row[name] === kept[0][name]));
  expect([...kept[0].eigenvalues]).toEqual(
    [0, 1].map((k) => closeTo(meanOf(own.map((row) => row.eigenvalues.get(k))))),
  );
  expect((await json(['best', 'a.arrow', ...flags])).map(({ point }) => point)).toEqual(
    picked.map(({ point }) => point),
  );
  await Promise.all(['csv', 'parquet', 'xlsx'].map((ending) => ok(`export a.arrow --out a.${ending}`)));
  expect(readFileSync(path('a.csv'), 'utf8').split('\n')[1]).toMatch(/^\d+,,[\d.]+,/);
  await ok('best a.arrow --out designs.xlsx');
  await ok('report a.arrow');
  expect((await json('compare a.json --backends cpu,reference')).withinPromise).toBe(true);
  expect((await json('run a.json --out a.arrow')).upToDate).toBe(true);
  expect(await cli(['best', 'a.arrow', '--by', 'capacity * distance'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no mean of'),
  });
  expect((await ok('run a.json --set keep= --out b.arrow --reuse a.arrow')).stderr).toContain('its rows are means');
});

test('shards of a mean merge into the rows of the whole run', async () => {
  const { path, table } = workspace();
  const scenario = defineScenario(KEPT);
  await run(scenario, { out: path('whole.arrow') });
  const parts = [1, 2, 3, 4, 5, 6, 7].map((index) => path(`${index}.arrow`));
  for (const [i, out] of parts.entries()) await run(scenario, { out, shard: { index: i + 1, count: parts.length } });
  await expect(best(parts[0])).rejects.toThrow('Merge the parts first');
  await merge(parts, { out: path('merged.arrow') });
  const [whole, merged] = ['whole', 'merged'].map((name) => table(`${name}.arrow`));
  expect([...merged.getChild('point')]).toEqual([...whole.getChild('point')]);
  expect([...merged.getChild('capacity')]).toEqual([...whole.getChild('capacity')].map(closeTo));
});

test.skipIf(process.platform === 'win32')('a mean that was stopped resumes with the same rows', SLOW, async () => {
  const scenario = {
    ...GRID,
    seed: '1..40',
    k_factor: 5,
    trials: 200_000,
    keep: { mean_over: ['seed', 'distance'], top: 3 },
  };
  const { cli, json, path, table } = workspace({ 'a.json': JSON.stringify(scenario) });
  const args = 'run a.json --threads 1 --simd wasm --out';
  await json(`${args} whole.arrow`);
  const stopped = cli(`${args} a.arrow`);
  await until(
    () => existsSync(path('a.arrow.journal')) && /"points":[1-9]/.test(readFileSync(path('a.arrow.journal'), 'latin1')),
  );
  stopped.child.kill('SIGINT');
  await stopped;
  expect((await json(`${args} a.arrow`)).resumed).toBeGreaterThan(0);
  const [whole, resumed] = ['whole', 'a'].map((name) => [...table(`${name}.arrow`).getChild('capacity')]);
  expect(resumed).toEqual(whole.map(closeTo));
});

test.each([
  ['keep={ mean_over: distance, worst_over: distance }', /keep: mean_over: distance is also under worst_over\. Remove/],
  ['keep={ mean_over: distance, per: distance }', /distance is also under per/],
  ['keep={ percentile: 5% }', /keep: percentile: .* Give them as worst_over/],
  ['keep={ worst_over: distance, percentile: 5 }', /percentile: "5" is out of range.*as in 5%/],
  ['keep={ weight: distance }', /keep: weight: .* Give its axes as mean_over/],
  ['keep={ mean_over: distance, weight: 1000 - distance }', /keep: weight: it is -\d+ at point \d+\. A weight must/],
  ['keep={ mean_over: distance, weight: distance > 5 km }', /keep: weight: the weights .* sum to 0\. Give/],
  ['theta== normal(0, 3)', /theta: it draws a random value.*samples: 1000/],
  ['theta== normal(0, -3)', /Write normal\(mean, deviation\)/],
  ['theta== uniform(3, -3)', /with the lower first/],
  ['where=distance > uniform(0, 900)', /Put it under variables/],
  ['samples=1e8', /samples: .* limit of 10,000,000/],
  ['subcarriers=1e5', /subcarriers: .* limit of 65,536/],
  ['subcarriers=8;bandwidth=100 GHz;rain_rate=0', /bandwidth: a band of 100 GHz round 42 GHz reaches below 0 Hz/],
  ['subcarriers=8;required_throughput=1 Gbit/s', /subcarriers: a fade margin needs a flat channel/],
  ['samples=100;distance== normal(100, 200)', /distance: .*where/s],
])('%s is refused', async (sets, message) => {
  const set = Object.fromEntries(sets.split(';').map((text) => /^(\w+)=(.*)$/.exec(text).slice(1)));
  const refusal = await (async () => rowsOf({ ...GRID, ...set }))().catch((error) => error);
  expect(refusal).toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
});

describe('random inputs', () => {
  const COUNT = 20_000;
  const variables = {
    a: '= normal(3, 2)',
    b: '= uniform(-1, 5)',
    c: '= lognormal(30, 0.4)',
    d: '= normal(0, 1) - normal(0, 1)',
  };
  const KEYS = { frequency: '42 GHz', distance: 100, snr: 10, samples: COUNT, variables };

  /** Abramowitz and Stegun's 26.2.17, which is good to 1e-7. */
  function normalShare(z) {
    const t = 1 / (1 + 0.2316419 * Math.abs(z));
    const series = [0.31938153, -0.356563782, 1.781477937, -1.821255978, 1.330274429].reduceRight(
      (rest, b) => t * (b + rest),
      0,
    );
    const tail = (series * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
    return z > 0 ? 1 - tail : tail;
  }
  const SHARES = {
    a: (x) => normalShare((x - 3) / 2),
    b: (x) => (x + 1) / 6,
    c: (x) => normalShare(Math.log(x / 30) / 0.4),
    d: (x) => normalShare(x / Math.SQRT2),
  };

  test('have their distributions, and are independent of each other, of the next sample and of another seed', async () => {
    const [own, other] = await Promise.all([0, 1].map((seed) => rowsOf({ ...KEYS, seed })));
    const columns = Object.entries(SHARES).map(([name, shareOf]) => own.map((row) => shareOf(row[name])));
    // Kolmogorov's bound and that on a correlation are each passed once in a thousand.
    for (const shares of columns) {
      const gaps = shares.toSorted((x, y) => x - y).map((share, i) => Math.abs(share - (i + 0.5) / COUNT));
      expect(Math.max(...gaps)).toBeLessThan(1.95 / Math.sqrt(COUNT));
    }
    const all = [...columns, [...columns[0].slice(1), columns[0][0]], other.map((row) => SHARES.a(row.a))];
    for (const [i, x] of all.entries())
      for (const y of all.slice(0, i))
        expect(Math.abs(12 * meanOf(x.map((share, k) => (share - 0.5) * (y[k] - 0.5))))).toBeLessThan(
          3.3 / Math.sqrt(COUNT),
        );
  });

  test('are the same for every design, with other keys, and with more samples', async () => {
    const few = await rowsOf({ ...KEYS, samples: 5 });
    const more = await rowsOf({ ...KEYS, snr: [1, 2], samples: 9, variables: { z: '= normal(0, 1)', b: variables.b } });
    for (const row of more.filter(({ sample }) => sample < 5)) expect(row.b).toBe(few[row.sample].b);
  });

  test('move single elements apart, get no warning, and come back from a file and in link', async () => {
    const keys = {
      frequency: '42 GHz',
      snr: 20,
      samples: 6,
      seed: 4,
      distance: '= lognormal(300 m, 0.4)',
      positions: ['= normal(0, 1 cm)', '= 1 m + normal(0, 1 cm)'],
    };
    const { json, table } = workspace({ 'a.json': JSON.stringify(keys) });
    expect((await json('run a.json --out a.arrow')).warnings).toEqual([]);
    await json('run a.arrow --out b.arrow');
    const { capacity, area } = columnsOf(table('a.arrow'));
    expect(columnsOf(table('b.arrow'))).toEqual(columnsOf(table('a.arrow')));
    expect([new Set(capacity).size, area.length]).toEqual([6, 6]);
    expect((await json('link a.arrow --point 4')).capacity).toBeCloseTo(capacity[4], 9);
  });
});

describe('subcarriers', () => {
  const WIDE = {
    frequency: 66e9,
    bandwidth: 8e9,
    power: 10,
    gases: true,
    distance: 1500,
    rain_rate: 10,
    rows: 2,
    spacing: 1.85,
    height: 12,
    diameter: 0.3,
    pattern: 'f699',
    obstacle_height: -1,
  };
  const FREQUENCIES = [63e9, 65e9, 67e9, 69e9];

  onBackends(ALL, (backend) => {
    test.each([{}, { k_factor: 4, trials: 200 }])('are links at their own frequencies, with %j', async (fading) => {
      const own = await rowsOf({ ...WIDE, ...fading, subcarriers: 4 }, backend);
      const apart = await rowsOf({ ...WIDE, ...fading, frequency: FREQUENCIES }, 'reference');
      expect([...own]).toMatchObject(
        apart.map(({ capacity, snr }, subcarrier) => ({
          subcarrier,
          snr: closeTo(snr),
          capacity: expect.closeTo(capacity, 2),
        })),
      );
    });
  });

  test('leave the geometry and the expressions at the carrier, and a rated dish its efficiency', async () => {
    const keys = {
      frequency: 66e9,
      bandwidth: 8e9,
      power: 10,
      distance: 1500,
      rows: 2,
      diameter: 0.3,
      gain: 43,
      subcarriers: 4,
    };
    const rows = await rowsOf({ ...keys, spacing: '400 lambda', variables: { carrier: '= frequency' } });
    expect(new Set(rows.map(({ spacing, carrier }) => `${spacing} ${carrier}`))).toEqual(
      new Set([`${400 * (299_792_458 / 66e9)} 66000000000`]),
    );
    expect(rows[3].snr - rows[0].snr).toBeCloseTo(20 * Math.log10(69 / 63), 9);
  });

  test('give their mean in the summary and in link', async () => {
    const mean = meanOf((await rowsOf({ ...WIDE, subcarriers: 4 })).map(({ capacity }) => capacity));
    const { ok } = workspace({ 'a.json': JSON.stringify({ ...WIDE, subcarriers: 4 }) });
    expect((await ok('run a.json')).stdout).toContain(
      `Band    ${mean.toFixed(2)} bit/s/Hz as a mean over 4 subcarriers`,
    );
    await ok('report results/a.arrow');
    const report = await link(defineScenario({ ...WIDE, subcarriers: 4 }));
    expect(report).toMatchObject({
      capacity: closeTo(mean),
      band: { carrierCapacity: closeTo((await rowsOf(WIDE))[0].capacity) },
    });
  });
});
