// What follows from the `eigenvalues` planes. One decomposition serves every snr and scheme.
import { type Real, times } from '../language/builder.js';
import { type Int, plus, type Index } from '../language/indices.js';
import { type VectorBuilder } from '../language/vector.js';
import { type ModemTerms } from '../math/capacity.js';
import * as formula from '../math/capacity.js';
import { conditionNumberDb, effectiveDof } from '../math/metrics.js';
import { type Frame, type Cells } from './frame.js';
import { type Kernel, kernel } from './kernel.js';

/** A loop over `count` eigenvalues in memory, which a zero must follow. */
export const spectrumIn =
  (k: VectorBuilder, eigenvalues: Cells<Real>, count: Index): formula.Spectrum =>
  (size, body) =>
    k.loop(0, count, size, (i) =>
      body(
        times(size, (j) => eigenvalues.get(plus(i, j))),
        k.vector('fromInt', plus(i, 1)).inverse(),
      ),
    );

function spectrumAt(frame: Frame, v: Int): formula.Spectrum {
  const { k, arena } = frame;
  const planes = frame.planes('eigenvalues', v);
  if (frame.unrolled) return formula.spectrumOf(times(arena.order as number, (i) => planes.get(i)));
  planes.set(arena.order, k.constant(0));
  return spectrumIn(k, planes, arena.order);
}

const fromSpectrum = (
  name: string,
  region: 'capacities' | 'metric',
  value: (spectrum: formula.Spectrum, gain: Real, modem: ModemTerms | undefined, frame: Frame) => Real,
): Kernel<never, never> =>
  kernel(
    name,
    { rates: region === 'capacities' },
    (frame) =>
      void frame.eachVector((v) =>
        frame.planes(region, v).set(0, value(spectrumAt(frame, v), frame.gain(v), frame.modem(v), frame)),
      ),
  );

export const fromEigenvalues = {
  equal: fromSpectrum('equalPower', 'capacities', formula.equalPower),
  waterfilling: fromSpectrum('waterfilling', 'capacities', (spectrum, gain, modem, { k, arena }) =>
    formula.waterfilling(spectrum, gain.mul(k.vector('fromInt', arena.tx)), modem),
  ),
  dof: fromSpectrum('degreesOfFreedom', 'metric', formula.degreesOfFreedom),
  conditionNumber: fromSpectrum('conditionNumber', 'metric', (spectrum, { k }) => conditionNumberDb(k, spectrum)),
  effectiveDof: fromSpectrum('effectiveDof', 'metric', (spectrum, { k }) => effectiveDof(k, spectrum)),
};
