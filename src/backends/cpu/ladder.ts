// One block of trials of fading channels, in float32 wherever that keeps the accuracy promise and in float64
// for the rest. Results always land in the float32 planes.
import { logDeterminantError } from '../../../kernels/math/rounding.js';
import { layoutOf, type Problem } from '../../../kernels/simd/layout.js';
import { type Shape } from '../../model/geometry.js';
import { Engine } from './engine.js';
import { ARENA } from './memory.js';

export interface Block {
  shape: Shape;
  seed: number;
  first: number;
  count: number;
}

export class Ladder {
  readonly single: Engine;
  private double?: Engine;
  private spare?: Engine;
  private doubleHasGeometry = false;
  private direct: Float64Array = new Float64Array();
  private weights: [number, number] = [0, 1];

  constructor(
    private readonly problem: Problem,
    private readonly block: Block,
  ) {
    this.single = this.drawn(new Engine(layoutOf(problem, 4), ARENA.single, true));
  }

  setLineOfSight(direct: Float64Array): void {
    this.direct = direct;
    this.single.setLineOfSight(direct);
    this.doubleHasGeometry = false;
  }

  setWeights(a: number, b: number): void {
    this.weights = [a, b];
    this.single.setWeights(a, b);
  }

  /** Each of the next three returns false if even float64 is not enough. */
  spectrum(gain: number, limit: number, equalOnly: boolean): boolean {
    return this.climb('eigenvalues', this.single.layout.order, gain, (engine) => engine.spectrum(limit, equalOnly));
  }

  linearReceiver(gain: number, scheme: number, limit: number): boolean {
    return this.climb('capacities', 1, gain, (engine) => engine.linearReceiver(scheme, limit));
  }

  logDeterminant(gain: number, limit: number): boolean {
    const { order, length } = this.single.layout;
    const fits = (epsilon: number): boolean => logDeterminantError(epsilon, order, length, gain) <= limit;
    const engine = fits(2 ** -24) ? this.single : this.wholeBlockInFloat64();
    engine.logDeterminant(gain);
    if (engine !== this.single) this.single.plane('capacities').set(engine.plane('capacities'));
    return fits(2 ** -53);
  }

  private climb(
    region: 'eigenvalues' | 'capacities',
    planes: number,
    gain: number,
    compute: (engine: Engine) => number[],
  ): boolean {
    this.single.setGain(gain);
    const unsafe = compute(this.single);
    if (unsafe.length === 0) return true;
    // A few trials are drawn again on their own. For many, the block's float64 draws are worth keeping.
    const few = unsafe.length < this.block.count / 4;
    const engine = few ? this.trialsInFloat64(unsafe) : this.wholeBlockInFloat64();
    engine.setGain(gain);
    if (compute(engine).length > 0) return false;
    for (let plane = 0; plane < planes; plane++) {
      const [from, to] = [engine.plane(region, plane), this.single.plane(region, plane)];
      if (few) unsafe.forEach((lane, i) => (to[lane] = from[i]));
      else to.set(from);
    }
    return true;
  }

  private wholeBlockInFloat64(): Engine {
    this.double ??= this.drawn(new Engine(layoutOf(this.problem, 2), ARENA.double, true));
    if (!this.doubleHasGeometry) this.double.setLineOfSight(this.direct);
    this.doubleHasGeometry = true;
    this.double.setWeights(...this.weights);
    return this.double;
  }

  private trialsInFloat64(lanes: number[]): Engine {
    const { shape, seed, first } = this.block;
    const engine = (this.spare ??= new Engine(layoutOf(this.problem, 2), ARENA.spare, false));
    engine.draw(shape, seed, lanes.length, (i) => first + lanes[i]);
    engine.setLineOfSight(this.direct);
    engine.setWeights(...this.weights);
    return engine;
  }

  private drawn(engine: Engine): Engine {
    const { shape, seed, first, count } = this.block;
    engine.draw(shape, seed, count, (i) => first + i);
    return engine;
  }
}
