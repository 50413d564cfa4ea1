// First-order estimates of the capacity that rounding can add or take away, in bit/s/Hz. A kernel gives up on a
// trial whose estimate is over the limit, and a more precise one takes it. The constants leave a margin over the
// worst errors seen, which test/accuracy.test.ts checks on ill-conditioned channels.
import { type Operand, type Real } from '../language/builder.js';
import { type Spectrum } from './capacity.js';

/** How far working on H itself moves a singular value, as a share of the largest. */
export const singularValueNoise = (epsilon: number, modes: number): number => epsilon * (modes <= 2 ? 2 : 4);

/** How far working on a Gram matrix of vectors of this length moves an eigenvalue, as a share of the largest. */
export const eigenvalueNoise = (epsilon: number, length: number): number => epsilon * (2 + Math.sqrt(length) / 2);

/** The effect of an error `noise` in each singular value. The errors are independent, so they add in squares. */
export function singularValueError(spectrum: Spectrum, gain: Real, noise: Real): Real {
  const squares = gain.k.variable(0);
  spectrum(1, ([lambda]) => {
    const sigma = lambda.sqrt();
    const slope = sigma.add(noise).mul(gain).div(sigma.sub(noise).max(0).square().mul(gain).add(1));
    squares.set(squares.add(slope.square()));
  });
  return squares
    .sqrt()
    .mul(noise)
    .mul(2 * Math.LOG2E);
}

/** The effect of an error `noise` in one eigenvalue. */
export function eigenvalueError(lambda: Real, gain: Real, noise: Real): Real {
  return noise
    .mul(gain)
    .mul(Math.LOG2E)
    .mul(gain.k.reciprocal(lambda.sub(noise).max(0).mul(gain).add(1)));
}

/** A bound for log det(I + gain·G) by Cholesky that holds for any H with entries of mean power 1. */
export function logDeterminantError(epsilon: number, modes: number, length: number, gain: number): number {
  return Math.LOG2E * eigenvalueNoise(epsilon, length) * gain * length * Math.sqrt(modes);
}

/** The effect on one stream's capacity of a `relative` error in its SINR. Past one half, nothing of it is sure. */
export function streamError(capacity: Real, relative: Real, zeroForcing: Operand): Real {
  const { k } = capacity;
  // Zero forcing's SINR is overestimated if anything, so a capacity near 0 is right however ill-conditioned H is.
  const scale = k.select(k.real(zeroForcing).lt(0.5), 1, capacity.min(1));
  return k.select(relative.lt(0.5), relative.mul(2 * Math.LOG2E).mul(scale), capacity.max(scale));
}

/**
 * A cheaper and coarser test than singularValueError for 2×2, from slope² ≤ 1/(λ + 2/gain): true where it is safe.
 * It takes the larger eigenvalue, or the trace, which is more, and the product of the two.
 */
export function closedFormGuard(gain: Real, limit: Real): (larger: Real, product: Real) => Real {
  const ratio = limit.div(2 * Math.LOG2E * singularValueNoise(gain.k.epsilon, 2)).square();
  const allowance = ratio.mul(2).div(gain);
  return (larger, product) => larger.mul(larger.sub(allowance)).le(product.mul(ratio));
}
