// Walks a span of the plan. Batches are computed side by side and handed over in order.
import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';
import { type Backend } from '../backends/backend.js';
import { type Batch, computeBatch } from './batch.js';
import { type Plan, type Span } from './plan.js';

export interface Step extends Batch {
  /** Where the walk goes on after this batch. */
  cursor: number;
  /** Its estimated cost, for a progress bar. */
  seconds: number;
}

export async function* walk(plan: Plan, span: Span, backend: Backend, signal?: AbortSignal): AsyncGenerator<Step> {
  // A batch holds its slot until it has been consumed, so a slow writer holds the computing back.
  const large = plan.keepTrials && plan.scenario.trials > 2 ** 22;
  const limit = pLimit(large ? 1 : backend.batchesInFlight);
  const queue: { step: Promise<Step>; release(): void }[] = [];
  let cursor = span.from;

  const admit = (): Promise<void> =>
    new Promise((admitted, failed) => {
      const hold = (): Promise<void> =>
        new Promise((release) => {
          const { quantities, seconds } = plan.batchAt({ from: cursor, to: span.to }, backend.batchSeconds);
          const end = (cursor += quantities.space.size);
          const step = computeBatch(plan, quantities, backend).then((batch) => ({ ...batch, cursor: end, seconds }));
          // A failure is reported when its turn comes.
          step.catch(() => {});
          queue.push({ step, release });
          admitted();
        });
      limit(hold).catch(failed);
    });

  while (true) {
    // Signals get through here even when every point of a batch is dropped and nothing is awaited.
    await setImmediate();
    signal?.throwIfAborted();
    while (cursor < span.to && limit.activeCount < limit.concurrency) await admit();
    const next = queue.shift();
    if (!next) return;
    yield await unlessAborted(next.step, signal);
    next.release();
  }
}

function unlessAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}
