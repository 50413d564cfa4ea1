// 2×2 channels, from H itself.
import { type Real, times } from '../language/builder.js';
import { type Complex, squaredLength } from '../language/complex.js';
import { type Index, type Int } from '../language/indices.js';
import { closedForm, determinant } from '../math/eigenvalues.js';
import { closedFormGuard } from '../math/rounding.js';
import { type Frame } from './frame.js';
import { kernel } from './kernel.js';

const WEIGHTS = { reals: ['a' as const, 'b' as const, 'limit' as const] };

function eachMatrix(frame: Frame, a: Real, b: Real, body: (v: Int, h: Complex[][]) => void): Index {
  const direct = times(4, (i) => frame.shared('direct').get(i).scale(a));
  return frame.eachVector((v) => {
    const scatter = frame.matrix('scatter', v);
    const h = direct.map((z, i) => z.add(scatter.get(i).scale(b)));
    body(v, [h.slice(0, 2), h.slice(2)]);
  });
}

export const twoEigenvalues = kernel('twoEigenvalues', WEIGHTS, (frame, { a, b, limit }) =>
  eachMatrix(frame, a, b, (v, h) => {
    const eigenvalues = closedForm(h);
    eigenvalues.forEach((lambda, i) => frame.planes('eigenvalues', v).set(i, lambda));
    frame.guard(v, closedFormGuard(frame.gain(v), limit)(eigenvalues[0], eigenvalues[0].mul(eigenvalues[1])));
  }),
);

/** The trace and the determinant of H·Hᴴ. Equal power needs no more, and they take half the work. */
export const invariants = kernel('invariants', WEIGHTS, (frame, { a, b, limit }) => {
  const safe = closedFormGuard(frame.gain(0), limit);
  return eachMatrix(frame, a, b, (v, h) => {
    const trace = squaredLength(h[0]).add(squaredLength(h[1]));
    const product = determinant(h).norm();
    [trace, product].forEach((x, i) => frame.planes('invariants', v).set(i, x));
    frame.guard(v, safe(trace, product));
  });
});
