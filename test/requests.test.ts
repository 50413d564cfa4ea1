// What a back end is asked and what it answers, below any scenario.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { precedes } from '../kernels/nest/order.js';
import { sampleFading, sampleLinks } from '../src/backends/choice/samples.js';
import { Dispatcher } from '../src/backends/dispatch.js';
import { REFERENCE } from '../src/backends/reference/index.js';
import { SCHEME } from '../src/backends/request.js';
import { addTrials, deviationOf, emptyMoments, mergeMoments } from '../src/backends/statistics/moments.js';
import { ALL, backends, CPUS, FAST, onBackends } from './support/backends.js';

const LINKS = sampleLinks(2, 1);
const overTrials = (first, count) => ({ ...sampleFading(LINKS, false), trials: { seed: 5, first, count }, ranks: [] });

onBackends(ALL, (name) => {
  test('two ranges of trials are the trials of both, and their moments merge', async () => {
    const ask = async (first, count) => (await backends[name].evaluate(overTrials(first, count))).result;
    const [whole, head, tail] = await Promise.all([ask(0, 500), ask(0, 180), ask(180, 320)]);
    tail.trialCapacities.subarray(0, 320).forEach((x, i) => expect(x).toBeCloseTo(whole.trialCapacities[180 + i], 4));
    mergeMoments(head, tail);
    for (const row of [0, 1]) {
      expect(head.count[row]).toBe(500);
      expect(deviationOf(head, row)).toBeCloseTo(deviationOf(whole, row), 4);
      for (const moment of ['mean', 'min', 'max']) expect(head[moment][row]).toBeCloseTo(whole[moment][row], 4);
    }
  });
});

onBackends(FAST, (name) => {
  test('a row past what float32 serves is deferred, and the next back end computes it alone', async () => {
    const request = { ...overTrials(0, 50), snr: Float64Array.of(10, 1e18) };
    expect((await backends[name].evaluate(request)).deferred).toEqual([1]);
    const { mean, computedBy } = await new Dispatcher([backends[name], REFERENCE]).evaluate(request);
    expect(mean[1]).toBe((await REFERENCE.evaluate(request)).result.mean[1]);
    expect([...computedBy]).toEqual([backends[name].name === 'gpu' ? 0 : 1, 2]);
  });
});

onBackends(CPUS, (name) => {
  test("a required snr is the reference's, for any scheme, modem and target", async () => {
    const demands = fc.record({
      rows: fc.integer({ min: 1, max: 4 }),
      scheme: fc.constantFrom(...Object.values(SCHEME)),
      gap: fc.constantFrom(1, 2.5),
      ceiling: fc.constantFrom(Infinity, 16, 4096),
      target: fc.integer({ min: -30, max: 16 }).map((exponent) => 1.0003 * 1.25 ** exponent),
    });
    const property = fc.asyncProperty(demands, async ({ rows, scheme, gap, ceiling, target }) => {
      const { shape, geometry } = sampleLinks(rows, 1);
      const request = {
        kind: 'requiredSnr',
        shape,
        geometry,
        firstRow: Int32Array.of(0, 1),
        scheme: Uint8Array.of(scheme),
        modem: { gap: Float64Array.of(gap), ceiling: Float64Array.of(ceiling) },
        measure: 'capacity',
        targets: [Float64Array.of(target)],
      };
      const [own, exact] = await Promise.all([backends[name], REFERENCE].map((backend) => backend.evaluate(request)));
      expect(own.result.requiredSnr[0]).toBeCloseTo(exact.result.requiredSnr[0], 5);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });
});

test('moments that are added and merged in pieces are those of the whole sample', () => {
  const piece = fc.array(
    fc.integer({ min: 0, max: 4000 }).map((x) => x / 64),
    { minLength: 1, maxLength: 20 },
  );
  const property = fc.property(fc.array(piece, { minLength: 2, maxLength: 6 }), (pieces) => {
    const whole = emptyMoments(1);
    for (const values of pieces) {
      const part = emptyMoments(1);
      addTrials(part, 0, Float32Array.from(values));
      mergeMoments(whole, part);
    }
    const all = pieces.flat();
    const mean = all.reduce((a, b) => a + b) / all.length;
    const variance = all.reduce((sum, x) => sum + (x - mean) ** 2, 0) / (all.length - 1);
    expect(whole.mean[0]).toBeCloseTo(mean, 10);
    expect(deviationOf(whole, 0) ** 2).toBeCloseTo(variance, 8);
    expect([whole.count[0], whole.min[0], whole.max[0]]).toEqual([all.length, Math.min(...all), Math.max(...all)]);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  [[2, 9, 9], [1, 0, 0], true],
  [[1, 0, 9], [1, 1, 0], true],
  [[Infinity, Infinity, 0], [Infinity, Infinity, 1], true],
  [[1, 1, 1], [1, 1, 1], false],
  [[NaN, 0, 0], [1, 1, 1], false],
  [[1, 1, 1], [NaN, 9, 9], false],
])('whether the score, cost and point %j rank before %j', (first, second, expected) => {
  expect(precedes(...first, ...second)).toBe(expected);
});
