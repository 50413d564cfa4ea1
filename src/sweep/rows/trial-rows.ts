// The rows of a trials file.
import { rowCount, trialCount } from '../../backends/request.js';
import { modes } from '../../model/geometry.js';
import { type Part } from '../compute/part.js';
import { type Rows } from './columns.js';

const MAX_TRIAL_ROWS = 2 ** 17;

export function* trialRows(summary: Rows, parts: Part[], power?: Float64Array): Iterable<Rows> {
  const sources: [Part, number][] = [];
  for (const part of parts) part.request.snr.forEach((_, i) => (sources[part.rows?.[i] ?? i] = [part, i]));
  const widest = power ? parts.reduce((most, { request }) => Math.max(most, modes(request.shape)), 0) : 0;
  let left = parts.reduce((sum, { request }) => sum + rowCount(request) * trialCount(request), 0);

  for (let row = 0, trial = 0; left > 0;) {
    const length = Math.min(left, Math.ceil(MAX_TRIAL_ROWS / (1 + widest / 4)));
    const values = {
      point: new Float64Array(length),
      trial: new Int32Array(length),
      capacity: new Float32Array(length),
      eigenvalues: new Float32Array(length * widest),
    };
    const offsets = new Int32Array(power ? length + 1 : 0);
    for (let out = 0; out < length;) {
      const [part, i] = sources[row];
      const {
        request,
        results: { fading },
      } = part;
      const trials = trialCount(request);
      const count = Math.min(length - out, trials - trial);
      const start = i * trials + trial;
      const n = modes(request.shape);
      values.point.fill(summary.values.point[row], out, out + count);
      if (fading) values.capacity.set(fading.trialCapacities.subarray(start, start + count), out);
      else values.capacity[out] = summary.values.capacity[row];
      for (let j = 0; j < count; j++) values.trial[out + j] = trial + j;
      for (let j = 0; power && j < count; j++) offsets[out + j + 1] = offsets[out + j] + n;
      // A row without fading is its own only trial. Trials are held in float32.
      const eigenvalues = fading?.trialEigenvalues ?? part.results.lineOfSight?.eigenvalues;
      for (let j = 0; power && j < count * n; j++)
        values.eigenvalues[offsets[out] + j] = Math.fround(eigenvalues![start * n + j]) * power[row];
      out += count;
      trial += count;
      if (trial === trials) {
        row = row + 1;
        trial = 0;
      }
    }
    left -= length;
    yield { length, values: { ...values, eigenvalues: values.eigenvalues.subarray(0, offsets.at(-1)) }, offsets };
  }
}
