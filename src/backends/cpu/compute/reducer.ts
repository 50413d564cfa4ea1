// Turns an engine's planes into the rows of a result. Kernels leave a record for each row, which is read at the end.
import { COMMON, RECORD } from '../../../../kernels/simd/arena.js';
import { between } from '../../../../kernels/simd/order-statistics.js';
import { summarizeInvariants, summarizePlanes, sumPlanes } from '../../../../kernels/simd/summary.js';
import { type FadingBlock, type BlockAttempt } from '../../blocks.js';
import { rowCount } from '../../request.js';
import { type FadingResult, emptyResult } from '../../result.js';
import { setFromSums } from '../../statistics/moments.js';
import { type RankWindow, disjoint, windowOf } from '../../statistics/windows.js';
import { f32, i32 } from '../machine/memory.js';
import { type Engine } from './engine.js';

/** Capacities are not negative, so this keeps none. */
const NOTHING = -1;

export class Reducer {
  private readonly result: FadingResult;
  private readonly windows: RankWindow[][] = [];
  /** The request's ranks, or those that bracket them, or none if the windows are given. */
  private readonly ranks: number[];
  private readonly highest: number;
  private readonly recordBytes: number;
  /** Whether a row's trials are wanted. They stay in the tail only until the next row's. */
  private readonly readsTail: boolean;
  private readonly isDeferred: Uint8Array;

  constructor(
    private readonly block: FadingBlock,
    private readonly engine: Engine,
  ) {
    const { request, trials, order } = block;
    this.result = emptyResult({ ...request, trials }, 'cpu');
    this.ranks = order.kind === 'values' ? request.ranks : order.kind === 'brackets' ? order.brackets.flat() : [];
    const clamped = this.ranks.map((rank) => Math.max(1, Math.min(trials.count, rank)));
    this.highest = Math.max(0, ...clamped);
    this.recordBytes = 4 * (RECORD.ranked + clamped.length);
    this.readsTail = request.keepTrials || order.kind !== 'values' || request.rates.length > 0;
    this.isDeferred = new Uint8Array(rowCount(request));
    i32.set(clamped, COMMON.ranks / 4);
  }

  /** Leaves the row to a more precise back end. */
  defer(row: number): void {
    this.isDeferred[row] = 1;
  }

  fromPlane(row: number, plane: number): void {
    const { engine, highest } = this;
    const stored = engine.call(summarizePlanes, {
      rows: 1,
      ranks: this.ranks.length,
      highest,
      records: this.recordOf(row),
      keep: this.keepFor(row),
      start: engine.address('capacities', plane),
    });
    if (this.readsTail) this.readTail(row, stored);
  }

  /** Sets the gain that `fromInvariants` will use for a row. */
  setGain(row: number, gain: number): void {
    f32[COMMON.gains / 4 + row] = gain;
  }

  fromInvariants(first: number, end: number): void {
    const rows = this.readsTail ? 1 : end - first;
    for (let row = first; row < end; row += rows) {
      const stored = this.engine.call(summarizeInvariants, {
        rows,
        ranks: this.ranks.length,
        highest: this.highest,
        records: this.recordOf(row),
        keep: this.keepFor(row),
        gains: COMMON.gains + 4 * row,
      });
      if (this.readsTail) this.readTail(row, stored);
    }
  }

  eigenvalues(first: number, end: number): void {
    const { order, eigenvalues } = this.engine.arena;
    const means = this.result.eigenvalues;
    this.takeMeans(eigenvalues, order, means, first * order);
    for (let i = (first + 1) * order; i < end * order; i++) means[i] = means[i - order];
    for (let row = first; this.block.request.keepTrials && row < end; row++) this.keepEigenvalues(row);
  }

  dof(row: number): void {
    this.takeMeans(this.engine.arena.metric, 1, this.result.dof, row);
  }

  /** Records that the reference computed so many trials of each of these rows. */
  countRecomputed(first: number, end: number, trials: number): void {
    if (trials > 0) this.result.onReference.fill(trials, first, end);
  }

  finish(): BlockAttempt {
    const { result, windows, isDeferred } = this;
    const { trials, order } = this.block;
    const ranks = order.kind === 'values' ? this.ranks.length : 0;
    const deferred: number[] = [];
    for (let row = 0; row < isDeferred.length; row++) {
      const at = this.recordOf(row) / 4;
      setFromSums(result, row, trials.count, f32[at + RECORD.origin], f32[at + RECORD.sum], f32[at + RECORD.squares]);
      result.min[row] = f32[at + RECORD.min];
      result.max[row] = f32[at + RECORD.max];
      for (let i = 0; i < ranks; i++) result.orderStatistics[row * ranks + i] = f32[at + RECORD.ranked + i];
      // A sum that is not finite has overflowed float32.
      if (isDeferred[row] || !Number.isFinite(result.mean[row])) deferred.push(row);
    }
    return { result, deferred, windows };
  }

  private recordOf(row: number): number {
    return COMMON.records + row * this.recordBytes;
  }

  private takeMeans(start: number, rows: number, out: Float64Array, first: number): void {
    this.engine.call(sumPlanes, { rows, start });
    for (let i = 0, at = COMMON.means / 4; i < rows; i++, at += RECORD.ranked)
      out[first + i] = f32[at + RECORD.origin] + f32[at + RECORD.sum] / this.block.trials.count;
  }

  private keepEigenvalues(row: number): void {
    const { order } = this.engine.arena;
    const stored = this.result.trialEigenvalues.subarray(row * this.block.trials.count * order);
    for (let mode = 0; mode < order; mode++)
      this.engine.plane('eigenvalues', mode).forEach((lambda, trial) => (stored[trial * order + mode] = lambda));
  }

  /** The highest capacity that the tail must hold, beside those that the ranks need. */
  private keepFor(row: number): number {
    if (!this.readsTail) return NOTHING;
    const { request, order } = this.block;
    if (request.keepTrials || order.kind === 'brackets') return Infinity;
    const reach = order.kind === 'windows' ? order.ends[row].at(-1)?.[1] : undefined;
    return Math.max(reach ?? NOTHING, ...request.rates);
  }

  private readTail(row: number, stored: number): void {
    const { request, trials, order } = this.block;
    const { count } = trials;
    if (request.keepTrials)
      this.result.trialCapacities.set(f32.subarray(COMMON.tail / 4, COMMON.tail / 4 + count), row * count);
    for (const [i, rate] of request.rates.entries()) {
      this.engine.call(between, { count: stored, low: rate, high: NOTHING });
      this.result.below[row * request.rates.length + i] = i32[COMMON.spill / 4];
    }
    if (order.kind === 'values') return;
    const ranked = this.recordOf(row) / 4 + RECORD.ranked;
    const values = this.ranks.map((rank, i) => (rank < 1 ? 0 : rank > count ? Infinity : f32[ranked + i]));
    const ends =
      order.kind === 'brackets'
        ? disjoint(order.brackets.map((_, i) => [values[2 * i], values[2 * i + 1]]))
        : order.ends[row];
    this.windows[row] = ends.map(([low, high]) => {
      const inside = this.engine.call(between, { count: stored, low, high });
      return windowOf(
        [low, high],
        f32.subarray(COMMON.buffers / 4, COMMON.buffers / 4 + inside),
        i32[COMMON.spill / 4],
      );
    });
  }
}
