// A channel as the kernels take it: H = √power·(a·L + b·scatter), with L and the scatter each of mean power 1 and
// a² + b² = 1. Their error bounds rest on that, so they hold in a deep null between two rays as well.
import { directWeight, scatterWeight } from '../model/fading.js';
import { coupling, END, GEOMETRY, type Shape } from '../model/geometry.js';
import { type Channels, numberOf } from './request.js';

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

export function scatterOf(channels: Channels, channel: number): Scatter {
  const leakage = numberOf(channels, channel, GEOMETRY.leakage);
  return {
    copolar: coupling(leakage, 0, 0, channels.shape),
    crosspolar: coupling(leakage, 0, 1, channels.shape),
    tx: numberOf(channels, channel, GEOMETRY.tx + END.correlation),
    rx: numberOf(channels, channel, GEOMETRY.rx + END.correlation),
  };
}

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

/** Scales eigenvalues back from an H of mean power 1. `powers` has a value for each row. */
export function scaleEigenvalues(values: Float64Array | Float32Array, powers: Float64Array): void {
  const width = values.length / powers.length;
  for (let row = 0, i = 0; i < values.length; row++) for (const end = i + width; i < end; i++) values[i] *= powers[row];
}

/** The snr of one transmit port. Far below any noise it is 0, which spares the kernels subnormal numbers. */
export const portGain = (snr: number, ports: number): number => (snr < 1e-15 * ports ? 0 : snr / ports);
