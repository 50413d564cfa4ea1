// How evenly a channel's eigenvalues lie. They are given largest first.
import { MAX_CONDITION_DB } from '../../kernels/math/metrics.js';

export function conditionNumberDb(eigenvalues: ArrayLike<number>): number {
  const db = 10 * Math.log10(eigenvalues[0] / eigenvalues[eigenvalues.length - 1]);
  return db < MAX_CONDITION_DB ? db : MAX_CONDITION_DB;
}

export function effectiveDof(eigenvalues: ArrayLike<number>): number {
  let sum = 0;
  let squares = 0;
  for (let i = 0; eigenvalues[0] > 0 && i < eigenvalues.length; i++) {
    const share = eigenvalues[i] / eigenvalues[0];
    sum += share;
    squares += share * share;
  }
  return sum && (sum * sum) / squares;
}
