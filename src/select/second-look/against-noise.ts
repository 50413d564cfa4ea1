// Is a design's lead more than the noise of its trials?
import { grouped } from '../../base/wording.js';
import { IntervalInterpreter, type Intervals } from '../../graph/intervals.js';
import { closureOf, type Node } from '../../graph/node.js';
import { hasIntervals, rateColumns } from '../../scenario/keys/metrics.js';
import { LIMITS } from '../../scenario/limits.js';
import { hasFading, isExact } from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { outageColumn } from '../../scenario/syntax/column-names.js';
import { mayBeExact } from '../../sweep/checks/exact.js';
import { type Query } from '../query.js';
import { TriedDesign, type Outcomes } from './design.js';
import { HERE, stepsOf } from './places.js';
import { type Doubt, rankingName, rankingText, TOLERANCE } from './wording.js';

const rankingOf = ({ quantities, rankings }: Query): Node => quantities.expression(rankings[0].tree);

/** Whether the ranking rests on trials. The designs of a front do not compete for one place. */
export function isSampled(query: Query): boolean {
  const { scenario } = query.quantities;
  const hasRoom = 3 * scenario.outage.length <= LIMITS.outages;
  return hasFading(scenario) && !isExact(scenario) && hasRoom && !query.front && rankingOf(query).needsResults;
}

/** Whether a row's own `capacity_ci` shows that there is no need to look. */
export function isSurelyQuiet(query: Query, valueOf: (node: Node) => number): boolean {
  const { quantities, means, score } = query;
  const isRate = ['capacity', 'throughput'].some((name) => score === means.of(name));
  return isRate && valueOf(quantities.get('capacity_ci')) <= TOLERANCE * valueOf(quantities.get('capacity'));
}

export const withIntervals = (scenario: Scenario): Scenario =>
  hasIntervals(scenario) ? scenario : { ...scenario, metrics: [...(scenario.metrics ?? []), 'outage_ci'] };

/** The 95% interval of the score in the one condition that was computed. */
function intervalIn(query: Query, outcomes: Outcomes): number[] {
  const { quantities, keep } = query;
  const { scenario } = quantities;
  const { rows } = outcomes;
  const capacity = quantities.get('capacity');
  const tails = [...scenario.outage.map(outageColumn), ...rateColumns(scenario)];
  const ends = new Map<Node, Node[]>([
    [capacity, [-1, 1].map((sign) => capacity.add(quantities.get('capacity_ci').mul(sign)))],
    ...tails.map((name): [Node, Node[]] => [
      quantities.get(name),
      ['low', 'high'].map((end) => quantities.get(`${name}_${end}`)),
    ]),
  ]);
  const given = (node: Node): Intervals => {
    const [low, high] = (ends.get(node) ?? [node, node]).map((end) => rows.values(end));
    return { low, high };
  };
  const { low, high } = new IntervalInterpreter(rows.length, given).of(rankingOf(query));
  const [least, greatest] = [low, high].map((values) => outcomes.meansOf(values)[0]);
  return keep.ascending ? [-greatest, -least] : [least, greatest];
}

/** The best score among the designs that lie one step from this one. */
async function bestNeighbour({ setting, indices }: TriedDesign, designAxes: number[]): Promise<number> {
  const { quantities, aggregate } = setting.query;
  const { grid } = quantities;
  const neighbours = designAxes.flatMap((axis) =>
    [indices[axis] - 1, indices[axis] + 1]
      .filter((index) => index >= 0 && index < grid.axes[axis].length)
      .map((index) => new TriedDesign(setting, indices.with(axis, index))),
  );
  let best = -Infinity;
  for (const design of neighbours) {
    if (setting.allowance.grant(1, design.conditionSeconds * grid.count(aggregate?.axes ?? [])) === 0) break;
    const { verdict } = await design.compute(stepsOf(grid, aggregate?.axes ?? []));
    if (verdict.passes && verdict.score > best) best = verdict.score;
  }
  return best;
}

function remedyFor(query: Query, trials: number): string {
  const { quantities } = query;
  const power = 10 ** Math.floor(Math.log10(trials));
  const needed = Math.ceil(trials / power) * power;
  const used = [...closureOf([rankingOf(query)])].flatMap(({ result }) =>
    result?.kind === 'outage' ? [quantities.scenario.outage[result.index]] : [],
  );
  const isServed = [0.5, ...used].every((outage) => mayBeExact(quantities, outage));
  return `It needs about ${grouped(needed)} trials${isServed ? ', or trials: inf' : ''}`;
}

/** The design is one of a scenario `withIntervals`. `rival` is the score of the next in the answer, if that has one. */
export async function doubtAgainstNoise(
  design: TriedDesign,
  score: number,
  designAxes: number[],
  rival?: number,
): Promise<Doubt | undefined> {
  const { query, allowance } = design.setting;
  if (allowance.grant(1, design.conditionSeconds) === 0) return undefined;
  const outcomes = await design.compute(HERE);
  if (outcomes.rows.length === 0) return undefined;
  const [low, high] = intervalIn(query, outcomes);
  const shares = [score - low, high - score].map((reach) => reach / Math.abs(score));
  if (!shares.every((share) => share > TOLERANCE)) return undefined;
  const next = rival ?? (await bestNeighbour(design, designAxes));
  if (!(next >= low)) return undefined;
  const trials = Math.max(...outcomes.rows.values(query.quantities.get('trials')).subarray(0, 1000));
  const widest = Math.max(...shares.filter(Number.isFinite), 2 * TOLERANCE);
  const ends = (query.keep.ascending ? [high, low] : [low, high]).map((end) => rankingText(query, end));
  return {
    key: 'trials',
    finding: `may lead by luck: its ${rankingName(query)} is from ${ends.join(' to ')} with 95% confidence, and another design has ${rankingText(query, next)}`,
    remedy: remedyFor(query, trials * (widest / TOLERANCE) ** 2),
  };
}
