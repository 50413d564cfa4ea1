// The joint distribution of the eigenvalues x of a noncentral Wishart matrix (James 1964; Kang and Alouini 2006), on a quadrature.
// For any f, the mean of the product of the f(x) is det(P·diag(f)·Gᵀ). The rows of G span the densities, those of P span the
// polynomials of a degree below their number, and P·Gᵀ = I.
import { dotOf, makeDual, orthonormalize, productOf, projectOut, scaleBy } from '../../base/vectors.js';
import { basisOf, clustersOf } from './clusters.js';
import { type GammaDensity } from './density.js';
import { type Lattice, type RootWindow } from './nodes.js';

export interface Ensemble {
  x: Float64Array;
  /** The rows of P, and those of G. */
  polynomials: Float64Array[];
  densities: Float64Array[];
}

/** How far a quadrature reaches: beyond a centre in √x, and towards 0, as the probability that it leaves out. */
export interface Reach {
  margin: number;
  leftOut: number;
}

/** The window outside which the eigenvalues of these ω, of `streams` in all, hardly ever lie. They repel each other. */
export function windowOf({ nu }: GammaDensity, omegas: number[], streams: number, { margin, leftOut }: Reach): RootWindow {
  const width = margin + Math.sqrt(2 * streams);
  const least = (leftOut / streams) ** (0.5 / (nu + 1)) / Math.sqrt(streams);
  return [Math.max(least, Math.sqrt(omegas[0] + nu) - width), Math.sqrt(omegas[omegas.length - 1] + nu + 1) + width];
}

/** `first` times the polynomials that are orthonormal where the densities lie, one for each and then the next. */
function polynomialsFor(densities: Float64Array[], x: Float64Array, first: Float64Array): Float64Array[] {
  const weight = new Float64Array(x.length);
  for (const row of densities) for (let node = 0; node < x.length; node++) weight[node] += Math.abs(row[node]);
  const polynomials: Float64Array[] = [];
  const duals: Float64Array[] = [];
  let next = first;
  while (polynomials.length < densities.length) {
    const dual = productOf(next, weight);
    const scale = 1 / Math.sqrt(dotOf(next, dual));
    scaleBy(next, scale);
    scaleBy(dual, scale);
    polynomials.push(next);
    duals.push(dual);
    next = productOf(next, x);
    projectOut(next, polynomials, duals);
    projectOut(next, polynomials, duals);
  }
  return [...polynomials, next];
}

/** It goes cluster by cluster, since a far one's polynomials dwarf a near one's, and rounding must not carry over. */
export function ensembleOf(density: GammaDensity, omegas: number[], lattice: Lattice, reach: Reach): Ensemble {
  const clusters = clustersOf(density, omegas);
  const { x, weights, spans } = lattice.nodesIn(clusters.map((own) => windowOf(density, own, omegas.length, reach)));
  const all: Ensemble = { x, polynomials: [], densities: [] };
  let first: Float64Array = new Float64Array(x.length).fill(1);
  clusters.forEach((cluster, i) => {
    const [from, to] = spans[i];
    const densities = basisOf(density, cluster, x.subarray(from, to)).map((values) => {
      const row = new Float64Array(x.length);
      for (let node = from; node < to; node++) row[node] = values[node - from] * weights[node];
      return row;
    });
    orthonormalize(densities);
    const polynomials = polynomialsFor(densities, x, first);
    first = polynomials.pop()!;
    for (const row of polynomials) projectOut(row, all.polynomials, all.densities);
    for (const row of densities) projectOut(row, all.densities, all.polynomials);
    makeDual(polynomials, densities);
    all.polynomials.push(...polynomials);
    all.densities.push(...densities);
  });
  return all;
}

/**
 * Holds an ensemble against what is known in closed form: the density of an eigenvalue is nowhere negative, and the sum of all
 * is a noncentral gamma variable.
 */
export function isSound({ x, polynomials, densities }: Ensemble, { nu }: GammaDensity, omegas: number[], tolerance: number): boolean {
  const streams = omegas.length;
  const direct = omegas.reduce((a, b) => a + b);
  const entries = streams * (streams + nu);
  const moments = polynomials.map((row) => productOf(row, x));
  const matrix = moments.map((row) => densities.map((column) => dotOf(row, column)));
  let mass = 0;
  let mean = 0;
  let variance = 0;
  for (let node = 0; node < x.length; node++) {
    let own = 0;
    for (let i = 0; i < streams; i++) own += polynomials[i][node] * densities[i][node];
    mass += Math.abs(own);
    mean += own * x[node];
    variance += own * x[node] ** 2;
  }
  matrix.forEach((row, i) => row.forEach((entry, j) => (variance -= entry * matrix[j][i])));
  const rounding = 1e-10 * mean;
  return (
    Math.abs(mass - streams) <= tolerance &&
    Math.abs(mean - direct - entries) <= tolerance * Math.sqrt(2 * direct + entries) + rounding &&
    Math.abs(variance - 2 * direct - entries) <= 10 * tolerance * (2 * direct + entries) + rounding * mean
  );
}
