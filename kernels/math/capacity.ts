// Capacity in bit/s/Hz. `gain` is the linear snr of one transmit port, p/M.
import { type Builder, type Operand, type Real } from '../language/builder.js';

/**
 * Goes through a channel's eigenvalues, largest first, `size` at a time, whether in a loop or unrolled. A last group
 * may be short, or be filled with zeros. `share` is 1/n for the n-th.
 */
export type Spectrum = (size: 1 | 2, body: (eigenvalues: Real[], share: Operand) => void) => void;

export const spectrumOf =
  (eigenvalues: Real[]): Spectrum =>
  (size, body) => {
    for (let i = 0; i < eigenvalues.length; i += size) body(eigenvalues.slice(i, i + size), 1 / (i + 1));
  };

/** Σ log2, with one logarithm for two factors. More would overflow float32 at the highest snr that it serves. */
function logSum(k: Builder, spectrum: Spectrum, factor: (lambda: Real) => Real): Real {
  const total = k.variable(0);
  spectrum(2, (pair) => total.set(total.add(k.log2(pair.map(factor).reduce((a, b) => a.mul(b))))));
  return total;
}

/** `share` is the reciprocal of the gap, and `ceiling` is 2 to the power of the stream limit, at most MAX_CEILING. */
export interface ModemTerms {
  share: Real;
  ceiling: Real;
}

/** No SINR that a precision serves reaches this, and its products stay finite. */
export const MAX_CEILING = { 32: 1e20, 64: 1e100 } as const;

const capped = (ratio: Real, ceiling?: Real): Real => (ceiling ? ratio.min(ceiling) : ratio);

/** Gives 2 to the power of one mode's capacity, from its eigenvalue. */
export type Ratio = (lambda: Real) => Real;

/** `gain` is what the modem's gap leaves. A search passes a `one` that is slightly off, to bound the rounding. */
export const equalRatio =
  (gain: Real, ceiling?: Real, one = 1): Ratio =>
  (lambda) =>
    capped(lambda.mul(gain).add(one), ceiling);

export const equalPower = (spectrum: Spectrum, gain: Real, modem?: ModemTerms): Real =>
  logSum(gain.k, spectrum, equalRatio(modem ? gain.mul(modem.share) : gain, modem?.ceiling));

/** det(I + gain·G) for a 2×2 G, whose logarithm is the capacity with equal power. */
export const determinantOfTwo = (trace: Real, determinant: Real, gain: Real): Real =>
  determinant.mul(gain).add(trace).mul(gain).add(1);

/** Gives the ratios of water-filling, as `equalRatio` does those of equal power. `power` is that of all the ports. */
export function waterfillingRatio(spectrum: Spectrum, power: Real, ceiling?: Real, one = 1): Ratio {
  const { k } = power;
  const high = k.epsilon > 1e-10 ? 1e37 : 1e300;
  const floorOf = (lambda: Real): Real => k.reciprocal(lambda.max(k.tiny ** 2));
  // Pouring into the first n modes gives a level that is too high for every n but the right one.
  const allocated = k.variable(power);
  const level = k.variable(high);
  spectrum(1, ([lambda], share) => {
    allocated.set(allocated.add(floorOf(lambda)));
    level.set(level.min(allocated.mul(share)));
  });
  if (ceiling) {
    // Taking the first n modes as full, and pouring the rest into the others, gives one that is too low for every n but the right one.
    const rest = k.variable(power);
    const full = k.variable(0);
    spectrum(1, ([lambda]) => {
      rest.set(rest.sub(ceiling.sub(1).mul(k.reciprocal(lambda.max(k.tiny)))));
      full.set(full.add(1));
      const sum = k.variable(rest);
      const count = k.variable(full.neg());
      const lowest = k.variable(high);
      spectrum(1, ([other]) => {
        count.set(count.add(1));
        sum.set(sum.add(k.select(count.lt(0.5), 0, floorOf(other))));
        lowest.set(lowest.min(k.select(count.lt(0.5), high, sum.mul(k.reciprocal(count.max(1))))));
      });
      level.set(level.max(k.select(rest.lt(0), 0, lowest)));
    });
  }
  return (lambda) => {
    const depth = level.sub(floorOf(lambda)).max(0);
    // The product would overflow under the level of a full channel.
    return capped(
      capped(depth, ceiling?.mul(k.reciprocal(lambda.max(k.tiny))))
        .mul(lambda)
        .add(one),
      ceiling,
    );
  };
}

export const waterfilling = (spectrum: Spectrum, power: Real, modem?: ModemTerms): Real =>
  logSum(power.k, spectrum, waterfillingRatio(spectrum, modem ? power.mul(modem.share) : power, modem?.ceiling));

/** A stream's capacity from 1 + SINR. */
export const streamRate = (ratio: Real, modem?: ModemTerms): Real =>
  ratio.k.log2(modem ? ratio.sub(1).mul(modem.share).add(1).min(modem.ceiling) : ratio);

/** One stream's capacity, from its entry on the diagonal of (G + μI)⁻¹. MMSE has μ = 1/gain, and zero forcing μ ≈ 0. */
export const streamCapacity = (inverse: Real, gain: Real, zeroForcing: Real, modem?: ModemTerms): Real =>
  streamRate(gain.div(inverse).add(zeroForcing).max(1), modem);

export function degreesOfFreedom(spectrum: Spectrum, gain: Real): Real {
  const count = gain.k.variable(0);
  spectrum(1, ([lambda]) => count.set(count.add(gain.k.select(lambda.mul(gain).lt(1), 0, 1))));
  return count;
}
