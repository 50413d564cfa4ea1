// Turns an engine's planes into the rows of an outcome.
import { times } from '../../../kernels/language/builder.js';
import { COMMON, MOST_SUMMARIES, RECORD } from '../../../kernels/simd/arena.js';
import { between } from '../../../kernels/simd/selection.js';
import { summarizeInvariants, summarizePlanes } from '../../../kernels/simd/summary.js';
import { outageRank, standardDeviation } from '../../model/statistics.js';
import { BACKEND_NAMES } from '../backend.js';
import { type Block, type BlockResult, bracketRanks } from '../blocks.js';
import { emptyOutcome, portGain } from '../job.js';
import { disjoint, windowOf } from '../windows.js';
import { type Engine } from './engine.js';
import { f32, i32 } from './memory.js';

const RECORDS = COMMON.records / 4;
/** Capacities are not negative, so this keeps none. */
const NOTHING = -1;

export class Reducer {
  readonly result: BlockResult;
  /** The outages' ranks, or those that bracket them, or none if the windows are given. */
  private readonly ranks: number[];
  private readonly highest: number;
  /** A row's trials stay in the tail only until the next row's. */
  private readonly rowsAtOnce: number;

  constructor(
    private readonly block: Block,
    private readonly engine: Engine,
  ) {
    const { job, count, windows } = block;
    this.result = { outcome: emptyOutcome({ ...job, trials: count }, 'cpu'), windows: [] };
    const ranksOf = (q: number): number[] =>
      windows === undefined
        ? [outageRank(q, count)]
        : typeof windows === 'number'
          ? bracketRanks(q, count, windows)
          : [];
    this.ranks = job.outage.flatMap(ranksOf);
    const clamped = this.ranks.map((rank) => Math.max(1, Math.min(count, rank)));
    this.highest = Math.max(0, ...clamped);
    this.rowsAtOnce = job.keepTrials || windows !== undefined ? 1 : MOST_SUMMARIES;
    i32.set(clamped, COMMON.ranks / 4);
  }

  /** The i-th row's capacities are in the i-th plane. */
  fromPlanes(rows: number[]): void {
    const { engine, ranks, highest, rowsAtOnce } = this;
    for (let from = 0; from < rows.length; from += rowsAtOnce) {
      const count = Math.min(rowsAtOnce, rows.length - from);
      const kept = engine.call(summarizePlanes, {
        rows: count,
        ranks: ranks.length,
        highest,
        keep: this.keepFor(rows[from]),
        start: engine.address('capacities', from),
      });
      for (let i = 0; i < count; i++) this.record(rows[from + i], i, kept);
    }
  }

  fromInvariants(first: number, end: number): void {
    const { engine, ranks, highest, rowsAtOnce } = this;
    for (let from = first; from < end; from += rowsAtOnce) {
      const rows = Math.min(rowsAtOnce, end - from);
      for (let i = 0; i < rows; i++) f32[COMMON.gains / 4 + i] = portGain(this.block.job.snr[from + i], 2);
      const kept = engine.call(summarizeInvariants, { rows, ranks: ranks.length, highest, keep: this.keepFor(from) });
      for (let i = 0; i < rows; i++) this.record(from + i, i, kept);
    }
  }

  eigenvalues(first: number, end: number): void {
    const [{ engine }, { job, count }, { outcome }] = [this, this.block, this.result];
    const { order } = engine.arena;
    const means = this.means(engine.address('eigenvalues'), order);
    for (let row = first; row < end; row++) {
      outcome.eigenvalues.set(means, row * order);
      for (let mode = 0; job.keepTrials && mode < order; mode++)
        engine
          .plane('eigenvalues', mode)
          .forEach((lambda, trial) => (outcome.trialEigenvalues[(row * count + trial) * order + mode] = lambda));
    }
  }

  freedom(row: number): void {
    [this.result.outcome.dof[row]] = this.means(this.engine.address('freedom'), 1);
  }

  redone(first: number, end: number, trials: number): void {
    for (let row = first; trials > 0 && row < end; row++)
      this.result.outcome.redone[(row + 1) * BACKEND_NAMES.length - 1] = trials;
  }

  giveUp(row: number): void {
    this.result.outcome.capacity[row] = NaN;
  }

  private means(start: number, rows: number): number[] {
    this.engine.call(summarizePlanes, { rows, ranks: 0, highest: 0, keep: NOTHING, start });
    return times(
      rows,
      (i) =>
        f32[RECORDS + i * RECORD.ranked + RECORD.origin] +
        f32[RECORDS + i * RECORD.ranked + RECORD.sum] / this.block.count,
    );
  }

  /** The highest capacity that the tail must hold, beside those that the ranks need. */
  private keepFor(row: number): number {
    const { job, windows } = this.block;
    return job.keepTrials || typeof windows === 'number' ? Infinity : (windows?.[row].at(-1)?.[1] ?? NOTHING);
  }

  private record(row: number, index: number, kept: number): void {
    const [{ ranks }, { job, count, windows }, { outcome }] = [this, this.block, this.result];
    const at = RECORDS + index * (RECORD.ranked + ranks.length);
    const mean = f32[at + RECORD.origin] + f32[at + RECORD.sum] / count;
    if (!Number.isFinite(mean)) return this.giveUp(row);
    outcome.capacity[row] = mean;
    outcome.std[row] = standardDeviation(f32[at + RECORD.sum], f32[at + RECORD.squares], count);
    outcome.min[row] = f32[at + RECORD.min];
    outcome.max[row] = f32[at + RECORD.max];
    if (job.keepTrials)
      outcome.trialCapacities.set(f32.subarray(COMMON.tail / 4, COMMON.tail / 4 + count), row * count);
    if (windows === undefined) {
      for (let i = 0; i < ranks.length; i++) outcome.outage[row * ranks.length + i] = f32[at + RECORD.ranked + i];
      return;
    }
    const ends = ranks.map((rank, i) => (rank < 1 ? 0 : rank > count ? Infinity : f32[at + RECORD.ranked + i]));
    const intervals =
      typeof windows === 'number' ? disjoint(job.outage.map((_, i) => [ends[2 * i], ends[2 * i + 1]])) : windows[row];
    this.result.windows[row] = intervals.map(([low, high]) => {
      const inside = this.engine.call(between, { count: kept, low, high });
      return windowOf(
        [low, high],
        f32.subarray(COMMON.buffers / 4, COMMON.buffers / 4 + inside),
        i32[COMMON.spill / 4],
      );
    });
  }
}
