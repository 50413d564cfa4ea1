// Writes a matrix that is given row by row, as (re, im) pairs, where the kernels look for it.
import { type Arena } from '../../../../kernels/simd/arena.js';

type Floats = Float32Array | Float64Array;

export function placeMatrix(
  matrix: Float64Array,
  { rx, tx, rowStep, colStep }: Arena,
  numbers: Floats,
  start: number,
): void {
  for (let r = 0, from = 0; from < matrix.length && r < rx; r++) {
    for (let t = 0; t < tx; t++) {
      const to = start + 2 * (r * rowStep + t * colStep);
      numbers[to] = matrix[from++];
      numbers[to + 1] = matrix[from++];
    }
  }
}

/** The packed lower triangle of its Gram matrix. The sums are in float64, whatever the precision. */
export function placeGram(
  l: Float64Array,
  { order, length, byColumns, tx }: Arena,
  numbers: Floats,
  start: number,
): void {
  const [vector, step] = byColumns ? [2, 2 * tx] : [2 * tx, 2];
  for (let i = 0, out = start; i < order; i++) {
    for (let j = 0; j <= i; j++) {
      let re = 0;
      let im = 0;
      for (let n = 0, x = i * vector, y = j * vector; n < length; n++, x += step, y += step) {
        re += l[x] * l[y] + l[x + 1] * l[y + 1];
        im += l[x + 1] * l[y] - l[x] * l[y + 1];
      }
      numbers[out++] = re;
      numbers[out++] = im;
    }
  }
}
