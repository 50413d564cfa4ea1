// Eigenvalues of H·Hᴴ for small H, taken from H itself: a float32 Gram matrix would lose the small ones.
// H is given as its rows or its columns, whichever are fewer.
import { type Real, sum } from '../language/builder.js';
import { type Complex, dot, squaredLength } from '../language/complex.js';

/** The larger eigenvalue of the Hermitian matrix with diagonal (p, q) and |off-diagonal|² = `coupling`. */
export function largerEigenvalue(p: Real, q: Real, coupling: Real): Real {
  return p.add(q).mul(0.5).add(p.sub(q).mul(0.5).square().add(coupling).sqrt());
}

export const determinant = ([x, y]: Complex[][]): Complex => x[0].mul(y[1]).subMul(x[1], y[0]);

/** The smaller eigenvalue comes from the determinant, which does not cancel as the quadratic's other root does. */
export function closedForm([x, y]: Complex[][]): Real[] {
  const larger = largerEigenvalue(squaredLength(x), squaredLength(y), dot(x, y).norm());
  return [
    larger,
    determinant([x, y])
      .norm()
      .div(larger.max(larger.k.tiny ** 2))
      .min(larger),
  ];
}

/** One of H's vectors, which is √weight times its entries. `energy` is its squared length. */
interface ScaledVector {
  entries: Complex[];
  weight: Real;
  energy: Real;
}

const energyOf = ({ entries, weight }: Omit<ScaledVector, 'energy'>): Real => squaredLength(entries).mul(weight);

/** The squared cosine between two vectors that a sweep may leave behind. */
const TOLERANCE = 1e-10;

/**
 * Makes x and y orthogonal by a fast rotation, which leaves its cosine in the weights and so takes half the operations. Returns the
 * squares of the cosine that was between them, and of the rotation's tangent.
 */
function rotate(x: ScaledVector, y: ScaledVector, floor: Real): { skew: Real; turn: Real } {
  const { k } = floor;
  const product = dot(x.entries, y.entries);
  const coupling = product.norm().mul(x.weight.mul(y.weight));
  const skew = coupling.div(x.energy.mul(y.energy).abs().add(floor));
  const half = y.energy.sub(x.energy).mul(0.5);
  const root = half.square().add(coupling).sqrt().add(k.tiny);
  const slope = half.add(k.select(half.lt(0), root.neg(), root)).inverse();
  const shareOfY = product.scale(slope.mul(y.weight));
  const shareOfX = product.scale(slope.mul(x.weight));
  x.entries.forEach((entry, i) => {
    const next = entry.subMul(y.entries[i], shareOfY);
    y.entries[i].set(y.entries[i].addMulConj(entry, shareOfX));
    entry.set(next);
  });
  const shift = coupling.mul(slope);
  const turn = shift.mul(slope);
  const squaredCosine = turn.add(1).inverse();
  x.energy.set(x.energy.sub(shift));
  y.energy.set(y.energy.add(shift));
  for (const { weight } of [x, y]) weight.set(weight.mul(squaredCosine));
  return { skew, turn };
}

/** One-sided complex Jacobi (Hestenes), largest first. */
export function jacobi(vectors: Complex[][]): Real[] {
  const { k } = vectors[0][0].re;
  if (vectors.length === 1) return [squaredLength(vectors[0])];
  const all = vectors.map((vector) => ({
    entries: vector.map((z) => z.variable()),
    weight: k.variable(1),
    energy: k.variable(squaredLength(vector)),
  }));
  // The angle between vectors that are all rounding error does not matter.
  const total = sum(all.map(({ energy }) => energy)).max(1e-3);
  const floor = total.square().mul(k.tiny ** 2 / TOLERANCE);
  const most = (values: Real[]): Real => values.reduce((a, b) => a.max(b));
  k.repeat(16, () => {
    const rotations = all.flatMap((x, i) => all.slice(i + 1).map((y) => rotate(x, y, floor)));
    // An energy that was updated by differences loses its digits as it shrinks.
    for (const vector of all) vector.energy.set(energyOf(vector));
    // What a sweep leaves of one pair's skew comes from the others', through the rotations that followed.
    const skew = most(rotations.map((rotation) => rotation.skew));
    const turn = most(rotations.map((rotation) => rotation.turn));
    return k.apply('lt', TOLERANCE, skew.mul(turn.add(skew)));
  });
  return descending(all.map(({ energy }) => energy));
}

function descending(values: Real[]): Real[] {
  const sorted = [...values];
  for (let i = 1; i < sorted.length; i++) {
    for (let j = i; j > 0; j--)
      [sorted[j - 1], sorted[j]] = [sorted[j - 1].max(sorted[j]), sorted[j - 1].min(sorted[j])];
  }
  return sorted;
}

export const isTwoByTwo = (count: number, length: number): boolean => count === 2 && length === 2;

export function smallEigenvalues(vectors: Complex[][]): Real[] {
  return isTwoByTwo(vectors.length, vectors[0].length) ? closedForm(vectors) : jacobi(vectors);
}
