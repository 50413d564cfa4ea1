// Points as requests for a back end.
import {
  type Fading,
  type FadingRequest,
  type Links,
  type Receivers,
  type RowRequest,
  SCHEME,
} from '../../backends/request.js';
import { selectRows } from '../../backends/split.js';
import { indicesOf, repeatRuns } from '../../base/arrays.js';
import { type Node } from '../../graph/node.js';
import { fromDb } from '../../model/budget.js';
import { additivePower } from '../../model/fading.js';
import { type Counts } from '../../model/geometry.js';
import { outageInterval, outageRank } from '../../model/statistics.js';
import { hasIntervals } from '../../scenario/keys/metrics.js';
import { codeOf, wordOf } from '../../scenario/keys/parameters.js';
import { LIMITS } from '../../scenario/limits.js';
import { hasModem } from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type Walk } from '../plan/plan.js';
import { type Quantities } from '../quantities/quantities.js';
import { type Points } from './points.js';

export interface PlacedRequest {
  request: RowRequest;
  /** The batch's row for each of the request's, unless they are the same. */
  rows?: Int32Array;
}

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

/** A request's modem. `perRow` gives a node's value in each of its rows. */
export function modemIn(quantities: Quantities, perRow: (node: Node) => Float64Array): Receivers['modem'] {
  const { gap, ceiling } = modemOf(quantities);
  return hasModem(quantities.scenario) ? { gap: perRow(gap), ceiling: perRow(ceiling) } : undefined;
}

/** Every row of a batch, whatever its shape. */
function linksOf({ quantities }: Walk, points: Points): Omit<Links, 'shape'> & Pick<Fading, 'kFactor'> {
  const { firstRow, length } = points;
  const kFactor = points.perChannel(quantities.get('k_factor'));
  const power = channelPower(quantities);
  const snr = quantities.call(fromDb, 'snr');
  const scheme = schemeOf(quantities);
  return {
    geometry: quantities.antennas.geometry.map((node) => points.perChannel(node)),
    kFactor: kFactor.length > 1 ? kFactor : new Float64Array(firstRow.length - 1).fill(kFactor[0]),
    firstRow,
    snr: points.perRow(power.value === 1 ? snr : snr.mul(power)),
    scheme:
      scheme.value === undefined ? new Uint8Array(points.perRow(scheme)) : new Uint8Array(length).fill(scheme.value),
    modem: modemIn(quantities, (node) => points.perRow(node)),
  };
}

/**
 * The ranks of a scenario's outages among so many trials, and then those of their intervals' ends. An end that lies outside the
 * trials has the nearest as a stand-in.
 */
export function ranksOf(scenario: Scenario, trials: number): number[] {
  const ends = hasIntervals(scenario) ? scenario.outage.flatMap((q) => outageInterval(q, trials)) : [];
  return [
    ...scenario.outage.map((q) => outageRank(q, trials)),
    ...ends.map((rank) => Math.max(1, Math.min(trials, rank))),
  ];
}

/** The request with another count of trials. */
export const withTrials = (scenario: Scenario, request: FadingRequest, count: number): FadingRequest => ({
  ...request,
  trials: { ...request.trials, count },
  ranks: ranksOf(scenario, count),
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

/** One request for each shape and seed with fading, and one for each without. */
export function requestsOf(
  plan: Walk & { keepTrials?: boolean },
  points: Points,
  rates = plan.scenario.rates ?? [],
): PlacedRequest[] {
  if (points.length === 0) return [];
  const { quantities, scenario, features, keepTrials = false } = plan;
  const { eigenvalues } = scenario;
  const { counts } = quantities.antennas;
  const fades = quantities.get('k_factor').below(Infinity);
  const seed = quantities.get('seed');
  const whole = linksOf(plan, points);

  const requestOf = (rows?: Int32Array): RowRequest => {
    const valueOf = (node: Node): number => points.pick(node, Int32Array.of(rows?.[0] ?? 0))[0];
    const own = Object.fromEntries(Object.entries(counts).map(([name, node]) => [name, valueOf(node)]));
    const shape = { ...(own as unknown as Counts), ...features };
    const all = { ...whole, shape, geometry: quantities.antennas.fitted(whole.geometry, shape) };
    const { kFactor, ...links } = rows ? selectRows(all, rows) : all;
    if (valueOf(fades) === 0) return { ...links, kind: 'lineOfSight', eigenvalues };
    if (scenario.trials === Infinity) return { ...links, kind: 'exact', kFactor, outages: scenario.outage, rates };
    const trials = { seed: valueOf(seed), first: 0, count: scenario.trials };
    return {
      ...links,
      kind: 'fading',
      kFactor,
      trials,
      ranks: ranksOf(scenario, trials.count),
      rates,
      eigenvalues,
      keepTrials,
    };
  };

  const kinds = kindsOf(points, counts, fades, seed);
  const distinct = new Set(kinds);
  if (distinct.size === 1) return [{ request: requestOf() }];
  return byValue(repeatRuns(kinds, points.firstRow), distinct).map((rows) => ({ request: requestOf(rows), rows }));
}
