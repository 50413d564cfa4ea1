// The queue of batches, with devices of the test's own that are quick, slow, hung or lost.
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Executor } from '../src/run/queue/executor.js';
import { BatchQueue } from '../src/run/queue/queue.js';

class Fake extends Executor {
  taken = [];

  constructor(traits) {
    super();
    Object.assign(this, { width: 2, size: 3, ms: 0, mayHang: true, hangsAfter: Infinity }, traits);
  }

  cut({ from, to }) {
    return { from, to: Math.min(to, from + this.size), seconds: 1e-6 };
  }

  async compute({ from, to }) {
    if (this.taken.push(from) > this.hangsAfter) await new Promise(() => {});
    await setTimeout(this.ms);
    if (from <= this.failsAt && this.failsAt < to) throw new Error(`point ${this.failsAt}`);
    return { from, points: to - from };
  }
}

function queueOf(points, ...executors) {
  const queue = new BatchQueue({ from: 0, to: points }, false);
  for (const executor of executors) queue.add(executor);
  return queue;
}

test('every point comes out once and in order, whichever cards hang or are lost', async () => {
  const card = fc.record({
    width: fc.integer({ min: 1, max: 3 }),
    size: fc.integer({ min: 1, max: 20 }),
    ms: fc.nat(3),
    hangsAfter: fc.constantFrom(0, Infinity),
    lostAt: fc.nat(120),
  });
  const property = fc.asyncProperty(fc.array(card, { maxLength: 3 }), fc.nat(60), async (traits, points) => {
    const cards = traits.map((each) => new Fake(each));
    const queue = queueOf(points, ...cards, new Fake({ mayHang: false, width: 4 }));
    const lost = new Set();
    let next = 0;
    for await (const { from, cursor, by } of queue.results()) {
      expect({ from, isLost: lost.has(by) }).toEqual({ from: next, isLost: false });
      next = cursor;
      for (const each of cards.filter(({ lostAt }) => lostAt < cursor)) {
        lost.add(each);
        queue.remove(each);
      }
    }
    expect(next).toBe(points);
  });
  await fc.assert(property, { seed: 26, numRuns: 60 });
});

test('a card that hangs after it has served loses its batch, which the CPU cuts to its own size', async () => {
  const cpu = new Fake({ mayHang: false });
  const sizes = [];
  for await (const { points } of queueOf(60, new Fake({ size: 20, width: 1, hangsAfter: 1 }), cpu).results())
    sizes.push(points);
  expect(sizes.filter((size) => size > 3)).toEqual([20]);
  expect(sizes.reduce((a, b) => a + b)).toBe(60);
});

test('an error comes in its turn, after all that lies before it', async () => {
  let next = 0;
  const read = async () => {
    for await (const { cursor } of queueOf(60, new Fake({ failsAt: 31, width: 8 })).results()) next = cursor;
  };
  await expect(read()).rejects.toThrow('point 31');
  expect(next).toBe(30);
});

test('a reader that pauses holds the computing back', async () => {
  const executor = new Fake({ width: 4 });
  const results = queueOf(600, executor).results();
  await results.next();
  await setTimeout(100);
  expect(executor.taken).toHaveLength(5);
  await results.return();
});
