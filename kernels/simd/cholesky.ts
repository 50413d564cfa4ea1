// Capacities that need no eigenvalue: equal power by log-determinant, and the linear receivers.
import { type Real, times } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { type Index, plus } from '../language/simd.js';
import { streamCapacity } from '../math/capacity.js';
import { eigenvalueNoise, streamError } from '../math/rounding.js';
import { type Cells, Frame } from './frame.js';
import { combined, dots, eachPanel } from './gram.js';
import { type Layout, triangle } from './layout.js';

/** Factors G + shift·I, two columns at a time. The factor's diagonal holds its reciprocals. */
function factor(
  frame: Frame,
  g: (i: Index) => Complex,
  shift: Real,
  onPivots: (pivots: Real[]) => void,
): Cells<Complex> {
  const { k, layout } = frame;
  const c = frame.array(triangle(layout.order));
  // G comes from main memory, which is quick only when it is read in order.
  frame.range(0, triangle(layout.order), (i) => c.set(i, g(i)));
  const rows = (first: Index, size: number): Cells<Complex>[] =>
    times(size, (i) => c.from(frame.rowStart(plus(first, i))));

  eachPanel(frame, (col, size) => {
    const panel = rows(col, size);
    const solve = (row: Index, height: number, diagonal: boolean): void => {
      const block = rows(row, height);
      const pivots: Real[] = [];
      dots(frame, block, panel, col, diagonal).forEach((sums, i) => {
        let previous: Complex | undefined;
        sums.forEach((known, j) => {
          const onDiagonal = diagonal && i === j;
          let rest = block[i].get(plus(col, j)).sub(known);
          if (previous) rest = rest.subMulConj(previous, onDiagonal ? previous : panel[j].get(col));
          if (onDiagonal) {
            pivots.push(rest.re.add(shift).max(k.tiny));
            previous = new Complex(pivots[i].sqrt().inverse(), k.constant(0));
          } else {
            previous = rest.scale(panel[j].get(plus(col, j)).re);
          }
          block[i].set(plus(col, j), previous);
        });
      });
      if (diagonal) onPivots(pivots);
    };
    solve(col, size, true);
    frame.range(plus(col, size), layout.order, (row) => solve(row, 2, false), 2);
  });
  return c;
}

/** (drawGram, three Gram weights times the gain): log2 det(I + gain·G). The caller bounds its error beforehand. */
export function logDeterminant(layout: Layout): Uint8Array<ArrayBuffer> {
  const frame = new Frame(layout, { ints: 1, reals: 3 });
  const { k } = frame;
  return frame.eachVector((v) => {
    const capacity = k.variable(0);
    factor(frame, combined(frame, v, frame.ints[0], frame.reals), k.constant(1), (pivots) =>
      capacity.set(capacity.add(k.log2(pivots.reduce((a, b) => a.mul(b))))),
    );
    frame.planes('capacities', v).set(0, capacity.max(0));
  });
}

/** (drawGram, three Gram weights, zeroForcing, limit): the capacity of an MMSE or zero-forcing receiver. */
export function linearReceiver(layout: Layout): Uint8Array<ArrayBuffer> {
  const frame = new Frame(layout, { ints: 1, reals: 5 });
  const { k } = frame;
  const [zeroForcing, limit] = frame.reals.slice(3);
  const { order } = layout;
  return frame.eachVector((v) => {
    const gain = frame.gain(v);
    const g = combined(frame, v, frame.ints[0], frame.reals);
    const trace = k.variable(0);
    frame.range(0, order, (i) => trace.set(trace.add(g(plus(frame.rowStart(i), i)).re)));
    const noise = trace.mul(eigenvalueNoise(k.epsilon, layout.length));
    // For zero forcing, a shift as large as the rounding keeps a singular G from breaking the factorisation.
    const c = factor(frame, g, k.select(zeroForcing.lt(0.5), gain.max(1e-15).inverse(), noise), () => {});

    // The diagonal of the inverse is the squared length of each column of the factor's inverse.
    const [x, inverse] = [frame.array(order), frame.array(order)];
    const inverseTrace = k.variable(0);
    frame.range(0, order, (col) => {
      const first = c.get(plus(frame.rowStart(col), col));
      const length = k.variable(first.re.square());
      x.set(col, first);
      frame.range(plus(col, 1), order, (i) => {
        const row = c.from(frame.rowStart(i));
        const sum = Complex.zero(k).variable();
        frame.range(col, i, (j) => sum.set(sum.subMul(row.get(j), x.get(j))));
        const next = sum.scale(row.get(i).re);
        x.set(i, next);
        length.set(length.add(next.norm()));
      });
      inverse.set(col, new Complex(length, length));
      inverseTrace.set(inverseTrace.add(length));
    });

    const [capacity, error] = [k.variable(0), k.variable(0)];
    frame.range(0, order, (i) => {
      const stream = streamCapacity(inverse.get(i).re, gain, zeroForcing);
      capacity.set(capacity.add(stream));
      error.set(error.add(streamError(stream, noise.mul(inverseTrace), zeroForcing)));
    });
    frame.planes('capacities', v).set(0, capacity);
    // Multiplying by zero turns an overflowed inverse into NaN, which the logarithm above would have hidden.
    frame.guard(v, error.add(inverseTrace.mul(0)).le(limit));
  });
}
