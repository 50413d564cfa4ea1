// Gram matrices, packed as lower triangles. For H = a·L + b·W,
//
//   H·Hᴴ = (a² − ab)·L·Lᴴ + ab·(L + W)·(L + W)ᴴ + (b² − ab)·W·Wᴴ
//
// so one product for each geometry serves every Rice factor, and W·Wᴴ serves every geometry.
import { type Real, times } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { type Index, type Int, plus, scaled } from '../language/simd.js';
import { type Cells, Frame } from './frame.js';
import { type Layout } from './layout.js';

/** Calls `body` for runs of two rows, so that each loaded entry is used twice. An odd order starts with one. */
export function eachPanel(frame: Frame, body: (first: Index, size: number) => void): void {
  const { order } = frame.layout;
  if (order % 2 === 1) body(0, 1);
  frame.range(order % 2, order, (first) => body(first, 2), 2);
}

/** Σ x·conj(y) over `length` entries, for each x and y. With `lower`, only where y comes no later than x. */
export function dots(
  frame: Frame,
  xs: Cells<Complex>[],
  ys: Cells<Complex>[],
  length: Index,
  lower: boolean,
): Complex[][] {
  const sums = xs.map((_, i) => times(lower ? i + 1 : ys.length, () => Complex.zero(frame.k).variable()));
  const accumulate = (add: (sum: Complex, x: Complex, y: Complex) => Complex): void =>
    frame.range(0, length, (at) => {
      const x = xs.map((cells) => cells.get(at));
      const y = lower ? x : ys.map((cells) => cells.get(at));
      sums.forEach((row, i) =>
        row.forEach((sum, j) =>
          lower && i === j ? sum.re.set(add(sum, x[i], y[j]).re) : sum.set(add(sum, x[i], y[j])),
        ),
      );
    });
  if (lower || frame.unrolled) {
    accumulate((sum, x, y) => sum.addMulConj(x, y));
  } else {
    // One loop for each part of y. Both at once need a register more than x86 has, and run at half the speed.
    accumulate((sum, x, y) => sum.add(x.scale(y.re)));
    accumulate((sum, x, y) => new Complex(sum.re.add(x.im.mul(y.im)), sum.im.sub(x.re.mul(y.im))));
  }
  return sums;
}

/** (destination, a, b): the Gram matrix of a·L + b·W. */
export function gram(layout: Layout): Uint8Array<ArrayBuffer> {
  const frame = new Frame(layout, { ints: 1, reals: 2 });
  const {
    ints: [destination],
    reals: [a, b],
  } = frame;
  const { order, length } = layout;
  return frame.eachVector((v) => {
    const [direct, draws, h] = [frame.shared('direct'), frame.draws(v), frame.array(order * length)];
    frame.range(0, order * length, (i) => h.set(i, direct(i).scale(a).add(draws.get(i).scale(b))));

    const g = frame.matrices(destination, v, layout.gramBytes);
    const vectors = (first: Index, size: number): Cells<Complex>[] =>
      times(size, (i) => h.from(scaled(plus(first, i), length)));
    eachPanel(frame, (col, size) => {
      const block = (row: Index, height: number, lower: boolean): void =>
        dots(frame, vectors(row, height), vectors(col, size), length, lower).forEach((sums, i) =>
          sums.forEach((z, j) => g.set(plus(frame.rowStart(plus(row, i)), plus(col, j)), z)),
        );
      block(col, size, true);
      frame.range(plus(col, size), order, (row) => block(row, 2, false), 2);
    });
  });
}

/** Reads packed entries of H·Hᴴ: the weighted sum of L·Lᴴ, `sumGram` and the Gram matrices at `drawGram`. */
export function combined(frame: Frame, v: Int, drawGram: Int, weights: Real[]): (i: Index) => Complex {
  const direct = frame.shared('directGram');
  const [sum, draw] = [frame.address('sumGram'), drawGram].map((at) => frame.matrices(at, v, frame.layout.gramBytes));
  return (i) => direct(i).scale(weights[0]).add(sum.get(i).scale(weights[1])).add(draw.get(i).scale(weights[2]));
}
