// Equal power without eigenvalues, by the determinant of a Cholesky factor.
import { type Real, times } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { type Index, plus, scaled, triangle } from '../language/indices.js';
import { type Cells, type Frame } from './frame.js';
import { addDots, eachPanel, formGram, type GramReader, mixedGram } from './gram.js';
import { kernel } from './kernel.js';

/** Factors G + shift·I into `c`, a panel of columns at a time. The factor's diagonal holds its reciprocals. */
export function factor(
  frame: Frame,
  g: GramReader,
  c: Cells<Complex>,
  shift: Real,
  onPivots: (pivots: Real[]) => void = () => {},
): void {
  const { k } = frame;
  const starts = (first: Index, size: number): Index[] => times(size, (i) => triangle(plus(first, i)));
  eachPanel(frame, (col, size, below) => {
    const panel = starts(col, size).map((start) => c.from(start));
    const corner = panel.map((cells) => cells.from(col));
    const solve = (row: Index, height: number, diagonal: boolean): void => {
      const at = starts(row, height);
      const rests = at.map((start, i) => {
        const entry = g(plus(start, col));
        return times(diagonal ? i + 1 : size, (j) => entry(j).variable());
      });
      const block = at.map((start) => c.from(start));
      addDots(frame, rests, -1, col, block, diagonal ? undefined : panel);
      const pivots: Real[] = [];
      rests.forEach((line, i) => {
        const cells = block[i].from(col);
        const solved: Complex[] = [];
        line.forEach((sum, j) => {
          const onDiagonal = diagonal && i === j;
          const rest = solved.reduce((z, x, n) => z.subMulConj(x, onDiagonal ? x : corner[j].get(n)), sum);
          if (onDiagonal) pivots.push(rest.re.add(shift).max(k.tiny));
          solved.push(
            onDiagonal ? new Complex(k.inverseRoot(pivots[i]), k.constant(0)) : rest.scale(corner[j].get(j).re),
          );
          cells.set(j, solved[j]);
        });
      });
      if (diagonal) onPivots(pivots);
    };
    solve(col, size, true);
    below((row, height) => solve(row, height, false));
  });
}

/**
 * log2 det(I + gain·H·Hᴴ) for several rows of one geometry, each into a plane of `capacities`. `weights` has the three
 * of each row, times its gain. All rows are done while a vector's Gram matrices are in the cache. The caller bounds the
 * error beforehand, and that keeps the product of a panel's pivots far from overflow.
 */
export const logDeterminants = kernel('logDeterminants', { follows: 'panels', ints: ['rows'] }, (frame, { rows }) => {
  const { k, arena } = frame;
  const width = k.precision / 8;
  frame.eachVector((v) => {
    const [sums, c] = times(2, () => frame.array(triangle(arena.order)));
    formGram(frame, v, sums, (direct, scatter) => direct.add(scatter));
    k.loop(0, rows, 1, (row) => {
      const [ofDirect, ofSum, ofDraws] = times(3, (i) =>
        k.broadcast(plus(arena.weights, scaled(plus(scaled(row, 3), i), width))),
      );
      const capacity = k.variable(0);
      const g = mixedGram(frame, sums, frame.gram(arena.drawGram, v), { ofDirect, ofSum, ofDraws });
      factor(frame, g, c, k.constant(1), (pivots) =>
        capacity.set(capacity.add(k.log2(pivots.reduce((a, b) => a.mul(b))))),
      );
      frame.planes('capacities', v).set(row, capacity.max(0));
    });
  });
});
