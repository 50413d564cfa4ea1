// The least snr that meets a demand. It depends on the channel and not on the budget, so the rows of a channel share it.
import { MAX_CEILING } from '../../../../kernels/math/capacity.js';
import { INPUT_BYTES, COMMON } from '../../../../kernels/simd/arena.js';
import { requiredGain, DEMAND } from '../../../../kernels/simd/required-snr.js';
import { multiplesOf, hasByte } from '../../../base/arrays.js';
import { toDb, SNR_RANGE_DB } from '../../../model/budget.js';
import { txPorts, modes } from '../../../model/geometry.js';
import { type RequiredSnrRequest, modemAt, SCHEME, isLinear, rowCount, channelCount } from '../../request.js';
import { type Attempt, emptyResult } from '../../result.js';
import { rowsWhere, selectRows, placeRows } from '../../split.js';
import { type Machine } from '../machine/machine.js';
import { ARENAS, f64 } from '../machine/memory.js';
import { Engine, problemOf } from './engine.js';
import { Modes } from './modes.js';

/** Few enough demands to stay in the cache. */
const MAX_LANES = 1024;

/** Gathers demands in lanes, and solves them whenever those are full. All have one of the kernels' measures. */
class DemandLanes {
  private readonly engine: Engine;
  /** The numbers of a lane's record. */
  private readonly size: number;
  /** For each lane, the index of its answer in `result`. */
  private readonly answers: Int32Array;
  private count = 0;
  /** The streams that can carry anything, which bounds the slope of what is measured. */
  private readonly steepest: number;
  private readonly ports: number;

  constructor(
    machine: Machine,
    private readonly request: RequiredSnrRequest,
    private readonly measure: keyof typeof requiredGain,
    private readonly channel: Modes,
    private readonly result: Float64Array,
  ) {
    const { shape } = request;
    this.engine = new Engine(machine, problemOf(request), 64, ARENAS.spare, false, 1);
    this.size = DEMAND.eigenvalues + channel.eigenvalues.length + 1 + channel.shares.length;
    const vectors = Math.floor(INPUT_BYTES / this.size / machine.target.vectorBytes);
    this.answers = new Int32Array(Math.min(MAX_LANES, vectors * this.engine.lanes));
    this.ports = txPorts(shape);
    this.steepest = { equal: modes(shape), waterfilling: modes(shape), linear: this.ports, weakestSinr: 1 }[measure];
  }

  /** Adds a demand on the channel that was decomposed last. */
  add(row: number, target: number, answer: number): void {
    const { request, steepest } = this;
    const { eigenvalues, shares } = this.channel;
    const { lanes } = this.engine;
    const { gap, ceiling } = modemAt(request, row);
    const isSinr = this.measure === 'weakestSinr';
    if (!isSinr && target > steepest * Math.log2(ceiling)) {
      this.result[answer] = Infinity;
      return;
    }
    // No stream does better than the strongest mode, with its share of the whole power and nothing in its way.
    const needed = isSinr ? target : (gap * Math.expm1((target * Math.LN2) / steepest) * steepest) / this.ports;
    const start = this.startOf(this.count);
    f64[start + lanes * DEMAND.target] = isSinr ? Math.log2(target) : target;
    f64[start + lanes * DEMAND.start] = Math.log2(needed / eigenvalues[0]);
    f64[start + lanes * DEMAND.share] = 1 / gap;
    f64[start + lanes * DEMAND.ceiling] = Math.min(ceiling, MAX_CEILING[64]);
    f64[start + lanes * DEMAND.zeroForcing] = Number(request.scheme[row] === SCHEME.zf);
    let at = start + lanes * DEMAND.eigenvalues;
    for (let i = 0; i < eigenvalues.length; i++, at += lanes) f64[at] = eigenvalues[i];
    f64[at] = 0;
    for (let i = 0; i < shares.length; i++) f64[(at += lanes)] = shares[i];
    this.answers[this.count++] = answer;
    if (this.count === this.answers.length) this.solve();
  }

