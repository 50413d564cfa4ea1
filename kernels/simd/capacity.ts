// What follows from the `eigenvalues` planes. One decomposition serves every snr and scheme.
import { type Real, times } from '../language/builder.js';
import { type Int, plus } from '../language/indices.js';
import { type ModemTerms } from '../math/capacity.js';
import * as formula from '../math/capacity.js';
import { conditionNumberDb, effectiveDof } from '../math/metrics.js';
import { type Frame } from './frame.js';
import { type Kernel, kernel } from './kernel.js';

function spectrumAt(frame: Frame, v: Int): formula.Spectrum {
  const { k, arena } = frame;
  const planes = frame.planes('eigenvalues', v);
  if (frame.unrolled) return formula.spectrumOf(times(arena.order as number, (i) => planes.get(i)));
  planes.set(arena.order, k.constant(0));
  return (size, body) =>
    k.loop(0, arena.order, size, (i) =>
      body(
        times(size, (j) => planes.get(plus(i, j))),
        k.vector('fromInt', plus(i, 1)).inverse(),
      ),
    );
}

const fromSpectrum = (
  name: string,
  region: 'capacities' | 'freedom',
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
  freedom: fromSpectrum('degreesOfFreedom', 'freedom', formula.degreesOfFreedom),
  conditionNumber: fromSpectrum('conditionNumber', 'freedom', (spectrum, { k }) => conditionNumberDb(k, spectrum)),
  effectiveDof: fromSpectrum('effectiveDof', 'freedom', (spectrum, { k }) => effectiveDof(k, spectrum)),
};
