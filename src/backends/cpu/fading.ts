// A thread's part of a fading job: capacities for one block of trials, reduced row by row.
import { type Precision } from '../../../kernels/language/vector.js';
import { MOST_DETERMINANTS } from '../../../kernels/simd/arena.js';
import { errorLimit } from '../../model/accuracy.js';
import { isLinear, type Job, SCHEME } from '../backend.js';
import { type Block, type BlockResult } from '../blocks.js';
import { FLOAT32_SNR_LIMIT, geometryRuns, modemAt, portGain, problemOf } from '../job.js';
import { scaleEigenvalues, scatterOf, spreadOf, type Strand, strandsOf, Tracer, weightsOf } from '../mixture.js';
import { type Determinant, Ladder, type FadingChannel } from './ladder.js';
import { type Machine } from './machine.js';
import { Reducer } from './reducer.js';

/** Past this many values of the snr, one set of eigenvalues is cheaper than a determinant for each. */
const FEW_SNRS = 4;

/** The last block is held, because the next one most often needs the same draws. */
let last: { key: string; machine: Machine; ladder: Ladder } | undefined;

function ladderFor(machine: Machine, { job, first, count }: Block): Ladder {
  const problem = problemOf(job);
  const trials = { seed: job.seed, first, count };
  const key = JSON.stringify([problem, trials]);
  if (last?.key === key && last.machine === machine) return last.ladder;
  // If drawing fails, the arena no longer holds what the last ladder left.
  last = undefined;
  last = { key, machine, ladder: new Ladder(machine, problem, trials) };
  return last.ladder;
}

class FadingBlock {
  private readonly job: Job;
  private readonly tracer: Tracer;
  private readonly strands: Strand[];
  /** For each row. One that float32 cannot serve has a gain of 0, and is handed on. */
  private readonly gains: Float64Array;
  private readonly powers: Float64Array;
  private readonly reducer: Reducer;
  /** Rows of the present geometry that wait for a determinant, and the precision that they need. */
  private waiting: (Determinant & { row: number })[] = [];
  private precision: Precision = 32;

  constructor(
    private readonly ladder: Ladder,
    block: Block,
  ) {
    const job = (this.job = block.job);
    this.tracer = new Tracer(job);
    this.strands = strandsOf(job.shape);
    this.gains = new Float64Array(job.snr.length);
    this.powers = new Float64Array(job.snr.length);
    this.reducer = new Reducer(block, ladder.single);
  }

  evaluate(): BlockResult {
    const starts = geometryRuns(this.job);
    for (let i = 1; i < starts.length; i++) this.evaluateGeometry(starts[i - 1], starts[i]);
    const result = this.reducer.finish();
    if (this.job.shape.shaded) scaleEigenvalues(result.outcome, this.powers);
    return result;
  }

  private evaluateGeometry(first: number, end: number): void {
    const { job, tracer, strands } = this;
    const amplitude = tracer.trace(first);
    const direct = tracer.direct.slice();
    const scatter = scatterOf(job.shape, tracer.geometry);
    const { weakest, swing } = spreadOf(strands, scatter);
    for (let channel = first; channel < end; channel++) {
      const { a, b, power } = weightsOf(job.kFactor[channel], amplitude);
      const faded = {
        h: { direct, scatter, strands, a, b },
        power,
        limit: errorLimit(job.trials, b * weakest),
        job,
        channel,
      };
      this.evaluateChannel(faded, job.firstRow[channel], job.firstRow[channel + 1], 1 + swing * b * b);
    }
    this.flush();
  }

  /** A trial's power may be `peak` times what the bound of a determinant assumes. */
  private evaluateChannel(faded: FadingChannel, first: number, end: number, peak: number): void {
    const { job, ladder, reducer, gains } = this;
    const { tx, closedForm } = ladder.single.arena;
    let steepest = 0;
    let byMode = job.eigenvalues;
    for (let row = first; row < end; row++) {
      const pours = job.scheme[row] === SCHEME.waterfilling;
      this.powers[row] = faded.power;
      gains[row] = job.snr[row] <= FLOAT32_SNR_LIMIT ? portGain(job.snr[row] * faded.power, tx) : 0;
      steepest = Math.max(steepest, this.usefulGain(row) * (pours ? tx : 1));
      byMode ||= pours || modemAt(job, row).ceiling < Infinity;
    }
    if (isLinear(job.scheme[first])) {
      for (let row = first; row < end; row++) {
        reducer.redone(row, row + 1, ladder.linearReceiver(faded, gains[row], row));
        reducer.fromPlane(row, 0);
      }
    } else if (byMode || (!closedForm && end - first > FEW_SNRS)) {
      reducer.redone(first, end, ladder.spectrum(faded, steepest));
      if (job.eigenvalues) reducer.eigenvalues(first, end);
      for (let row = first; row < end; row++) this.fromSpectrum(row);
    } else if (closedForm) {
      reducer.redone(first, end, ladder.invariants(faded, steepest));
      for (let row = first; row < end; row++) reducer.setGain(row, this.usefulGain(row));
      reducer.fromInvariants(first, end);
    } else {
      for (let row = first; row < end; row++) this.awaitDeterminant(faded, row, peak);
    }
  }

  /** With ideal decoding, a gap acts as less power. */
  private usefulGain(row: number): number {
    return this.gains[row] / modemAt(this.job, row).gap;
  }

  private fromSpectrum(row: number): void {
    const { job, ladder, reducer, gains } = this;
    if (job.modem) ladder.single.setModem(modemAt(job, row));
    ladder.single.fromEigenvalues(job.scheme[row] === SCHEME.equal ? 'equal' : 'waterfilling', gains[row]);
    reducer.fromPlane(row, 0);
    if (!job.eigenvalues) return;
    ladder.single.fromEigenvalues('freedom', gains[row]);
    reducer.freedom(row);
  }

  private awaitDeterminant({ h, limit }: FadingChannel, row: number, peak: number): void {
    const gain = this.usefulGain(row);
    const precision = this.ladder.precisionFor(gain * peak, limit);
    if (!precision) return;
    if (precision !== this.precision || this.waiting.length === MOST_DETERMINANTS) this.flush();
    this.precision = precision;
    this.waiting.push({ h, gain, row });
  }

  private flush(): void {
    if (this.waiting.length === 0) return;
    this.ladder.logDeterminants(this.waiting, this.precision);
    this.waiting.splice(0).forEach(({ row }, plane) => this.reducer.fromPlane(row, plane));
  }
}

export const evaluateFading = (machine: Machine, block: Block): BlockResult =>
  new FadingBlock(ladderFor(machine, block), block).evaluate();
