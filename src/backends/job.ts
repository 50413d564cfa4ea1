// Taking jobs apart and putting their outcomes together.
import { type Problem } from '../../kernels/simd/arena.js';
import { gather, gatherBytes, hasByte, multiplesOf, runsOf, sumOf } from '../base/arrays.js';
import { modes, rxPorts, txPorts } from '../model/geometry.js';
import { BACKEND_NAMES, type BackendName, isLinear, type Job, type Outcome, SCHEME } from './backend.js';

export function emptyOutcome(job: Job, by: BackendName): Outcome {
  const rows = job.snr.length;
  const statistics = job.fading ? rows : 0;
  const spectra = job.eigenvalues ? rows * modes(job.shape) : 0;
  const stored = job.keepTrials ? job.trials : 0;
  return {
    capacity: new Float64Array(rows),
    std: new Float64Array(statistics),
    min: new Float64Array(statistics),
    max: new Float64Array(statistics),
    outage: new Float64Array(statistics * job.outage.length),
    eigenvalues: new Float64Array(spectra),
    dof: new Float64Array(job.eigenvalues ? rows : 0),
    required: new Float64Array(rows * (job.demands?.targets.length ?? 0)),
    metrics: new Float64Array(job.metrics ? 2 * rows : 0),
    trialCapacities: new Float32Array(rows * stored),
    trialEigenvalues: new Float32Array(spectra * stored),
    computedBy: new Uint8Array(rows).fill(BACKEND_NAMES.indexOf(by)),
    redone: new Float64Array(statistics * BACKEND_NAMES.length),
  };
}

/** Copies `part` into the given rows of `whole`, or into its rows from the given one on. */
export function placeRows(whole: Outcome, part: Outcome, rows: number[] | number): void {
  for (const name of Object.keys(part) as (keyof Outcome)[]) {
    const width = part[name].length / part.capacity.length;
    if (!(width > 0)) continue;
    if (typeof rows === 'number') whole[name].set(part[name], rows * width);
    else if (width === 1) rows.forEach((row, i) => (whole[name][row] = part[name][i]));
    else rows.forEach((row, i) => whole[name].set(part[name].subarray(i * width, (i + 1) * width), row * width));
  }
}

/** The outcome of the given rows. */
export function takeOutcome(whole: Outcome, rows: number[]): Outcome {
  if (rows.length === whole.capacity.length) return whole;
  const take = (values: Outcome[keyof Outcome]): Outcome[keyof Outcome] => {
    const width = values.length / whole.capacity.length;
    const taken = values.slice(0, rows.length * width);
    for (let i = 0, to = 0; width > 0 && i < rows.length; i++)
      for (let j = 0; j < width; j++) taken[to++] = values[rows[i] * width + j];
    return taken;
  };
  return Object.fromEntries(Object.entries(whole).map(([name, values]) => [name, take(values)])) as unknown as Outcome;
}

/** The trials that each of BACKEND_NAMES computed. */
export function countTrials({ trials }: Job, { computedBy, redone }: Outcome): number[] {
  // Nearly always one back end computed every row, and a search is quicker than a count.
  const present = BACKEND_NAMES.map((_, i) => hasByte(computedBy, i));
  const isAlone = present.filter(Boolean).length === 1;
  const rowsBy = (i: number): number => (isAlone ? computedBy : computedBy.filter((by) => by === i)).length;
  const counts = present.map((isThere, i) => (isThere ? trials * rowsBy(i) : 0));
  if (sumOf(redone) === 0) return counts;
  redone.forEach((count, at) => {
    counts[at % counts.length] += count;
    counts[computedBy[Math.floor(at / counts.length)]] -= count;
  });
  return counts;
}

const numbersOfRows = (
  { snr, modem, demands }: Job,
  take: (values: Float64Array) => Float64Array,
): Pick<Job, 'snr' | 'modem' | 'demands'> => ({
  snr: take(snr),
  modem: modem && { gap: take(modem.gap), ceiling: take(modem.ceiling) },
  demands: demands && { ...demands, targets: demands.targets.map(take) },
});

export function sliceChannels(job: Job, from: number, to: number): Job {
  if (to - from === job.kFactor.length) return job;
  const first = job.firstRow[from];
  const end = job.firstRow[to];
  return {
    ...job,
    geometry: job.geometry.map((column) => (column.length === 1 ? column : column.slice(from, to))),
    kFactor: job.kFactor.slice(from, to),
    firstRow: job.firstRow.slice(from, to + 1).map((row) => row - first),
    scheme: job.scheme.slice(first, end),
    ...numbersOfRows(job, (values) => values.slice(first, end)),
  };
}

