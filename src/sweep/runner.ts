// Walks a span of the plan. Batches are computed side by side and handed over in order.
import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';
import { type Backend } from '../backends/backend.js';
import { type Batch, computeBatch } from './batch.js';
import { type Plan, type Span } from './plan.js';

export interface Pace {
  /** The work in one batch, in estimated seconds of one CPU core. */
  batchSeconds: number;
  batchesInFlight: number;
}

/** `cursor` is where the walk goes on after each batch. */
export async function* walk<T>(
  plan: Plan,
  span: Span,
  pace: Pace,
  compute: (batch: Span & { seconds: number }) => Promise<T>,
  signal?: AbortSignal,
): AsyncGenerator<T & { cursor: number }> {
  // A batch holds its slot until it has been consumed, so a slow writer holds the computing back.
  const large = plan.keepTrials && plan.scenario.trials > 2 ** 22;
  const limit = pLimit(large ? 1 : pace.batchesInFlight);
  const queue: { step: Promise<T & { cursor: number }>; release(): void }[] = [];
  let cursor = span.from;

  const admit = (): Promise<void> =>
    new Promise((admitted, failed) => {
      const hold = (): Promise<void> =>
        new Promise((release) => {
          const batch = plan.batchAt({ from: cursor, to: span.to }, pace.batchSeconds);
          cursor = batch.to;
          const step = compute(batch).then((done) => ({ ...done, cursor: batch.to }));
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

/** The rows of a whole plan, with every batch planned and assembled on this thread. */
export const batchesOf = (plan: Plan, backend: Backend, signal?: AbortSignal): AsyncGenerator<Batch> =>
  walk(
    plan,
    { from: 0, to: plan.grid.size },
    backend,
    (span) => computeBatch(plan, plan.quantitiesOf(span), (job) => backend.evaluate(job)),
    signal,
  );
