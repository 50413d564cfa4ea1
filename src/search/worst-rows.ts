// From the designs that may win to their worst rows.
import { stridesOf } from '../base/indices.js';
import { type Tile } from '../graph/field.js';
import { digitsOf, type Grid } from '../sweep/quantities/grid.js';
import { narrowed } from './tiles.js';

/** The smallest box that holds these designs with all their conditions, and a table over its designs that is 1 for them. */
export function hullOf(
  grid: Grid,
  tile: Tile,
  designDims: number[],
  cursors: Float64Array,
): { hull: Tile; marks(): Float64Array } {
  let hull = tile;
  const steps = designDims.map((dim) => {
    const axis = tile.indices.findIndex(({ dims }) => dims[0] === dim);
    if (tile.extents[dim] === 1) return new Float64Array(cursors.length);
    const indices = digitsOf(cursors, grid.steps[axis], grid.axes[axis].length);
    const used = new Set(indices);
    const { values } = tile.indices[axis];
    hull = narrowed(
      hull,
      dim,
      [...values.keys()].filter((step) => used.has(values[step])),
    );
    const stepOf = new Map(Array.from(hull.indices[axis].values, (index, step) => [index, step]));
    return indices.map((index) => stepOf.get(index)!);
  });
  const marks = (): Float64Array => {
    const extents = designDims.map((dim) => hull.extents[dim]);
    const strides = stridesOf(extents);
    const table = new Float64Array(extents[0] * strides[0]);
    for (let i = 0; i < cursors.length; i++)
      table[steps.reduce((offset, own, d) => offset + own[i] * strides[d], 0)] = 1;
    return table;
  };
  return { hull, marks };
}

/** Rows, by their cursors in ascending order, and how many conditions each stands for unless that is one. */
export interface Weighed {
  cursors: Float64Array;
  weights?: Float64Array;
}

/**
 * Each row stands for itself, and one of each design also for all the conditions that the kernel has vouched for. So a design
 * is complete only if every row that was in doubt passes.
 */
export function* weighed(
  grid: Grid,
  axes: number[],
  conditions: number,
  pieces: Iterable<Float64Array>,
): Generator<Weighed> {
  const held = new Map<number, { cursor: number; weight: number }>();
  for (const cursors of pieces) {
    const designs = cursors.slice();
    for (const axis of axes) {
      const step = grid.steps[axis];
      digitsOf(cursors, step, grid.axes[axis].length).forEach((index, i) => (designs[i] -= index * step));
    }
    const others: number[] = [];
    cursors.forEach((cursor, i) => {
      const first = held.get(designs[i]);
      if (!first) return void held.set(designs[i], { cursor, weight: conditions });
      first.weight--;
      others.push(cursor);
    });
    yield { cursors: new Float64Array(others) };
  }
  const rows = [...held.values()].sort((a, b) => a.cursor - b.cursor);
  yield {
    cursors: Float64Array.from(rows, ({ cursor }) => cursor),
    weights: Float64Array.from(rows, ({ weight }) => weight),
  };
}
