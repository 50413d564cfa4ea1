// Single trials of a fading job in float64 lanes, for a back end that could not vouch for them, or is being audited.
import { errorLimit } from '../../model/accuracy.js';
import { isLinear, type Job, SCHEME } from '../backend.js';
import { modemAt, portGain, problemOf, rowChannels } from '../job.js';
import { scatterOf, strandsOf, Tracer, weightsOf } from '../mixture.js';
import { Channel } from '../reference/channel.js';
import { Engine, type Mixture } from './engine.js';
import { type Machine } from './machine.js';
import { ARENAS } from './memory.js';

export interface SingleTrials {
  job: Job;
  /** For each row. */
  trials: number[][];
}

/** For one row. */
export interface Redone {
  capacities: Float32Array;
  /** How many of them the reference computed. */
  exact: number;
}

const MOST_LANES = 1024;
const ERROR_LIMIT = errorLimit(1, 0);

export function evaluateSingleTrials(machine: Machine, { job, trials }: SingleTrials): Redone[] {
  const engine = new Engine(machine, problemOf(job), 64, ARENAS.spare, false, MOST_LANES);
  const tracer = new Tracer(job);
  const strands = strandsOf(job.shape);
  const size = Math.min(MOST_LANES, engine.arena.block);
  const { tx } = engine.arena;
  return Array.from(rowChannels(job), (channel, row) => {
    const { a, b, power } = weightsOf(job.kFactor[channel], tracer.trace(channel));
    const h: Mixture = { direct: tracer.direct, scatter: scatterOf(job.shape, tracer.geometry), strands, a, b };
    const gain = portGain(job.snr[row] * power, tx);
    const scheme = job.scheme[row];
    const redone = { capacities: new Float32Array(trials[row].length), exact: 0 };
    let reference: Channel | undefined;
    for (let first = 0; first < trials[row].length; first += size) {
      const some = trials[row].slice(first, first + size);
      engine.draw(job.seed, some.length, (list) => list.set(some));
      engine.setModem(modemAt(job, row));
      const unsafe = isLinear(scheme)
        ? engine.linearReceiver(h, gain, scheme, ERROR_LIMIT)
        : engine.spectrum(h, scheme === SCHEME.equal ? gain : gain * tx, ERROR_LIMIT);
      if (!isLinear(scheme)) engine.fromEigenvalues(scheme === SCHEME.equal ? 'equal' : 'waterfilling', gain);
      redone.capacities.set(engine.plane('capacities'), first);
      for (const lane of unsafe)
        redone.capacities[first + lane] = (reference ??= new Channel(job, channel))
          .trial(some[lane])
          .capacity(job, row);
      redone.exact += unsafe.length;
    }
    return redone;
  });
}
