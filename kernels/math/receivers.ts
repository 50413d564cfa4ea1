// Linear receivers without a Gram matrix, which would lose the weakest modes: from H itself, or from its modes.
import { type Real, sum, times } from '../language/builder.js';
import { Complex, dot, squaredLength } from '../language/complex.js';
import { type ModemTerms, streamCapacity } from './capacity.js';
import { singularValueNoise, streamError } from './rounding.js';

/** μ in (G + μI)⁻¹. For zero forcing it is as large as the rounding, which keeps a singular H from giving NaN. */
export function loading(energy: Real, gain: Real, zeroForcing: Real, streams: number): Real {
  const noise = singularValueNoise(gain.k.epsilon, streams);
  return gain.k.select(zeroForcing.lt(0.5), gain.max(1e-15).inverse(), energy.max(1e-6).mul(4 * noise ** 2));
}

/** The diagonal of (Hᴴ·H + μI)⁻¹, by modified Gram–Schmidt on H stacked on √μ·I. The lower block becomes R⁻¹. */
export function inverseDiagonal(columns: Complex[][], mu: Real): Real[] {
  const { k } = mu;
  const h = [...columns];
  const lower = times(h.length, (j) => times(j + 1, (i) => new Complex(k.constant(Number(i === j)), k.constant(0))));
  const reciprocals = times(h.length, (i) => {
    const reciprocal = squaredLength(h[i]).add(squaredLength(lower[i]).mul(mu)).inverse();
    for (let j = i + 1; j < h.length; j++) {
      const share = dot(h[j], h[i])
        .add(dot(lower[j].slice(0, i + 1), lower[i]).scale(mu))
        .scale(reciprocal);
      h[j] = h[j].map((z, r) => z.sub(h[i][r].mul(share)));
      lower[j] = lower[j].map((z, r) => (r <= i ? z.sub(lower[i][r].mul(share)) : z));
    }
    return reciprocal;
  });
  return times(h.length, (i) => sum(lower.slice(i).map((column, j) => column[i].norm().mul(reciprocals[i + j]))));
}

/** A linear receiver's capacity, and an estimate of its rounding error. `energy` is ‖H‖². */
export function receiverCapacity(
  inverses: Real[],
  energy: Real,
  gain: Real,
  zeroForcing: Real,
  modem?: ModemTerms,
): { capacity: Real; error: Real } {
  const noise = singularValueNoise(gain.k.epsilon, inverses.length);
  const shake = sum(inverses).mul(energy).sqrt().mul(noise);
  const relative = shake.add(shake.square().mul(4));
  const streams = inverses.map((inverse) => streamCapacity(inverse, gain, zeroForcing, modem));
  return { capacity: sum(streams), error: sum(streams.map((stream) => streamError(stream, relative, zeroForcing))) };
}

/** Goes through a channel's modes, each with its eigenvalue and the share of one stream that lies in it. */
export type StreamModes = (body: (lambda: Real, share: Real) => void) => void;

/** One stream's SINR. Under MMSE, 1/(1 + SINR) is a mean over the modes, and under zero forcing 1/SINR is. */
export function sinrFromModes(eachMode: StreamModes, gain: Real, zeroForcing: Real): Real {
  const { k } = gain;
  const isMmse = zeroForcing.lt(0.5);
  const noise = k.select(isMmse, 1, 1e-300);
  const error = k.variable(0);
  // The signal has a sum of its own, since one less the error would cancel at a low snr.
  const signal = k.variable(0);
  eachMode((lambda, share) => {
    const left = share.div(lambda.mul(gain).add(noise));
    error.set(error.add(left));
    signal.set(signal.add(left.mul(lambda)));
  });
  return k.select(isMmse, signal.mul(gain), 1).div(error);
}
