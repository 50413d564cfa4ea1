// Batches are computed side by side, and handed over in order.
import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';

function unlessAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/** A batch holds its slot until it has been consumed, so a slow writer holds the computing back. */
export async function* inOrder<Input, Output>(
  batches: Iterator<Input>,
  inFlight: number,
  compute: (batch: Input) => Promise<Output>,
  signal?: AbortSignal,
): AsyncGenerator<Output> {
  const limit = pLimit(inFlight);
  const queue: { output: Promise<Output>; release(): void }[] = [];
  const admit = (batch: Input): Promise<void> =>
    new Promise((admitted, failed) => {
      const hold = (): Promise<void> =>
        new Promise((release) => {
          const output = compute(batch);
          // A failure is reported when its turn comes.
          output.catch(() => {});
          queue.push({ output, release });
          admitted();
        });
      limit(hold).catch(failed);
    });

  while (true) {
    // Signals get through here even when every point of a batch is dropped and nothing is awaited.
    await setImmediate();
    signal?.throwIfAborted();
    while (limit.activeCount < limit.concurrency) {
      const { done, value } = batches.next();
      if (done) break;
      await admit(value);
    }
    const next = queue.shift();
    if (!next) return;
    yield await unlessAborted(next.output, signal);
    next.release();
  }
}
