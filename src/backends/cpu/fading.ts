// A thread's part of a fading job: capacities for one block of trials, reduced row by row.
import { type Precision } from '../../../kernels/language/vector.js';
import { MOST_DETERMINANTS } from '../../../kernels/simd/arena.js';
import { errorLimit } from '../../model/accuracy.js';
import { directWeight, scatterWeight } from '../../model/fading.js';
import { isLinear, type Job, SCHEME } from '../backend.js';
import { type Block, type BlockResult } from '../blocks.js';
import { directOf, FLOAT32_SNR_LIMIT, portGain, problemOf, sameGeometry, scatterOf } from '../job.js';
import { floats } from '../scratch.js';
import { type Determinant, Ladder, type Rung } from './ladder.js';
import { type Machine } from './machine.js';
import { Reducer } from './reducer.js';

/** Past this many values of the snr, one set of eigenvalues is cheaper than a determinant for each. */
const FEW_SNRS = 4;

/** The last block is kept, because the next one most often needs the same draws. */
let kept: { key: string; machine: Machine; ladder: Ladder } | undefined;

function ladderFor(machine: Machine, { job, first, count }: Block): Ladder {
  const [problem, trials] = [problemOf(job), { seed: job.seed, first, count }];
  const key = JSON.stringify([problem, trials]);
  if (kept?.key === key && kept.machine === machine) return kept.ladder;
  kept = undefined;
  return (kept = { key, machine, ladder: new Ladder(machine, problem, trials) }).ladder;
}

/** Each row's gain. One that float32 cannot serve gets 0, and is handed on. */
function gainsOf(snr: Float64Array, tx: number): Float64Array {
  const gains = floats(snr.length);
  for (let row = 0; row < snr.length; row++) gains[row] = snr[row] <= FLOAT32_SNR_LIMIT ? portGain(snr[row], tx) : 0;
  return gains;
}

class FadingBlock {
  private readonly job: Job;
  private readonly gains: Float64Array;
  private readonly reducer: Reducer;
  /** Rows of the present geometry that wait for a determinant, and the precision that they need. */
  private waiting: (Determinant & { row: number })[] = [];
  private precision: Precision = 32;

  constructor(
    private readonly ladder: Ladder,
    block: Block,
  ) {
    this.job = block.job;
    this.gains = gainsOf(block.job.snr, ladder.single.arena.tx);
    this.reducer = new Reducer(block, ladder.single, this.gains);
  }

  evaluate(): BlockResult {
    const { job } = this;
    for (let first = 0, end = 1; first < job.kFactor.length; first = end++) {
      while (end < job.kFactor.length && sameGeometry(job, first, end)) end++;
      this.evaluateGeometry(first, end);
    }
    return this.reducer.finish();
  }

  private evaluateGeometry(first: number, end: number): void {
    const { job } = this;
    const direct = directOf(job, first);
    const scatter = scatterOf(job, first);
    for (let channel = first; channel < end; channel++) {
      const b = scatterWeight(job.kFactor[channel]);
      const h = { direct, scatter, a: directWeight(job.kFactor[channel]), b };
      this.evaluateChannel(
        { h, limit: errorLimit(job.trials, b), job, channel },
        job.firstRow[channel],
        job.firstRow[channel + 1],
      );
    }
    this.flush();
  }

  private evaluateChannel(rung: Rung, first: number, end: number): void {
    const { job, ladder, reducer, gains } = this;
    const { tx, closedForm } = ladder.single.arena;
    let steepest = 0;
    let pours = false;
    for (let row = first; row < end; row++) {
      steepest = Math.max(steepest, gains[row] * (job.scheme[row] === SCHEME.waterfilling ? tx : 1));
      pours ||= job.scheme[row] === SCHEME.waterfilling;
    }
    if (isLinear(job.scheme[first])) {
      for (let row = first; row < end; row++) {
        reducer.redone(row, row + 1, ladder.linearReceiver(rung, gains[row], job.scheme[row]));
        reducer.fromPlane(row, 0);
      }
    } else if (pours || job.eigenvalues || (!closedForm && end - first > FEW_SNRS)) {
      reducer.redone(first, end, ladder.spectrum(rung, steepest));
      if (job.eigenvalues) reducer.eigenvalues(first, end);
      for (let row = first; row < end; row++) this.fromSpectrum(row);
    } else if (closedForm) {
      reducer.redone(first, end, ladder.invariants(rung, steepest));
      reducer.fromInvariants(first, end);
    } else {
      for (let row = first; row < end; row++) this.awaitDeterminant(rung, row);
    }
  }

  private fromSpectrum(row: number): void {
    const { job, ladder, reducer, gains } = this;
    ladder.single.fromEigenvalues(job.scheme[row] === SCHEME.equal ? 'equal' : 'waterfilling', gains[row]);
    reducer.fromPlane(row, 0);
    if (!job.eigenvalues) return;
    ladder.single.fromEigenvalues('freedom', gains[row]);
    reducer.freedom(row);
  }

  private awaitDeterminant({ h, limit }: Rung, row: number): void {
    const precision = this.ladder.precisionFor(this.gains[row], limit);
    if (!precision) return;
    if (precision !== this.precision || this.waiting.length === MOST_DETERMINANTS) this.flush();
    this.precision = precision;
    this.waiting.push({ h, gain: this.gains[row], row });
  }

  private flush(): void {
    if (this.waiting.length === 0) return;
    this.ladder.logDeterminants(this.waiting, this.precision);
    this.waiting.splice(0).forEach(({ row }, plane) => this.reducer.fromPlane(row, plane));
  }
}

export const evaluateFading = (machine: Machine, block: Block): BlockResult =>
  new FadingBlock(ladderFor(machine, block), block).evaluate();
