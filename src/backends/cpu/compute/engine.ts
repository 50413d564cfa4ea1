// Drives the SIMD kernels for one size of channel, in one precision, on one block of trials.

import { type Precision } from '../../../../kernels/language/vector.js';
import { MAX_CEILING } from '../../../../kernels/math/capacity.js';
import { eigenvalueNoise } from '../../../../kernels/math/rounding.js';
import { type Arena, arenaOf, HEADER, type Problem, TRIAL_STEP } from '../../../../kernels/simd/arena.js';
import { fromEigenvalues } from '../../../../kernels/simd/capacity.js';
import { logDeterminants } from '../../../../kernels/simd/cholesky.js';
import { invariants, twoEigenvalues } from '../../../../kernels/simd/closed-form.js';
import { correlate, draws, scatter } from '../../../../kernels/simd/draws.js';
import { gram, type Mixed } from '../../../../kernels/simd/gram.js';
import { argumentAt, type Kernel, MAX_WAYS } from '../../../../kernels/simd/kernel.js';
import { qr } from '../../../../kernels/simd/qr.js';
import { linearReceiver, wideReceiver } from '../../../../kernels/simd/receivers.js';
import { tridiagonal } from '../../../../kernels/simd/tridiagonal.js';
import { rxPorts, txPorts } from '../../../model/geometry.js';
import { sameScatter, type Scatter, type Strand } from '../../mixture.js';
import { type Channels, hasReceivers, isLinear, isFading, SCHEME, type Modem } from '../../request.js';
import { type Code, type Machine } from '../machine/machine.js';
import { f32, f64, i32 } from '../machine/memory.js';
import { placeGram, placeMatrix } from './matrices.js';

/** H = a·direct + b·scatter. A `direct` that is the same array as last time is taken to be unchanged. */
export interface Mixture {
  direct: Float64Array;
  scatter: Scatter;
  strands: Strand[];
  a: number;
  b: number;
}

/** One gain for every lane, or else what the `gains` plane holds. */
export type Gain = number | 'lanes';

type Planes = 'gains' | 'capacities' | 'metric' | 'invariants' | 'eigenvalues';
type Arguments<Name extends string> = Record<NoInfer<Name>, number>;

const [COUNT, VECTORS, GAIN_MASK] = (['count', 'vectors', 'gainMask'] as const).map((name) => HEADER.indexOf(name));

/** Every row of the request has a linear receiver, or none has. */
export const problemOf = (request: Channels): Problem => ({
  rx: rxPorts(request.shape),
  tx: txPorts(request.shape),
  linear: hasReceivers(request) && isLinear(request.scheme[0]),
  shaped: isFading(request) && (request.shape.polarizations > 1 || request.shape.correlated),
  modem: hasReceivers(request) && request.modem !== undefined,
});

export class Engine {
  readonly arena: Arena;
  readonly numbers: Float32Array | Float64Array;
  /** The lanes of one vector. */
  readonly lanes: number;
  count = 0;
  private readonly header: Int32Array;
  private readonly width: number;
  private readonly roundoff: number;
  private readonly code = new Map<Kernel, Code>();
  /** What the arena holds now, so that it is not computed again. */
  private held: { direct?: Float64Array; scatter?: Scatter; drawGram?: boolean; sumGram?: boolean } = {};

  /**
   * With `reused`, the draws will meet many channels, which repays the shared form of the Gram matrix. It has room for
   * `most` trials, or for a block.
   */
  constructor(
    private readonly machine: Machine,
    private readonly problem: Problem,
    private readonly precision: Precision,
    private readonly start: number,
    private readonly reused: boolean,
    most: number,
  ) {
    this.arena = arenaOf(problem, precision, start, most);
    this.header = Int32Array.from(HEADER, (name) => this.arena[name]);
    this.numbers = precision === 32 ? f32 : f64;
    this.width = precision / 8;
    this.lanes = machine.target.vectorBytes / this.width;
    this.roundoff = eigenvalueNoise(precision === 32 ? 2 ** -24 : 2 ** -53, this.arena.length);
  }

  address(region: Planes, plane = 0): number {
    return this.arena[region] + plane * this.arena.planeBytes;
  }

