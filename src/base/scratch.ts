// Memory for arrays that last only as long as a batch. Fresh memory costs a page fault for every 512 numbers, which is
// more than the work done on them, and the collector frees it too late for it to be used again.

const BYTES = 2 ** 24;

let buffer: ArrayBuffer | undefined;
/** It is infinite outside `withScratch`. */
let used = Infinity;
/** Counts the times that the memory has been taken back. */
export let scratchEpoch = 0;

function begin(): void {
  buffer ??= new ArrayBuffer(BYTES);
  used = 0;
}

function end(): void {
  used = Infinity;
  scratchEpoch++;
}

/** Whatever `work` gets from `floats`, `ints` or `zeros` must not be used after it. Nothing else may run on the thread meanwhile. */
export function withScratch<T>(work: () => Promise<T>): Promise<T> {
  begin();
  return work().finally(end);
}

/** Inside `withScratch`, it only does the work. */
export function withScratchNow<T>(work: () => T): T {
  if (used < Infinity) return work();
  begin();
  try {
    return work();
  } finally {
    end();
  }
}

function take(bytes: number): number | undefined {
  if (bytes < 512 || used + bytes > BYTES) return undefined;
  const start = used;
  used += Math.ceil(bytes / 64) * 64;
  return start;
}

/** Its values are whatever was there before. */
export function floats(length: number): Float64Array {
  const start = take(8 * length);
  return start === undefined ? new Float64Array(length) : new Float64Array(buffer!, start, length);
}

export function ints(length: number): Int32Array {
  const start = take(4 * length);
  return start === undefined ? new Int32Array(length) : new Int32Array(buffer!, start, length);
}

export const zeros = (length: number): Float64Array =>
  used + 8 * length > BYTES ? new Float64Array(length) : floats(length).fill(0);

export const isScratch = (values: Float64Array): boolean => values.length >= 64 && values.buffer === buffer;