  solve(): void {
    const { engine, count, ports, steepest } = this;
    const { eigenvalues, streams, copies } = this.channel;
    if (count === 0) return;
    // The unused lanes of the last vector start past the limit, and so take no steps.
    for (let lane = count; lane % engine.lanes > 0; lane++)
      f64[this.startOf(lane) + engine.lanes * DEMAND.start] = Infinity;
    engine.resize(count);
    const recordBytes = 8 * engine.lanes * this.size;
    engine.call(requiredGain[this.measure], {
      recordBytes,
      modes: eigenvalues.length,
      streams,
      copies,
      steepest,
      ports,
    });
    for (let lane = 0; lane < count; lane++) {
      const db = toDb(ports) + toDb(2) * f64[this.startOf(lane) + engine.lanes * DEMAND.gain];
      this.result[this.answers[lane]] = db > SNR_RANGE_DB.most ? Infinity : Math.max(db, SNR_RANGE_DB.least);
    }
    this.count = 0;
  }

  /** Where a lane's record starts in `f64`. Its numbers lie a vector apart. */
  private startOf(lane: number): number {
    const inVector = lane % this.engine.lanes;
    return COMMON.demands / 8 + (lane - inVector) * this.size + inVector;
  }
}

/** A radio's modes are allowed only with a linear receiver, or with one port, where all schemes are the same. */
function measureOf({ measure, scheme }: RequiredSnrRequest, row: number): keyof typeof requiredGain {
  if (measure === 'weakestSinr') return measure;
  if (isLinear(scheme[row])) return 'linear';
  return scheme[row] === SCHEME.equal ? 'equal' : 'waterfilling';
}

const asksTheSame = ({ scheme, modem, targets }: RequiredSnrRequest, a: number, b: number): boolean =>
  scheme[a] === scheme[b] &&
  (!modem || (modem.gap[a] === modem.gap[b] && modem.ceiling[a] === modem.ceiling[b])) &&
  targets.every((target) => target[a] === target[b]);

/** For each row, the first of its channel that asks the same. Rows often differ only in their budget. */
function firstAlike(request: RequiredSnrRequest): Int32Array {
  const { firstRow, targets } = request;
  const firsts = multiplesOf(1, rowCount(request));
  for (let channel = 0; channel < channelCount(request); channel++) {
    if (firstRow[channel + 1] - firstRow[channel] === 1) continue;
    const byTarget = new Map<number, number[]>();
    for (let row = firstRow[channel]; row < firstRow[channel + 1]; row++) {
      const earlier = byTarget.get(targets[0][row]) ?? [];
      firsts[row] = earlier.find((other) => asksTheSame(request, row, other)) ?? row;
      if (firsts[row] === row) byTarget.set(targets[0][row], [row, ...earlier]);
    }
  }
  return firsts;
}

/** Writes the required snrs of the rows, which all have one measure. */
function solveRows(machine: Machine, request: RequiredSnrRequest, requiredSnr: Float64Array): void {
  const { firstRow, targets } = request;
  const width = targets.length;
  const measure = measureOf(request, 0);
  const firsts = firstAlike(request);
  const decomposition = new Modes(machine, request, measure === 'linear' || measure === 'weakestSinr');
  const lanes = new DemandLanes(machine, request, measure, decomposition, requiredSnr);
  for (let channel = 0; channel < channelCount(request); channel++) {
    decomposition.decompose(channel);
    for (let row = firstRow[channel]; row < firstRow[channel + 1]; row++)
      for (let i = 0; firsts[row] === row && i < width; i++) lanes.add(row, targets[i][row], row * width + i);
  }
  lanes.solve();
  for (let row = 0; row < firsts.length; row++)
    for (let i = 0; i < width; i++) requiredSnr[row * width + i] = requiredSnr[firsts[row] * width + i];
}

export function evaluateRequiredSnr(machine: Machine, request: RequiredSnrRequest): Attempt<'requiredSnr'> {
  const result = emptyResult(request, 'cpu');
  for (const scheme of Object.values(SCHEME).filter((code) => hasByte(request.scheme, code))) {
    const rows = rowsWhere(request, (row) => request.scheme[row] === scheme);
    const own = selectRows(request, rows);
    const part = emptyResult(own, 'cpu');
    solveRows(machine, own, part.requiredSnr);
    placeRows(result, part, rows);
  }
  return { result, deferred: [] };
}
