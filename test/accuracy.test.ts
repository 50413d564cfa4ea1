// The accuracy promise, where it is hardest to keep: ill-conditioned channels, high snr, odd geometry, large sizes.
import { fadingInBlocks } from '../src/backends/blocks.js';
import { REFERENCE } from '../src/backends/reference/index.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chooseBackend, LITTLE_WORK } from '../src/backends/choice/choose.js';
import { FAST, hasGpu, GPUS, onBackends, rowsOf } from './support/backends.js';
import { expectWithinPromise } from './support/promise.js';
import { LONG, longIf, SLOW, slowIf } from './support/slow.js';

const logUniform = (low, high) =>
  fc.noBias(fc.integer({ min: 0, max: 1e6 })).map((i) => low * (high / low) ** (i / 1e6));
const angle = (usual) => fc.oneof(fc.constant(usual), fc.integer({ min: -180, max: 180 }));

const level = fc.noBias(fc.integer({ min: -10, max: 100 }));

const links = fc.record({
  frequency: logUniform(1e9, 300e9),
  distance: logUniform(3, 50e3),
  tx_spacing: logUniform(0.002, 5),
  rx_spacing: logUniform(0.002, 5),
  tx_theta: angle(0),
  rx_theta: angle(0),
  rx_phi: angle(90),
  rx_alpha: angle(180),
  k_factor: logUniform(0.01, 1e9).map((k) => ['inf', k]),
  rice_model: fc.constantFrom('normalized', 'additive'),
  snr: fc.oneof(level, level, fc.array(level, { minLength: 2, maxLength: 6 })),
  trials: fc.constantFrom(1, 7, 100),
  seed: fc.nat(2 ** 32 - 1),
  eigenvalues: fc.boolean(),
  scheme: fc.constantFrom(['equal'], ['waterfilling'], ['equal', 'mmse', 'zf']),
});

const link = { frequency: 42e9, distance: 100 };

const SHAPES = {
  '1×4': [{ tx_rows: 4, where: "scheme != 'zf'" }, 25],
  '8×1': [{ rx_rows: 8 }, 15],
  '2×2': [{ rows: 2 }, 150],
  '3×2': [{ tx_rows: 2, rx_rows: 3 }, 40],
  '4×4': [{ rows: 2, cols: 2 }, 100],
  'dual 4×4': [{ rows: 2, polarization: 'dual', xpd: 15 }, 40],
  '6×6': [{ rows: 3, cols: 2 }, 40],
  '5×9': [{ tx_rows: 3, tx_cols: 3, rx_rows: 5, where: "scheme != 'zf'" }, 30],
  '16×16': [{ rows: 4, cols: 4 }, 60],
};

async function expectAgreement(keys, backend) {
  const rows = await rowsOf(keys, backend, { keepTrials: true });
  const truth = await rowsOf(keys, 'reference', { keepTrials: true });
  expectWithinPromise(rows, truth);
  expect(
    rows.capacities.reduce((worst, x, i) => Math.max(worst, Math.abs(x - truth.capacities[i])), 0),
  ).toBeLessThanOrEqual(0.01);
  return rows;
}

onBackends(FAST, (backend) => {
  for (const [name, [shape, numRuns]] of Object.entries(SHAPES)) {
    const tier = longIf(
      backend === 'gpu' || (backend !== 'cpu' && name !== (backend === 'opencl' ? '2×2' : '4×4')),
      slowIf(name !== '2×2'),
    );
    test(`random ${name} links`, tier, async () => {
      const counts = { own: 0, all: 0 };
      const check = async (keys) => {
        const { own, evaluated } = await expectAgreement({ ...keys, ...shape }, backend);
        counts.own += own;
        counts.all += evaluated.gpu + evaluated.cpu + evaluated.reference;
      };
      await fc.assert(fc.asyncProperty(links, check), { seed: 11, numRuns, endOnFailure: true });
      // Handing everything on would keep the promise too.
      expect(counts.own / counts.all).toBeGreaterThan(GPUS.includes(backend) ? 0.4 : 0.9);
    });
  }

  test('36×36 under every scheme, wholly on this back end', longIf(GPUS.includes(backend), SLOW), async () => {
    const keys = {
      ...link,
      snr: 20,
      rows: 6,
      cols: 6,
      spacing: 0.3,
      k_factor: 2,
      trials: 100,
      eigenvalues: true,
      scheme: ['equal', 'waterfilling', 'mmse'],
    };
    expect((await expectAgreement(keys, backend)).own).toBe(300);
  });
});

test('256 ports an end, on the SIMD threads', LONG, async () => {
  const keys = {
    ...link,
    snr: 10,
    rows: 16,
    cols: 16,
    spacing: 0.2,
    k_factor: 1,
    trials: 1,
    scheme: 'waterfilling',
    eigenvalues: true,
  };
  expect((await expectAgreement(keys, 'cpu')).own).toBe(1);
});

test.skipIf(!hasGpu)('a channel too large for a workgroup goes to the CPU', async () => {
  const keys = { ...link, snr: 10, rows: 12, cols: 12, spacing: 0.2 };
  expect((await rowsOf(keys, 'gpu')).evaluated).toEqual({ gpu: 0, cpu: 1, reference: 0 });
});

test.skipIf(!hasGpu)('the GPU selects outages over several blocks of trials', SLOW, async () => {
  const keys = { ...link, snr: 10, k_factor: 1, trials: 2 ** 21 + 5000, outage: ['0.001%', '10%'] };
  const rows = await rowsOf(keys, 'gpu');
  expectWithinPromise(rows, await rowsOf(keys, 'cpu'), 0.02);
  expect(rows.evaluated.gpu).toBe(keys.trials);
});

