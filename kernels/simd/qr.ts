// The eigenvalues of what `tridiagonal` left, largest first.
import { type Real, times } from '../language/builder.js';
import { type Index, plus } from '../language/indices.js';
import { largerEigenvalue } from '../math/eigenvalues.js';
import { eigenvalueError } from '../math/rounding.js';
import { type Cells, type Frame } from './frame.js';
import { leastScale } from './gram.js';
import { kernel, MAX_WAYS } from './kernel.js';

/**
 * One QR step on rows 0 to `last`, with Wilkinson's shift, in the root-free form of Pal, Walker and Kahan. Squares
 * are kept above `floor`, which is below the rounding error but keeps their products from being subnormal.
 */
function qrStep(frame: Frame, d: Cells<Real>, e: Cells<Real>, last: Index, active: Real, floor: Real): void {
  const { k } = frame;
  // Float64 lanes may hold different grid points, and a point's bits must not depend on its neighbour's steps.
  const update = (cells: Cells<Real>, i: Index, x: Real): void =>
    cells.set(i, k.precision === 64 ? k.select(active, x, cells.get(i)) : x);
  const before = plus(last, -1);
  const half = d.get(before).sub(d.get(last)).mul(0.5);
  const squared = half.square().add(e.get(before)).max(floor);
  const root = k.root(squared);
  const shift = d
    .get(last)
    .add(half)
    .sub(k.select(half.lt(0), root.neg(), root));

  const gamma = k.variable(d.get(0).sub(shift));
  const [p, cosine, sine] = [gamma.square(), 1, 0].map((x) => k.variable(x));
  const chase = (i: Index): void => {
    const vanished = p.lt(floor);
    const coupling = e.get(i).max(floor);
    const pivot = k.select(vanished, 0, p);
    const r = pivot.add(coupling);
    if (i !== 0) update(e, plus(i, -1), sine.mul(r));
    const share = k.reciprocal(r);
    const c = pivot.mul(share);
    const s = coupling.mul(share);
    const next = d.get(plus(i, 1));
    const g = c.mul(next.sub(shift)).sub(s.mul(gamma));
    update(d, i, gamma.add(next.sub(g)));
    p.set(k.select(vanished, cosine.mul(coupling), g.mul(r.mul(k.reciprocal(p.max(floor)))).mul(g)));
    gamma.set(g);
    cosine.set(c);
    sine.set(s);
  };
  chase(0);
  frame.range(1, last, chase);
  update(e, before, sine.mul(p.max(floor)));
  update(d, last, shift.add(gamma));
}

function sortDescending(frame: Frame, d: Cells<Real>): void {
  frame.range(2, frame.arena.order, (i) => {
    const carried = frame.k.variable(d.get(i));
    const sink = (j: Index): void => {
      const above = d.get(plus(j, -1));
      d.set(j, above.min(carried));
      carried.set(above.max(carried));
    };
    frame.range(i, 0, sink, -1);
    d.set(0, carried);
  });
}

/** `roundoff` is the noise of an eigenvalue, as a share of the largest. */
export const qr = kernel('qr', { reals: ['roundoff', 'limit'], ways: () => MAX_WAYS }, (frame, { roundoff, limit }) => {
  const { k } = frame;
  const { order } = frame.arena;
  return frame.eachVector((v) => {
    const planes = [frame.planes('eigenvalues', v), frame.planes('couplings', v)];
    const [d, e] = frame.unrolled
      ? planes.map((cells) => frame.registers(times(order as number, (i) => cells.get(i))))
      : planes;
    const scale = k.variable(Math.sqrt(k.tiny));
    frame.range(0, order, (i) => scale.set(scale.max(d.get(i))));
    const negligible = scale.mul(k.epsilon).square();
    const floor = negligible.mul(2 ** -12);

    const residue = k.variable(0);
    const deflate = (last: Index): void => {
      const coupled = (): Real => negligible.lt(e.get(plus(last, -1)));
      k.repeat(30, () => {
        qrStep(frame, d, e, last, coupled(), floor);
        return coupled();
      });
      residue.set(residue.max(e.get(plus(last, -1))));
    };
    frame.range(plus(order, -1), 1, deflate, -1);
    frame.ifBelow(1, order, () => {
      const larger = largerEigenvalue(d.get(0), d.get(1), e.get(0));
      d.set(1, d.get(0).add(d.get(1)).sub(larger));
      d.set(0, larger);
    });
    sortDescending(frame, d);

    const gain = frame.gain(v);
    const noise = d.get(0).max(leastScale(frame)).mul(roundoff);
    const error = k.variable(0);
    frame.range(0, order, (i) => {
      error.set(error.add(eigenvalueError(d.get(i), gain, noise)));
      planes[0].set(i, d.get(i).max(0));
    });
    frame.guard(v, k.vector('both', residue.le(negligible.mul(4)), error.le(limit)));
  });
});
