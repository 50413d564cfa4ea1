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

/** Makes x and y orthogonal, and returns by how much they were not: positive while another sweep is needed. */
function rotate(x: Complex[], y: Complex[], floor: Real): Real {
  const { k } = floor;
  const p = squaredLength(x);
  const q = squaredLength(y);
  const c = dot(x, y);
  const coupling = c.norm();
  const half = q.sub(p).mul(0.5);
  const root = half.square().add(coupling).sqrt().add(k.tiny);
  const tangent = c.scale(half.add(k.select(half.lt(0), root.neg(), root)).inverse());
  // 1 − cos, formed directly: a cosine rounded near 1 would stretch both vectors a little at every rotation.
  const secant = tangent.norm().add(1).sqrt();
  const versine = tangent.norm().div(secant.mul(secant.add(1)));
  const sine = tangent.scale(secant.inverse());
  x.forEach((xi, i) => {
    const next = xi.sub(xi.scale(versine).add(y[i].mul(sine)));
    y[i].set(y[i].add(xi.mulConj(sine).sub(y[i].scale(versine))));
    xi.set(next);
  });
  // Convergence is quadratic, so a sweep that began this close to orthogonal ends within rounding error.
  return coupling.sub(p.mul(q).mul(1e-9)).sub(floor);
}

/** One-sided complex Jacobi (Hestenes), largest first. */
export function jacobi(vectors: Complex[][]): Real[] {
  const { k } = vectors[0][0].re;
  if (vectors.length === 1) return [squaredLength(vectors[0])];
  const v = vectors.map((vector) => vector.map((z) => z.variable()));
  const floor = sum(v.map(squaredLength)).mul(k.tiny).square();
  k.repeat(16, () => {
    const excess = v.flatMap((x, i) => v.slice(i + 1).map((y) => rotate(x, y, floor)));
    return k.apply(
      'lt',
      0,
      excess.reduce((a, b) => a.max(b)),
    );
  });
  return descending(v.map(squaredLength));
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
