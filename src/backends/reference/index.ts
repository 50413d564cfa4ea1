import { fromDb, SNR_RANGE_DB } from '../../model/budget.js';
import { modes } from '../../model/geometry.js';
import { conditionNumberDb, effectiveDof } from '../../model/metrics.js';
import { outageRank } from '../../model/statistics.js';
import { type Backend, type Job, type Outcome } from '../backend.js';
import { emptyOutcome } from '../job.js';
import { Channel } from './channel.js';

/** Plain float64 on the calling thread. It keeps every trial's capacity, and sorts them. */
export class ReferenceBackend implements Backend {
  readonly name = 'reference';
  readonly device = 'float64 on one thread';
  readonly batchSeconds = 0.002;
  readonly batchesInFlight = 1;

  async evaluate(job: Job): Promise<Outcome> {
    const outcome = emptyOutcome(job, this.name);
    for (let channel = 0; channel < job.kFactor.length; channel++) {
      if (job.demands) meetDemands(job, channel, outcome);
      else if (job.metrics) findMetrics(job, channel, outcome);
      else this.evaluateChannel(job, channel, outcome);
    }
    return outcome;
  }

  async close(): Promise<void> {}

  private evaluateChannel(job: Job, index: number, outcome: Outcome): void {
    const channel = new Channel(job, index);
    const n = modes(job.shape);
    const first = job.firstRow[index];
    const capacities = Array.from({ length: job.firstRow[index + 1] - first }, () => new Float64Array(job.trials));
    for (let trial = 0; trial < job.trials; trial++) {
      const h = channel.trial(trial);
      capacities.forEach((values, i) => {
        const row = first + i;
        values[trial] = h.capacity(job, row);
        if (!job.eigenvalues) return;
        outcome.dof[row] += h.degreesOfFreedom(job.snr[row]);
        h.eigenvalues.forEach((lambda, mode) => (outcome.eigenvalues[row * n + mode] += lambda / job.trials));
        if (job.keepTrials) outcome.trialEigenvalues.set(h.eigenvalues, (row * job.trials + trial) * n);
      });
    }
    capacities.forEach((values, i) => summarize(job, values, first + i, outcome));
  }
}

function findMetrics(job: Job, index: number, { metrics }: Outcome): void {
  const channel = new Channel(job, index);
  for (let trial = 0; trial < job.trials; trial++) {
    const { eigenvalues } = channel.trial(trial);
    metrics[2 * index] += conditionNumberDb(eigenvalues);
    metrics[2 * index + 1] += effectiveDof(eigenvalues);
  }
  for (const at of [2 * index, 2 * index + 1]) metrics[at] /= job.trials;
}

/** By plain bisection, in dB. */
function meetDemands(job: Job, index: number, outcome: Outcome): void {
  const { measure, targets } = job.demands!;
  const h = new Channel(job, index).trial(0);
  for (let row = job.firstRow[index]; row < job.firstRow[index + 1]; row++) {
    for (const [i, target] of targets.entries()) {
      const meets = (db: number): boolean => h[measure](job, row, fromDb(db)) >= target[row];
      let short = SNR_RANGE_DB.least;
      let enough = SNR_RANGE_DB.most;
      while (enough - short > 1e-8) {
        const middle = (short + enough) / 2;
        if (meets(middle)) enough = middle;
        else short = middle;
      }
      outcome.required[row * targets.length + i] = meets(enough) ? enough : Infinity;
    }
  }
}

function summarize(job: Job, values: Float64Array, row: number, outcome: Outcome): void {
  const n = values.length;
  const mean = values.reduce((sum, x) => sum + x, 0) / n;
  outcome.capacity[row] = mean;
  if (job.eigenvalues) outcome.dof[row] /= n;
  if (job.keepTrials) outcome.trialCapacities.set(values, row * n);
  if (!job.fading) return;
  outcome.std[row] = n > 1 ? Math.sqrt(values.reduce((sum, x) => sum + (x - mean) ** 2, 0) / (n - 1)) : 0;
  values.sort();
  outcome.min[row] = values[0];
  outcome.max[row] = values[n - 1];
  job.outage.forEach((q, i) => (outcome.outage[row * job.outage.length + i] = values[outageRank(q, n) - 1]));
}
