// The shapes that a search gives its boxes.
import { type Field, sliceOf, type Tile } from '../graph/field.js';

export const sizeOf = ({ extents }: Tile): number => extents.reduce((a, b) => a * b, 1);

/** The dims along which these axes run. */
export const dimsAlong = ({ indices }: Tile, axes: readonly number[]): number[] => [
  ...new Set(axes.map((axis) => indices[axis].dims[0])),
];

/** The box with only these steps along one of its dims. */
export const narrowed = ({ extents, indices }: Tile, dim: number, steps: ArrayLike<number>): Tile => ({
  extents: extents.with(dim, steps.length),
  indices: indices.map(({ dims, values }) => ({
    dims,
    values: dims[0] === dim ? Float64Array.from(steps, (step) => values[step]) : values,
  })),
});

/** The same box, in which the axes that do not move share dim 0. A kernel has a loop for each dim, and room for 31. */
export function compacted({ extents, indices }: Tile): Tile {
  const moving = [...extents.keys()].filter((dim) => extents[dim] > 1);
  return {
    extents: [1, ...moving.map((dim) => extents[dim])],
    indices: indices.map(({ dims, values }) => ({ dims: [1 + moving.indexOf(dims[0])], values })),
  };
}

const commonDivisor = (a: number, b: number): number => (b === 0 ? a : commonDivisor(b, a % b));

function inGoldenOrder({ dims, values }: Field): Field {
  const { length } = values;
  let step = Math.max(1, Math.round(0.618 * length));
  while (commonDivisor(length, step) > 1) step++;
  const shuffled = new Float64Array(length);
  for (let i = 0, at = length - 1; i < length; i++, at = (at + step) % length) shuffled[i] = values[at];
  return { dims, values: shuffled };
}

/** Along an axis in its own order, each point may beat all before it. In this order few do, so few reach the host. */
export const shuffled = ({ extents, indices }: Tile): Tile => ({ extents, indices: indices.map(inGoldenOrder) });

/** Extents no larger than the given ones at which `load` is at most 1, if halving the `free` dims can find any. */
export function fitted(extents: number[], free: number[], load: (extents: number[]) => number): number[] | undefined {
  if (load(extents) <= 1) return extents;
  const halved = free.filter((dim) => extents[dim] > 1).map((dim) => extents.with(dim, Math.ceil(extents[dim] / 2)));
  if (halved.length === 0) return undefined;
  // Earlier dims are preferred unless a later one helps clearly more.
  const lightest = halved.reduce((best, next) => (load(next) < 0.9 * load(best) ? next : best));
  return fitted(lightest, free, load);
}

/** Cuts a box into parts of at most these extents. */
export function* partsOf(tile: Tile, extents: number[]): Generator<Tile> {
  const dim = extents.findIndex((most, i) => tile.extents[i] > most);
  if (dim < 0) return yield tile;
  for (let from = 0; from < tile.extents[dim]; from += extents[dim])
    yield* partsOf(sliceOf(tile, dim, from, from + extents[dim]), extents);
}

/** Boxes with the same text are alike enough to be served by the same code. */
export const shapeOf = ({ indices }: Tile): string =>
  indices.map(({ values }) => Math.ceil(Math.log2(values.length) / 3)).join();
