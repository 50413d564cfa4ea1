// Adds the trials that the GPU could not vouch for, once a more precise back end has computed them.
import { outageRank, standardDeviation } from '../../model/statistics.js';
import { BACKEND_NAMES } from '../backend.js';
import { type Block } from '../blocks.js';
import { type Redone } from '../cpu/single-trials.js';
import { absorbWindow, valueAt, windowOf } from '../windows.js';
import { type Answer } from './protocol.js';

/** `places` are the trials' places in the block. */
export function mendRow(
  { job, count, outages }: Block,
  { outcome, windows }: Answer,
  row: number,
  places: number[],
  { capacities, exact }: Redone,
): void {
  const origin = outcome.capacity[row];
  const safe = count - places.length;
  let sum = 0;
  let squares = outcome.std[row] ** 2 * (safe - 1);
  capacities.forEach((x, i) => {
    sum += x - origin;
    squares += (x - origin) ** 2;
    outcome.min[row] = Math.min(outcome.min[row], x);
    outcome.max[row] = Math.max(outcome.max[row], x);
    if (job.keepTrials) outcome.trialCapacities[row * count + places[i]] = x;
  });
  outcome.capacity[row] = origin + sum / count;
  outcome.std[row] = standardDeviation(sum, squares, count);
  outcome.redone.set(
    BACKEND_NAMES.map((name) => ({ gpu: 0, cpu: places.length - exact, reference: exact })[name]),
    row * BACKEND_NAMES.length,
  );
  windows[row].forEach((window, i) => {
    absorbWindow(window, windowOf([window.low, window.high], capacities, 0));
    if (outages.kind === 'capacities')
      outcome.outage[row * job.outage.length + i] = valueAt(window, outageRank(job.outage[i], count));
  });
}
