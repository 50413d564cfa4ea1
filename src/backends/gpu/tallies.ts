// Reads the tallies that kernels/gpu/reductions.ts leaves.
import { SUM_WORDS, TALLY } from '../../../kernels/gpu/reductions.js';
import { modes } from '../../model/geometry.js';
import { standardDeviation } from '../../model/statistics.js';
import { type Job, type Outcome } from '../backend.js';
import { hostClock } from './clock.js';
import { type Answer, type Traffic } from './protocol.js';

export const tallySize = (job: Job): number =>
  TALLY.sums + SUM_WORDS * (3 + (job.eigenvalues ? modes(job.shape) : 0)) + job.outage.length;

export function decodeTallies(job: Job, floats: Float32Array, outcome: Outcome, traffic: Traffic): Answer {
  const started = hostClock();
  const words = new Uint32Array(floats.buffer);
  const [size, order, outages, n] = [tallySize(job), modes(job.shape), job.outage.length, job.trials];
  const witnesses = new Float32Array(job.snr.length);
  for (let row = 0; row < witnesses.length; row++) {
    const at = row * size;
    if (words[at + TALLY.count] !== n || words[at + TALLY.unsafe] > 1) {
      throw new Error(`the GPU returned wrong results: it reports ${words[at + TALLY.count]} of ${n} trials`);
    }
    const sum = (i: number): number => {
      const low = at + TALLY.sums + i * SUM_WORDS;
      return (words[low + 2] | 0) * 2 ** 32 + words[low + 1] + words[low] / 2 ** 32;
    };
    words[at + TALLY.invertedMin] = ~words[at + TALLY.invertedMin];
    const [min, max] = [floats[at + TALLY.invertedMin], floats[at + TALLY.max]];
    outcome.capacity[row] = words[at + TALLY.unsafe] ? NaN : floats[at + TALLY.origin] + sum(0) / n;
    outcome.std[row] = standardDeviation(sum(0), sum(1), n);
    outcome.min[row] = min;
    outcome.max[row] = max;
    witnesses[row] = floats[at + TALLY.witness];
    for (let i = 0; i < outages; i++) outcome.outage[row * outages + i] = floats[at + size - outages + i];
    if (!job.eigenvalues) continue;
    outcome.dof[row] = sum(2) / n;
    for (let mode = 0; mode < order; mode++) outcome.eigenvalues[row * order + mode] = sum(3 + mode) / n;
  }
  traffic.hostSeconds += hostClock() - started;
  return { outcome, witnesses };
}
