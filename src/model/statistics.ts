// Statistics over trials.

/** ceil(q·n), with q read as the decimal that the user wrote: 7% of 100 is 7, though 0.07 × 100 > 7 in binary. */
export function outageRank(probability: number, trials: number): number {
  const [mantissa, exponent] = probability.toExponential().split('e');
  const digits = mantissa.replace('.', '');
  const denominator = 10n ** BigInt(digits.length - 1 - Number(exponent));
  return Number((BigInt(digits) * BigInt(trials) + denominator - 1n) / denominator);
}

/** Half the width of the mean's 95% confidence interval. */
export const confidence = (std: number, trials: number): number => (1.96 * std) / Math.sqrt(trials);

/** The ranks between which an outage capacity lies with 95% confidence, whatever the distribution. They may not exist. */
export function outageInterval(probability: number, trials: number): [number, number] {
  const reach = 1.96 * Math.sqrt(trials * probability * (1 - probability));
  return [Math.floor(trials * probability - reach), Math.ceil(trials * probability + reach) + 1];
}

/** The chance of at most `count` events in so many trials, and that of exactly so many. The terms are scaled by the latter. */
function binomialTail(count: number, trials: number, p: number): { tail: number; term: number } {
  const odds = p / (1 - p);
  let lower = 0;
  let upper = 0;
  for (let k = count, term = 1; k >= 0 && term > 1e-17 * lower; term *= k / (trials - k + 1) / odds, k--) lower += term;
  for (let k = count, term = 1; k < trials && term > 1e-17 * upper; k++) {
    term *= ((trials - k) / (k + 1)) * odds;
    upper += term;
  }
  return { tail: lower / (lower + upper), term: 1 / (lower + upper) };
}

/** The probability at which so few events have a chance of 2.5%. From the tail's steepest point, Newton's steps only rise. */
function upperLimit(count: number, trials: number): number {
  if (count === trials) return 1;
  if (count === trials - 1) return 0.975 ** (1 / trials);
  if (count === 0) return -Math.expm1(Math.log(0.025) / trials);
  let p = count / (trials - 1);
  for (let step = Infinity; step > 1e-9 * Math.min(p, 1 - p) + 1e-15; p += step) {
    const { tail, term } = binomialTail(count, trials, p);
    step = ((tail - 0.025) * (1 - p)) / ((trials - count) * term);
  }
  return p;
}

/** The 95% interval of Clopper and Pearson (1934), for a probability that was seen `count` times. */
export const probabilityInterval = (count: number, trials: number): [number, number] => [
  1 - upperLimit(trials - count, trials),
  upperLimit(count, trials),
];
