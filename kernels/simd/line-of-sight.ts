// L between two plain rectangles, with one geometry in each lane. It is model/rays.ts without beams or ground.
import { type Real, times } from '../language/builder.js';
import { type Index, type Int, plus, scaled } from '../language/indices.js';
import { phasor } from '../math/elementary.js';
import { kernel } from './kernel.js';

/**
 * Puts each L in the place of the scatter. Its inputs are planes that lie `apart` from `start` on: the distance and the
 * wavelength, and then for each end its two spacings and its two directions.
 */
export const rectangles = kernel(
  'rectangles',
  { follows: 'nothing', ints: ['start', 'apart', 'txRows', 'txCols', 'rxRows', 'rxCols'] },
  (frame, { start, apart, txRows, txCols, rxRows, rxCols }) => {
    const { k, arena } = frame;
    frame.eachVector((v) => {
      const planes = frame.memory(plus(start, scaled(v, frame.vectorBytes)), apart);
      const distance = planes.get(0);
      const perWavelength = planes.get(1).inverse();
      const out = frame.matrix('scatter', v);
      const eachElement = (first: number, rows: Int, cols: Int, body: (element: Index, place: Real[]) => void): void =>
        k.loop(0, rows, 1, (i) =>
          k.loop(0, cols, 1, (j) => {
            const [u, w] = [i, j].map((index, line) => k.vector('fromInt', index).mul(planes.get(first + line)));
            body(
              plus(scaled(i, cols), j),
              times(3, (axis) => u.mul(planes.get(first + 2 + axis)).add(w.mul(planes.get(first + 5 + axis)))),
            );
          }),
        );
      eachElement(10, rxRows, rxCols, (r, to) =>
        eachElement(2, txRows, txCols, (t, from) => {
          const [x, y, z] = to.map((coordinate, axis) => coordinate.sub(from[axis]));
          const q = x.square().add(y.square()).add(z.square()).add(distance.mul(2).mul(y));
          const turns = q.div(distance.square().add(q).abs().sqrt().add(distance)).mul(perWavelength);
          out.set(plus(scaled(r, arena.rowStep), scaled(t, arena.colStep)), phasor(turns));
        }),
      );
    });
  },
);
