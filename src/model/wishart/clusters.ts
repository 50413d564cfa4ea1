// Functions that span the densities of some near ω. The best designs have equal ones, whose densities alone span too little, so
// divided differences take their place.
import { type Allocate } from '../../base/scratch.js';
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

/** The divided differences at `points` of each Chebyshev polynomial up to a degree, by the polynomials' own recurrence. */
function chebyshevDifferences(points: number[], count: number): number[][] {
  const timesVariable = (differences: number[]): number[] =>
    differences.map((own, j) => points[j] * own + (j > 0 ? differences[j - 1] : 0));
  const first = points.map((_, j) => Number(j === 0));
  const all = [first, timesVariable(first)];
  for (let k = 2; k < count; k++) all.push(timesVariable(all[k - 1]).map((own, j) => 2 * own - all[k - 2][j]));
  return all;
}

/** The divided differences of each term of the power series of exp(ω)·g(ω, x) / g(0, x), at the greatest x. */
function seriesDifferences(omegas: number[], nu: number, top: number): number[][] {
  const coefficients = omegas.map((): number[] => []);
  const terms = omegas.map((_, j) => Number(j === 0));
  const sums = omegas.map(() => 0);
  for (let k = 0, isOpen = true; isOpen; k++) {
    isOpen = false;
    for (let j = omegas.length - 1; j >= 0; j--) {
      coefficients[j].push(terms[j]);
      sums[j] += terms[j];
      terms[j] = ((omegas[j] * terms[j] + (j > 0 ? terms[j - 1] : 0)) * top) / ((k + 1) * (k + 1 + nu));
      isOpen ||= terms[j] > 1e-17 * sums[j];
    }
  }
  return coefficients;
}

/** Gives functions at all the nodes `x`, times their weights. They are 0 outside the cluster's span. */
export class Cluster {
  private readonly from: number;
  private readonly to: number;

  constructor(
    private readonly density: GammaDensity,
    private readonly x: Float64Array,
    private readonly weights: Float64Array,
    span: [from: number, to: number],
    private readonly allocate: Allocate,
  ) {
    [this.from, this.to] = span;
  }

  /** One function for each ω. They are cut in two wherever rounding allows, since that is quicker. */
  basisOf(omegas: number[], allowed = MAGNIFICATION): Float64Array[] {
    const { density } = this;
    const { length } = omegas;
    if (length === 1) return [this.densityInto(this.zeros(), omegas[0])];
    const centres = omegas.map((omega) => density.centreOf(omega));
    const gaps = centres.slice(1).map((centre, i) => centre - centres[i]);
    const widest = Math.max(...gaps);
    const leastGap = allowed ** (-1 / (length - 1));
    if (widest > leastGap) {
      const cut = gaps.indexOf(widest) + 1;
      return [
        ...this.basisOf(omegas.slice(0, cut), allowed * widest ** (length - cut)),
        ...this.basisOf(omegas.slice(cut), allowed * widest ** cut),
      ];
    }
    // A polynomial's differences are least sensitive in the middle of its interval.
    const low = centres[0] - Math.min(2, 7 * leastGap);
    const high = centres[length - 1] + Math.min(2, 7 * leastGap);
    return density.omegaAt(low) < 0 ? this.bySeries(omegas) : this.byInterpolation(omegas, low, high);
  }

  /** The divided differences of exp(ω)·g(ω, x). No term of their series is negative, so nothing cancels. */
  private bySeries(omegas: number[]): Float64Array[] {
    const { density, x, from, to } = this;
    const top = x[to - 1];
    const central = this.densityInto(this.zeros(), 0);
    return seriesDifferences(omegas, density.nu, top).map((coefficients) => {
      const row = this.zeros();
      for (let node = from; node < to; node++) {
        const share = x[node] / top;
        let sum = 0;
        for (let k = coefficients.length - 1; k >= 0; k--) sum = sum * share + coefficients[k];
        row[node] = sum * central[node];
      }
      return row;
    });
  }

  /** The divided differences of a polynomial that interpolates g(ω, x) over the densities with centres from `low` to `high`. */
  private byInterpolation(omegas: number[], low: number, high: number): Float64Array[] {
    const { density } = this;
    let count = omegas.length - 1;
    for (let k = 1, error = 1; error > 1e-11; error *= (1.5 * (high - low)) / k++) count++;
    const middle = (density.omegaAt(high) + density.omegaAt(low)) / 2;
    const radius = density.omegaAt(high) - middle;
    const differences = chebyshevDifferences(
      omegas.map((omega) => (omega - middle) / radius),
      count,
    );
    const rows = omegas.map(() => this.zeros());
    const values = this.zeros();
    for (let sample = 0; sample < count; sample++) {
      const angle = (Math.PI * (sample + 0.5)) / count;
      this.densityInto(values, middle + radius * Math.cos(angle));
      for (let j = 0; j < rows.length; j++) {
        let weight = differences[0][j] / 2;
        for (let k = 1; k < count; k++) weight += Math.cos(k * angle) * differences[k][j];
        addMultiple(rows[j], weight, values);
      }
    }
    return rows;
  }

  private densityInto(row: Float64Array, omega: number): Float64Array {
    const { density, x, weights, from, to } = this;
    for (let node = from; node < to; node++) row[node] = density.at(omega, x[node]) * weights[node];
    return row;
  }

  private zeros(): Float64Array {
    return this.allocate(this.x.length).fill(0);
  }
}
