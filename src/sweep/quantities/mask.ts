// Which points of a grid are live, and why the others are dropped.
import { type Node } from '../../graph/node.js';
import { ENDS } from '../../scenario/keys/parameters.js';
import { dishEnds, hasHeights } from '../../scenario/lookup.js';
import { type Dropped } from '../compute/tally.js';
import { type Quantities } from './quantities.js';

/** Each flag is 1 or 0. A point that is dropped counts for the first reason that it has. */
export interface Mask {
  overlap: Node;
  horizon: Node;
  ground: Node;
  /** The verdict of all the clauses of `where`. A point for which it is NaN stays live, for the checks to refuse. */
  verdict: Node;
  live: Node;
}

export interface PointCounts {
  live: number;
  dropped: Dropped;
}

export function maskOf(quantities: Quantities): Mask {
  const { scenario, graph, antennas, ranges } = quantities;
  // Many sweeps are clear of these altogether, and then no point needs a test.
  const overlap = ranges.settled(graph.any(dishEnds(scenario).map((end) => antennas.overlaps(end))));
  const hidden = ranges.settled(antennas.hidden);
  const buried = ranges.settled(graph.any(hasHeights(scenario) ? ENDS.map((end) => antennas.buried(end)) : []));
  const [first = graph.constant(1), ...rest] = scenario.where.map(({ expression }) =>
    quantities.expression(expression.tree),
  );
  const verdict = rest.reduce((a, b) => a.apply('&&', b), first);
  return {
    overlap,
    horizon: graph.all([overlap.isZero(), hidden]),
    ground: graph.all([overlap.isZero(), hidden.isZero(), buried]),
    verdict,
    live: graph.all([overlap.isZero(), hidden.isZero(), buried.isZero(), verdict.isZero().isZero()]),
  };
}

/** The flags that `countPoints` counts. */
export const flagsOf = ({ live, overlap, horizon, ground }: Mask): Node[] => [live, overlap, horizon, ground];

/** `count` sums a flag over the `size` points. */
export function countPoints(mask: Mask, size: number, count: (flag: Node) => number): PointCounts {
  const live = count(mask.live);
  const overlap = count(mask.overlap);
  const ground = count(mask.ground);
  const horizon = count(mask.horizon);
  return { live, dropped: { overlap, where: size - live - overlap - ground - horizon, ground, horizon } };
}
