// The grid, in the order in which it is walked. It is never held: a tile is one box of it.
import { floats } from '../base/scratch.js';
import { axesOf } from '../scenario/lookup.js';
import { type Values } from '../scenario/range.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Field, Space } from './field.js';
import { stridesOf } from '../base/indices.js';

export interface Axis extends Values {
  key: string;
  /** Its values only rise, or only fall. */
  ordered: boolean;
  /** What one step along it adds to `point`, which counts in the order of the scenario file. */
  stride: number;
}

export interface Tile {
  space: Space;
  /** Each axis's indices in the tile. */
  indices: Field[];
  axes: Axis[];
  /** Whether it is a box, with a dimension for each axis. */
  box?: boolean;
}

export class Grid {
  readonly size: number;

  /** The last axis is the fastest. */
  constructor(readonly axes: Axis[]) {
    this.size = axes.reduce((product, axis) => product * axis.length, 1);
  }

  /** The largest box of at most `limit` points that starts at the `cursor`-th point of the walk. */
  tile(cursor: number, limit: number): Tile {
    const start = this.coordinates(cursor);
    const extents = this.axes.map(() => 1);
    for (let dim = extents.length - 1, size = 1; dim >= 0; dim--) {
      extents[dim] = Math.min(this.axes[dim].length - start[dim], Math.floor(limit / size));
      size *= extents[dim];
      if (extents[dim] < this.axes[dim].length) break;
    }
    const indices = extents.map((extent, dim) => {
      const values = new Float64Array(extent);
      for (let i = 0, first = start[dim]; i < extent; i++) values[i] = first + i;
      return { dims: [dim], values };
    });
    return {
      space: new Space(
        extents,
        extents.findLastIndex((extent, dim) => extent < this.axes[dim].length),
      ),
      indices,
      axes: this.axes,
      box: true,
    };
  }

  /** Any points, as a tile of one dimension. */
  scattered(cursors: number[]): Tile {
    const coordinates = cursors.map((cursor) => this.coordinates(cursor));
    const indices = this.axes.map((_, dim) => ({
      dims: [0],
      values: Float64Array.from(coordinates, (point) => point[dim]),
    }));
    return { space: new Space([cursors.length]), indices, axes: this.axes };
  }

  /** The start of the tile that holds `cursor`, when the whole grid is walked in tiles of `limit`. */
  align(cursor: number, limit: number): number {
    let inner = 1;
    for (const { length } of this.axes.toReversed()) {
      if (inner * length > limit) return cursor - ((cursor % (inner * length)) % (inner * Math.floor(limit / inner)));
      inner *= length;
    }
    return 0;
  }

  /** The points at which every axis has its least or its greatest value. */
  corners(): number[] {
    const ends = ({ length, at, ordered }: Axis): number[] => {
      let least = 0;
      let greatest = length - 1;
      for (let i = 0; !ordered && i < length; i++) {
        least = at(i) < at(least) ? i : least;
        greatest = at(i) > at(greatest) ? i : greatest;
      }
      return [...new Set([least, greatest])];
    };
    return this.axes.reduce(
      (cursors, axis) => {
        const indices = ends(axis);
        return cursors.slice(0, 2 ** 11).flatMap((cursor) => indices.map((i) => cursor * axis.length + i));
      },
      [0],
    );
  }

  /** The grid with every other axis held at its first value. */
  along(dims: number[]): Grid {
    return new Grid(this.axes.map((axis, dim) => (dims.includes(dim) ? axis : { ...axis, length: 1 })));
  }

  private coordinates(cursor: number): number[] {
    const coordinates = this.axes.map(() => 0);
    for (let dim = coordinates.length - 1; dim >= 0; dim--) {
      coordinates[dim] = cursor % this.axes[dim].length;
      cursor = Math.floor(cursor / this.axes[dim].length);
    }
    return coordinates;
  }
}

/** The `point` of each of a box's points. */
export function pointNumbers({ space, indices, axes }: Tile): Float64Array {
  const points = floats(space.size);
  points[0] = axes.reduce((sum, { stride }, dim) => sum + stride * indices[dim].values[0], 0);
  for (let dim = axes.length - 1, done = 1; dim >= 0; done *= space.extents[dim--]) {
    const { stride } = axes[dim];
    for (let i = done, end = done * space.extents[dim]; i < end; i++) points[i] = points[i - done] + stride;
  }
  return points;
}

/** The `point` at each of these places of any tile. */
export function pointsAt({ space, indices, axes }: Tile, places: Int32Array): Float64Array {
  const points = new Float64Array(places.length);
  indices.forEach((index, dim) =>
    space.pick(index, places).forEach((step, i) => (points[i] += step * axes[dim].stride)),
  );
  return points;
}

/** The scenario's grid in the order of its file. */
export function gridOf(scenario: Scenario): Grid {
  const axes = axesOf(scenario);
  const strides = stridesOf(axes.map(({ values }) => values.length));
  return new Grid(
    axes.map(({ key, values, range }, i) => ({ key, ...values, ordered: Boolean(range), stride: strides[i] })),
  );
}

/** Some of a box's points, by their places in it, as a tile of one dimension. */
export function pointsOf({ space, indices, axes }: Tile, places: Int32Array): Tile {
  const along = (index: Field): Field => ({ dims: [0], values: space.pick(index, places) });
  return { space: new Space([places.length]), indices: indices.map(along), axes };
}
