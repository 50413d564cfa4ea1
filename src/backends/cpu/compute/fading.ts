// A thread's part of a fading request: capacities for one block of trials, reduced row by row.
import { type Precision } from '../../../../kernels/language/vector.js';
import { MAX_DETERMINANTS } from '../../../../kernels/simd/arena.js';
import { errorLimit } from '../../../model/accuracy.js';
import { type FadingBlock, type BlockAttempt } from '../../blocks.js';
import { tracedRuns, type GeometryRun } from '../../channels.js';
import { scaleEigenvalues, spreadOf, type Strand, strandsOf, weightsOf, portGain } from '../../mixture.js';
import { modemAt, type FadingRequest, rowCount, SCHEME, isLinear } from '../../request.js';
import { type Machine } from '../machine/machine.js';
import { problemOf } from './engine.js';
import { type Determinant, type PrecisionFallback, type FadingChannel } from './precision-fallback.js';
import { Reducer } from './reducer.js';
import { type Workspace } from './workspace.js';

/** Past this many values of the snr, one set of eigenvalues is cheaper than a determinant for each. */
const FEW_SNRS = 4;

/** Of the rows of a channel with one scheme and modem, only so many of the highest snr have a part in the others' last bits. */
export const DECIDING_ROWS = FEW_SNRS + 1;

/** Above this linear snr, a product of two capacity factors can overflow float32. */
const FLOAT32_SNR_LIMIT = 1e15;

class BlockEvaluation {
  private readonly request: FadingRequest;
  private readonly strands: Strand[];
  /** Each row's gain. One that float32 cannot serve has 0, and is deferred. */
  private readonly gains: Float64Array;
  private readonly powers: Float64Array;
  private readonly reducer: Reducer;
  /** Rows of the present geometry that wait for a determinant, and the precision that they need. */
  private waiting: (Determinant & { row: number })[] = [];
  private precision: Precision = 32;

  constructor(
    private readonly machine: Machine,
    private readonly engines: PrecisionFallback,
    block: FadingBlock,
  ) {
    this.request = block.request;
    this.strands = strandsOf(block.request.shape);
    this.gains = new Float64Array(rowCount(block.request));
    this.powers = new Float64Array(rowCount(block.request));
    this.reducer = new Reducer(block, engines.single);
  }

  evaluate(): BlockAttempt {
    const { request, powers } = this;
    for (const run of tracedRuns(this.machine, request)) this.evaluateGeometry(run);
    const attempt = this.reducer.finish();
    if (!request.shape.shaded) return attempt;
    scaleEigenvalues(attempt.result.eigenvalues, powers);
    scaleEigenvalues(attempt.result.trialEigenvalues, powers);
    return attempt;
  }

  private evaluateGeometry({ matrix: direct, amplitude, scatter, first, end }: GeometryRun): void {
    const { request, strands } = this;
    const { weakest, swing } = spreadOf(strands, scatter);
    for (let channel = first; channel < end; channel++) {
      const { a, b, power } = weightsOf(request.kFactor[channel], amplitude);
      const faded = {
        h: { direct, scatter, strands, a, b },
        power,
        limit: errorLimit(request.trials.count, b * weakest),
        request,
        channel,
      };
      this.evaluateChannel(faded, request.firstRow[channel], request.firstRow[channel + 1], 1 + swing * b * b);
    }
    this.flush();
  }

  /** A trial's power may be `peak` times what the bound of a determinant assumes. */
  private evaluateChannel(faded: FadingChannel, first: number, end: number, peak: number): void {
    const { request, engines, reducer, gains } = this;
    const { tx, closedForm } = engines.single.arena;
    let steepest = 0;
    let byMode = request.eigenvalues;
    for (let row = first; row < end; row++) {
      const isWaterfilling = request.scheme[row] === SCHEME.waterfilling;
      this.powers[row] = faded.power;
      if (request.snr[row] <= FLOAT32_SNR_LIMIT) gains[row] = portGain(request.snr[row] * faded.power, tx);
      else reducer.defer(row);
      steepest = Math.max(steepest, this.usefulGain(row) * (isWaterfilling ? tx : 1));
      byMode ||= isWaterfilling || modemAt(request, row).ceiling < Infinity;
    }
    if (isLinear(request.scheme[first])) {
      for (let row = first; row < end; row++) {
        reducer.countRecomputed(row, row + 1, engines.linearReceiver(faded, gains[row], row));
        reducer.fromPlane(row, 0);
      }
    } else if (byMode || (!closedForm && end - first > FEW_SNRS)) {
      reducer.countRecomputed(first, end, engines.spectrum(faded, steepest));
      if (request.eigenvalues) reducer.eigenvalues(first, end);
      for (let row = first; row < end; row++) this.fromSpectrum(row);
    } else if (closedForm) {
      reducer.countRecomputed(first, end, engines.invariants(faded, steepest));
      for (let row = first; row < end; row++) reducer.setGain(row, this.usefulGain(row));
      reducer.fromInvariants(first, end);
    } else {
      for (let row = first; row < end; row++) this.awaitDeterminant(faded, row, peak);
    }
  }

  /** With ideal decoding, a gap acts as less power. */
  private usefulGain(row: number): number {
    return this.gains[row] / modemAt(this.request, row).gap;
  }

  private fromSpectrum(row: number): void {
    const { request, engines, reducer, gains } = this;
    if (request.modem) engines.single.setModem(modemAt(request, row));
    engines.single.fromEigenvalues(request.scheme[row] === SCHEME.equal ? 'equal' : 'waterfilling', gains[row]);
    reducer.fromPlane(row, 0);
    if (!request.eigenvalues) return;
    engines.single.fromEigenvalues('dof', gains[row]);
    reducer.dof(row);
  }

  private awaitDeterminant({ h, limit }: FadingChannel, row: number, peak: number): void {
    const gain = this.usefulGain(row);
    const precision = this.engines.precisionFor(gain * peak, limit);
    if (!precision) return this.reducer.defer(row);
    if (precision !== this.precision || this.waiting.length === MAX_DETERMINANTS) this.flush();
    this.precision = precision;
    this.waiting.push({ h, gain, row });
  }

  private flush(): void {
    if (this.waiting.length === 0) return;
    this.engines.logDeterminants(this.waiting, this.precision);
    this.waiting.splice(0).forEach(({ row }, plane) => this.reducer.fromPlane(row, plane));
  }
}

export function evaluateFading(workspace: Workspace, block: FadingBlock): BlockAttempt {
  const drawn = workspace.drawn(problemOf(block.request), block.trials);
  return new BlockEvaluation(workspace.machine, drawn, block).evaluate();
}
