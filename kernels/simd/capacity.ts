// Capacities from the `eigenvalues` planes. One decomposition serves every snr and scheme.
import * as formula from '../math/capacity.js';
import { type Real, times } from '../language/builder.js';
import { Frame } from './frame.js';
import { type Layout } from './layout.js';

function fromEigenvalues(layout: Layout, capacity: (eigenvalues: Real[], gain: Real) => Real): Uint8Array<ArrayBuffer> {
  const frame = new Frame(layout, {});
  return frame.eachVector((v) => {
    const eigenvalues = times(layout.order, (i) => frame.planes('eigenvalues', v).get(i));
    frame.planes('capacities', v).set(0, capacity(eigenvalues, frame.gain(v)));
  });
}

export const equalPower = (layout: Layout): Uint8Array<ArrayBuffer> => fromEigenvalues(layout, formula.equalPower);

export const waterfilling = (layout: Layout): Uint8Array<ArrayBuffer> =>
  fromEigenvalues(layout, (eigenvalues, gain) => formula.waterfilling(eigenvalues, gain.mul(layout.tx)));

export const degreesOfFreedom = (layout: Layout): Uint8Array<ArrayBuffer> =>
  fromEigenvalues(layout, formula.degreesOfFreedom);

/** Equal power, from what `traceAndDeterminant` left. */
export const determinantCapacity = (layout: Layout): Uint8Array<ArrayBuffer> =>
  fromEigenvalues(layout, ([trace, determinant], gain) =>
    gain.k.log2(determinant.mul(gain).add(trace).mul(gain).add(1)),
  );