  plane(region: Planes, plane = 0): Float32Array | Float64Array {
    const start = this.address(region, plane) / this.width;
    return this.numbers.subarray(start, start + this.count);
  }

  /** Takes the arena for `count` trials. Another engine may have used it. */
  resize(count: number): void {
    const { arena, width } = this;
    const header = this.start / 4;
    i32.set(this.header, header);
    i32[header + COUNT] = this.count = count;
    i32[header + VECTORS] = Math.ceil(count / this.lanes);
    this.held = {};
    // A weight of 0 does not cancel a NaN.
    this.numbers.fill(0, arena.direct / width, arena.weights / width);
  }

  /** Draws `count` trials, whose numbers `list` writes into the array that it is given. */
  draw(seed: number, count: number, list: (trials: Int32Array) => void): void {
    this.resize(count);
    const end = this.arena.trials / 4 + count;
    list(i32.subarray(end - count, end));
    i32.fill(i32[end - 1], end, end + TRIAL_STEP);
    this.call(draws, { seed });
  }

  /** Gives each lane the matrix that the lane with its index in `sources` has now. No source lies further on than its lane. */
  spreadMatrices(sources: Int32Array): void {
    const { lanes, numbers, arena } = this;
    const size = 2 * arena.rx * arena.tx;
    this.resize(sources.length);
    for (let lane = sources.length - 1; sources[lane] < lane; lane--) {
      const from = this.matrixStart(sources[lane]);
      const to = this.matrixStart(lane);
      for (let i = 0; i < size * lanes; i += lanes) numbers[to + i] = numbers[from + i];
    }
  }

  /** The matrix of each lane in turn, as (re, im) pairs, row by row. */
  readMatrices(): Float64Array {
    const { lanes, numbers, count } = this;
    const { rx, tx, rowStep, colStep } = this.arena;
    const matrices = new Float64Array(2 * rx * tx * count);
    for (let lane = 0, to = 0; lane < count; lane++) {
      const start = this.matrixStart(lane);
      for (let r = 0; r < rx; r++) {
        for (let t = 0; t < tx; t++) {
          const from = start + 2 * lanes * (r * rowStep + t * colStep);
          matrices[to++] = numbers[from];
          matrices[to++] = numbers[from + lanes];
        }
      }
    }
    return matrices;
  }

  /** Fills the `eigenvalues` planes. Like the next two, it returns the lanes that may be over the limit at this gain. */
  spectrum(h: Mixture, gain: Gain, limit: number): number[] {
    this.hold(h, gain);
    if (this.arena.closedForm) return this.unsafeLanes(this.call(twoEigenvalues, { a: h.a, b: h.b, limit }));
    this.call(tridiagonal, this.mixed(h));
    return this.unsafeLanes(this.call(qr, { roundoff: this.roundoff, limit }));
  }

  invariants(h: Mixture, gain: number, limit: number): number[] {
    this.hold(h, gain);
    return this.unsafeLanes(this.call(invariants, { a: h.a, b: h.b, limit }));
  }

  /** Fills the first plane of `capacities`. */
  linearReceiver(h: Mixture, gain: Gain, scheme: number, limit: number): number[] {
    this.hold(h, gain);
    // Zero forcing's shift errs the same way in every trial, so it cannot have the limit of errors that average out.
    const common = { ...this.mixed(h), roundoff: this.roundoff, limit: Math.min(limit, 0.0015) };
    return this.unsafeLanes(
      this.arena.byColumns
        ? this.call(linearReceiver, { ...common, zeroForcing: Number(scheme === SCHEME.zf) })
        : this.call(wideReceiver, { ...common, a: h.a, b: h.b }),
    );
  }

  /** Fills a plane of `capacities` for each row. They must have one geometry. */
  logDeterminants(rows: { h: Mixture; gain: number }[]): void {
    this.hold(rows[0].h, 0);
    this.formDrawGram();
    this.numbers.set(
      rows.flatMap(({ h: { a, b }, gain }) => [gain * a * (a - b), gain * a * b, gain * b * (b - a)]),
      this.arena.weights / this.width,
    );
    this.call(logDeterminants, { rows: rows.length });
  }

  /** Fills the first plane of `capacities`, or `metric`, from the eigenvalues. */
  fromEigenvalues(what: keyof typeof fromEigenvalues, gain: Gain): void {
    this.setGain(gain);
    this.call(fromEigenvalues[what], {});
  }

