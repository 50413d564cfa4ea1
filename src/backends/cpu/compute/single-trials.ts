// Single trials of a fading request in float64 lanes, for a back end that could not vouch for them, or is being audited.
import { errorLimit } from '../../../model/accuracy.js';
import { directsOf } from '../../channels.js';
import { scatterOf, strandsOf, weightsOf, portGain } from '../../mixture.js';
import { ReferenceChannel } from '../../reference/channel.js';
import { modemAt, type FadingRequest, isLinear, SCHEME } from '../../request.js';
import { rowChannels } from '../../split.js';
import { type Machine } from '../machine/machine.js';
import { ARENAS } from '../machine/memory.js';
import { Engine, type Mixture, problemOf } from './engine.js';

export interface SingleTrials {
  request: FadingRequest;
  /** The numbers of each row's trials. */
  trials: number[][];
}

/** The single trials of one row. */
export interface Recomputed {
  capacities: Float32Array;
  /** How many of them the reference computed. */
  onReference: number;
}

const MAX_LANES = 1024;
const ERROR_LIMIT = errorLimit(1, 0);

export function evaluateSingleTrials(machine: Machine, { request, trials }: SingleTrials): Recomputed[] {
  const engine = new Engine(machine, problemOf(request), 64, ARENAS.spare, false, MAX_LANES);
  const strands = strandsOf(request.shape);
  const size = Math.min(MAX_LANES, engine.arena.block);
  const { tx } = engine.arena;
  const channels = rowChannels(request);
  return Array.from(directsOf(machine, request, channels), ({ matrix, amplitude }, row) => {
    const channel = channels[row];
    const { a, b, power } = weightsOf(request.kFactor[channel], amplitude);
    const h: Mixture = { direct: matrix, scatter: scatterOf(request, channel), strands, a, b };
    const gain = portGain(request.snr[row] * power, tx);
    const scheme = request.scheme[row];
    const recomputed = { capacities: new Float32Array(trials[row].length), onReference: 0 };
    let reference: ReferenceChannel | undefined;
    for (let first = 0; first < trials[row].length; first += size) {
      const some = trials[row].slice(first, first + size);
      engine.draw(request.trials.seed, some.length, (list) => list.set(some));
      engine.setModem(modemAt(request, row));
      const unsafe = isLinear(scheme)
        ? engine.linearReceiver(h, gain, scheme, ERROR_LIMIT)
        : engine.spectrum(h, scheme === SCHEME.equal ? gain : gain * tx, ERROR_LIMIT);
      if (!isLinear(scheme)) engine.fromEigenvalues(scheme === SCHEME.equal ? 'equal' : 'waterfilling', gain);
      recomputed.capacities.set(engine.plane('capacities'), first);
      for (const lane of unsafe)
        recomputed.capacities[first + lane] = (reference ??= new ReferenceChannel(request, channel))
          .trial(some[lane])
          .capacity(request, row, request.snr[row]);
      recomputed.onReference += unsafe.length;
    }
    return recomputed;
  });
}
