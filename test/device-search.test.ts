// Searches that a GPU sifts: in float64 on OpenCL, and on intervals of float32 on WebGPU. They keep the very rows that the CPU does.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GPUS, onBackends, rowsOf } from './support/backends.js';
import { GRID, grids, keeps, planningSearches, shortSearches } from './support/searches.js';
import { LONG, longIf } from './support/slow.js';

const total = ({ evaluated }) => evaluated.gpu + evaluated.cpu + evaluated.reference;

/** Resolves to the share of the points that the device computed. */
async function expectAsOnCpu(keys, backend) {
  const [rows, expected] = await Promise.all([rowsOf(keys, backend), rowsOf(keys, 'cpu')]);
  expect([...rows], JSON.stringify(keys)).toEqual([...expected]);
  expect(total(rows)).toBe(total(expected));
  return rows.evaluated.gpu / total(rows);
}

onBackends(GPUS, (backend) => {
  test('the best worst case is found on the device', async () => {
    const keep = { worst_over: ['distance', 'rain_rate'] };
    expect(await expectAsOnCpu({ ...GRID, keep }, backend)).toBeGreaterThan(0.99);
  });

  test.each([
    { keep: { pareto: 'area', per: 'rain_rate' } },
    // Many areas lie exactly on this limit, and float32 cannot tell on which side.
    { keep: { per: 'distance', top: 3, where: 'spacing + radius <= distance / 500' } },
    { keep: { by: 'area', ascending: true, where: 'capacity >= 20', per: 'distance' }, scheme: 'mmse' },
  ])('and so is %j', longIf(backend === 'gpu'), async (keys) => {
    expect(await expectAsOnCpu({ ...GRID, ...keys }, backend)).toBeGreaterThan(0.99);
  });

  test('and so is the smallest design that is available enough', longIf(backend === 'gpu'), async () => {
    const keep = { where: 'achieved_availability >= 99.99', by: 'area', ascending: true, per: 'distance' };
    expect(await expectAsOnCpu({ ...GRID, required_throughput: '300 Mbit/s', keep }, backend)).toBeGreaterThan(0.99);
  });

  test('random searches on a margin keep the same rows', { ...LONG, timeout: 900_000 }, async () => {
    await fc.assert(
      fc.asyncProperty(planningSearches, async (keys) => {
        await expectAsOnCpu(keys, backend);
      }),
      { seed: 3, numRuns: 5 },
    );
  });

  test('and so do those at short range', LONG, async () => {
    await fc.assert(
      fc.asyncProperty(shortSearches, async (keys) => {
        await expectAsOnCpu(keys, backend);
      }),
      { seed: 3, numRuns: 4 },
    );
  });

  const TIES = { ...GRID, distance: '100..2100 step 2', stream_limit: 2, keep: { top: 2 } };

  test.runIf(backend === 'opencl')('in float64 the device breaks ties itself', async () => {
    expect(await expectAsOnCpu(TIES, backend)).toBeGreaterThan(0.99);
  });

  // Float32 cannot see that two scores are equal, so it passes on every point that ties.
  test.runIf(backend === 'gpu')(
    'more candidates than the device has room for are sifted by the CPU',
    LONG,
    async () => {
      const [rows, expected] = await Promise.all([rowsOf(TIES, backend), rowsOf(TIES, 'cpu')]);
      expect([...rows]).toEqual([...expected]);
      expect(rows.notes).toEqual(['some points are too close for the GPU to tell apart, so cpu sifts them']);
      expect(rows.evaluated.cpu / total(rows)).toBeGreaterThan(0.5);
    },
  );

  test('a channel over a ground is sifted too', LONG, async () => {
    const keys = { ...GRID, height: 25, pattern: 'f699', keep: { per: 'distance' } };
    expect(await expectAsOnCpu(keys, backend)).toBeGreaterThan(0.99);
  });

  test.for([1, 2, 3])('random searches keep the same rows, seed %i', LONG, async (seed) => {
    const shares = [];
    await fc.assert(
      fc.asyncProperty(fc.tuple(grids, keeps), async ([grid, keep]) => {
        shares.push(await expectAsOnCpu({ ...grid, keep }, backend));
      }),
      { seed, numRuns: 3 },
    );
    expect(Math.max(...shares)).toBeGreaterThan(0.9);
  });
});
