// The joint distribution of the eigenvalues x of a noncentral Wishart matrix (James 1964; Kang and Alouini 2006), on a quadrature.
// For any f, the mean of the product of the f(x) is det(P·diag(f)·Gᵀ). The rows of G span the densities, those of P span the
// polynomials of a degree below their number, and P·Gᵀ = I.
import { type Allocate } from '../../base/scratch.js';
import {
  addMultiple,
  makeDual,
  orthonormalize,
  productOf,
  projectOut,
  scaleBy,
  weightedDot,
} from '../../base/vectors.js';
import { Cluster, clustersOf } from './clusters.js';
import { type GammaDensity } from './density.js';
import { type Lattice, type RootWindow } from './nodes.js';

export interface Ensemble {
  x: Float64Array;
  /** The rows of P, and those of G. */
  polynomials: Float64Array[];
  densities: Float64Array[];
}

/** How far a quadrature reaches: beyond a centre in √x, and towards 0, as the probability that it leaves out. */
export interface Coverage {
  margin: number;
  leftOut: number;
}

/** The window outside which the eigenvalues of these ω, of `streams` in all, hardly ever lie. They repel each other. */
export function windowOf(
  { nu }: GammaDensity,
  omegas: number[],
  streams: number,
  { margin, leftOut }: Coverage,
): RootWindow {
  const width = margin + Math.sqrt(2 * streams);
  const least = (leftOut / streams) ** (0.5 / (nu + 1)) / Math.sqrt(streams);
  return [Math.max(least, Math.sqrt(omegas[0] + nu) - width), Math.sqrt(omegas[omegas.length - 1] + nu + 1) + width];
}

/** The sum of the rows' magnitudes. */
function envelopeOf(rows: Float64Array[], allocate: Allocate): Float64Array {
  const envelope = allocate(rows[0].length).fill(0);
  for (const row of rows) for (let node = 0; node < row.length; node++) envelope[node] += Math.abs(row[node]);
  return envelope;
}

/** `first` times so many polynomials, which are orthonormal under the weights. The last may only be orthogonal to the others. */
function polynomialsFrom(
  first: Float64Array,
  count: number,
  x: Float64Array,
  weights: Float64Array,
  allocate: Allocate,
): Float64Array[] {
  const polynomials = [first];
  while (polynomials.length < count) {
    const last = polynomials[polynomials.length - 1];
    scaleBy(last, 1 / Math.sqrt(weightedDot(last, last, weights)));
    const next = productOf(last, x, allocate);
    for (let pass = 0; pass < 2; pass++)
      for (const earlier of polynomials) addMultiple(next, -weightedDot(next, earlier, weights), earlier);
    polynomials.push(next);
  }
  return polynomials;
}

/**
 * It goes cluster by cluster, since a far one's polynomials dwarf a near one's, and rounding must not carry over. Its arrays come
 * from `allocate`.
 */
export function ensembleOf(
  density: GammaDensity,
  omegas: number[],
  lattice: Lattice,
  reach: Coverage,
  allocate: Allocate,
): Ensemble {
  const clusters = clustersOf(density, omegas);
  const { x, weights, spans } = lattice.nodesIn(
    clusters.map((own) => windowOf(density, own, omegas.length, reach)),
    allocate,
  );
  const all: Ensemble = { x, polynomials: [], densities: [] };
  let first = allocate(x.length).fill(1);
  for (let i = 0; i < clusters.length; i++) {
    const isLast = i + 1 === clusters.length;
    const densities = new Cluster(density, x, weights, spans[i], allocate).basisOf(clusters[i]);
    orthonormalize(densities);
    const polynomials = polynomialsFrom(
      first,
      densities.length + Number(!isLast),
      x,
      envelopeOf(densities, allocate),
      allocate,
    );
    if (!isLast) first = polynomials.pop()!;
    for (const row of polynomials) projectOut(row, all.polynomials, all.densities);
    for (const row of densities) projectOut(row, all.densities, all.polynomials);
    makeDual(polynomials, densities);
    all.polynomials.push(...polynomials);
    all.densities.push(...densities);
  }
  return all;
}

/**
 * Holds an ensemble against what is known in closed form: the density of an eigenvalue is nowhere negative, and the sum of all
 * is a noncentral gamma variable.
 */
export function isSound(
  { x, polynomials, densities }: Ensemble,
  { nu }: GammaDensity,
  omegas: number[],
  tolerance: number,
): boolean {
  const streams = omegas.length;
  const direct = omegas.reduce((a, b) => a + b);
  const entries = streams * (streams + nu);
  let mass = 0;
  let mean = 0;
  let variance = 0;
  for (let node = 0; node < x.length; node++) {
    let own = 0;
    for (let i = 0; i < streams; i++) own += polynomials[i][node] * densities[i][node];
    mass += Math.abs(own);
    mean += own * x[node];
    variance += own * x[node] * x[node];
  }
  for (let i = 0; i < streams; i++) {
    variance -= weightedDot(polynomials[i], densities[i], x) ** 2;
    for (let j = 0; j < i; j++)
      variance -= 2 * weightedDot(polynomials[i], densities[j], x) * weightedDot(polynomials[j], densities[i], x);
  }
  const rounding = 1e-10 * mean;
  return (
    Math.abs(mass - streams) <= tolerance &&
    Math.abs(mean - direct - entries) <= tolerance * Math.sqrt(2 * direct + entries) + rounding &&
    Math.abs(variance - 2 * direct - entries) <= 10 * tolerance * (2 * direct + entries) + rounding * mean
  );
}
