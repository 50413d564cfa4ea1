// A channel as the kernels take it: H = √power·(a·L + b·scatter), with L and the scatter each of mean power 1 and
// a² + b² = 1. Their error bounds rest on that, so they hold in a deep null between two rays as well.
import { directWeight, scatterWeight } from '../model/fading.js';
import { coupling, END, GEOMETRY, rxPorts, type Shape, txPorts } from '../model/geometry.js';
import { Rays } from '../model/rays.js';
import { type Job, type Outcome } from './backend.js';
import { geometryOf } from './job.js';

/** Builds the L of a job's channels, one after another. */
export class Tracer {
  /** The last that was traced, as (re, im) pairs, row by row. */
  readonly direct: Float64Array;
  readonly geometry: Float64Array;
  private readonly rays: Rays;
  private readonly varying: number[];

  constructor(private readonly job: Job) {
    this.direct = new Float64Array(2 * rxPorts(job.shape) * txPorts(job.shape));
    this.geometry = geometryOf(job, 0);
    this.rays = new Rays(job.shape);
    this.varying = job.geometry.flatMap(({ length }, i) => (length > 1 ? [i] : []));
  }

  /** Loads a channel's numbers into `geometry`. */
  seek(channel: number): void {
    const { geometry, varying, job } = this;
    for (let i = 0; i < varying.length; i++) geometry[varying[i]] = job.geometry[varying[i]][channel];
  }

  /** Returns the amplitude that was taken out of L. */
  trace(channel: number): number {
    const { direct, job } = this;
    this.seek(channel);
    this.rays.trace(this.geometry, direct);
    if (!job.shape.shaded) return 1;
    let energy = 0;
    for (let i = 0; i < direct.length; i++) energy += direct[i] * direct[i];
    const amplitude = Math.sqrt((2 * job.shape.polarizations * energy) / direct.length) || 1;
    for (let i = 0; i < direct.length; i++) direct[i] /= amplitude;
    return amplitude;
  }
}

export interface Weights {
  a: number;
  b: number;
  power: number;
}

export function weightsOf(k: number, amplitude: number): Weights {
  const a = amplitude * directWeight(k);
  const b = scatterWeight(k);
  const power = amplitude === 1 ? 1 : a * a + b * b;
  return { a: a / Math.sqrt(power), b: b / Math.sqrt(power), power };
}

/** What turns W into a channel's scatter. `tx` and `rx` are the correlations. */
export interface Scatter {
  copolar: number;
  crosspolar: number;
  tx: number;
  rx: number;
}

export const scatterOf = (shape: Shape, g: Float64Array): Scatter => ({
  copolar: coupling(g[GEOMETRY.leakage], 0, 0, shape),
  crosspolar: coupling(g[GEOMETRY.leakage], 0, 1, shape),
  tx: g[GEOMETRY.tx + END.correlation],
  rx: g[GEOMETRY.rx + END.correlation],
});

export const sameScatter = (a: Scatter, b?: Scatter): boolean =>
  a.copolar === b?.copolar && a.crosspolar === b.crosspolar && a.tx === b.tx && a.rx === b.rx;

/** A line of elements along which the scatter is correlated. Its neighbours are `step` ports apart. */
export interface Strand {
  end: 'tx' | 'rx';
  step: number;
  length: number;
}

export const strandsOf = (shape: Shape): Strand[] =>
  (shape.correlated ? (['rx', 'tx'] as const) : [])
    .flatMap((end) => [
      { end, step: shape[`${end}Cols`] * shape.polarizations, length: shape[`${end}Rows`] },
      { end, step: shape.polarizations, length: shape[`${end}Cols`] },
    ])
    .filter(({ length }) => length > 1);

/** What correlation does to rounding errors. */
export interface Spread {
  /** The amplitude of the scatter's weakest direction. Only scatter that reaches every mode averages their errors out. */
  weakest: number;
  /** How far one trial's power can lie above the mean, beyond what independent entries would give. */
  swing: number;
}

const INDEPENDENT: Spread = { weakest: 1, swing: 0 };

export function spreadOf(strands: Strand[], scatter: Scatter): Spread {
  if (strands.length === 0) return INDEPENDENT;
  let weakest = 1;
  let independent = 1;
  let entries = 1;
  for (const { end, length } of strands) {
    const rho = scatter[end];
    weakest *= Math.sqrt((1 - rho) / (1 + rho));
    independent *= 1 + ((length - 1) * (1 - rho * rho)) / (1 + rho * rho);
    entries *= length;
  }
  // One draw's power is at most 16.7, since a uniform number is at least 2⁻²⁴.
  return { weakest, swing: 16 * (1 / independent - 1 / entries) };
}

/** Back from H of mean power 1. `powers` has a value for each row. */
export function scaleEigenvalues({ eigenvalues, trialEigenvalues }: Outcome, powers: Float64Array): void {
  for (const values of [eigenvalues, trialEigenvalues]) {
    const width = values.length / powers.length;
    for (let row = 0, i = 0; i < values.length; row++)
      for (const end = i + width; i < end; i++) values[i] *= powers[row];
  }
}
