// Householder reduction of a Gram matrix. With QR after it, it takes a fraction of Jacobi's operations.
import { type Real } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { type Index, minus, plus, triangle } from '../language/indices.js';
import { type Cells, type Frame } from './frame.js';
import { loadGram, MIXED } from './gram.js';
import { kernel, MAX_WAYS } from './kernel.js';

/** Reflects row `i` of the packed Hermitian `a` onto its subdiagonal entry, and returns that entry's squared modulus. */
function reflect(frame: Frame, a: Cells<Complex>, i: Index, u: Cells<Complex>, p: Cells<Complex>): Real {
  const { k } = frame;
  const row = a.from(triangle(i));
  const last = plus(i, -1);
  const pivot = new Complex(row.get(last).re.add(k.tiny), row.get(last).im.neg());
  const squared = k.variable(pivot.norm());
  frame.range(0, last, (j) => {
    u.set(j, row.get(j).conj());
    squared.set(squared.add(row.get(j).norm()));
  });
  // The row's length over the pivot's modulus.
  const ratio = k.root(squared).mul(k.inverseRoot(pivot.norm()));
  u.set(last, pivot.scale(ratio.add(1)));
  const weight = k.reciprocal(squared.add(ratio.mul(pivot.norm())));

  // A ← A − u·qᴴ − q·uᴴ, where p = weight·A·u and q = p − (weight·uᴴp / 2)·u.
  frame.range(0, i, (r) => {
    const line = a.from(triangle(r));
    const ur = u.get(r);
    const sum = ur.scale(line.get(r).re).variable();
    frame.range(0, r, (c) => {
      const z = line.get(c);
      sum.set(sum.addMul(z, u.get(c)));
      p.set(c, p.get(c).addMulConj(ur, z));
    });
    p.set(r, sum);
  });
  const projection = k.variable(0);
  frame.range(0, i, (r) => projection.set(projection.add(p.get(r).mulConj(u.get(r)).re)));
  const along = projection.mul(weight).mul(0.5);
  frame.range(0, i, (r) => {
    const line = a.from(triangle(r));
    const ur = u.get(r);
    const qr = p.get(r).sub(ur.scale(along)).scale(weight);
    p.set(r, qr);
    frame.range(0, r, (c) => line.set(c, line.get(c).subMulConj(ur, p.get(c)).subMulConj(qr, u.get(c))));
    line.set(r, new Complex(line.get(r).re.sub(ur.mulConj(qr).re.mul(2)), k.constant(0)));
  });
  return squared;
}

/**
 * Leaves the diagonal in `eigenvalues` and the squared subdiagonal in `couplings`. Both are reversed, which puts the
 * small entries at the end where QR converges.
 */
export const tridiagonal = kernel(
  'tridiagonal',
  { ...MIXED, ways: ({ size }, { name }) => (size && size.order <= 4 && name !== 'wasm' ? 2 : 1) },
  (frame, mixed) => {
    const { k, arena } = frame;
    const last = plus(arena.order, -1);
    frame.eachVector((v) => {
      const a = loadGram(frame, v, mixed);
      const u = frame.array(arena.order);
      const p = frame.array(arena.order);
      const d = frame.planes('eigenvalues', v);
      const e = frame.planes('couplings', v);
      frame.range(last, 1, (i) => e.set(minus(last, i), reflect(frame, a, i, u, p)), -1);
      frame.ifBelow(1, arena.order, () => e.set(plus(last, -1), a.get(1).norm()));
      frame.range(0, arena.order, (i) => d.set(minus(last, i), a.get(plus(triangle(i), i)).re));
    });
    // QR takes several vectors at once, and its steps go on until all have converged. Those past the end repeat the first.
    k.loop(arena.vectors, k.int('and', plus(arena.vectors, MAX_WAYS - 1), -MAX_WAYS), 1, (v) => {
      for (const region of ['eigenvalues', 'couplings'] as const)
        frame.range(0, arena.order, (i) => frame.planes(region, v).set(i, frame.planes(region, 0).get(i)));
    });
  },
);
