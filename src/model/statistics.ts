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
