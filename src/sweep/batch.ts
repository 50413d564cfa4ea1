// One tile, from its quantities to its finished rows.
import { multiplesOf, runningTotals, spreadInto, strided, sumOf } from '../backends/arrays.js';
import { BACKEND_NAMES, type BackendName, type Job, type Outcome } from '../backends/backend.js';
import { floats, zeros } from '../backends/scratch.js';
import { modes } from '../model/geometry.js';
import { confidence } from '../model/statistics.js';
import { hasFading } from '../scenario/lookup.js';
import { channelPower, jobsOf, type PlacedJob, selectKept } from './channels.js';
import { enforce } from './checks.js';
import { linkColumns, outageColumn, type Rows } from './columns.js';
import { type Plan } from './plan.js';
import { type Quantities } from './quantities.js';
import { type Dropped } from './survey.js';

/** The trials that each back end computed. */
export type Evaluated = Record<BackendName, number>;

export const noTrials = (): Evaluated => ({ gpu: 0, cpu: 0, reference: 0 });

export interface Batch {
  summary: Rows;
  /** Made piece by piece, because one point can have any number of trials. */
  trials(): Iterable<Rows>;
  dropped: Dropped;
  evaluated: Evaluated;
}

type Finished = PlacedJob & { outcome: Outcome };

export async function computeBatch(
  plan: Plan,
  tile: Quantities,
  evaluate: (job: Job) => Promise<Outcome>,
): Promise<Batch> {
  const { scenario } = plan;
  const kept = selectKept(plan, tile);
  const { quantities, rows: length, perRow, dropped } = kept;
  if (length === 0) return { summary: { length, values: {} }, trials: () => [], dropped, evaluated: noTrials() };
  enforce(quantities, plan.checks);
  const parts = await Promise.all(
    jobsOf(plan, kept).map(async (placed) => ({ ...placed, outcome: await evaluate(placed.job) })),
  );

  const summary: Rows = {
    length,
    values: { point: kept.points(), capacity: collect(parts, length, ({ outcome }) => outcome.capacity) },
  };
  for (const { name } of linkColumns(scenario)) summary.values[name] = perRow(quantities.get(name));
  if (hasFading(scenario)) addStatistics(summary, parts, scenario.outage);
  const power = scenario.eigenvalues ? perRow(channelPower(quantities)) : undefined;
  if (power) addEigenvalues(summary, parts, power);
  return { summary, trials: () => trialRows(summary, parts, power), dropped, evaluated: countTrials(parts) };
}

function countTrials(parts: Finished[]): Evaluated {
  const counts = BACKEND_NAMES.map(() => 0);
  for (const {
    job,
    outcome: { computedBy, redone },
  } of parts) {
    // Nearly always one back end computed every row, and `includes` is quicker than a count.
    const present = counts.flatMap((_, i) => (computedBy.includes(i) ? [i] : []));
    for (const i of present)
      counts[i] += job.trials * (present.length === 1 ? computedBy : computedBy.filter((by) => by === i)).length;
    for (let row = 0, any = redone.length > 0 && sumOf(redone) > 0; any && row < computedBy.length; row++) {
      redone.subarray(row * counts.length, (row + 1) * counts.length).forEach((trials, i) => {
        counts[i] += trials;
        counts[computedBy[row]] -= trials;
      });
    }
  }
  return Object.fromEntries(BACKEND_NAMES.map((name, i) => [name, counts[i]])) as Evaluated;
}

function collect(parts: Finished[], length: number, pick: (part: Finished) => Float64Array): Float64Array {
  if (parts.length === 1) return pick(parts[0]);
  const column = floats(length);
  for (const part of parts) spreadInto(column, pick(part), part.rows!);
  return column;
}

/** A row without fading has one trial, which is its own minimum, maximum and outage. */
function addStatistics({ values, length }: Rows, parts: Finished[], outages: number[]): void {
  const column = (pick: (outcome: Outcome) => Float64Array): Float64Array =>
    collect(parts, length, ({ job, outcome }) => (job.fading ? pick(outcome) : outcome.capacity));
  const trials = collect(parts, length, ({ job }) => floats(job.snr.length).fill(job.trials));
  const std = collect(parts, length, ({ job, outcome }) => (job.fading ? outcome.std : zeros(job.snr.length)));
  values.trials = trials;
  values.capacity_std = std;
  values.capacity_ci = confidences(std, trials);
  values.capacity_min = column(({ min }) => min);
  values.capacity_max = column(({ max }) => max);
  outages.forEach((q, i) => (values[outageColumn(q)] = column(({ outage }) => strided(outage, i, outages.length))));
}

function confidences(std: Float64Array, trials: Float64Array): Float64Array {
  const out = floats(std.length);
  for (let row = 0; row < out.length; row++) out[row] = confidence(std[row], trials[row]);
  return out;
}

function placeLists(
  out: Float64Array,
  offsets: Int32Array,
  rows: Int32Array,
  lists: Float64Array,
  factors: Float64Array,
): void {
  for (let i = 0, from = 0; i < rows.length; i++)
    for (let to = offsets[rows[i]]; to < offsets[rows[i] + 1]; to++) out[to] = lists[from++] * factors[rows[i]];
}

function addEigenvalues(summary: Rows, parts: Finished[], power: Float64Array): void {
  const offsets = runningTotals(
    collect(parts, summary.length, ({ job }) => floats(job.snr.length).fill(modes(job.shape))),
  );
  const eigenvalues = floats(offsets[summary.length]);
  for (const { job, rows, outcome } of parts)
    placeLists(eigenvalues, offsets, rows ?? multiplesOf(1, job.snr.length), outcome.eigenvalues, power);
  summary.offsets = offsets;
  summary.values.eigenvalues = eigenvalues;
  summary.values.dof = collect(parts, summary.length, ({ outcome }) => outcome.dof);
}

const MOST_TRIAL_ROWS = 2 ** 17;

function* trialRows(summary: Rows, parts: Finished[], power?: Float64Array): Iterable<Rows> {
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
      const [count, start, n] = [Math.min(length - out, job.trials - trial), i * job.trials + trial, modes(job.shape)];
      values.point.fill(summary.values.point[row], out, out + count);
      values.capacity.set(outcome.trialCapacities.subarray(start, start + count), out);
      for (let j = 0; j < count; j++) values.trial[out + j] = trial + j;
      for (let j = 0; power && j < count; j++) offsets[out + j + 1] = offsets[out + j] + n;
      for (let j = 0; power && j < count * n; j++)
        values.eigenvalues[offsets[out] + j] = outcome.trialEigenvalues[start * n + j] * power[row];
      out += count;
      trial += count;
      if (trial === job.trials) [row, trial] = [row + 1, 0];
    }
    left -= length;
    yield { length, values: { ...values, eigenvalues: values.eigenvalues.subarray(0, offsets.at(-1)) }, offsets };
  }
}
