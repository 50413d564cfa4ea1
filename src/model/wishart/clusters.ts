// Functions that span the densities of some near ω. The best designs have equal ones, whose densities alone span too little, so
// divided differences take their place.
import { times } from '../../../kernels/language/builder.js';
import { addMultiple } from '../../base/vectors.js';
import { type GammaDensity } from './density.js';

/** Densities whose centres are closer than this are of one cluster. */
const GAP = 0.7;
/** How much the differences within a cluster may magnify rounding. */
const MAGNIFICATION = 1e5;

/** The ω are in ascending order, and so are the clusters. */
export function clustersOf(density: GammaDensity, omegas: number[]): number[][] {
  const clusters = [[omegas[0]]];
  for (let i = 1; i < omegas.length; i++) {
    if (density.centreOf(omegas[i]) - density.centreOf(omegas[i - 1]) > GAP) clusters.push([]);
    clusters[clusters.length - 1].push(omegas[i]);
  }
  return clusters;
}

/** The divided differences of exp(ω)·g(ω, x), term by term of its power series. No term is negative, so nothing cancels. */
function bySeries(density: GammaDensity, omegas: number[], x: Float64Array): Float64Array[] {
  const top = x[x.length - 1];
  const coefficients = omegas.map((): number[] => []);
  // These are the divided differences of ω^k, each with the rest of its term at the greatest x.
  const terms = omegas.map((_, j) => Number(j === 0));
  const sums = omegas.map(() => 0);
  for (let k = 0; terms.some((term, j) => term > 1e-17 * sums[j]); k++) {
    for (let j = omegas.length - 1; j >= 0; j--) {
      coefficients[j].push(terms[j]);
      sums[j] += terms[j];
      terms[j] = ((omegas[j] * terms[j] + (j > 0 ? terms[j - 1] : 0)) * top) / ((k + 1) * (k + 1 + density.nu));
    }
  }
  const rows = omegas.map(() => new Float64Array(x.length));
  for (let node = 0; node < x.length; node++) {
    const central = Math.exp(density.logCentral(x[node]));
    const share = x[node] / top;
    for (let j = 0; j < rows.length; j++) {
      let sum = 0;
      for (let k = coefficients[j].length - 1; k >= 0; k--) sum = sum * share + coefficients[j][k];
      rows[j][node] = sum * central;
    }
  }
  return rows;
}

/** The divided differences at `points` of each Chebyshev polynomial up to a degree, by the polynomials' own recurrence. */
function chebyshevDifferences(points: number[], count: number): number[][] {
  const timesVariable = (differences: number[]): number[] =>
    differences.map((own, j) => points[j] * own + (j > 0 ? differences[j - 1] : 0));
  const first = points.map((_, j) => Number(j === 0));
  const all = [first, timesVariable(first)];
  for (let k = 2; k < count; k++) all.push(timesVariable(all[k - 1]).map((own, j) => 2 * own - all[k - 2][j]));
  return all;
}

/** The divided differences of a polynomial that interpolates g(ω, x) over the densities with centres from `low` to `high`. */
function byInterpolation(density: GammaDensity, omegas: number[], x: Float64Array, low: number, high: number): Float64Array[] {
  let count = omegas.length - 1;
  for (let k = 1, error = 1; error > 1e-11; error *= (1.5 * (high - low)) / k++) count++;
  const middle = (density.omegaAt(high) + density.omegaAt(low)) / 2;
  const radius = density.omegaAt(high) - middle;
  const differences = chebyshevDifferences(omegas.map((omega) => (omega - middle) / radius), count);
  const rows = omegas.map(() => new Float64Array(x.length));
  for (let sample = 0; sample < count; sample++) {
    const angle = (Math.PI * (sample + 0.5)) / count;
    const values = valuesOf(density, middle + radius * Math.cos(angle), x);
    const cosines = times(count, (k) => (k === 0 ? 0.5 : Math.cos(k * angle)));
    rows.forEach((row, j) => addMultiple(row, cosines.reduce((sum, cosine, k) => sum + cosine * differences[k][j], 0), values));
  }
  return rows;
}

function valuesOf(density: GammaDensity, omega: number, x: Float64Array): Float64Array {
  const values = new Float64Array(x.length);
  for (let node = 0; node < x.length; node++) values[node] = density.at(omega, x[node]);
  return values;
}

/** One function for each ω of a cluster, at the nodes `x`. A cluster is cut in two wherever rounding allows, since that is quicker. */
export function basisOf(density: GammaDensity, omegas: number[], x: Float64Array, allowed = MAGNIFICATION): Float64Array[] {
  const { length } = omegas;
  if (length === 1) return [valuesOf(density, omegas[0], x)];
  const centres = omegas.map((omega) => density.centreOf(omega));
  const gaps = centres.slice(1).map((centre, i) => centre - centres[i]);
  const widest = Math.max(...gaps);
  const leastGap = allowed ** (-1 / (length - 1));
  if (widest > leastGap) {
    const cut = gaps.indexOf(widest) + 1;
    return [
      ...basisOf(density, omegas.slice(0, cut), x, allowed * widest ** (length - cut)),
      ...basisOf(density, omegas.slice(cut), x, allowed * widest ** cut),
    ];
  }
  // A polynomial's differences are least sensitive in the middle of its interval.
  const low = centres[0] - Math.min(2, 7 * leastGap);
  const high = centres[length - 1] + Math.min(2, 7 * leastGap);
  return density.omegaAt(low) < 0 ? bySeries(density, omegas, x) : byInterpolation(density, omegas, x, low, high);
}
