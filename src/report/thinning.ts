// Thins a large result to a coarser grid. Curves and heat maps then stay whole, as they would not under sampling.
import { scramble, stridesOf } from '../base/indices.js';

/** Longer menus and curves help nobody. */
const MOST_VALUES = 20_000;

export interface Thinned {
  /** For each axis, the indices that are shown, and that they are one in so many of those that rows have. */
  shown: number[][];
  strides: number[];
  /** A point's place in the grid of the shown indices, or −1. */
  cellOf(point: number): number;
}

export class Thinning {
  rows = 0;
  private readonly steps: number[];
  /** For each axis, whether any row has each value. */
  private readonly used: Uint8Array[];
  /** Rows from all over the file, by which to judge how many a coarser grid keeps. */
  private sample: number[] = [];
  private share = 1;

  constructor(private readonly lengths: number[]) {
    this.steps = stridesOf(lengths);
    this.used = lengths.map((length) => new Uint8Array(length));
  }

  indexOn(axis: number, point: number): number {
    return Math.floor(point / this.steps[axis]) % this.lengths[axis];
  }

  see(points: ArrayLike<number>): void {
    this.used.forEach((used, axis) => {
      for (let i = 0; i < points.length; i++) used[this.indexOn(axis, points[i])] = 1;
    });
    for (let i = 0; i < points.length; i++)
      if (scramble(points[i]) < this.share && this.sample.push(points[i]) > 2 ** 16) this.halveSample();
    this.rows += points.length;
  }

  /** A grid through the point `anchor` that has at most about `rows` rows. Short axes stay whole for as long as they can. */
  toAbout(rows: number, anchor: number): Thinned {
    const totals = this.used.map((used) => used.reduce((a, b) => a + b, 0));
    const counts = totals.map((total) => Math.max(1, Math.min(total, MOST_VALUES)));
    for (let wanted = rows; ; wanted *= 0.8) {
      while (
        counts.reduce((left, count, axis) => (left * count) / totals[axis], this.rows) > wanted &&
        Math.max(...counts) > 1
      ) {
        const longest = counts.indexOf(Math.max(...counts));
        counts[longest] = Math.floor(counts[longest] * 0.97);
      }
      const thinned = this.thin(
        totals.map((total, axis) => Math.ceil(total / counts[axis])),
        anchor,
      );
      // Rows that lie along a diagonal survive more often than their share of the grid suggests.
      const left = this.sample.filter((point) => thinned.cellOf(point) >= 0).length / this.share;
      if (left <= 1.1 * rows || counts.every((count) => count === 1)) return thinned;
    }
  }

  private thin(strides: number[], anchor: number): Thinned {
    const shown = this.used.map((used, axis) => {
      const indices: number[] = [];
      let rank = -used.subarray(0, this.indexOn(axis, anchor)).reduce((a, b) => a + b, 0);
      for (let i = 0; i < used.length; i++) if (used[i] && rank++ % strides[axis] === 0) indices.push(i);
      return indices;
    });
    const places = shown.map((indices) => new Map(indices.map((index, place) => [index, place])));
    const cellOf = (point: number): number => {
      let cell = 0;
      for (let axis = 0; axis < shown.length; axis++) {
        const place = places[axis].get(this.indexOn(axis, point));
        if (place === undefined) return -1;
        cell = cell * shown[axis].length + place;
      }
      return cell;
    };
    return { shown, strides, cellOf };
  }

  private halveSample(): void {
    this.share /= 2;
    this.sample = this.share > 1e-9 ? this.sample.filter((point) => scramble(point) < this.share) : [];
  }
}

export const describeThinning = (stride: number): string => (stride === 1 ? 'every value' : `1 value in ${stride}`);
