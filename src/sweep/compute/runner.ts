// Batches are computed side by side, and handed over in order.
import { setImmediate } from 'node:timers/promises';
import { pMapIterable } from 'p-map';

function unlessAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/** Starts no batch until the one before has been consumed. */
async function* oneByOne<Input, Output>(
  batches: Iterable<Input>,
  compute: (batch: Input) => Promise<Output>,
): AsyncGenerator<Output> {
  for (const batch of batches) yield compute(batch);
}

/** No more than `inFlight` batches are computed or waiting, so a slow writer holds the computing back. */
export async function* inOrder<Input, Output>(
  batches: Iterable<Input>,
  inFlight: number,
  compute: (batch: Input) => Promise<Output>,
  signal?: AbortSignal,
): AsyncGenerator<Output> {
  const all = inFlight > 1 ? pMapIterable(batches, compute, { concurrency: inFlight }) : oneByOne(batches, compute);
  const outputs = all[Symbol.asyncIterator]();
  try {
    while (true) {
      // Signals get through here even when every point of a batch is dropped and nothing is awaited.
      await setImmediate();
      signal?.throwIfAborted();
      const { done, value } = await unlessAborted(outputs.next(), signal);
      if (done) return;
      yield value;
    }
  } finally {
    // This is not awaited, since it would wait for the batch in hand.
    void outputs.return?.(undefined);
  }
}
