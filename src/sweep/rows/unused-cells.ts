// The cells of a result that hold a number, but mean nothing.
import { type Node } from '../../graph/node.js';
import { canBeAbsent } from '../../scenario/keys/cases.js';
import { ENDS } from '../../scenario/keys/parameters.js';
import { shapedCases } from '../../scenario/keys/shapes.js';
import { hasIdleBandwidth } from '../../scenario/lookup.js';
import { type Quantities } from '../quantities/quantities.js';

/** 1 in the rows where the column is a spacing that no two elements have, or belongs to another shape. */
export function isUnusedIn(quantities: Quantities, name: string): Node {
  const { scenario, graph, antennas } = quantities;
  const parameter = scenario.given.get(name)?.parameter;
  if (!parameter || parameter.isVariable) return graph.constant(0);
  const isAbsent = canBeAbsent(parameter) && ENDS.some((end) => shapedCases(scenario, end).length > 0);
  if (isAbsent) return quantities.get(name).isZero();
  if (!parameter.name.endsWith('spacing') || scenario.positions.size > 0) return graph.constant(0);
  const { polarizations } = antennas.counts;
  const ends = ENDS.filter((end) => name === parameter.name || name.startsWith(end));
  return graph.all(ends.map((end) => antennas.ports(end).equals(polarizations)));
}

/** Whether a column says nothing of any row: a throughput over a bandwidth that nobody gave, or the area of a line of points. */
export function isIdle({ scenario, antennas, ranges }: Quantities, name: string): boolean {
  if (name === 'area') return ranges.settled(antennas.area).value === 0;
  return /^(outage_.*_)?throughput$/.test(name) && hasIdleBandwidth(scenario);
}
