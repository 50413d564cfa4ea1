// The moments of each row's trials. Those of two ranges of trials merge into those of both.
import { confidence } from '../../model/statistics.js';

export interface Moments {
  count: Float64Array;
  mean: Float64Array;
  /** The sum of the squared deviations from the mean. */
  squares: Float64Array;
  min: Float64Array;
  max: Float64Array;
}

/** The moments of no trials. */
export const emptyMoments = (rows: number): Moments => ({
  count: new Float64Array(rows),
  mean: new Float64Array(rows),
  squares: new Float64Array(rows),
  min: new Float64Array(rows).fill(Infinity),
  max: new Float64Array(rows).fill(-Infinity),
});

/** Sets a row from what a kernel leaves: the sums of the trials' offsets from an origin, and of their squares. */
export function setFromSums(
  moments: Moments,
  row: number,
  count: number,
  origin: number,
  sum: number,
  squares: number,
): void {
  moments.count[row] = count;
  moments.mean[row] = origin + sum / count;
  moments.squares[row] = Math.max(0, squares - (sum * sum) / count);
}

/** A row's standard deviation, with n − 1. */
export const deviationOf = ({ count, squares }: Moments, row: number): number =>
  count[row] < 2 ? 0 : Math.sqrt(squares[row] / (count[row] - 1));

export function deviationsOf(moments: Moments): Float64Array {
  const deviations = new Float64Array(moments.count.length);
  for (let row = 0; row < deviations.length; row++) deviations[row] = deviationOf(moments, row);
  return deviations;
}

/** A row's `squares`, rounded by way of its deviation. Released results depend on that rounding for their last bit. */
const roundedSquares = (moments: Moments, row: number): number =>
  deviationOf(moments, row) ** 2 * (moments.count[row] - 1);

/** Adds single trials to a row. */
export function addTrials(moments: Moments, row: number, values: Float32Array): void {
  const origin = moments.mean[row];
  let sum = 0;
  let squares = roundedSquares(moments, row);
  for (const value of values) {
    sum += value - origin;
    squares += (value - origin) ** 2;
    moments.min[row] = Math.min(moments.min[row], value);
    moments.max[row] = Math.max(moments.max[row], value);
  }
  setFromSums(moments, row, moments.count[row] + values.length, origin, sum, squares);
}

/** Adds the trials of `part` to `whole`, by the formula of Chan, Golub and LeVeque (1979). The order decides the last bits. */
export function mergeMoments(whole: Moments, part: Moments): void {
  for (let row = 0; row < whole.count.length; row++) {
    const before = whole.count[row];
    const share = part.count[row] / (before + part.count[row]);
    const shift = part.mean[row] - whole.mean[row];
    whole.count[row] += part.count[row];
    whole.mean[row] += shift * share;
    whole.squares[row] += roundedSquares(part, row) + shift ** 2 * before * share;
    whole.min[row] = Math.min(whole.min[row], part.min[row]);
    whole.max[row] = Math.max(whole.max[row], part.max[row]);
  }
}

/** Merges plain means. `share` is the part's share of the trials of both. */
export function mergeMeans(whole: Float64Array, part: Float64Array, share: number): void {
  for (let i = 0; i < whole.length; i++) whole[i] += (part[i] - whole[i]) * share;
}

/** Half the width of each mean's 95% confidence interval. */
export function confidencesOf(moments: Moments): Float64Array {
  const widths = new Float64Array(moments.count.length);
  for (let row = 0; row < widths.length; row++) widths[row] = confidence(deviationOf(moments, row), moments.count[row]);
  return widths;
}
