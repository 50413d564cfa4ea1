// Places along some axes of a grid. An index may lie between two steps, since a range has a value there too.
import { gather, multiplesOf } from '../../base/arrays.js';
import { type Grid } from '../../sweep/quantities/grid.js';

export interface Places {
  length: number;
  /** For each of its axes, the index of each place. */
  indices: ReadonlyMap<number, Float64Array>;
}

/** One place, along no axis. */
export const HERE: Places = { length: 1, indices: new Map() };

export const along = (axis: number, indices: ArrayLike<number>): Places => ({
  length: indices.length,
  indices: new Map([[axis, Float64Array.from(indices)]]),
});

export const picked = ({ indices }: Places, which: Int32Array): Places => ({
  length: which.length,
  indices: new Map([...indices].map(([axis, own]) => [axis, gather(own, which)])),
});

/** Each of the first with each of the second, which is the faster. */
export function crossed(slow: Places, fast: Places): Places {
  const all = multiplesOf(1, slow.length * fast.length);
  const first = picked(
    slow,
    all.map((i) => i / fast.length),
  );
  const second = picked(
    fast,
    all.map((i) => i % fast.length),
  );
  return { length: all.length, indices: new Map([...first.indices, ...second.indices]) };
}

/** Every combination of the steps of these axes. */
export const stepsOf = (grid: Grid, axes: readonly number[]): Places =>
  axes.map((axis) => along(axis, multiplesOf(1, grid.axes[axis].length))).reduce(crossed, HERE);

/** So many numbers from `low` to `high`, each in the middle of its equal part. */
export const middlesOf = (low: number, high: number, count: number): Float64Array =>
  Float64Array.from({ length: count }, (_, i) => low + ((high - low) * (i + 0.5)) / count);
