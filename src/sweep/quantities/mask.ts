// Which points of a grid are live, and why the others are dropped.
import { type Node } from '../../graph/node.js';
import { ENDS } from '../../scenario/keys/parameters.js';
import { dishEnds, hasHeights } from '../../scenario/lookup.js';
import { type Dropped } from '../compute/tally.js';
import { type Quantities } from './quantities.js';

/** Why a point can be dropped, beside `where`. One that is dropped counts for the first reason that it has. */
export const DROP_REASONS = ['setAside', 'band', 'overlap', 'horizon', 'ground'] as const;

/** Each flag is 1 or 0. */
export interface Mask extends Record<(typeof DROP_REASONS)[number], Node> {
  /** The verdict of all the clauses of `where`. A point for which it is NaN stays live, for the checks to refuse. */
  verdict: Node;
  live: Node;
}

export interface PointCounts {
  live: number;
  dropped: Dropped;
}

const asideFlags = new WeakMap<Quantities, Node>();

/** 1 for the cases that are set aside. */
export function isSetAside(quantities: Quantities): Node {
  const { setAside } = quantities.scenario;
  if (setAside.size === 0) return quantities.graph.constant(0);
  if (!asideFlags.has(quantities))
    asideFlags.set(
      quantities,
      quantities.call((number) => Number(setAside.has(number - 1)), 'case'),
    );
  return asideFlags.get(quantities)!;
}

/** 1 where the antenna does not serve the frequency, or the radio has no modes at the bandwidth. */
function isOutOfBand(quantities: Quantities): Node {
  const { scenario, graph, radioModes } = quantities;
  const { catalogue, radios } = scenario;
  const edge = (side: number): Node => quantities.call((number) => catalogue![number - 1].band[side], 'antenna');
  const frequency = quantities.get('frequency');
  return graph.any([
    ...(catalogue ? [frequency.apply('<', edge(0)).equals(1), frequency.apply('>', edge(1)).equals(1)] : []),
    ...(radios ? [radioModes.index.below(0)] : []),
  ]);
}

export function maskOf(quantities: Quantities): Mask {
  const { scenario, graph, antennas, ranges } = quantities;
  const causes = {
    setAside: isSetAside(quantities),
    band: isOutOfBand(quantities),
    overlap: graph.any(dishEnds(scenario).map((end) => antennas.overlaps(end))),
    horizon: antennas.hidden,
    ground: graph.any(hasHeights(scenario) ? ENDS.map((end) => antennas.buried(end)) : []),
  };
  // Many sweeps are clear of these altogether, and then no point needs a test.
  const flags = DROP_REASONS.map((reason) => ranges.settled(causes[reason]));
  const clear = flags.map((flag) => flag.isZero());
  const [first = graph.constant(1), ...rest] = scenario.where.map(({ expression }) =>
    quantities.expression(expression.tree),
  );
  const verdict = rest.reduce((a, b) => a.apply('&&', b), first);
  const reasons = DROP_REASONS.map((reason, i) => [reason, graph.all([...clear.slice(0, i), flags[i]])]);
  return {
    ...(Object.fromEntries(reasons) as typeof causes),
    verdict,
    live: graph.all([...clear, verdict.isZero().isZero()]),
  };
}

/** The flags that `countPoints` counts. */
export const flagsOf = (mask: Mask): Node[] => [mask.live, ...DROP_REASONS.map((reason) => mask[reason])];

/** `count` sums a flag over the `size` points. */
export function countPoints(mask: Mask, size: number, count: (flag: Node) => number): PointCounts {
  const live = count(mask.live);
  const counts = DROP_REASONS.map((reason) => count(mask[reason]));
  const where = counts.reduce((rest, own) => rest - own, size - live);
  return {
    live,
    dropped: { overlap: 0, where, ...Object.fromEntries(DROP_REASONS.map((reason, i) => [reason, counts[i]])) },
  };
}