test
  .skipIf(!hasGpu)
  .each([
    [{ rows: 2, k_factor: 1e5, snr: 100, trials: 3000 }],
    [{ rows: 3, k_factor: 1000, snr: 90, scheme: 'zf', trials: 3000, outage: ['0.1%', '10%', '99.9%'] }],
    [{ rows: 2, k_factor: 3000, snr: 100, trials: 2 ** 19 + 3000 }],
  ])('the GPU has single unsafe trials redone, and not their rows: %j', SLOW, async (keys) => {
  const rows = await rowsOf({ ...link, spacing: 0.001, ...keys }, 'gpu');
  expectWithinPromise(rows, await rowsOf({ ...link, spacing: 0.001, ...keys }, 'cpu'));
  expect(rows.evaluated.cpu).toBeGreaterThan(0);
  expect(rows.evaluated.gpu).toBeGreaterThan(0.75 * keys.trials);
});

test.skipIf(!hasGpu)('the outages of the GPU are exactly the order statistics of its own trials', SLOW, async () => {
  // With some of these seeds the estimated tail falls short, and at the highest K all trials tie.
  const keys = {
    ...link,
    snr: 10,
    rows: 2,
    spacing: 1,
    k_factor: [0.5, 1e30],
    trials: 600,
    outage: ['1%', '15%'],
    seed: '1..150',
  };
  const rows = await rowsOf(keys, 'gpu');
  const kept = await rowsOf(keys, 'gpu', { keepTrials: true });
  expect(rows).toEqual(kept);
  rows.forEach((row, i) => expect(row.outage_15pct).toBe(kept.capacities.slice(600 * i, 600 * (i + 1)).sort()[89]));
});

test.skipIf(!hasGpu).each([7, 13, 44])(
  'the GPU serves %i ports an end itself, with and without eigenvalues',
  LONG,
  async (rows) => {
    for (const eigenvalues of [false, true]) {
      const keys = {
        ...link,
        snr: 15,
        tx_rows: rows,
        rx_rows: rows === 13 ? 40 : rows,
        spacing: 0.2,
        k_factor: [1, 9],
        trials: 3,
        eigenvalues,
      };
      expect((await expectAgreement(keys, 'gpu')).own).toBe(6);
    }
  },
);

test('a window that misses its outage capacity is widened until it holds it', async () => {
  const keys = {
    ...link,
    snr: 10,
    rows: 2,
    spacing: 1,
    k_factor: 1,
    trials: 20_000,
    outage: ['10%', '30%', '60%'],
  };
  const { pool } = (await chooseBackend({ backend: 'cpu' })).cpu;
  let pilots = 0;
  const run = (block) => ((pilots += Number(block.trials.first === 0)), pool.run('fadingBlock', block));
  const evaluate = (request) => fadingInBlocks(request, 'cpu', { size: 256, width: 2, run }, 0.001);
  const [narrow] = await rowsOf(keys, { ...REFERENCE, name: 'cpu', evaluate });
  await pool.close();
  expect(pilots).toBeGreaterThan(1);
  expect(narrow.outage_30pct).toBe((await rowsOf(keys))[0].outage_30pct);
});

test('outages are exact over many rounds of narrowing windows, also where trials tie', async () => {
  const keys = {
    ...link,
    snr: 10,
    rows: 2,
    spacing: 1,
    k_factor: [1, 1e11, 1e30],
    trials: 150_000,
    outage: ['0.001%', '1%', '1.1%', '50%', '99.9%'],
  };
  const { pool } = (await chooseBackend({ backend: 'cpu' })).cpu;
  const runner = { size: 96, width: 4, run: (block) => pool.run('fadingBlock', block) };
  const rows = await rowsOf(keys, {
    ...REFERENCE,
    name: 'cpu',
    evaluate: (request) => fadingInBlocks(request, 'cpu', runner),
  });
  await pool.close();
  const outages = (all) => all.map((row) => Object.entries(row).filter(([name]) => name.startsWith('outage')));
  expect(outages(rows)).toEqual(outages(await rowsOf(keys)));
});

test('the reference redoes only the trials that float64 cannot serve', async () => {
  const keys = {
    frequency: 42e9,
    distance: 1000,
    snr: 90,
    rows: 4,
    cols: 4,
    spacing: 0.1,
    scheme: 'zf',
    k_factor: 1e6,
    trials: 200,
  };
  const { evaluated } = await expectAgreement(keys, 'cpu');
  expect(evaluated.cpu + evaluated.reference).toBe(200);
  expect(evaluated.reference).toBeGreaterThan(0);
  expect(evaluated.reference).toBeLessThan(50);
});

test('the kernels that serve every size agree with the reference', SLOW, async () => {
  const keys = {
    ...link,
    snr: 30,
    spacing: 0.4,
    tx_rows: '1..7',
    rx_rows: '1..7',
    k_factor: ['inf', 3],
    trials: 21,
    scheme: ['equal', 'waterfilling', 'mmse'],
    eigenvalues: true,
  };
  for (const simd of ['wasm', 'native']) {
    const { cpu: backend } = await chooseBackend({ backend: 'cpu', simd }, { ...LITTLE_WORK, sizes: 49 });
    expect((await expectAgreement(keys, backend)).own).toBe(49 * 3 * 22);
    await backend.close();
  }
});
