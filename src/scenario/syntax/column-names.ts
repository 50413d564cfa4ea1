// The names of the columns that are called after a number.
import { shift } from './units.js';

/** A number as part of a name: 0.5 gives 0_5. */
function spelt(x: number): string {
  const [mantissa, exponent] = x.toExponential().split('e');
  const zeros = -Number(exponent) - 1;
  return (zeros >= 0 ? `0.${'0'.repeat(zeros)}${mantissa.replace('.', '')}` : String(x)).replace('.', '_');
}

/** The name of an outage's column: 0.005 gives outage_0_5pct. */
export const outageColumn = (probability: number): string => `outage_${spelt(shift(probability, 2))}pct`;

/** The name of the column with the probability of a capacity below this rate: 20.5 gives p_below_20_5. */
export const rateColumn = (rate: number): string => `p_below_${spelt(rate)}`;

/** The rate of a probability's column, or of one for an end of its interval. It is NaN for any other name. */
export const rateIn = (name: string): number =>
  Number(/^p_below_(\d+(?:_\d+)?)(?:_low|_high)?$/.exec(name)?.[1].replace('_', '.'));
