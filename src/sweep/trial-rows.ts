// The rows of a trials file.
import { modes } from '../model/geometry.js';
import { type Rows } from './columns.js';
import { type Finished } from './jobs.js';

const MOST_TRIAL_ROWS = 2 ** 17;

export function* trialRows(summary: Rows, parts: Finished[], power?: Float64Array): Iterable<Rows> {
  const sources: [Finished, number][] = [];
  for (const part of parts) part.job.snr.forEach((_, i) => (sources[part.rows?.[i] ?? i] = [part, i]));
  const widest = power ? parts.reduce((most, { job }) => Math.max(most, modes(job.shape)), 0) : 0;
  let left = parts.reduce((sum, { job }) => sum + job.snr.length * job.trials, 0);

  for (let row = 0, trial = 0; left > 0;) {
    const length = Math.min(left, Math.ceil(MOST_TRIAL_ROWS / (1 + widest / 4)));
    const values = {
      point: new Float64Array(length),
      trial: new Int32Array(length),
      capacity: new Float32Array(length),
      eigenvalues: new Float32Array(length * widest),
    };
    const offsets = new Int32Array(power ? length + 1 : 0);
    for (let out = 0; out < length;) {
      const [{ job, outcome }, i] = sources[row];
      const count = Math.min(length - out, job.trials - trial);
      const start = i * job.trials + trial;
      const n = modes(job.shape);
      values.point.fill(summary.values.point[row], out, out + count);
      if (job.fading) values.capacity.set(outcome.trialCapacities.subarray(start, start + count), out);
      else values.capacity[out] = summary.values.capacity[row];
      for (let j = 0; j < count; j++) values.trial[out + j] = trial + j;
      for (let j = 0; power && j < count; j++) offsets[out + j + 1] = offsets[out + j] + n;
      for (let j = 0; power && j < count * n; j++)
        values.eigenvalues[offsets[out] + j] = outcome.trialEigenvalues[start * n + j] * power[row];
      out += count;
      trial += count;
      if (trial === job.trials) {
        row = row + 1;
        trial = 0;
      }
    }
    left -= length;
    yield { length, values: { ...values, eigenvalues: values.eigenvalues.subarray(0, offsets.at(-1)) }, offsets };
  }
}
