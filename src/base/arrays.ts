// Loops over rows. Each is a function of its own, because V8 optimises a small function in a fraction of the time.
import { allocateFresh } from './scratch.js';

export function gather(values: Float64Array, indices: Int32Array, allocate = allocateFresh): Float64Array {
  const out = allocate(indices.length);
  for (let i = 0; i < indices.length; i++) out[i] = values[indices[i]];
  return out;
}

export function gatherBytes(values: Uint8Array, indices: Int32Array): Uint8Array {
  const out = new Uint8Array(indices.length);
  for (let i = 0; i < indices.length; i++) out[i] = values[indices[i]];
  return out;
}

/** The reverse of `gather`. */
export function spreadInto(out: Float64Array, values: Float64Array, indices: Int32Array): void {
  for (let i = 0; i < indices.length; i++) out[indices[i]] = values[i];
}

/** Adds each value, times `factor`, to the sum at its index. */
export function addAt(sums: Float64Array, values: Float64Array, indices: Float64Array, factor = 1): void {
  for (let i = 0; i < values.length; i++) sums[indices[i]] += factor * values[i];
}

/** Every `step`-th value from `first` on. */
export function strided(values: Float64Array, first: number, step: number): Float64Array {
  const out = new Float64Array(values.length / step);
  for (let i = 0; i < out.length; i++) out[i] = values[first + i * step];
  return out;
}

/** Repeats each value as many times as its run is long. `starts` ends with the total. */
export function repeatRuns(values: Float64Array, starts: Int32Array): Float64Array {
  const out = new Float64Array(starts[values.length]);
  for (let run = 0; run < values.length; run++)
    for (let i = starts[run]; i < starts[run + 1]; i++) out[i] = values[run];
  return out;
}

export function indicesOf(values: Float64Array, wanted: number): Int32Array {
  const indices = new Int32Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] === wanted) indices[count++] = i;
  return indices.subarray(0, count);
}

/** Does what `runsOf` does, for bounds that are `size` apart. */
export function evenRunsOf(indices: Int32Array, size: number): { runs: Int32Array; starts: Int32Array } {
  const runs = new Int32Array(indices.length);
  const starts = new Int32Array(indices.length + 1);
  let count = 0;
  for (let i = 0, end = 0; i < indices.length; i++) {
    if (indices[i] < end) continue;
    runs[count] = indices[i] / size;
    end = (runs[count] + 1) * size;
    starts[count++] = i;
  }
  starts[count] = indices.length;
  return { runs: runs.subarray(0, count), starts: starts.subarray(0, count + 1) };
}

/** Cuts ascending `indices` at `bounds`. Gives the stretches that have any, and where each starts among the indices. */
export function runsOf(indices: Int32Array, bounds: Int32Array): { runs: Int32Array; starts: Int32Array } {
  const runs = new Int32Array(bounds.length);
  const starts = new Int32Array(bounds.length);
  let count = 0;
  for (let i = 0, run = -1; i < indices.length; i++) {
    if (indices[i] < bounds[run + 1]) continue;
    while (bounds[run + 1] <= indices[i]) run++;
    runs[count] = run;
    starts[count++] = i;
  }
  starts[count] = indices.length;
  return { runs: runs.subarray(0, count), starts: starts.slice(0, count + 1) };
}

export function multiplesOf(
  step: number,
  count: number,
  first = 0,
  out: Int32Array = new Int32Array(count),
): Int32Array {
  for (let i = 0; i < count; i++) out[i] = first + i * step;
  return out;
}

export function sumOf(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

/** The sums of the first counts, from 0 up to the total. */
export function runningTotals(counts: Float64Array): Int32Array {
  const totals = new Int32Array(counts.length + 1);
  totals[0] = 0;
  for (let i = 0; i < counts.length; i++) totals[i + 1] = totals[i] + counts[i];
  return totals;
}

/** A Buffer searches many bytes at a time, which a Uint8Array does not. */
export const hasByte = ({ buffer, byteOffset, length }: Uint8Array, byte: number): boolean =>
  Buffer.from(buffer, byteOffset, length).includes(byte);

/** The least and the greatest. They are NaN if any value is. */
export function extremes(values: Float64Array): [number, number] {
  let least = Infinity;
  let greatest = -Infinity;
  for (let i = 0; i < values.length; i++) {
    least = Math.min(least, values[i]);
    greatest = Math.max(greatest, values[i]);
  }
  return [least, greatest];
}

/** The first index at which a test holds that then keeps holding, or else `length`. */
export function firstWhere(length: number, holds: (i: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high;) {
    const middle = (low + high) >> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Cuts a list into views of at most `size`. */
export const slicesOf = (values: Int32Array, size: number): Int32Array[] =>
  Array.from({ length: Math.ceil(values.length / size) }, (_, i) => values.subarray(i * size, (i + 1) * size));

/** How many of the `count` rising values from `start` on are at most `limit`. */
export function countUpTo(values: Float64Array | Int32Array, start: number, count: number, limit: number): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >>> 1;
    if (values[start + middle] > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}