export function geometryOf(
  { geometry }: Job,
  channel: number,
  out: Float64Array = new Float64Array(geometry.length),
): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = geometry[i][geometry[i].length > 1 ? channel : 0];
  return out;
}

export interface Modem {
  gap: number;
  ceiling: number;
}

const SHANNON: Modem = { gap: 1, ceiling: Infinity };

export const modemAt = ({ modem }: Job, row: number): Modem =>
  modem ? { gap: modem.gap[row], ceiling: modem.ceiling[row] } : SHANNON;

export function rowsWhere(job: Job, test: (row: number) => boolean): number[] {
  const rows: number[] = [];
  for (let row = 0; row < job.snr.length; row++) if (test(row)) rows.push(row);
  return rows;
}

/** The job of the given rows, which are in ascending order. */
export function selectRows(job: Job, wanted: ArrayLike<number>): Job {
  if (wanted.length === job.snr.length) return job;
  const rows = wanted instanceof Int32Array ? wanted : new Int32Array(wanted);
  const { runs: channels, starts: firstRow } = runsOf(rows, job.firstRow);
  return {
    ...job,
    geometry: job.geometry.map((column) => (column.length === 1 ? column : gather(column, channels))),
    kFactor: gather(job.kFactor, channels),
    firstRow,
    scheme: gatherBytes(job.scheme, rows),
    ...numbersOfRows(job, (values) => gather(values, rows)),
  };
}

/** The same rows, each with a channel of its own. */
export function unshared(job: Job): Job {
  const channels = rowChannels(job);
  return {
    ...job,
    geometry: job.geometry.map((column) => (column.length === 1 ? column : gather(column, channels))),
    kFactor: gather(job.kFactor, channels),
    firstRow: multiplesOf(1, channels.length + 1),
  };
}

/** The channel of each row. */
export function rowChannels({ snr, kFactor, firstRow }: Job): Int32Array {
  const channelOf = new Int32Array(snr.length);
  for (let channel = 0; channel < kFactor.length; channel++) {
    for (let row = firstRow[channel]; row < firstRow[channel + 1]; row++) channelOf[row] = channel;
  }
  return channelOf;
}

/** Without fading, a row's figures are those of its only trial. */
export function keepOnlyTrial(job: Job, outcome: Outcome): void {
  if (!job.keepTrials) return;
  outcome.trialCapacities.set(outcome.capacity);
  outcome.trialEigenvalues.set(outcome.eigenvalues);
}

/** The first channel of each run that has one geometry, and then the number of channels. */
export function geometryRuns({ geometry, kFactor }: Job): number[] {
  const varying = geometry.filter(({ length }) => length > 1);
  const starts = [0];
  for (let channel = 1; channel < kFactor.length; channel++) {
    let i = 0;
    while (i < varying.length && varying[i][channel] === varying[i][channel - 1]) i++;
    if (i < varying.length) starts.push(channel);
  }
  return [...starts, kFactor.length];
}

/** Linear receivers have kernels of their own, so `evaluate` is given jobs with only such rows, or with none. */
export async function byReceiver(
  job: Job,
  by: BackendName,
  evaluate: (job: Job) => Promise<Outcome>,
): Promise<Outcome> {
  if (!hasByte(job.scheme, SCHEME.mmse) && !hasByte(job.scheme, SCHEME.zf)) return evaluate(job);
  const linear = rowsWhere(job, (row) => isLinear(job.scheme[row]));
  const spectral = rowsWhere(job, (row) => job.eigenvalues || !isLinear(job.scheme[row]));
  const scheme = job.scheme.map((s) => (isLinear(s) ? SCHEME.equal : s));
  const [second, first] = await Promise.all([
    evaluate({ ...selectRows(job, linear), eigenvalues: false }),
    spectral.length > 0 ? evaluate(selectRows({ ...job, scheme }, spectral)) : undefined,
  ]);
  const outcome = emptyOutcome(job, by);
  if (first) placeRows(outcome, first, spectral);
  const unserved = linear.filter((row) => Number.isNaN(outcome.capacity[row]));
  placeRows(outcome, second, linear);
  for (const row of unserved) outcome.capacity[row] = NaN;
  return outcome;
}

/** The snr of one transmit port. Far below any noise it is 0, which spares the kernels subnormal numbers. */
export const portGain = (snr: number, ports: number): number => (snr < 1e-15 * ports ? 0 : snr / ports);

/** Above this linear snr, a product of two capacity factors can overflow float32. */
export const FLOAT32_SNR_LIMIT = 1e15;

export const problemOf = ({ shape, scheme, fading, modem }: Job): Problem => ({
  rx: rxPorts(shape),
  tx: txPorts(shape),
  linear: isLinear(scheme[0]),
  shaped: fading && (shape.polarizations > 1 || shape.correlated),
  modem: modem !== undefined,
});
