// How many of a row's trials lie below each rate. Those of two ranges of trials add up.

/** Adds single trials to a row's counts. */
export function countBelow(counts: Float64Array, row: number, rates: number[], values: ArrayLike<number>): void {
  for (const [i, rate] of rates.entries())
    for (let trial = 0; trial < values.length; trial++) counts[row * rates.length + i] += Number(values[trial] < rate);
}
