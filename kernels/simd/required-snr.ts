// The least gain that meets a demand, with one demand in each lane. A channel comes as its modes, so no step decomposes it again.
import { type Real } from '../language/builder.js';
import { plus, scaled } from '../language/indices.js';
import { type Spectrum, type ModemTerms, equalPower, waterfilling, streamRate } from '../math/capacity.js';
import { exp2 } from '../math/elementary.js';
import { type StreamModes, sinrFromModes } from '../math/receivers.js';
import { leastRoot } from '../math/root.js';
import { COMMON } from './arena.js';
import { spectrumIn } from './capacity.js';
import { type Kernel, kernel } from './kernel.js';

/**
 * A vector's record, in vectors. `start` is a gain that is not too high, and the kernel leaves the root in `gain`, both as base-2
 * logarithms. The eigenvalues follow, largest first and with a zero after them. Under a linear receiver each stream's shares
 * of the modes come next.
 */
export const DEMAND = { target: 0, start: 1, gain: 2, share: 3, ceiling: 4, zeroForcing: 5, eigenvalues: 6 } as const;

/** Each of the `streams` stands for `copies` of them. `steepest` bounds the slope of what is measured. */
const HEAD = {
  follows: 'nothing' as const,
  rates: true,
  ints: ['recordBytes' as const, 'modes' as const, 'streams' as const],
  reals: ['copies' as const, 'steepest' as const, 'ports' as const],
};

/** The base-2 logarithm of a gain that is past any snr that the caller looks at. */
const LOG_GAIN_LIMIT = 70;

/** What a measure knows of its lane's channel and receiver. */
interface Lane {
  spectrum: Spectrum;
  modem?: ModemTerms;
  copies: Real;
  ports: Real;
  /** Goes through the SINR of each stream of a linear receiver. */
  eachSinr(gain: Real, body: (sinr: Real) => void): void;
}

/** Gives what is held against the target, at the snr of one port. */
type LaneMeasure = (lane: Lane, gain: Real) => Real;

const requiredGainOf = (
  name: string,
  measure: LaneMeasure,
): Kernel<(typeof HEAD.ints)[number], (typeof HEAD.reals)[number]> =>
  kernel(name, HEAD, (frame, { recordBytes, modes, streams, copies, steepest, ports }) => {
    const { k } = frame;
    frame.eachVector((v) => {
      const record = frame.memory(plus(COMMON.demands, scaled(v, recordBytes)));
      const eigenvalues = record.from(DEMAND.eigenvalues);
      const spectrum = spectrumIn(k, eigenvalues, modes);
      const eachSinr: Lane['eachSinr'] = (gain, body) =>
        k.loop(0, streams, 1, (stream) => {
          const shares = eigenvalues.from(plus(plus(modes, 1), scaled(stream, modes)));
          const eachMode: StreamModes = (visit) =>
            k.loop(0, modes, 1, (mode) => visit(eigenvalues.get(mode), shares.get(mode)));
          body(sinrFromModes(eachMode, gain, record.get(DEMAND.zeroForcing)));
        });
      const modem = frame.form.modem
        ? { share: record.get(DEMAND.share), ceiling: record.get(DEMAND.ceiling) }
        : undefined;
      const lane = { spectrum, modem, copies, ports, eachSinr };
      const surplus = (logGain: Real): Real => measure(lane, exp2(logGain)).sub(record.get(DEMAND.target));
      record.set(DEMAND.gain, leastRoot(surplus, record.get(DEMAND.start), LOG_GAIN_LIMIT, steepest));
    });
  });

export const requiredGain = {
  equal: requiredGainOf('gainForEqualPower', ({ spectrum, modem }, gain) => equalPower(spectrum, gain, modem)),
  waterfilling: requiredGainOf('gainForWaterfilling', ({ spectrum, modem, ports }, gain) =>
    waterfilling(spectrum, gain.mul(ports), modem),
  ),
  linear: requiredGainOf('gainForLinearReceiver', ({ eachSinr, modem, copies }, gain) => {
    const capacity = gain.k.variable(0);
    eachSinr(gain, (sinr) => capacity.set(capacity.add(streamRate(sinr.add(1), modem))));
    return capacity.mul(copies);
  }),
  /** Its target is the base-2 logarithm of the SINR. */
  weakestSinr: requiredGainOf('gainForWeakestSinr', ({ eachSinr }, gain) => {
    const weakest = gain.k.variable(1e300);
    eachSinr(gain, (sinr) => weakest.set(weakest.min(sinr)));
    return gain.k.log2(weakest.max(1e-300));
  }),
};
