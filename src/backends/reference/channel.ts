// One trial of one channel in plain float64: the definition of the right answer. It shares nothing with kernels/.
import { directWeight, draw, scatterWeight } from '../../model/fading.js';
import { coupling, END, GEOMETRY, rxPorts, txPorts, type Shape } from '../../model/geometry.js';
import { type ComplexVector, orthogonalize, squaredLength, squaredSingularValues } from '../../model/svd.js';
import { type Channels, geometryOf, isFading, type Receivers, modemAt, SCHEME } from '../request.js';
import { lineOfSight } from './line-of-sight.js';

const total = (values: number[]): number => values.reduce((a, b) => a + b, 0);

/** The lower Cholesky factor of an end's correlation, over its ports. Along one line, ρ^|i − j| has a closed form. */
function correlationFactor(rows: number, cols: number, polarizations: number, rho: number): number[][] {
  const line = (i: number, j: number): number => (j > i ? 0 : rho ** (i - j) * (j > 0 ? Math.sqrt(1 - rho * rho) : 1));
  const ports = Array.from({ length: rows * cols * polarizations }, (_, port) => [
    Math.floor(port / polarizations / cols),
    Math.floor(port / polarizations) % cols,
    port % polarizations,
  ]);
  return ports.map((a) => ports.map((b) => (a[2] === b[2] ? line(a[0], b[0]) * line(a[1], b[1]) : 0)));
}

/** (factor·matrix)ᵀ, for a complex matrix that is held row by row. */
function timesThenTransposed(factor: number[][], matrix: Float64Array): Float64Array {
  const rows = factor.length;
  const width = matrix.length / factor.length;
  const out = new Float64Array(matrix.length);
  for (let i = 0; i < rows; i++)
    for (let j = 0; j <= i; j++)
      for (let n = 0; n < width; n++) out[2 * ((n >> 1) * rows + i) + (n & 1)] += factor[i][j] * matrix[j * width + n];
  return out;
}

export class ReferenceChannel {
  private readonly rx: number;
  private readonly tx: number;
  private readonly direct: Float64Array;
  private readonly leakage: number;
  /** A and B of A·W·Bᵀ. */
  private readonly factors: number[][][];

  private readonly shape: Shape;
  private readonly kFactor: number;
  /** The seed of the draws. A channel without fading has none. */
  private readonly seed?: number;

  constructor(request: Channels, index: number) {
    const { shape } = request;
    const g = geometryOf(request, index);
    this.shape = shape;
    this.kFactor = isFading(request) ? request.kFactor[index] : Infinity;
    this.seed = isFading(request) ? request.trials.seed : undefined;
    this.rx = rxPorts(shape);
    this.tx = txPorts(shape);
    this.direct = lineOfSight(shape, g);
    this.leakage = g[GEOMETRY.leakage];
    this.factors = (shape.correlated && isFading(request) ? (['rx', 'tx'] as const) : []).map((end) =>
      correlationFactor(
        shape[`${end}Rows`],
        shape[`${end}Cols`],
        shape.polarizations,
        g[GEOMETRY[end] + END.correlation],
      ),
    );
  }

  trial(trial: number): Realization {
    const { rx, tx, direct, seed, kFactor: k } = this;
    let w: Float64Array = new Float64Array(direct.length);
    for (let r = 0; r < rx && seed !== undefined; r++)
      for (let t = 0; t < tx; t++) w.set(draw(seed, trial, r, t), 2 * (r * tx + t));
    for (const factor of this.factors) w = timesThenTransposed(factor, w);
    const entry = (x: number, i: number): number =>
      (directWeight(k) * x + scatterWeight(k) * w[i]) *
      coupling(this.leakage, Math.floor(i / 2 / tx), (i >> 1) % tx, this.shape);
    return new Realization(direct.map(entry), rx, tx);
  }
}

export class Realization {
  private spectrum?: number[];
  private svd?: ComplexVector[];

  constructor(
    /** The entries of H, as (re, im) pairs, row by row. */
    readonly h: Float64Array,
    private readonly rx: number,
    private readonly tx: number,
  ) {}

  /** The eigenvalues of H·Hᴴ, largest first. */
  get eigenvalues(): number[] {
    const { h, rx, tx } = this;
    return (this.spectrum ??= squaredSingularValues(
      rx <= tx ? Array.from({ length: rx }, (_, r) => h.slice(2 * r * tx, 2 * (r + 1) * tx)) : this.columns(0),
    ));
  }

  /** The capacity of one of the rows, at a linear snr. */
  capacity(receivers: Receivers, row: number, snr: number): number {
    const { gap, ceiling } = modemAt(receivers, row);
    const sinrs = this.sinrs(snr, receivers.scheme[row], gap, ceiling);
    return total(sinrs.map((sinr) => Math.log2(Math.min(ceiling, 1 + sinr / gap))));
  }

  weakestSinr({ scheme }: Receivers, row: number, snr: number): number {
    const sinrs = this.sinrs(snr, scheme[row], 1, Infinity);
    return sinrs.length > 0 ? Math.min(...sinrs) : 0;
  }

  degreesOfFreedom(snr: number): number {
    return this.eigenvalues.filter((lambda) => (snr / this.tx) * lambda >= 1).length;
  }

  /** The linear SINR of each mode or stream. */
  private sinrs(snr: number, scheme: number, gap: number, ceiling: number): number[] {
    const gain = snr / this.tx;
    switch (scheme) {
      case SCHEME.equal:
        return this.eigenvalues.map((lambda) => gain * lambda);
      case SCHEME.waterfilling:
        return waterfillingSinrs(
          this.eigenvalues.filter((lambda) => lambda > 0),
          snr,
          gap,
          ceiling,
        );
      case SCHEME.mmse:
        if (1 + gain * squaredLength(this.h, this.rx * this.tx) === 1) return [];
        return this.diagonal((lambda) => 1 / (1 + gain * lambda)).map((x) => Math.max(0, 1 / x - 1));
      default:
        return this.diagonal((lambda) => 1 / Math.max(lambda, 1e-300)).map((x) => gain / x);
    }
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

/** Each mode's SINR under water-filling. While the strongest mode overflows, it takes its fill and the others share the rest. */
export function waterfillingSinrs(eigenvalues: number[], power: number, gap: number, ceiling: number): number[] {
  if (eigenvalues.length === 0) return [];
  const floors = eigenvalues.map((lambda) => gap / lambda);
  const levelOf = (used: number): number => (power + total(floors.slice(0, used))) / used;
  const level = levelOf(
    1 +
      Math.max(
        0,
        floors.findLastIndex((floor, i) => levelOf(i + 1) > floor),
      ),
  );
  if (!(level > ceiling * floors[0])) return floors.map((floor, i) => Math.max(0, level - floor) * eigenvalues[i]);
  return [
    (ceiling - 1) * gap,
    ...waterfillingSinrs(eigenvalues.slice(1), power - (ceiling - 1) * floors[0], gap, ceiling),
  ];
}
