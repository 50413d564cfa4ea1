// Reads what kernels/gpu/statistics.ts and order-statistics.ts leave of one block.
import { MAX_DOUBTFUL, SPILL } from '../../../../kernels/gpu/order-statistics.js';
import { RUNS, STATISTICS } from '../../../../kernels/gpu/statistics.js';
import { times } from '../../../../kernels/language/builder.js';
import { modes } from '../../../model/geometry.js';
import { rowCount, type CapacityRequest } from '../../request.js';
import { emptyResult } from '../../result.js';
import { rowChannels } from '../../split.js';
import { setFromSums } from '../../statistics/moments.js';
import { type RankWindow } from '../../statistics/windows.js';
import { type DeviceAttempt, type DeviceBlock, layoutFor, stackFor, wrongResults } from '../protocol.js';
import { type DispatchGroup } from './stages.js';

export interface Decoded {
  attempt: DeviceAttempt;
  /** Rows whose tail was cut too low or had no room, and which must be computed again. */
  short: number[];
}

export const emptyAttempt = ({ request, trials }: DeviceBlock): DeviceAttempt => ({
  result: emptyResult({ ...request, trials }, 'gpu'),
  deferred: [],
  windows: [],
  auditedCapacities: new Float32Array(rowCount(request)),
  doubtful: new Map(),
});

/** The words that the device leaves for each row. */
export function statisticsSize(request: CapacityRequest): number {
  const tail = request.kind === 'fading' ? 2 * request.ranks.length + request.rates.length : 0;
  return STATISTICS.modes + (request.eigenvalues ? 2 * modes(request.shape) + 1 : 0) + tail;
}

/**
 * The trials that one thread sums. Many repay its start where it also computes them. Otherwise few give a card enough threads. The
 * number decides the last bits, so it follows from the request's trials and size alone.
 */
const PIECE_TRIALS = { long: 128, short: 16 };

/** A run is this many times shorter than the trials between two outages, which puts its least some way above theirs. */
const RUN_SHARE = 0.3;

/** Room for the tail of so many trials: half as much again as the pilot aims at, and then five standard deviations. */
function tailRoom(trials: number, run = 0): number {
  const expected = (1.5 * trials) / (run + 1);
  return Math.min(trials, Math.ceil(expected + 5 * Math.sqrt(expected)));
}

export class StatisticsReader {
  readonly size: number;
  readonly modes: number;
  /** A lower and an upper rank for each order statistic. Where the windows are given, only their number counts. */
  readonly ranks: number[];
  readonly highest: number;
  /** The threads that share a row's trials, and the words that each has for its tail. */
  readonly pieces: number;
  readonly pitch: number;
  /** The trials in each run of the pilot, if that is to estimate where the tail ends. */
  readonly run?: number;
  /** The words of the tails that were written and read. */
  moved = 0;
  private readonly attempt: DeviceAttempt;

  /** With `storesAll`, every capacity is stored, and not only an estimated tail. */
  constructor(
    private readonly block: DeviceBlock,
    storesAll: boolean,
  ) {
    const { request, order } = block;
    const { count } = block.trials;
    this.size = statisticsSize(request);
    this.modes = request.eigenvalues ? modes(request.shape) : 0;
    this.ranks =
      order.kind === 'brackets'
        ? order.brackets.flat()
        : request.ranks.flatMap((rank) => (order.kind === 'values' ? [rank, rank] : [0, 0]));
    this.highest = Math.max(0, ...this.ranks);
    const isLong = layoutFor(request, block.family).closedForm && stackFor(request, block.family) === 1;
    this.pieces = Math.ceil(count / (isLong ? PIECE_TRIALS.long : PIECE_TRIALS.short));
    const run = Math.min(8, Math.floor((RUN_SHARE * count) / this.highest));
    const needsAll = storesAll || request.keepTrials || request.rates.length > 0;
    const hasTail = !needsAll && order.kind !== 'windows' && this.highest > 0;
    if (hasTail && run > 1 && count >= 4 * RUNS * run) this.run = run;
    this.pitch = tailRoom(Math.ceil(count / this.pieces), this.run) + 1;
    this.attempt = emptyAttempt(block);
  }

  /** The ranks, and then the bits of the rates. */
  ranksAndRates(): Int32Array {
    return Int32Array.of(...this.ranks, ...new Int32Array(Float32Array.from(this.block.request.rates).buffer));
  }

  /** The ends of each row's windows, if they are given. A row with fewer has empty ones after them. */
  bounds(): Float32Array {
    const { order } = this.block;
    if (order.kind !== 'windows') return new Float32Array(1);
    const ends = new Float32Array(order.ends.length * this.ranks.length);
    order.ends.forEach((own, row) => ends.set(own.flat(), row * this.ranks.length));
    return ends;
  }

