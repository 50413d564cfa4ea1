// How evenly the eigenvalues of an H of mean power 1 lie.
import { type Builder, type Real } from '../language/builder.js';
import { type Spectrum } from './capacity.js';

/** Float64 still has five digits of the smallest eigenvalue there. */
export const MAX_CONDITION_DB = 100;

export function conditionNumberDb(k: Builder, spectrum: Spectrum): Real {
  const largest = k.variable(1e-300);
  const least = k.variable(1e300);
  spectrum(1, ([lambda]) => {
    largest.set(largest.max(lambda));
    least.set(least.min(lambda));
  });
  return k
    .log2(least.div(largest).max(10 ** (-MAX_CONDITION_DB / 10)))
    .mul(-10 * Math.log10(2))
    .max(0)
    .min(MAX_CONDITION_DB);
}

export function effectiveDof(k: Builder, spectrum: Spectrum): Real {
  const sum = k.variable(0);
  const squares = k.variable(0);
  spectrum(1, ([lambda]) => {
    sum.set(sum.add(lambda));
    squares.set(squares.add(lambda.square()));
  });
  return sum.square().div(squares.max(1e-300));
}
