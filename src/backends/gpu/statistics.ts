// Reads what kernels/gpu/statistics.ts and order-statistics.ts leave of one block.
import { MOST_DOUBTFUL, SPILL } from '../../../kernels/gpu/order-statistics.js';
import { piecesOf, STATISTICS } from '../../../kernels/gpu/statistics.js';
import { times } from '../../../kernels/language/builder.js';
import { modes } from '../../model/geometry.js';
import { outageRank, standardDeviation } from '../../model/statistics.js';
import { type Job, type Outcome } from '../backend.js';
import { bracketRanks } from '../blocks.js';
import { emptyOutcome, rowChannels } from '../job.js';
import { type OutageWindow } from '../windows.js';
import { type Answer, type BlockRequest, layoutFor, wrongResults } from './protocol.js';
import { type Group } from './stages.js';

export interface Decoded extends Answer {
  /** Rows whose tail was cut too low, and which must be computed again. */
  short: number[];
}

export const statisticsSize = ({ eigenvalues, shape, outage }: Job): number =>
  STATISTICS.modes + (eigenvalues ? 2 * modes(shape) + 1 : 0) + 2 * outage.length;

export class StatisticsReader {
  readonly size: number;
  readonly modes: number;
  /** A lower and an upper rank for each outage. */
  readonly ranks: number[];
  readonly highest: number;
  readonly pieces: number;
  readonly pitch: number;
  /** The words of the tails that were written and read. */
  moved = 0;
  private readonly outcome: Outcome;

  constructor(private readonly request: BlockRequest) {
    const { job, count, outages } = request;
    this.size = statisticsSize(job);
    this.modes = job.eigenvalues ? modes(job.shape) : 0;
    this.ranks = job.outage.flatMap((q) =>
      outages.kind === 'brackets'
        ? bracketRanks(q, count, outages.standardErrors)
        : [outageRank(q, count), outageRank(q, count)],
    );
    this.highest = Math.max(0, ...this.ranks);
    this.pieces = piecesOf(count);
    this.pitch = Math.ceil(count / this.pieces);
    this.outcome = emptyOutcome({ ...job, trials: count }, 'gpu');
  }

  /** The ends of each row's windows, if they are given. A row with fewer has empty ones after them. */
  bounds(): Float32Array {
    const { outages } = this.request;
    if (outages.kind !== 'windows') return new Float32Array(1);
    const ends = new Float32Array(outages.intervals.length * this.ranks.length);
    outages.intervals.forEach((own, row) => ends.set(own.flat(), row * this.ranks.length));
    return ends;
  }

  /** Takes a group's trials from its store, and from its spectra if they follow. */
  keep({ firstRow, rows, firstChannel, lanes, count }: Group, floats: Float32Array): void {
    const {
      pieces,
      pitch,
      modes: order,
      outcome,
      request: { job, family },
    } = this;
    const channelOf = rowChannels(job);
    const { spectrumSize } = layoutFor(job, family);
    const spectra = floats.subarray(rows * pieces * pitch);
    for (let row = firstRow; row < firstRow + rows; row++) {
      for (let trial = 0, at = row * count; trial < count; trial++, at++) {
        outcome.trialCapacities[at] =
          floats[((row - firstRow) * pieces + (trial % pieces)) * pitch + Math.floor(trial / pieces)];
        for (
          let mode = 0, from = ((channelOf[row] - firstChannel) * lanes + trial) * spectrumSize;
          mode < order;
          mode++
        )
          outcome.trialEigenvalues[at * order + mode] = spectra[from + mode];
      }
    }
  }

  decode(floats: Float32Array, spilt: Float32Array): Decoded {
    const {
      size,
      outcome,
      modes: order,
      request: { job, count },
    } = this;
    const words = new Uint32Array(floats.buffer);
    const outages = job.outage.length;
    const decoded: Decoded = {
      outcome,
      windows: [],
      auditedCapacities: new Float32Array(job.snr.length),
      doubtful: new Map(),
      short: [],
    };
    for (let row = 0, at = 0; row < job.snr.length; row++, at += size) {
      const doubtful = words[at + STATISTICS.doubtful];
      if (words[at + STATISTICS.count] !== count)
        wrongResults(`it reports ${words[at + STATISTICS.count]} of ${count} trials`);
      this.moved += words[at + STATISTICS.moved];
      const served = doubtful <= MOST_DOUBTFUL * count;
      outcome.capacity[row] = served
        ? floats[at + STATISTICS.origin] + floats[at + STATISTICS.sum] / (count - doubtful)
        : NaN;
      outcome.std[row] = standardDeviation(
        floats[at + STATISTICS.sum],
        floats[at + STATISTICS.squares],
        count - doubtful,
      );
      outcome.min[row] = floats[at + STATISTICS.min];
      outcome.max[row] = floats[at + STATISTICS.max];
      decoded.auditedCapacities[row] = floats[at + STATISTICS.auditedTrial];
      for (let i = 0; i < outages; i++) outcome.outage[row * outages + i] = floats[at + size - 2 * (outages - i)];
      for (let mode = 0; mode < order; mode++)
        outcome.eigenvalues[row * order + mode] =
          floats[at + STATISTICS.modes + mode] + floats[at + STATISTICS.modes + order + mode] / count;
      if (order > 0) outcome.dof[row] = floats[at + STATISTICS.modes + 2 * order] / count;
      if (!served) continue;
      if (words[at + STATISTICS.short]) decoded.short.push(row);
      else if (doubtful > 0 || this.request.outages.kind !== 'capacities')
        this.open(decoded, row, floats.subarray(at + size - 2 * outages, at + size), doubtful);
    }
    this.fill(decoded, spilt);
    for (const [row, trials] of decoded.doubtful)
      if (trials.sort((a, b) => a - b).length !== words[row * size + STATISTICS.doubtful])
        wrongResults('it lost some of its unsafe trials');
    return decoded;
  }

  private open({ windows, doubtful }: Decoded, row: number, ends: Float32Array, unsafe: number): void {
    const { outages } = this.request;
    const count = outages.kind === 'windows' ? outages.intervals[row].length : ends.length / 2;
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

  private fill({ windows, doubtful }: Decoded, spilt: Float32Array): void {
    const words = new Uint32Array(spilt.buffer, spilt.byteOffset, spilt.length);
    const insides = new Map<OutageWindow, number[]>();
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
