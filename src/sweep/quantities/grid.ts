// The grid, and the order in which it is walked. It is never held: a tile is a small part of it.
import { stridesOf } from '../../base/indices.js';
import { type Tile } from '../../graph/field.js';
import { axesOf } from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type AxisValues } from '../../scenario/syntax/range.js';

export interface Axis extends AxisValues {
  key: string;
  /** Its values only rise, or only fall. */
  ordered: boolean;
  /** What one step along it adds to `point`, which counts in the order of the scenario file. */
  stride: number;
}

function indicesFrom(first: number, count: number): Float64Array {
  const indices = new Float64Array(count);
  for (let i = 0; i < count; i++) indices[i] = first + i;
  return indices;
}

/** The index along an axis of each of these numbers, of which one step along it is worth `stride`. */
export function digitsOf(numbers: ArrayLike<number>, stride: number, length: number): Float64Array {
  const digits = new Float64Array(numbers.length);
  for (let i = 0; i < digits.length; i++) {
    const steps = Math.floor(numbers[i] / stride);
    digits[i] = steps - Math.floor(steps / length) * length;
  }
  return digits;
}

/** The indices of an axis's least and greatest value. */
function endsOf({ length, at, ordered }: Axis): number[] {
  let least = 0;
  let greatest = length - 1;
  for (let i = 0; !ordered && i < length; i++) {
    if (at(i) < at(least)) least = i;
    if (at(i) > at(greatest)) greatest = i;
  }
  return [...new Set([least, greatest])];
}

/** A cursor is a point's index in the walk. */
export class Grid {
  readonly size: number;
  /** For each axis, what one step along it adds to the cursor. */
  readonly steps: number[] = [];
  private readonly lengths: number[];

  /** `axes` are in the order of the scenario file, and `walk` has their numbers from the slowest to the fastest. */
  constructor(
    readonly axes: Axis[],
    readonly walk = [...axes.keys()],
  ) {
    this.size = this.count(walk);
    this.lengths = walk.map((axis) => axes[axis].length);
    stridesOf(this.lengths).forEach((step, dim) => (this.steps[walk[dim]] = step));
  }

  /** The combinations of these axes. */
  count(axes: readonly number[]): number {
    return axes.reduce((product, axis) => product * this.axes[axis].length, 1);
  }

  /** The extents of the largest box of at most `limit` points that starts at the cursor, in the order of the walk. */
  extentsAt(cursor: number, limit: number): number[] {
    const { lengths } = this;
    const start = this.startOf(cursor);
    const extents = lengths.map(() => 1);
    for (let dim = lengths.length - 1, size = 1; dim >= 0; dim--) {
      extents[dim] = Math.min(lengths[dim] - start[dim], Math.floor(limit / size));
      size *= extents[dim];
      if (extents[dim] < lengths[dim]) break;
    }
    return extents;
  }

  box(cursor: number, limit: number): Tile {
    const { walk } = this;
    const start = this.startOf(cursor);
    const extents = this.extentsAt(cursor, limit);
    const dims = this.axes.map((_, axis) => walk.indexOf(axis));
    return { extents, indices: dims.map((dim) => ({ dims: [dim], values: indicesFrom(start[dim], extents[dim]) })) };
  }

  /** Any points, as a tile of one dimension. */
  scattered(cursors: ArrayLike<number>): Tile {
    return {
      extents: [cursors.length],
      indices: this.axes.map(({ length }, axis) => ({
        dims: [0],
        values: digitsOf(cursors, this.steps[axis], length),
      })),
    };
  }

  /** The start of the box that holds `cursor`, when the whole grid is walked in boxes of `limit`. */
  align(cursor: number, limit: number): number {
    let inner = 1;
    for (const length of this.lengths.toReversed()) {
      if (inner * length > limit) return cursor - ((cursor % (inner * length)) % (inner * Math.floor(limit / inner)));
      inner *= length;
    }
    return 0;
  }

  /** The cursors at which every axis has its least or its greatest value. */
  corners(): number[] {
    let cursors = [0];
    for (const axis of this.walk) {
      const ends = endsOf(this.axes[axis]);
      cursors = cursors.slice(0, 2 ** 11).flatMap((cursor) => ends.map((i) => cursor + i * this.steps[axis]));
    }
    return cursors;
  }

  /** The grid with every other axis held at its first value. */
  along(axes: readonly number[]): Grid {
    return new Grid(
      this.axes.map((axis, i) => (axes.includes(i) ? axis : { ...axis, length: 1 })),
      this.walk,
    );
  }

  private startOf(cursor: number): number[] {
    return this.walk.map((axis, dim) => Math.floor(cursor / this.steps[axis]) % this.lengths[dim]);
  }
}

/** The scenario's grid, walked in the order of its file. */
export function gridOf(scenario: Scenario): Grid {
  const axes = axesOf(scenario);
  const strides = stridesOf(axes.map(({ values }) => values.length));
  return new Grid(
    axes.map(({ key, values, range }, i) => ({ key, ...values, ordered: Boolean(range), stride: strides[i] })),
  );
}
