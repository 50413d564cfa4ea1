// Drives the SIMD kernels for one size of channel, in one precision, on one block of trials.
import { degreesOfFreedom, determinantCapacity, equalPower, waterfilling } from '../../../kernels/simd/capacity.js';
import { linearReceiver, logDeterminant } from '../../../kernels/simd/cholesky.js';
import { draws } from '../../../kernels/simd/draws.js';
import { gram } from '../../../kernels/simd/gram.js';
import { entry, type Layout, TRIAL_STEP } from '../../../kernels/simd/layout.js';
import { qr, traceAndDeterminant, tridiagonal, twoByTwo } from '../../../kernels/simd/spectrum.js';
import { coupling, type Shape } from '../../model/geometry.js';
import { SCHEME } from '../backend.js';
import { kernel, type Kernel } from './compile.js';
import { f32, f64, i32 } from './memory.js';

const GENERATORS = {
  draws,
  gram,
  twoByTwo,
  traceAndDeterminant,
  determinantCapacity,
  tridiagonal,
  qr,
  logDeterminant,
  linearReceiver,
  equalPower,
  waterfilling,
  degreesOfFreedom,
};

export class Engine {
  readonly numbers: Float32Array | Float64Array;
  count = 0;
  private readonly kernels: Partial<Record<keyof typeof GENERATORS, Kernel>> = {};
  private vectors = 0;
  private gainMask = 0;
  private invariants = false;
  private weights = { a: 0, b: 1 };
  private ready = { drawGram: false, sumGram: false };

  /** With `reused`, the draws will meet many channels, which repays the shared form of the Gram matrix. */
  constructor(
    readonly layout: Layout,
    private readonly arena: number,
    private readonly reused: boolean,
  ) {
    this.numbers = layout.lanes === 4 ? f32 : f64;
  }

  /** The place in `numbers` of a region, or of one of its planes. */
  index(region: keyof Layout['at'], plane = 0): number {
    const { at, planeBytes, width } = this.layout;
    return (this.arena + at[region] + plane * planeBytes) / width;
  }

  plane(region: keyof Layout['at'], plane = 0): Float32Array | Float64Array {
    const start = this.index(region, plane);
    return this.numbers.subarray(start, start + this.count);
  }

  /** Draws `count` trials, numbered by `trialAt`. */
  draw(shape: Shape, seed: number, count: number, trialAt: (i: number) => number): void {
    this.resize(count);
    const list = (this.arena + this.layout.at.trials) / 4;
    for (let i = 0; i < this.vectors * this.layout.lanes; i++) i32[list + i] = trialAt(Math.min(i, count - 1));
    this.run('draws')(this.arena, this.vectors, 0, seed | 0, coupling(shape, 0, 0), coupling(shape, 0, 1));
  }

  resize(count: number): void {
    const { lanes } = this.layout;
    const step = lanes === 4 ? TRIAL_STEP : lanes;
    this.count = count;
    this.vectors = (Math.ceil(count / step) * step) / lanes;
    this.ready = { drawGram: false, sumGram: false };
    // Another engine may have used this arena, and a weight of 0 does not cancel a NaN that it left.
    this.numbers.fill(0, this.index('direct'), this.index('scratch'));
  }

  /** Puts a whole H, given row by row, in the place of one trial's draws. */
  setMatrix(lane: number, h: Float64Array): void {
    const { lanes, matrixBytes, width } = this.layout;
    this.place(h, this.index('draws') + Math.floor(lane / lanes) * (matrixBytes / width) + (lane % lanes), lanes);
  }

  setLineOfSight(l: Float64Array): void {
    const { layout, numbers } = this;
    const start = this.index('direct');
    this.place(l, start, 1);
    this.ready.sumGram = false;
    if (layout.closedForm || !this.reused) return;
    const [vector, step] = layout.byColumns ? [2, 2 * layout.tx] : [2 * layout.tx, 2];
    for (let i = 0, out = this.index('directGram'); i < layout.order; i++) {
      for (let j = 0; j <= i; j++) {
        let re = 0;
        let im = 0;
        for (let n = 0, x = i * vector, y = j * vector; n < layout.length; n++, x += step, y += step) {
          re += l[x] * l[y] + l[x + 1] * l[y + 1];
          im += l[x + 1] * l[y] - l[x] * l[y + 1];
        }
        numbers[out++] = re;
        numbers[out++] = im;
      }
    }
  }