  call<Ints extends string, Reals extends string>(
    source: Kernel<Ints, Reals>,
    values: Arguments<Ints | Reals>,
  ): number {
    const { ints, reals } = source;
    const { start, width } = this;
    for (let i = 0; i < ints.length; i++) i32[(start + argumentAt(i)) / 4] = values[ints[i]];
    for (let i = 0; i < reals.length; i++)
      this.numbers[(start + argumentAt(ints.length + i)) / width] = values[reals[i]];
    let code = this.code.get(source as Kernel);
    if (!code)
      this.code.set(source as Kernel, (code = this.machine.codeFor(source as Kernel, this.arena, this.precision)));
    return code(start);
  }

  /** Sets the modem for the calls that follow, in one lane or in all. */
  setModem({ gap, ceiling }: Modem, lane?: number): void {
    const [from, count] = lane === undefined ? [0, MAX_WAYS * this.lanes] : [lane, 1];
    const shares = this.address('gains', 1) / this.width + from;
    const ceilings = this.address('gains', 2) / this.width + from;
    for (let i = 0; this.problem.modem && i < count; i++) {
      this.numbers[shares + i] = 1 / gap;
      this.numbers[ceilings + i] = Math.min(ceiling, MAX_CEILING[this.precision]);
    }
  }

  /** Where a lane's matrix starts in `numbers`. Its numbers lie a vector apart. */
  private matrixStart(lane: number): number {
    const { lanes, arena } = this;
    return arena.scatter / this.width + (lane - (lane % lanes)) * 2 * arena.rx * arena.tx + (lane % lanes);
  }

  private setGain(gain: Gain): void {
    i32[this.start / 4 + GAIN_MASK] = gain === 'lanes' ? -1 : 0;
    if (gain !== 'lanes')
      this.numbers.fill(gain, this.arena.gains / this.width, this.arena.gains / this.width + MAX_WAYS * this.lanes);
  }

  private hold({ direct, scatter: transform, strands }: Mixture, gain: Gain): void {
    this.setGain(gain);
    if (this.problem.shaped && !sameScatter(transform, this.held.scatter)) {
      this.call(scatter, transform);
      for (const { end, step, length } of strands) {
        const rho = transform[end];
        const stride = step * (end === 'rx' ? this.arena.rowStep : this.arena.colStep);
        if (rho > 0) this.call(correlate, { stride, length, rho, rest: Math.sqrt(1 - rho * rho) });
      }
      this.held = { direct: this.held.direct, scatter: transform };
    }
    if (direct === this.held.direct) return;
    placeMatrix(direct, this.arena, this.numbers, this.arena.direct / this.width);
    if (this.reused && !this.arena.closedForm)
      placeGram(direct, this.arena, this.numbers, this.arena.directGram / this.width);
    this.held.direct = direct;
    this.held.sumGram = false;
  }

  private formDrawGram(): void {
    if (!this.held.drawGram) this.call(gram, { destination: this.arena.drawGram, a: 0, b: 1 });
    this.held.drawGram = true;
  }

  /** Computes the products that are missing. Returns the arguments with which a kernel forms H·Hᴴ from them. */
  private mixed({ a, b }: Mixture): Record<keyof Mixed | 'drawGram', number> {
    const { sumGram, drawGram } = this.arena;
    if (!this.reused) {
      this.call(gram, { destination: sumGram, a, b });
      return { drawGram: sumGram, ofDirect: 0, ofSum: 1, ofDraws: 0 };
    }
    if (!this.held.sumGram) this.call(gram, { destination: sumGram, a: 1, b: 1 });
    this.held.sumGram = true;
    this.formDrawGram();
    return { drawGram, ofDirect: a * (a - b), ofSum: a * b, ofDraws: b * (b - a) };
  }

  private unsafeLanes(end: number): number[] {
    const unsafe: number[] = [];
    for (let at = this.arena.unsafe / 4; at < end / 4; at += 2) {
      for (let bit = 0, lane = i32[at] * this.lanes; bit < this.lanes && lane < this.count; bit++, lane++)
        if (!((i32[at + 1] >> bit) & 1)) unsafe.push(lane);
    }
    return unsafe;
  }
}
