// The capacities of MMSE and zero-forcing receivers.
import { type Operand, type Real } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { type Index, type Int, plus, scaled, triangle } from '../language/indices.js';
import { streamCapacity, streamRate } from '../math/capacity.js';
import { streamError } from '../math/rounding.js';
import { factor } from './cholesky.js';
import { type Cells, type Frame } from './frame.js';
import { leastScale, loadGram, MIXED } from './gram.js';
import { kernel } from './kernel.js';

interface Factored {
  c: Cells<Complex>;
  /** The diagonal of (G + shift·I)⁻¹, in the real parts. */
  inverses: Cells<Complex>;
  /** How far rounding can move that inverse, as a share of it. It is NaN if the inverse overflowed. */
  relative: Real;
}

/** Solves C·x = b from row `first` on, where x holds b, and returns ‖x‖². */
function forwardSolve(frame: Frame, c: Cells<Complex>, x: Cells<Complex>, first: Index): Real {
  const length = frame.k.variable(0);
  frame.range(first, frame.arena.order, (i) => {
    const row = c.from(triangle(i));
    const sum = x.get(i).variable();
    frame.range(first, i, (j) => sum.set(sum.subMul(row.get(j), x.get(j))));
    const next = sum.scale(row.get(i).re);
    x.set(i, next);
    length.set(length.add(next.norm()));
  });
  return length;
}

function invert(frame: Frame, c: Cells<Complex>, roundoff: Real, shiftFor: (noise: Real) => Real): Factored {
  const { k } = frame;
  const { order } = frame.arena;
  const trace = k.variable(0);
  frame.range(0, order, (i) => trace.set(trace.add(c.get(plus(triangle(i), i)).re)));
  const noise = trace.max(leastScale(frame)).mul(roundoff);
  factor(frame, (start) => c.from(start).get, c, shiftFor(noise));

  // The diagonal of the inverse is the squared length of each column of the factor's inverse.
  const x = frame.array(order);
  const inverses = frame.array(order);
  const total = k.variable(0);
  frame.range(0, order, (col) => {
    x.set(col, new Complex(k.constant(1), k.constant(0)));
    frame.range(plus(col, 1), order, (i) => x.set(i, Complex.zero(k)));
    const length = forwardSolve(frame, c, x, col);
    inverses.set(col, new Complex(length, length));
    total.set(total.add(length));
  });
  return { c, inverses, relative: noise.mul(total).add(total.mul(0)) };
}

/** Sums the streams into the first plane of `capacities`, and guards their errors. */
function sumStreams(
  frame: Frame,
  v: Int,
  count: Index,
  limit: Real,
  zeroForcing: Operand,
  stream: (i: Index) => [capacity: Real, relative: Real],
): void {
  const total = frame.k.variable(0);
  const error = frame.k.variable(0);
  frame.range(0, count, (i) => {
    const [capacity, relative] = stream(i);
    total.set(total.add(capacity));
    // Multiplying by zero keeps a NaN, which the estimate would hide.
    error.set(error.add(streamError(capacity, relative, zeroForcing)).add(relative.mul(0)));
  });
  frame.planes('capacities', v).set(0, total);
  frame.guard(v, error.le(limit));
}

/**
 * Serves links with at least as many receive ports as streams. `roundoff` is the noise of an eigenvalue, as a share of the
 * largest.
 */
export const linearReceiver = kernel(
  'linearReceiver',
  { follows: 'panels', rates: true, ints: MIXED.ints, reals: [...MIXED.reals, 'roundoff', 'limit', 'zeroForcing'] },
  (frame, { roundoff, limit, zeroForcing, ...mixed }) =>
    frame.eachVector((v) => {
      const gain = frame.gain(v);
      // For zero forcing, a shift as large as the rounding keeps a singular G from breaking the factorisation.
      const shiftFor = (noise: Real): Real => frame.k.select(zeroForcing.lt(0.5), gain.max(1e-15).inverse(), noise);
      const { inverses, relative } = invert(frame, loadGram(frame, v, mixed), roundoff, shiftFor);
      sumStreams(frame, v, frame.arena.order, limit, zeroForcing, (i) => [
        streamCapacity(inverses.get(i).re, gain, zeroForcing, frame.modem(v)),
        relative,
      ]);
    }),
);

/** MMSE with more streams than receive ports, from the smaller Gram matrix: 1/(1 + SINR) = 1 − hᴴ·(H·Hᴴ + I/gain)⁻¹·h. */
export const wideReceiver = kernel(
  'wideReceiver',
  { follows: 'panels', rates: true, ints: MIXED.ints, reals: [...MIXED.reals, 'roundoff', 'limit', 'a', 'b'] },
  (frame, { roundoff, limit, a, b, ...mixed }) => {
    const { k } = frame;
    const { order, length } = frame.arena;
    return frame.eachVector((v) => {
      const { c, relative } = invert(frame, loadGram(frame, v, mixed), roundoff, () =>
        frame.gain(v).max(1e-15).inverse(),
      );
      const direct = frame.shared('direct');
      const scatter = frame.matrix('scatter', v);
      const h = frame.array(order);
      sumStreams(frame, v, length, limit, 0, (t) => {
        frame.range(0, order, (r) => {
          const at = plus(scaled(r, length), t);
          h.set(r, direct.get(at).scale(a).add(scatter.get(at).scale(b)));
        });
        const taken = forwardSolve(frame, c, h, 0);
        const ratio = k.constant(1).sub(taken).max(k.tiny).inverse();
        return [
          streamRate(ratio, frame.modem(v)),
          relative
            .add(roundoff)
            .mul(taken)
            .mul(ratio)
            .max(k.select(relative.lt(0.5), 0, 1)),
        ];
      });
    });
  },
);
