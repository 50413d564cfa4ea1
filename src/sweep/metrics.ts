// What the metrics ask of a back end.
import { type Job, type Outcome } from '../backends/backend.js';
import { rowChannels, selectRows } from '../backends/job.js';
import { outageInterval } from '../model/statistics.js';

/** The ranks of the intervals' ends follow the outages, each as a probability that gives it. One that does not exist has a stand-in. */
export function withIntervals(job: Job): Job {
  const { outage, trials } = job;
  const ranks = outage.flatMap((q) => outageInterval(q, trials));
  return { ...job, outage: [...outage, ...ranks.map((rank) => (Math.max(1, Math.min(trials, rank)) - 0.5) / trials)] };
}

/** One row for each of the job's channels. */
export function metricsJob(job: Job): Job {
  const { length } = job.kFactor;
  return {
    ...selectRows(job, job.firstRow.subarray(0, -1)),
    metrics: true,
    snr: new Float64Array(length),
    scheme: new Uint8Array(length),
    modem: undefined,
    outage: [],
    eigenvalues: false,
    keepTrials: false,
  };
}

/** From the outcome of `metricsJob`, those of the job's own rows. */
export function metricsOfRows(job: Job, { metrics }: Outcome): Float64Array {
  const channels = rowChannels(job);
  return new Float64Array(2 * channels.length).map((_, i) => metrics[2 * channels[i >> 1] + (i & 1)]);
}
