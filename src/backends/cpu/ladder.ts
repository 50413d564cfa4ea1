// One block of trials of fading channels: in float32 wherever that keeps the accuracy promise, in float64 for the
// rest, and by the reference for what is still unsafe. Results always land in the float32 planes.
import { times } from '../../../kernels/language/builder.js';
import { type Precision } from '../../../kernels/language/vector.js';
import { logDeterminantError } from '../../../kernels/math/rounding.js';
import { type Problem } from '../../../kernels/simd/arena.js';
import { type Realization } from '../reference/channel.js';
import { Engine, type Mixture } from './engine.js';
import { type Machine } from './machine.js';
import { ARENAS } from './memory.js';

/** A channel of a job, as the kernels take it and as the reference does. */
export interface Rung {
  h: Mixture;
  limit: number;
  exact(trial: number): Realization;
}

export interface Determinant {
  h: Mixture;
  gain: number;
}

export class Ladder {
  readonly single: Engine;
  private double?: Engine;
  private spare?: Engine;

  constructor(
    private readonly machine: Machine,
    private readonly problem: Problem,
    private readonly block: { seed: number; first: number; count: number },
  ) {
    this.single = this.drawn(32, ARENAS.single);
  }

  /** Each of the next three returns how many trials the reference computed. */
  spectrum(rung: Rung, gain: number): number {
    return this.climb(
      'eigenvalues',
      this.single.arena.order,
      rung,
      (engine) => engine.spectrum(rung.h, gain, rung.limit),
      (exact) => exact.eigenvalues,
    );
  }

  invariants(rung: Rung, gain: number): number {
    return this.climb(
      'invariants',
      2,
      rung,
      (engine) => engine.invariants(rung.h, gain, rung.limit),
      ({ eigenvalues: [x, y] }) => [x + y, x * y],
    );
  }

  linearReceiver(rung: Rung, gain: number, scheme: number): number {
    const { tx } = this.problem;
    return this.climb(
      'capacities',
      1,
      rung,
      (engine) => engine.linearReceiver(rung.h, gain, scheme, rung.limit),
      (exact) => [exact.capacity(gain * tx, scheme)],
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

  private climb(
    region: 'eigenvalues' | 'invariants' | 'capacities',
    planes: number,
    { exact }: Rung,
    compute: (engine: Engine) => number[],
    figuresOf: (exact: Realization) => number[],
  ): number {
    const unsafe = compute(this.single);
    if (unsafe.length === 0) return 0;
    // A few trials are drawn again on their own. For many, the block's float64 draws are worth keeping.
    const few = unsafe.length < this.block.count / 4;
    const engine = few ? this.trialsInFloat64(unsafe) : this.wholeBlockInFloat64();
    const left = compute(engine).map((lane) => (few ? unsafe[lane] : lane));
    const targets = times(planes, (plane) => this.single.plane(region, plane));
    targets.forEach((to, plane) => {
      const from = engine.plane(region, plane);
      if (few) for (let i = 0; i < unsafe.length; i++) to[unsafe[i]] = from[i];
      else to.set(from);
    });
    for (const lane of left)
      figuresOf(exact(this.block.first + lane)).forEach((x, plane) => (targets[plane][lane] = x));
    return left.length;
  }

  private wholeBlockInFloat64(): Engine {
    return (this.double ??= this.drawn(64, ARENAS.double));
  }

  private trialsInFloat64(lanes: number[]): Engine {
    const { seed, first } = this.block;
    this.spare ??= new Engine(this.machine, this.problem, 64, ARENAS.spare, false);
    this.spare.draw(seed, lanes.length, (i) => first + lanes[i]);
    return this.spare;
  }

  private drawn(precision: Precision, start: number): Engine {
    const { seed, first, count } = this.block;
    const engine = new Engine(this.machine, this.problem, precision, start, true);
    engine.draw(seed, count, (i) => first + i);
    return engine;
  }
}
