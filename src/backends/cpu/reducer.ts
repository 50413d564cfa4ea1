// Turns an engine's planes into the rows of an outcome. Kernels leave a record for each row, which is read at the end.
import { COMMON, RECORD } from '../../../kernels/simd/arena.js';
import { between } from '../../../kernels/simd/order-statistics.js';
import { summarizeInvariants, summarizePlanes, sumPlanes } from '../../../kernels/simd/summary.js';
import { outageRank, standardDeviation } from '../../model/statistics.js';
import { BACKEND_NAMES } from '../backend.js';
import { type Block, type BlockResult, bracketRanks } from '../blocks.js';
import { emptyOutcome, FLOAT32_SNR_LIMIT } from '../job.js';
import { disjoint, windowOf } from '../windows.js';
import { type Engine } from './engine.js';
import { f32, i32 } from './memory.js';

/** Capacities are not negative, so this keeps none. */
const NOTHING = -1;

export class Reducer {
  private readonly result: BlockResult;
  /** The outages' ranks, or those that bracket them, or none if the windows are given. */
  private readonly ranks: number[];
  private readonly highest: number;
  private readonly recordBytes: number;
  /** Whether a row's trials are wanted. They stay in the tail only until the next row's. */
  private readonly readsTail: boolean;

  constructor(
    private readonly block: Block,
    private readonly engine: Engine,
  ) {
    const { job, count, outages } = block;
    this.result = { outcome: emptyOutcome({ ...job, trials: count }, 'cpu'), windows: [] };
    const ranksOf = (q: number): number[] => {
      if (outages.kind === 'capacities') return [outageRank(q, count)];
      return outages.kind === 'brackets' ? bracketRanks(q, count, outages.standardErrors) : [];
    };
    this.ranks = job.outage.flatMap(ranksOf);
    const clamped = this.ranks.map((rank) => Math.max(1, Math.min(count, rank)));
    this.highest = Math.max(0, ...clamped);
    this.recordBytes = 4 * (RECORD.ranked + clamped.length);
    this.readsTail = job.keepTrials || outages.kind !== 'capacities';
    i32.set(clamped, COMMON.ranks / 4);
    // A row that gets no record is handed on.
    f32.fill(NaN, COMMON.records / 4, this.recordOf(job.snr.length) / 4);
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

  /** For `fromInvariants`. */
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
    const means = this.result.outcome.eigenvalues;
    this.takeMeans(eigenvalues, order, means, first * order);
    for (let i = (first + 1) * order; i < end * order; i++) means[i] = means[i - order];
    for (let row = first; this.block.job.keepTrials && row < end; row++) this.keepEigenvalues(row);
  }

  freedom(row: number): void {
    this.takeMeans(this.engine.arena.freedom, 1, this.result.outcome.dof, row);
  }

  /** The reference computed so many trials of each of these rows. */
  redone(first: number, end: number, trials: number): void {
    for (let row = first; trials > 0 && row < end; row++)
      this.result.outcome.redone[(row + 1) * BACKEND_NAMES.length - 1] = trials;
  }

  finish(): BlockResult {
    const { capacity, std, min, max, outage } = this.result.outcome;
    const { count, job } = this.block;
    const outages = this.block.outages.kind === 'capacities' ? this.ranks.length : 0;
    for (let row = 0; row < capacity.length; row++) {
      const at = this.recordOf(row) / 4;
      const mean = f32[at + RECORD.origin] + f32[at + RECORD.sum] / count;
      capacity[row] = Number.isFinite(mean) && job.snr[row] <= FLOAT32_SNR_LIMIT ? mean : NaN;
      std[row] = standardDeviation(f32[at + RECORD.sum], f32[at + RECORD.squares], count);
      min[row] = f32[at + RECORD.min];
      max[row] = f32[at + RECORD.max];
      for (let i = 0; i < outages; i++) outage[row * outages + i] = f32[at + RECORD.ranked + i];
    }
    return this.result;
  }

  private recordOf(row: number): number {
    return COMMON.records + row * this.recordBytes;
  }

  private takeMeans(start: number, rows: number, out: Float64Array, first: number): void {
    this.engine.call(sumPlanes, { rows, start });
    for (let i = 0, at = COMMON.means / 4; i < rows; i++, at += RECORD.ranked)
      out[first + i] = f32[at + RECORD.origin] + f32[at + RECORD.sum] / this.block.count;
  }

  private keepEigenvalues(row: number): void {
    const { order } = this.engine.arena;
    const stored = this.result.outcome.trialEigenvalues.subarray(row * this.block.count * order);
    for (let mode = 0; mode < order; mode++)
      this.engine.plane('eigenvalues', mode).forEach((lambda, trial) => (stored[trial * order + mode] = lambda));
  }

  /** The highest capacity that the tail must hold, beside those that the ranks need. */
  private keepFor(row: number): number {
    if (!this.readsTail) return NOTHING;
    const { job, outages } = this.block;
    if (job.keepTrials || outages.kind !== 'windows') return Infinity;
    return outages.intervals[row].at(-1)?.[1] ?? NOTHING;
  }

  private readTail(row: number, stored: number): void {
    const { job, count, outages } = this.block;
    if (job.keepTrials)
      this.result.outcome.trialCapacities.set(f32.subarray(COMMON.tail / 4, COMMON.tail / 4 + count), row * count);
    if (outages.kind === 'capacities') return;
    const ends = this.ranks.map((rank, i) =>
      rank < 1 ? 0 : rank > count ? Infinity : f32[this.recordOf(row) / 4 + RECORD.ranked + i],
    );
    const intervals =
      outages.kind === 'brackets'
        ? disjoint(job.outage.map((_, i) => [ends[2 * i], ends[2 * i + 1]]))
        : outages.intervals[row];
    this.result.windows[row] = intervals.map(([low, high]) => {
      const inside = this.engine.call(between, { count: stored, low, high });
      return windowOf(
        [low, high],
        f32.subarray(COMMON.buffers / 4, COMMON.buffers / 4 + inside),
        i32[COMMON.spill / 4],
      );
    });
  }
}
