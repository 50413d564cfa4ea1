// Gram matrices, packed as lower triangles. For H = a·L + b·W,
//
//   H·Hᴴ = (a² − ab)·L·Lᴴ + ab·(L + W)·(L + W)ᴴ + (b² − ab)·W·Wᴴ
//
// so one product for each geometry serves every Rice factor, and W·Wᴴ serves every geometry.
import { type Real, times } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { type Index, type Int, plus, scaled, triangle } from '../language/indices.js';
import { type Cells, type Frame } from './frame.js';
import { kernel, panelRows } from './kernel.js';

/** Calls `body` for each run of rows, the short one first. `below` goes through the runs after it. */
export function eachPanel(
  frame: Frame,
  body: (first: Index, size: number, below: (visit: (row: Index, height: number) => void) => void) => void,
): void {
  const { order } = frame.arena;
  const { remainder } = frame.form;
  const rows = panelRows(frame.k.target);
  const panel = (first: Index, size: number): void =>
    body(first, size, (visit) => frame.range(plus(first, size), order, (row) => visit(row, rows), rows));
  if (remainder > 0) panel(0, remainder);
  frame.range(remainder, order, (first) => panel(first, rows), rows);
}

/** Adds Σ ±x·conj(y) over `length` entries to each of `sums`. Without `ys` they are the lower triangle of xs with itself. */
export function addDots(
  frame: Frame,
  sums: Complex[][],
  sign: 1 | -1,
  length: Index,
  xs: Cells<Complex>[],
  ys?: Cells<Complex>[],
): void {
  const [add, sub] = sign > 0 ? (['add', 'sub'] as const) : (['sub', 'add'] as const);
  const byReal = (sum: Complex, x: Complex, { re }: Complex): Complex =>
    new Complex(sum.re[add](x.re.mul(re)), sum.im[add](x.im.mul(re)));
  const byImaginary = (sum: Complex, x: Complex, { im }: Complex): Complex =>
    new Complex(sum.re[add](x.im.mul(im)), sum.im[sub](x.re.mul(im)));
  const accumulate = (...steps: (typeof byReal)[]): void =>
    frame.range(0, length, (at) => {
      const x = xs.map((cells) => cells.get(at));
      const y = ys?.map((cells) => cells.get(at)) ?? x;
      for (const step of steps) {
        y.forEach((yj, j) =>
          sums.forEach((row, i) => {
            if (!ys && i === j) row[j].re.set(step(row[j], x[i], yj).re);
            else if (j < row.length) row[j].set(step(row[j], x[i], yj));
          }),
        );
      }
    });
  // V8 needs a register more than x86 has for both parts of y at once, and then runs at half the speed.
  if (ys && !frame.unrolled && frame.k.target.name === 'wasm')
    [byReal, byImaginary].forEach((step) => accumulate(step));
  else accumulate(byReal, byImaginary);
}

/** Writes the Gram matrix of vector v's a·L + b·W. */
export function formGram(
  frame: Frame,
  v: Int,
  g: Cells<Complex>,
  mix: (direct: Complex, scatter: Complex) => Complex,
): void {
  const { order, length } = frame.arena;
  const direct = frame.shared('direct');
  const scatter = frame.matrix('scatter', v);
  const h = frame.array(scaled(order, length));
  frame.range(0, scaled(order, length), (i) => h.set(i, mix(direct.get(i), scatter.get(i))));

  const vectors = (first: Index, size: number): Cells<Complex>[] =>
    times(size, (i) => h.from(scaled(plus(first, i), length)));
  eachPanel(frame, (col, size, below) => {
    const block = (row: Index, height: number, ys?: Cells<Complex>[]): void => {
      const sums = times(height, (i) => times(ys ? size : i + 1, () => Complex.zero(frame.k).variable()));
      addDots(frame, sums, 1, length, vectors(row, height), ys);
      sums.forEach((line, i) => {
        const cells = g.from(plus(triangle(plus(row, i)), col));
        line.forEach((z, j) => cells.set(j, z));
      });
    };
    block(col, size);
    below((row, height) => block(row, height, vectors(col, size)));
  });
}

export const gram = kernel(
  'gram',
  { follows: 'panels', ints: ['destination'], reals: ['a', 'b'] },
  (frame, { destination, a, b }) => {
    frame.eachVector((v) =>
      formGram(frame, v, frame.gram(destination, v), (direct, scatter) => direct.scale(a).add(scatter.scale(b))),
    );
  },
);

/** The parameters with which a kernel forms H·Hᴴ: the weights of L·Lᴴ, of `sumGram` and of the Gram matrices at `drawGram`. */
export const MIXED = {
  ints: ['drawGram' as const],
  reals: ['ofDirect' as const, 'ofSum' as const, 'ofDraws' as const],
};
export type Mixed = Record<(typeof MIXED.reals)[number], Real>;

/**
 * Where the scatter cancels the direct ray in every entry at once, as correlated scatter can, H·Hᴴ is far smaller than
 * the three terms that it is made of. Its rounding error is still that of a matrix whose largest eigenvalue is this.
 */
export const leastScale = ({ k, arena }: Frame): Real => k.vector('fromInt', arena.length).mul(0.5);

/** Gives the entries of H·Hᴴ from any index of the packed triangle on. */
export type GramReader = (start: Index) => (i: Index) => Complex;

export const mixedGram =
  (frame: Frame, sums: Cells<Complex>, draws: Cells<Complex>, { ofDirect, ofSum, ofDraws }: Mixed): GramReader =>
  (start) => {
    const [direct, sum, draw] = [frame.shared('directGram'), sums, draws].map((cells) => cells.from(start));
    return (i) => direct.get(i).scale(ofDirect).add(sum.get(i).scale(ofSum)).add(draw.get(i).scale(ofDraws));
  };

/** Vector v's H·Hᴴ, as a working copy. It comes from main memory, which is quick only when it is read in order. */
export function loadGram(frame: Frame, v: Int, mixed: Mixed & { drawGram: Int }): Cells<Complex> {
  const { order, sumGram } = frame.arena;
  const entry = mixedGram(frame, frame.gram(sumGram, v), frame.gram(mixed.drawGram, v), mixed)(0);
  const copy = frame.array(triangle(order));
  frame.range(0, triangle(order), (i) => copy.set(i, entry(i)));
  return copy;
}
