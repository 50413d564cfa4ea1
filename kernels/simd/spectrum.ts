// Eigenvalues, largest first, into the `eigenvalues` planes: 2×2 in closed form, and any other size by
// Householder reduction of the Gram matrix and then QR, which takes a fraction of Jacobi's operations.
import { type Real, times } from '../language/builder.js';
import { Complex, squaredLength } from '../language/complex.js';
import { type Index, minus, plus } from '../language/simd.js';
import { closedForm, determinant, largerEigenvalue } from '../math/eigenvalues.js';
import { closedFormGuard, eigenvalueError, eigenvalueNoise } from '../math/rounding.js';
import { type Cells, Frame } from './frame.js';
import { combined } from './gram.js';
import { type Layout, triangle } from './layout.js';

/** (a, b, limit) */
export function twoByTwo(layout: Layout): Uint8Array<ArrayBuffer> {
  const frame = new Frame(layout, { reals: 3 });
  const [a, b, limit] = frame.reals;
  const direct = times(4, (i) => frame.shared('direct')(i).scale(a));
  return frame.eachVector((v) => {
    const h = direct.map((z, i) => z.add(frame.draws(v).get(i).scale(b)));
    const eigenvalues = closedForm([h.slice(0, 2), h.slice(2)]);
    eigenvalues.forEach((lambda, i) => frame.planes('eigenvalues', v).set(i, lambda));
    frame.guard(v, closedFormGuard(frame.gain(v), limit)(eigenvalues[0], eigenvalues[1]));
  });
}

/**
 * (a, b, limit): the trace and the determinant of H·Hᴴ in the place of its two eigenvalues. Equal power needs no
 * more, and they take half the work.
 */
export function traceAndDeterminant(layout: Layout): Uint8Array<ArrayBuffer> {
  const frame = new Frame(layout, { reals: 3 });
  const [a, b, limit] = frame.reals;
  const direct = times(4, (i) => frame.shared('direct')(i).scale(a));
  const safe = closedFormGuard(frame.gain(0), limit);
  return frame.eachVector((v) => {
    const h = direct.map((z, i) => z.add(frame.draws(v).get(i).scale(b)));
    const [trace, product] = [squaredLength(h), determinant([h.slice(0, 2), h.slice(2)]).norm()];
    [trace, product].forEach((x, i) => frame.planes('eigenvalues', v).set(i, x));
    frame.guard(v, safe(trace, product.div(trace)));
  });
}

/** Reflects row `i` of the packed Hermitian `a` onto its subdiagonal entry, and returns that entry's squared modulus. */
function reflect(frame: Frame, a: Cells<Complex>, i: Index, u: Cells<Complex>, p: Cells<Complex>): Real {
  const { k } = frame;
  const [row, last] = [a.from(frame.rowStart(i)), plus(i, -1)];
  const pivot = new Complex(row.get(last).re.add(k.tiny), row.get(last).im.neg());
  const squared = k.variable(pivot.norm());
  frame.range(0, last, (j) => {
    u.set(j, row.get(j).conj());
    squared.set(squared.add(row.get(j).norm()));
  });
  const [length, modulus] = [squared.sqrt(), pivot.norm().sqrt()];
  u.set(last, pivot.scale(length.div(modulus).add(1)));
  const weight = squared.add(length.mul(modulus)).inverse();

  // A ← A − u·qᴴ − q·uᴴ, where p = weight·A·u and q = p − (weight·uᴴp / 2)·u.
  frame.range(0, i, (r) => {
    const [line, ur] = [a.from(frame.rowStart(r)), u.get(r)];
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
    const [line, ur] = [a.from(frame.rowStart(r)), u.get(r)];
    const qr = p.get(r).sub(ur.scale(along)).scale(weight);
    p.set(r, qr);
    frame.range(0, r, (c) => line.set(c, line.get(c).subMulConj(ur, p.get(c)).subMulConj(qr, u.get(c))));
    line.set(r, new Complex(line.get(r).re.sub(ur.mulConj(qr).re.mul(2)), k.constant(0)));
  });
  return squared;
}

/**
 * (drawGram, three Gram weights): leaves the diagonal in `eigenvalues` and the squared subdiagonal in `couplings`.
 * Both are reversed, which puts the small entries at the end where QR converges.
 */
