// A worker's part of a fading job: capacities for one block of trials, reduced row by row.
import { errorLimit } from '../../model/accuracy.js';
import { directWeight, scatterWeight } from '../../model/fading.js';
import { GEOMETRY, lineOfSight, rxPorts, txPorts } from '../../model/geometry.js';
import { isLinear, SCHEME } from '../backend.js';
import { FLOAT32_SNR_LIMIT, portGain, sameGeometry } from '../job.js';
import { Ladder } from './ladder.js';
import { Reducer } from './reducer.js';
import { type Task, type TaskResult } from './task.js';

/** Past this many values of the snr, one set of eigenvalues is cheaper than a determinant for each. */
const MOST_DETERMINANTS = 4;

/** The last block is kept, because the next task most often needs the same draws. */
let kept: { key: string; ladder: Ladder } | undefined;

function ladderFor({ job: { shape, seed, scheme }, first, count }: Task): Ladder {
  const problem = { rx: rxPorts(shape), tx: txPorts(shape), linear: isLinear(scheme[0]) };
  const key = JSON.stringify([problem, shape.polarizations, shape.leakage, seed, first, count]);
  if (kept?.key !== key) kept = { key, ladder: new Ladder(problem, { shape, seed, first, count }) };
  return kept.ladder;
}

export function evaluateFading(task: Task): TaskResult {
  const { job } = task;
  const ladder = ladderFor(task);
  const { single } = ladder;
  const { rx, tx, linear, closedForm } = single.layout;
  const reducer = new Reducer(task, single);
  const direct = new Float64Array(2 * rx * tx);

  job.kFactor.forEach((k, channel) => {
    if (channel === 0 || !sameGeometry(job, channel - 1, channel)) {
      lineOfSight(job.shape, job.geometry, channel * GEOMETRY.size, direct);
      ladder.setLineOfSight(direct);
    }
    ladder.setWeights(directWeight(k), scatterWeight(k));
    const limit = errorLimit(job.trials, scatterWeight(k));
    const [first, end] = [job.firstRow[channel], job.firstRow[channel + 1]];

    let [highestGain, waterfilling] = [0, false];
    for (let row = first; row < end; row++) {
      const pours = job.scheme[row] === SCHEME.waterfilling;
      highestGain = Math.max(highestGain, portGain(job.snr[row], pours ? 1 : tx));
      waterfilling ||= pours;
    }
    const spectral = !linear && (closedForm || job.eigenvalues || waterfilling || end - first > MOST_DETERMINANTS);
    const hasSpectrum = spectral && ladder.spectrum(highestGain, limit, !waterfilling && !job.eigenvalues);
    if (hasSpectrum && job.eigenvalues) reducer.eigenvalues(first, end);

    const capacities = (gain: number, scheme: number): boolean => {
      if (linear) return ladder.linearReceiver(gain, scheme, limit);
      if (!spectral) return ladder.logDeterminant(gain, limit);
      single.setGain(gain);
      single.capacities(scheme);
      return hasSpectrum;
    };
    for (let row = first; row < end; row++) {
      if (job.snr[row] <= FLOAT32_SNR_LIMIT && capacities(portGain(job.snr[row], tx), job.scheme[row]))
        reducer.row(row);
      else reducer.giveUp(row);
    }
  });
  return reducer.result;
}
