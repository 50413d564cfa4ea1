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

/** Σ log2, with one logarithm for two factors. More would overflow float32 at the highest snr it serves. */
function logSum(k: Builder, spectrum: Spectrum, factor: (lambda: Real) => Real): Real {
  const total = k.variable(0);
  spectrum(2, (pair) => total.set(total.add(k.log2(pair.map(factor).reduce((a, b) => a.mul(b))))));
  return total;
}

export const equalPower = (spectrum: Spectrum, gain: Real): Real =>
  logSum(gain.k, spectrum, (lambda) => lambda.mul(gain).add(1));

/** det(I + gain·G) for a 2×2 G, whose logarithm is the capacity with equal power. */
export const determinantOfTwo = (trace: Real, determinant: Real, gain: Real): Real =>
  determinant.mul(gain).add(trace).mul(gain).add(1);

export function waterfilling(spectrum: Spectrum, power: Real): Real {
  const { k } = power;
  const floorOf = (lambda: Real): Real => k.reciprocal(lambda.max(k.tiny ** 2));
  // Pouring into the first n modes gives a level that is too high for every n but the right one.
  const [poured, level] = [k.variable(power), k.variable(k.epsilon > 1e-10 ? 1e37 : 1e300)];
  spectrum(1, ([lambda], share) => {
    poured.set(poured.add(floorOf(lambda)));
    level.set(level.min(poured.mul(share)));
  });
  return logSum(k, spectrum, (lambda) => level.sub(floorOf(lambda)).max(0).mul(lambda).add(1));
}

/** One stream's capacity, from its entry on the diagonal of (G + μI)⁻¹. MMSE has μ = 1/gain, and zero forcing μ ≈ 0. */
export function streamCapacity(inverse: Real, gain: Real, zeroForcing: Real): Real {
  return gain.k.log2(gain.div(inverse).add(zeroForcing).max(1));
}

export function degreesOfFreedom(spectrum: Spectrum, gain: Real): Real {
  const count = gain.k.variable(0);
  spectrum(1, ([lambda]) => count.set(count.add(gain.k.select(lambda.mul(gain).lt(1), 0, 1))));
  return count;
}
