// One block of trials of fading channels: in float32 wherever that keeps the accuracy promise, in float64 for the
// rest, and by the reference for what is still unsafe. Results always land in the float32 planes.
import { type Precision } from '../../../../kernels/language/vector.js';
import { logDeterminantError } from '../../../../kernels/math/rounding.js';
import { type Problem } from '../../../../kernels/simd/arena.js';
import { multiplesOf } from '../../../base/arrays.js';
import { type Realization, ReferenceChannel } from '../../reference/channel.js';
import { type FadingRequest, type Trials, modemAt } from '../../request.js';
import { type Machine } from '../machine/machine.js';
import { ARENAS, f32, f64 } from '../machine/memory.js';
import { Engine, type Mixture } from './engine.js';

/** A channel of a request, as the kernels take it and as the reference does. */
export interface FadingChannel {
  h: Mixture;
  /** What was taken out of H, and put into the gains. */
  power: number;
  limit: number;
  request: FadingRequest;
  channel: number;
  reference?: ReferenceChannel;
}

const exactly = (faded: FadingChannel, trial: number): Realization =>
  (faded.reference ??= new ReferenceChannel(faded.request, faded.channel)).trial(trial);
const exactSpectrum = (faded: FadingChannel, trial: number): number[] =>
  exactly(faded, trial).eigenvalues.map((lambda) => lambda / faded.power);
const sumAndProduct = ([x, y]: number[]): number[] => [x + y, x * y];

export interface Determinant {
  h: Mixture;
  gain: number;
}

export class PrecisionFallback {
  readonly single: Engine;
  private double?: Engine;
  private spare?: Engine;

  constructor(
    private readonly machine: Machine,
    private readonly problem: Problem,
    private readonly block: Trials,
  ) {
    this.single = this.drawn(32, ARENAS.single);
  }

  /** Each of the next three returns how many trials the reference computed. */
  spectrum(faded: FadingChannel, gain: number): number {
    const unsafe = this.single.spectrum(faded.h, gain, faded.limit);
    return (
      unsafe.length &&
      this.recompute(
        'eigenvalues',
        this.single.arena.order,
        unsafe,
        (engine) => engine.spectrum(faded.h, gain, faded.limit),
        (trial) => exactSpectrum(faded, trial),
      )
    );
  }

  invariants(faded: FadingChannel, gain: number): number {
    const unsafe = this.single.invariants(faded.h, gain, faded.limit);
    return (
      unsafe.length &&
      this.recompute(
        'invariants',
        2,
        unsafe,
        (engine) => engine.invariants(faded.h, gain, faded.limit),
        (trial) => sumAndProduct(exactSpectrum(faded, trial)),
      )
    );
  }

  linearReceiver(faded: FadingChannel, gain: number, row: number): number {
    const compute = (engine: Engine): number[] => {
      engine.setModem(modemAt(faded.request, row));
      return engine.linearReceiver(faded.h, gain, faded.request.scheme[row], faded.limit);
    };
    const unsafe = compute(this.single);
    return (
      unsafe.length &&
      this.recompute('capacities', 1, unsafe, compute, (trial) => [
        exactly(faded, trial).capacity(faded.request, row, faded.request.snr[row]),
      ])
    );
  }

  /** The least precision in which a determinant is within the limit, if there is one. */
  precisionFor(gain: number, limit: number): Precision | undefined {
    const { order, length } = this.single.arena;
    const fits = (epsilon: number): boolean => logDeterminantError(epsilon, order, length, gain) <= limit;
    return fits(2 ** -24) ? 32 : fits(2 ** -53) ? 64 : undefined;
  }

  logDeterminants(rows: Determinant[], precision: Precision): void {
    const engine = precision === 32 ? this.single : this.wholeBlockInFloat64();
    engine.logDeterminants(rows);
    if (engine !== this.single)
      rows.forEach((_, i) => this.single.plane('capacities', i).set(engine.plane('capacities', i)));
  }

  private recompute(
    region: 'eigenvalues' | 'invariants' | 'capacities',
    planes: number,
    unsafe: number[],
    compute: (engine: Engine) => number[],
    exact: (trial: number) => number[],
  ): number {
    // A few trials are drawn again on their own. For many, the block's float64 draws are worth keeping.
    const few = unsafe.length < this.block.count / 4;
    const engine = few ? this.trialsInFloat64(unsafe) : this.wholeBlockInFloat64();
    const left = compute(engine);
    for (let plane = 0; plane < planes; plane++) {
      const from = engine.address(region, plane) / 8;
      const to = this.single.address(region, plane) / 4;
      if (few) for (let i = 0; i < unsafe.length; i++) f32[to + unsafe[i]] = f64[from + i];
      else f32.set(engine.plane(region, plane), to);
    }
    for (let i = 0; i < left.length; i++) {
      const lane = few ? unsafe[left[i]] : left[i];
      exact(this.block.first + lane).forEach((x, plane) => (this.single.plane(region, plane)[lane] = x));
    }
    return left.length;
  }

  private wholeBlockInFloat64(): Engine {
    return (this.double ??= this.drawn(64, ARENAS.double));
  }

  private trialsInFloat64(lanes: number[]): Engine {
    const { seed, first } = this.block;
    this.spare ??= new Engine(this.machine, this.problem, 64, ARENAS.spare, false, this.block.count / 4);
    this.spare.draw(seed, lanes.length, (trials) => trials.set(lanes.map((lane) => first + lane)));
    return this.spare;
  }

  private drawn(precision: Precision, start: number): Engine {
    const { seed, first, count } = this.block;
    const engine = new Engine(this.machine, this.problem, precision, start, true, count);
    engine.draw(seed, count, (trials) => multiplesOf(1, count, first, trials));
    return engine;
  }
}