export function tridiagonal(layout: Layout): Uint8Array<ArrayBuffer> {
  const frame = new Frame(layout, { ints: 1, reals: 3 });
  const { order } = layout;
  return frame.eachVector((v) => {
    const g = combined(frame, v, frame.ints[0], frame.reals);
    const [a, u, p] = [triangle(order), order, order].map((size) => frame.array(size));
    const [d, e] = [frame.planes('eigenvalues', v), frame.planes('couplings', v)];
    frame.range(0, triangle(order), (i) => a.set(i, g(i)));
    frame.range(order - 1, 1, (i) => e.set(minus(order - 1, i), reflect(frame, a, i, u, p)), -1);
    if (order > 1) e.set(order - 2, a.get(1).norm());
    frame.range(0, order, (i) => d.set(minus(order - 1, i), a.get(plus(frame.rowStart(i), i)).re));
  });
}

/** One QR step on rows 0 to `last`, with Wilkinson's shift, in the root-free form of Pal, Walker and Kahan. */
function qrStep(frame: Frame, d: Cells<Real>, e: Cells<Real>, last: Index, active: Real): void {
  const { k } = frame;
  // Float64 lanes may hold different grid points, and a point's bits must not depend on its neighbour's steps.
  const update = (cells: Cells<Real>, i: Index, x: Real): void =>
    cells.set(i, k.lanes === 2 ? k.select(active, x, cells.get(i)) : x);
  const before = plus(last, -1);
  const half = d.get(before).sub(d.get(last)).mul(0.5);
  const root = half.square().add(e.get(before)).sqrt();
  const shift = d
    .get(last)
    .add(half)
    .sub(k.select(half.lt(0), root.neg(), root));

  const gamma = k.variable(d.get(0).sub(shift));
  const [p, cosine, sine] = [gamma.square(), 1, 0].map((x) => k.variable(x));
  const chase = (i: Index): void => {
    const coupling = e.get(i).add(k.tiny * k.epsilon);
    const r = p.add(coupling);
    if (i !== 0) update(e, plus(i, -1), sine.mul(r));
    const [c, s] = [p.div(r), coupling.div(r)];
    const next = d.get(plus(i, 1));
    const g = c.mul(next.sub(shift)).sub(s.mul(gamma));
    update(d, i, gamma.add(next.sub(g)));
    p.set(k.select(p.lt(k.tiny ** 2), cosine.mul(coupling), g.square().mul(r.div(p))));
    gamma.set(g);
    cosine.set(c);
    sine.set(s);
  };
  chase(0);
  frame.range(1, last, chase);
  update(e, before, sine.mul(p));
  update(d, last, shift.add(gamma));
}

/** (limit): the eigenvalues of what `tridiagonal` left. */
export function qr(layout: Layout): Uint8Array<ArrayBuffer> {
  const frame = new Frame(layout, { reals: 1, ways: 4 });
  const {
    k,
    reals: [limit],
  } = frame;
  const { order } = layout;
  return frame.eachVector((v) => {
    const planes = [frame.planes('eigenvalues', v), frame.planes('couplings', v)];
    const [d, e] = frame.unrolled ? planes.map((cells) => frame.registers(times(order, (i) => cells.get(i)))) : planes;
    const scale = k.variable(0);
    frame.range(0, order, (i) => scale.set(scale.max(d.get(i))));
    const negligible = scale.mul(k.epsilon).square();

    const residue = k.variable(0);
    const deflate = (last: Index): void => {
      k.repeat(30, () => {
        qrStep(frame, d, e, last, negligible.lt(e.get(plus(last, -1))));
        return negligible.lt(e.get(plus(last, -1)));
      });
      residue.set(residue.max(e.get(plus(last, -1))));
    };
    frame.range(order - 1, 1, deflate, -1);
    if (order > 1) {
      const larger = largerEigenvalue(d.get(0), d.get(1), e.get(0));
      d.set(1, d.get(0).add(d.get(1)).sub(larger));
      d.set(0, larger);
    }
    const insert = (i: Index): void => {
      const carried = k.variable(d.get(i));
      const sink = (j: Index): void => {
        const above = d.get(plus(j, -1));
        d.set(j, above.min(carried));
        carried.set(above.max(carried));
      };
      frame.range(i, 0, sink, -1);
      d.set(0, carried);
    };
    frame.range(2, order, insert);

    const gain = frame.gain(v);
    const noise = d.get(0).mul(eigenvalueNoise(k.epsilon, layout.length));
    const error = k.variable(0);
    frame.range(0, order, (i) => {
      error.set(error.add(eigenvalueError(d.get(i), gain, noise)));
      planes[0].set(i, d.get(i).max(0));
    });
    frame.guard(v, k.select(residue.le(negligible.mul(4)), error, Infinity).le(limit));
  });
}
