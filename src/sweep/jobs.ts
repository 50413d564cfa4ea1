// Points as jobs for a back end.
import { type Demands, type Job, type Outcome, SCHEME } from '../backends/backend.js';
import { selectRows } from '../backends/job.js';
import { indicesOf, repeatRuns, runsOf } from '../base/arrays.js';
import { type Node } from '../graph/node.js';
import { fromDb } from '../model/budget.js';
import { additivePower } from '../model/fading.js';
import { type Counts, type Shape } from '../model/geometry.js';
import { LIMITS } from '../scenario/limits.js';
import { hasModem } from '../scenario/lookup.js';
import { codeOf, wordOf } from '../scenario/parameters.js';
import { type Plan } from './plan.js';
import { type Points } from './points.js';
import { type Quantities } from './quantities.js';

export interface PlacedJob {
  job: Job;
  /** The batch's row for each of the job's, unless they are the same. */
  rows?: Int32Array;
}

export type Finished = PlacedJob & { outcome: Outcome };

const schemeOfCode = (code: number): number => SCHEME[wordOf(code) as keyof typeof SCHEME];

export const schemeOf = (quantities: Quantities): Node => quantities.call(schemeOfCode, 'scheme');

/** The mean power of H. Back ends see every H scaled to 1, with this moved into the snr. */
export const channelPower = (quantities: Quantities): Node =>
  quantities.get('rice_model').equals(codeOf('additive')).choose(quantities.call(additivePower, 'k_factor'), 1);

/** The linear gap, and 2 to the power of the stream limit. */
export const modemOf = (quantities: Quantities): { gap: Node; ceiling: Node } => ({
  gap: quantities.call(fromDb, 'snr_gap'),
  ceiling: quantities.graph.apply('**', 2, quantities.get('stream_limit')),
});

/** A job's modem. `perRow` gives a node's value in each of its rows. */
export function modemIn(quantities: Quantities, perRow: (node: Node) => Float64Array): Job['modem'] {
  const { gap, ceiling } = modemOf(quantities);
  return hasModem(quantities.scenario) ? { gap: perRow(gap), ceiling: perRow(ceiling) } : undefined;
}

/** Every row in one job, whose shape, seed and fading are still to be set. */
function wholeJob({ quantities, scenario, keepTrials }: Plan, points: Points): Job {
  const { firstRow, length } = points;
  const kFactor = points.perChannel(quantities.get('k_factor'));
  const power = channelPower(quantities);
  const snr = quantities.call(fromDb, 'snr');
  const scheme = schemeOf(quantities);
  return {
    shape: {} as Shape,
    fading: false,
    trials: 1,
    seed: 0,
    outage: scenario.outage,
    eigenvalues: scenario.eigenvalues,
    keepTrials,
    geometry: quantities.antennas.geometry.map((node) => points.perChannel(node)),
    kFactor: kFactor.length > 1 ? kFactor : new Float64Array(firstRow.length - 1).fill(kFactor[0]),
    firstRow,
    snr: points.perRow(power.value === 1 ? snr : snr.mul(power)),
    scheme:
      scheme.value === undefined ? new Uint8Array(points.perRow(scheme)) : new Uint8Array(length).fill(scheme.value),
    modem: modemIn(quantities, (node) => points.perRow(node)),
  };
}

/** The same rows, asked for their required snrs. */
export const demandJob = (job: Job, measure: Demands['measure'], targets: Float64Array[]): Job => ({
  ...job,
  demands: { measure, targets },
  eigenvalues: false,
  keepTrials: false,
});

/** The indices of each distinct value. */
function byValue(values: Float64Array, distinct: Set<number>): Int32Array[] {
  if (distinct.size <= 8) return [...distinct].map((value) => indicesOf(values, value));
  const indices = new Map([...distinct].map((value): [number, number[]] => [value, []]));
  values.forEach((value, i) => indices.get(value)!.push(i));
  return [...indices.values()].map((own) => new Int32Array(own));
}

/** A number for each channel, which is the same for those that have the same counts, fading and seed. */
function kindsOf(
  points: Points,
  { txLayout, rxLayout, ...counts }: Record<keyof Counts, Node>,
  fades: Node,
  seed: Node,
): Float64Array {
  const few = txLayout.mul(3).add(rxLayout).mul(2).add(fades);
  const shapes = points.perChannel(
    Object.values(counts).reduce((kind, count) => kind.mul(LIMITS.ports + 1).add(count), few),
  );
  if (points.isUniform(seed)) return shapes;
  const kinds = new Map<string, number>();
  return points.perChannel(seed).map((value, channel) => {
    const key = `${value} ${shapes[shapes.length > 1 ? channel : 0]}`;
    if (!kinds.has(key)) kinds.set(key, kinds.size);
    return kinds.get(key)!;
  });
}

/** One job for each shape and seed with fading, and one for each without. */
export function jobsOf(plan: Plan, points: Points): PlacedJob[] {
  if (points.length === 0) return [];
  const { quantities, scenario, features } = plan;
  const { counts } = quantities.antennas;
  const fades = quantities.get('k_factor').below(Infinity);
  const seed = quantities.get('seed');
  const ofKind = (job: Job, channel: number): Job => {
    const valueOf = (node: Node): number => points.pick(node, points.firstRow.subarray(channel, channel + 1))[0];
    const own = Object.fromEntries(Object.entries(counts).map(([name, node]) => [name, valueOf(node)]));
    const fading = valueOf(fades) === 1;
    const shape = { ...(own as unknown as Counts), ...features };
    const geometry = quantities.antennas.fitted(job.geometry, shape);
    return { ...job, shape, geometry, fading, trials: fading ? scenario.trials : 1, seed: valueOf(seed) };
  };
  const whole = wholeJob(plan, points);
  const kinds = kindsOf(points, counts, fades, seed);
  const distinct = new Set(kinds);
  if (distinct.size === 1) return [{ job: ofKind(whole, 0) }];
  return byValue(repeatRuns(kinds, points.firstRow), distinct).map((rows) => ({
    job: ofKind(selectRows(whole, rows), runsOf(rows.subarray(0, 1), points.firstRow).runs[0]),
    rows,
  }));
}
