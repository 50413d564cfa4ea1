// Finds rows of a result by their cursors. It holds a few record batches, and one number for each of the others.
import pLimit from 'p-limit';
import { extremes, firstWhere, gather, multiplesOf } from '../../base/arrays.js';
import { type ResultFile } from '../../store/reader.js';
import { type Walk } from '../../sweep/plan/plan.js';
import { digitsOf } from '../../sweep/quantities/grid.js';
import { type Rows } from '../../sweep/rows/columns.js';
import { joinRows, takeRows } from '../../sweep/rows/rows.js';

interface HeldBatch {
  rows: Rows;
  /** The cursors in ascending order. `order` has the row of each, unless the rows are in that order. */
  cursors: Float64Array;
  order?: Int32Array;
}

export const HELD_BATCHES = 4;

/** The place of the first value that is not below `x`. */
const firstFrom = (sorted: ArrayLike<number>, x: number): number => firstWhere(sorted.length, (i) => sorted[i] >= x);

export class RowFinder {
  /** The greatest cursor of each batch. A run writes its batches in the order of the walk, and what it keeps as one. */
  private readonly ends: number[] = [];
  private readonly held = new Map<number, HeldBatch>();
  /** Several boxes that looked at once would push each other's batches out. */
  private readonly alone = pLimit(1);

  private constructor(
    private readonly file: ResultFile,
    private readonly walk: Walk,
  ) {}

  static async of(file: ResultFile, walk: Walk, signal?: AbortSignal): Promise<RowFinder> {
    const finder = new RowFinder(file, walk);
    for await (const { values } of file.rows(signal)) {
      const points = file.provenance.scenario.keep ? values.point : values.point.subarray(-1);
      finder.ends.push(extremes(finder.cursorsOf(points))[1]);
    }
    return finder;
  }

  /** The rows that the file has of these cursors, and the place of each among them. */
  take(cursors: Float64Array): Promise<{ rows: Rows; indices: Int32Array }> {
    return this.alone(async () => {
      const wanted = new Map<number, number[]>();
      for (let index = 0; index < cursors.length; index++) {
        const batch = firstFrom(this.ends, cursors[index]);
        if (cursors[index] < 0 || batch === this.ends.length) continue;
        (wanted.get(batch) ?? wanted.set(batch, []).get(batch)!).push(index);
      }
      const pieces: Rows[] = [];
      const found: number[] = [];
      for (const [number, indices] of wanted) {
        const batch = await this.batchAt(number);
        const rows: number[] = [];
        for (const index of indices) {
          const at = firstFrom(batch.cursors, cursors[index]);
          if (batch.cursors[at] !== cursors[index]) continue;
          rows.push(batch.order?.[at] ?? at);
          found.push(index);
        }
        pieces.push(takeRows(batch.rows, rows));
      }
      return { rows: joinRows(pieces), indices: Int32Array.from(found) };
    });
  }

  private cursorsOf(points: ArrayLike<number>): Float64Array {
    const { axes, steps } = this.walk.grid;
    const cursors = new Float64Array(points.length);
    for (const [axis, { stride, length }] of axes.entries()) {
      const indices = digitsOf(points, stride, length);
      for (let i = 0; i < cursors.length; i++) cursors[i] += indices[i] * steps[axis];
    }
    return cursors;
  }

  private async batchAt(number: number): Promise<HeldBatch> {
    const { held } = this;
    if (held.has(number)) return held.get(number)!;
    if (held.size === HELD_BATCHES) held.delete(held.keys().next().value!);
    const rows = await this.file.rowsAt(number);
    const cursors = this.cursorsOf(rows.values.point);
    const order =
      this.file.provenance.scenario.keep && multiplesOf(1, rows.length).sort((a, b) => cursors[a] - cursors[b]);
    held.set(number, { rows, cursors: order ? gather(cursors, order) : cursors, order });
    return held.get(number)!;
  }
}