  /** Takes a group's trials from its store, and from its spectra if they follow. */
  keep({ firstRow, rows, firstChannel, lanes, count }: DispatchGroup, floats: Float32Array): void {
    const { pieces, pitch, modes: order } = this;
    const { result } = this.attempt;
    const { request, family } = this.block;
    const channelOf = rowChannels(request);
    const { spectrumSize } = layoutFor(request, family);
    const spectra = floats.subarray(rows * pieces * pitch);
    for (let row = firstRow; row < firstRow + rows; row++) {
      for (let trial = 0, at = row * count; trial < count; trial++, at++) {
        result.trialCapacities[at] =
          floats[((row - firstRow) * pieces + (trial % pieces)) * pitch + Math.floor(trial / pieces)];
        for (
          let mode = 0, from = ((channelOf[row] - firstChannel) * lanes + trial) * spectrumSize;
          mode < order;
          mode++
        )
          result.trialEigenvalues[at * order + mode] = spectra[from + mode];
      }
    }
  }

  decode(floats: Float32Array, spilt: Float32Array): Decoded {
    const { size, attempt, modes: order } = this;
    const { result } = attempt;
    const { request } = this.block;
    const { count } = this.block.trials;
    const words = new Uint32Array(floats.buffer);
    const ranks = request.ranks.length;
    const rates = request.rates.length;
    const short: number[] = [];
    for (let row = 0, at = 0; row < request.snr.length; row++, at += size) {
      const doubtful = words[at + STATISTICS.doubtful];
      if (words[at + STATISTICS.count] !== count)
        wrongResults(`it reports ${words[at + STATISTICS.count]} of ${count} trials`);
      this.moved += words[at + STATISTICS.moved];
      const origin = floats[at + STATISTICS.origin];
      setFromSums(result, row, count - doubtful, origin, floats[at + STATISTICS.sum], floats[at + STATISTICS.squares]);
      result.min[row] = floats[at + STATISTICS.min];
      result.max[row] = floats[at + STATISTICS.max];
      attempt.auditedCapacities[row] = floats[at + STATISTICS.auditedTrial];
      for (let i = 0; i < ranks; i++) result.orderStatistics[row * ranks + i] = floats[at + size - 2 * (ranks - i)];
      for (let i = 0; i < rates; i++) result.below[row * rates + i] = words[at + size - 2 * ranks - rates + i];
      for (let mode = 0; mode < order; mode++)
        result.eigenvalues[row * order + mode] =
          floats[at + STATISTICS.modes + mode] + floats[at + STATISTICS.modes + order + mode] / count;
      if (order > 0) result.dof[row] = floats[at + STATISTICS.modes + 2 * order] / count;
      if (doubtful > MAX_DOUBTFUL * count || Number.isNaN(result.mean[row])) attempt.deferred.push(row);
      else if (words[at + STATISTICS.short]) short.push(row);
      else if (doubtful > 0 || this.block.order.kind !== 'values')
        this.open(row, floats.subarray(at + size - 2 * ranks, at + size), doubtful);
    }
    this.fill(spilt);
    for (const [row, trials] of attempt.doubtful)
      if (trials.sort((a, b) => a - b).length !== words[row * size + STATISTICS.doubtful])
        wrongResults('it lost some of its unsafe trials');
    return { attempt, short };
  }

  private open(row: number, ends: Float32Array, unsafe: number): void {
    const { windows, doubtful } = this.attempt;
    const { order } = this.block;
    const count = order.kind === 'windows' ? order.ends[row].length : ends.length / 2;
    windows[row] = times(count, (i) => ({
      low: ends[2 * i],
      high: ends[2 * i + 1],
      below: 0,
      atLow: 0,
      atHigh: 0,
      inside: [],
    }));
    if (unsafe > 0) doubtful.set(row, []);
  }

  private fill(spilt: Float32Array): void {
    const { windows, doubtful } = this.attempt;
    const words = new Uint32Array(spilt.buffer, spilt.byteOffset, spilt.length);
    const insides = new Map<RankWindow, number[]>();
    for (let at = 0; at < words.length; at += 2) {
      const row = words[at] & 0xffff;
      const kind = words[at] >>> 16;
      const window = windows[row]?.[kind >> 2];
      if (kind === SPILL.doubtful) doubtful.get(row)?.push(words[at + 1]);
      else if (window && (kind & 3) === SPILL.inside)
        (insides.get(window) ?? insides.set(window, []).get(window)!).push(spilt[at + 1]);
      else if (window) window[COUNTS[kind & 3]] = words[at + 1];
    }
    for (const [window, values] of insides) window.inside.push(new Float32Array(values));
  }
}

const COUNTS: Record<number, 'below' | 'atLow' | 'atHigh'> = {
  [SPILL.below]: 'below',
  [SPILL.atLow]: 'atLow',
  [SPILL.atHigh]: 'atHigh',
};
