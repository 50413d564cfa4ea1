// One trial of one channel in plain float64: the definition of the right answer. It shares nothing with kernels/.
import { directWeight, draw, scatterWeight } from '../../model/fading.js';
import { coupling, GEOMETRY, rxPorts, txPorts } from '../../model/geometry.js';
import { type Job, SCHEME } from '../backend.js';
import { directOf, geometryOf } from '../job.js';
import { type ComplexVector, orthogonalize, squaredLength, squaredSingularValues } from './svd.js';

const total = (values: number[]): number => values.reduce((a, b) => a + b, 0);

export class Channel {
  private readonly rx: number;
  private readonly tx: number;
  private readonly direct: Float64Array;
  private readonly leakage: number;

  constructor(
    private readonly job: Job,
    private readonly index: number,
  ) {
    [this.rx, this.tx] = [rxPorts(job.shape), txPorts(job.shape)];
    this.direct = directOf(job, index);
    this.leakage = geometryOf(job, index)[GEOMETRY.leakage];
  }

  trial(trial: number): Realization {
    const { job, rx, tx } = this;
    const k = job.kFactor[this.index];
    const h = this.direct.map((x) => directWeight(k) * x);
    for (let r = 0; r < rx && job.fading; r++) {
      for (let t = 0; t < tx; t++) {
        const [re, im] = draw(job.seed, trial, r, t);
        const weight = scatterWeight(k) * coupling(this.leakage, r, t, job.shape);
        h[2 * (r * tx + t)] += weight * re;
        h[2 * (r * tx + t) + 1] += weight * im;
      }
    }
    return new Realization(h, rx, tx);
  }
}

export class Realization {
  private spectrum?: number[];
  private svd?: ComplexVector[];

  constructor(
    private readonly h: Float64Array,
    private readonly rx: number,
    private readonly tx: number,
  ) {}

  /** Of H·Hᴴ, largest first. */
  get eigenvalues(): number[] {
    const { h, rx, tx } = this;
    return (this.spectrum ??= squaredSingularValues(
      rx <= tx ? Array.from({ length: rx }, (_, r) => h.slice(2 * r * tx, 2 * (r + 1) * tx)) : this.columns(0),
    ));
  }

  capacity(snr: number, scheme: number): number {
    const gain = snr / this.tx;
    switch (scheme) {
      case SCHEME.equal:
        return total(this.eigenvalues.map((lambda) => Math.log2(1 + gain * lambda)));
      case SCHEME.waterfilling: {
        const level = waterLevel(this.eigenvalues, snr);
        return total(this.eigenvalues.map((lambda) => Math.log2(1 + Math.max(0, level - 1 / lambda) * lambda)));
      }
      case SCHEME.mmse:
        if (1 + gain * squaredLength(this.h, this.rx * this.tx) === 1) return 0;
        return total(this.diagonal((lambda) => 1 / (1 + gain * lambda)).map((x) => Math.max(0, -Math.log2(x))));
      default:
        return total(this.diagonal((lambda) => 1 / Math.max(lambda, 1e-300)).map((x) => Math.log2(1 + gain / x)));
    }
  }

  degreesOfFreedom(snr: number): number {
    return this.eigenvalues.filter((lambda) => (snr / this.tx) * lambda >= 1).length;
  }

  /** The diagonal of f(Hᴴ·H) = V·f(Λ)·Vᴴ. Rotating the columns of H stacked on I turns that I into V. */
  private diagonal(f: (lambda: number) => number): number[] {
    const { rx, tx } = this;
    if (!this.svd) {
      this.svd = this.columns(tx);
      this.svd.forEach((column, t) => (column[2 * (rx + t)] = 1));
      orthogonalize(this.svd, rx);
    }
    const svd = this.svd;
    const weights = svd.map((column) => f(squaredLength(column, rx)));
    return svd.map((_, t) =>
      total(svd.map((column, j) => weights[j] * squaredLength(column.subarray(2 * (rx + t)), 1))),
    );
  }

  private columns(extra: number): ComplexVector[] {
    return Array.from({ length: this.tx }, (_, t) => {
      const column = new Float64Array(2 * (this.rx + extra));
      for (let i = 0; i < 2 * this.rx; i++) column[i] = this.h[2 * ((i >> 1) * this.tx + t) + (i & 1)];
      return column;
    });
  }
}

/** μ, from the most modes that all get power. */
function waterLevel(eigenvalues: number[], power: number): number {
  for (let used = eigenvalues.length; ; used--) {
    const level = (power + total(eigenvalues.slice(0, used).map((lambda) => 1 / lambda))) / used;
    if (used === 1 || level > 1 / eigenvalues[used - 1]) return level;
  }
}