  setWeights(a: number, b: number): void {
    this.weights = { a, b };
    if (!this.reused) this.ready.sumGram = false;
  }

  setGain(gain: number): void {
    const start = this.index('gains');
    for (let i = 0; i < TRIAL_STEP; i++) this.numbers[start + i] = gain;
    this.gainMask = 0;
  }

  /** The plane to fill when each lane has a gain of its own. */
  laneGains(): Float32Array | Float64Array {
    this.gainMask = -1;
    return this.plane('gains');
  }

  /**
   * Fills the `eigenvalues` planes. Returns the lanes that may be over the limit at the gain that is set. With
   * `equalOnly`, they may hold something cheaper from which only equal power's capacity follows.
   */
  spectrum(limit: number, equalOnly = false): number[] {
    const { a, b } = this.weights;
    this.invariants = equalOnly && this.layout.closedForm;
    if (this.layout.closedForm)
      return this.unsafeLanes(this.call(equalOnly ? 'traceAndDeterminant' : 'twoByTwo', a, b, limit));
    this.call('tridiagonal', ...this.gram(1));
    return this.unsafeLanes(this.call('qr', limit));
  }

  /** Fills the `capacities` plane from the eigenvalues, as the next three do in their own ways. */
  capacities(scheme: number): void {
    this.call(this.invariants ? 'determinantCapacity' : scheme === SCHEME.equal ? 'equalPower' : 'waterfilling');
  }

  degreesOfFreedom(): void {
    this.call('degreesOfFreedom');
  }

  logDeterminant(gain: number): void {
    this.call('logDeterminant', ...this.gram(gain));
  }

  linearReceiver(scheme: number, limit: number): number[] {
    // Zero forcing's shift errs the same way in every trial, so it cannot have the limit of errors that average out.
    return this.unsafeLanes(
      this.call('linearReceiver', ...this.gram(1), Number(scheme === SCHEME.zf), Math.min(limit, 0.0015)),
    );
  }

  /** Computes the products that are missing. Returns the arguments with which a kernel forms scale·H·Hᴴ from them. */
  private gram(scale: number): number[] {
    const { a, b } = this.weights;
    const [sumGram, drawGram] = [this.arena + this.layout.at.sumGram, this.arena + this.layout.at.drawGram];
    if (!this.ready.sumGram) this.call('gram', sumGram, this.reused ? 1 : a, this.reused ? 1 : b);
    if (!this.ready.drawGram && this.reused) this.call('gram', drawGram, 0, 1);
    this.ready = { drawGram: true, sumGram: true };
    return this.reused ? [drawGram, scale * a * (a - b), scale * a * b, scale * b * (b - a)] : [sumGram, 0, scale, 0];
  }

  private place(matrix: Float64Array, start: number, stride: number): void {
    const { layout, numbers } = this;
    for (let r = 0, from = 0; r < layout.rx; r++) {
      for (let t = 0; t < layout.tx; t++) {
        const to = start + 2 * stride * entry(layout, r, t);
        numbers[to] = matrix[from++];
        numbers[to + stride] = matrix[from++];
      }
    }
  }

  private unsafeLanes(marked: number): number[] {
    const lanes: number[] = [];
    const words = this.layout.width / 4;
    const start = this.index('unsafe') * words;
    for (let i = 0; lanes.length < marked && i < this.count; i++) if (i32[start + i * words] !== 0) lanes.push(i);
    return lanes;
  }

  private call(name: keyof typeof GENERATORS, ...args: number[]): number {
    return this.run(name)(this.arena, this.vectors, this.gainMask, ...args);
  }

  private run(name: keyof typeof GENERATORS): Kernel {
    const { layout } = this;
    return (this.kernels[name] ??= kernel(`${name} ${layout.rx} ${layout.tx} ${layout.linear} ${layout.lanes}`, () =>
      GENERATORS[name](layout),
    ));
  }
}
