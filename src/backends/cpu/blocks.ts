// Jobs with more trials than a thread can hold. The first block brackets each outage capacity, and every block
// then returns only the capacities in that window, among which the exact order statistic is found.
import { outageRank } from '../../model/statistics.js';
import { type Job, type Outcome } from '../backend.js';
import { emptyOutcome } from '../job.js';
import { type Task, type TaskResult, type Window } from './task.js';

/** At the default of 6 standard errors, about one window in a billion misses. The job then runs again with wider ones. */
export async function evaluateInBlocks(
  job: Job,
  block: number,
  run: (task: Task) => Promise<TaskResult>,
  standardErrors = 6,
): Promise<Outcome> {
  const outcome = emptyOutcome(job, 'cpu');
  outcome.min.fill(Infinity);
  const windows: Window[][] = Array.from(outcome.outage, () => []);
  const absorb = (result: TaskResult, first: number): void => {
    merge(job, outcome, result.outcome, first, Math.min(block, job.trials - first));
    result.windows.forEach((window, slot) => windows[slot].push(window));
  };

  const pilot = await run({ job, first: 0, count: block, windows: standardErrors });
  absorb(pilot, 0);
  const bounds = new Float32Array(2 * windows.length);
  pilot.windows.forEach(({ low, high }, slot) => bounds.set([low, high], 2 * slot));
  // Merged in order, so that the sums do not depend on which thread ends first.
  let merged = Promise.resolve();
  for (let first = block; first < job.trials; first += block) {
    const result = run({ job, first, count: Math.min(block, job.trials - first), windows: bounds });
    merged = Promise.all([result, merged]).then(([part]) => absorb(part, first));
  }
  await merged;

  outcome.std = outcome.std.map((spread) => Math.sqrt(spread / (job.trials - 1)));
  for (const [slot, parts] of windows.entries()) {
    if (Number.isNaN(outcome.capacity[Math.floor(slot / job.outage.length)])) continue;
    const value = orderStatistic(parts, outageRank(job.outage[slot % job.outage.length], job.trials));
    if (value === undefined) return evaluateInBlocks(job, block, run, 4 * standardErrors);
    outcome.outage[slot] = value;
  }
  return outcome;
}

/** Adds `count` trials to the `first` already in `whole`, whose `std` holds the sum of squared deviations meanwhile. */
function merge(job: Job, whole: Outcome, part: Outcome, first: number, count: number): void {
  const share = count / (first + count);
  part.capacity.forEach((mean, row) => {
    whole.std[row] += part.std[row] ** 2 * (count - 1) + (mean - whole.capacity[row]) ** 2 * first * share;
    whole.min[row] = Math.min(whole.min[row], part.min[row]);
    whole.max[row] = Math.max(whole.max[row], part.max[row]);
    for (const name of ['trialCapacities', 'trialEigenvalues'] as const) {
      const width = part[name].length / part.capacity.length / count;
      whole[name].set(
        part[name].subarray(row * count * width, (row + 1) * count * width),
        (row * job.trials + first) * width,
      );
    }
  });
  for (const name of ['capacity', 'eigenvalues', 'dof'] as const) {
    part[name].forEach((mean, i) => (whole[name][i] += (mean - whole[name][i]) * share));
  }
}

function orderStatistic(parts: Window[], rank: number): number | undefined {
  const inside = parts.reduce((sum, part) => sum + part.inside, 0);
  const index = parts.reduce((rest, part) => rest - part.below, rank - 1);
  if (index < 0 || index >= inside) return undefined;
  if (parts[0].low === parts[0].high) return parts[0].low;
  const values = new Float32Array(inside);
  parts.reduce((at, part) => (values.set(part.values, at), at + part.inside), 0);
  return quickselect(values, index);
}

function quickselect(values: Float32Array, index: number): number {
  for (let low = 0, high = values.length - 1; low < high;) {
    const pivot = values[index];
    let [i, j] = [low, high];
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const moved = values[i];
      values[i++] = values[j];
      values[j--] = moved;
    }
    if (j < index) low = i;
    if (index < i) high = j;
  }
  return values[index];
}
