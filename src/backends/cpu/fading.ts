// A thread's part of a fading job: capacities for one block of trials, reduced row by row.
import { type Precision } from '../../../kernels/language/vector.js';
import { MOST_DETERMINANTS } from '../../../kernels/simd/arena.js';
import { errorLimit } from '../../model/accuracy.js';
import { directWeight, scatterWeight } from '../../model/fading.js';
import { isLinear, type Job, SCHEME } from '../backend.js';
import { type Block, type BlockResult } from '../blocks.js';
import { directOf, FLOAT32_SNR_LIMIT, portGain, problemOf, sameGeometry, scatterOf } from '../job.js';
import { Channel } from '../reference/channel.js';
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

class FadingBlock {
  readonly reducer: Reducer;
  /** Rows of the present geometry that wait for a determinant. */
  private waiting: Record<Precision, (Determinant & { row: number })[]> = { 32: [], 64: [] };

  constructor(
    private readonly job: Job,
    private readonly ladder: Ladder,
    block: Block,
  ) {
    this.reducer = new Reducer(block, ladder.single);
  }

  evaluate(): void {
    const { job } = this;
    let [direct, scatter] = [directOf(job, 0), scatterOf(job, 0)];
    for (let channel = 0; channel < job.kFactor.length; channel++) {
      if (channel > 0 && !sameGeometry(job, channel - 1, channel)) {
        this.flush();
        [direct, scatter] = [directOf(job, channel), scatterOf(job, channel)];
      }
      const k = job.kFactor[channel];
      let reference: Channel | undefined;
      const rung: Rung = {
        h: { direct, scatter, a: directWeight(k), b: scatterWeight(k) },
        limit: errorLimit(job.trials, scatterWeight(k)),
        exact: (trial) => (reference ??= new Channel(job, channel)).trial(trial),
      };
      this.evaluateChannel(rung, job.firstRow[channel], job.firstRow[channel + 1]);
    }
    this.flush();
  }

  private evaluateChannel(rung: Rung, first: number, end: number): void {
    const { job, ladder, reducer } = this;
    const { tx, closedForm } = ladder.single.arena;
    let [steepest, pours] = [0, false];
    for (let row = first; row < end; row++) {
      const own = job.scheme[row] === SCHEME.waterfilling;
      if (job.snr[row] <= FLOAT32_SNR_LIMIT) steepest = Math.max(steepest, portGain(job.snr[row], own ? 1 : tx));
      pours ||= own;
    }
    const eachRow = (body: (row: number, gain: number) => void): void => {
      for (let row = first; row < end; row++)
        if (job.snr[row] <= FLOAT32_SNR_LIMIT) body(row, portGain(job.snr[row], tx));
    };

    if (isLinear(job.scheme[first])) {
      eachRow((row, gain) => {
        reducer.redone(row, row + 1, ladder.linearReceiver(rung, gain, job.scheme[row]));
        reducer.fromPlanes([row]);
      });
    } else if (pours || job.eigenvalues || (!closedForm && end - first > FEW_SNRS)) {
      reducer.redone(first, end, ladder.spectrum(rung, steepest));
      if (job.eigenvalues) reducer.eigenvalues(first, end);
      eachRow((row, gain) => this.fromSpectrum(row, gain));
    } else if (closedForm) {
      reducer.redone(first, end, ladder.invariants(rung, steepest));
      reducer.fromInvariants(first, end);
    } else {
      eachRow((row, gain) => this.awaitDeterminant(rung, row, gain));
    }
    for (let row = first; row < end; row++) if (job.snr[row] > FLOAT32_SNR_LIMIT) reducer.giveUp(row);
  }

  private fromSpectrum(row: number, gain: number): void {
    const { job, ladder, reducer } = this;
    ladder.single.fromEigenvalues(job.scheme[row] === SCHEME.equal ? 'equal' : 'waterfilling', gain);
    reducer.fromPlanes([row]);
    if (!job.eigenvalues) return;
    ladder.single.fromEigenvalues('freedom', gain);
    reducer.freedom(row);
  }

  private awaitDeterminant({ h, limit }: Rung, row: number, gain: number): void {
    const precision = this.ladder.precisionFor(gain, limit);
    if (!precision) this.reducer.giveUp(row);
    else if (this.waiting[precision].push({ h, gain, row }) === MOST_DETERMINANTS) this.flush();
  }

  private flush(): void {
    for (const precision of [32, 64] as const) {
      const rows = this.waiting[precision];
      if (rows.length === 0) continue;
      this.ladder.logDeterminants(rows, precision);
      this.reducer.fromPlanes(rows.map(({ row }) => row));
      this.waiting[precision] = [];
    }
  }
}

export function evaluateFading(machine: Machine, block: Block): BlockResult {
  const work = new FadingBlock(block.job, ladderFor(machine, block), block);
  work.evaluate();
  return work.reducer.result;
}
