// Capacity in bit/s/Hz. `gain` is the linear snr of one transmit port, p/M, and eigenvalues come largest first.
import { type Real, sum, times } from '../language/builder.js';

/** Σ log2, with one logarithm for two factors. More would overflow float32 at the highest snr it serves. */
function logSum(factors: Real[]): Real {
  const pairs = times(Math.ceil(factors.length / 2), (i) => factors.slice(2 * i, 2 * i + 2).reduce((a, b) => a.mul(b)));
  return sum(pairs.map((x) => x.k.log2(x)));
}

export function equalPower(eigenvalues: Real[], gain: Real): Real {
  return logSum(eigenvalues.map((lambda) => lambda.mul(gain).add(1)));
}

export function waterfilling(eigenvalues: Real[], power: Real): Real {
  const floors = eigenvalues.map((lambda) => lambda.max(power.k.tiny ** 2).inverse());
  // Pouring into the first k modes gives a level that is too high for every k but the right one.
  let poured = power;
  const level = floors.map((floor, i) => (poured = poured.add(floor)).mul(1 / (i + 1))).reduce((a, b) => a.min(b));
  return logSum(eigenvalues.map((lambda, i) => level.sub(floors[i]).max(0).mul(lambda).add(1)));
}

/** One stream's capacity, from its entry on the diagonal of (G + μI)⁻¹. MMSE has μ = 1/gain, and zero forcing μ ≈ 0. */
export function streamCapacity(inverse: Real, gain: Real, zeroForcing: Real): Real {
  return gain.k.log2(gain.div(inverse).add(zeroForcing).max(1));
}

export function degreesOfFreedom(eigenvalues: Real[], gain: Real): Real {
  return sum(eigenvalues.map((lambda) => gain.k.select(lambda.mul(gain).lt(1), 0, 1)));
}
