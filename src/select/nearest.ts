// For a hop that no design serves: the design that came nearest, and what it lacks.
import { formatValue, figures } from '../base/format.js';
import { type Node } from '../graph/node.js';
import { dimensionOf } from '../scenario/keys/parameters.js';
import { hasRequirement } from '../scenario/lookup.js';
import { partsOf, type Term } from '../scenario/syntax/term.js';
import { scalarOf } from '../store/row.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { type Answer } from './answer.js';
import { type Query } from './query.js';

/** A part of a query's `where` that must hold on its own. */
export interface Test {
  term: Term;
  /** The text of the clause that it is a part of. */
  text: string;
}

/** A test that a named quantity is at least a limit, or at most. */
export interface Bound {
  name: string;
  limit: Term;
  isLower: boolean;
}

/** The tests that a design must pass, and not those that only choose its conditions. */
export function testsOf({ quantities, clauses, aggregate, means }: Query): Test[] {
  const chooses = (term: Term): boolean => {
    const { needsResults, axes } = quantities.expression(term);
    return aggregate !== undefined && !needsResults && axes.every((axis) => aggregate.axes.includes(axis));
  };
  return clauses.flatMap(({ expression: { tree, text } }) =>
    partsOf(tree).flatMap((term) => (chooses(term) || means.chooses(term) ? [] : [{ term, text }])),
  );
}

const sidesOf = (term: Term): Term[] | undefined =>
  typeof term === 'object' && /^[<>]=?$/.test(term.operation) ? term.operands : undefined;

/** What is bounded is the side that the scenario does not give, and otherwise the first. */
export function boundIn({ scenario }: Quantities, term: Term): Bound | undefined {
  const sides = sidesOf(term) ?? [];
  const named = [0, 1].filter((side) => typeof sides[side] === 'string');
  const side = named.find((each) => !scenario.given.has(sides[each] as string)) ?? named[0];
  if (side === undefined || typeof term !== 'object') return undefined;
  return {
    name: sides[side] as string,
    limit: sides[1 - side],
    isLower: term.operation.startsWith('>') === (side === 0),
  };
}

/** It is 0 where the test holds, and otherwise lies between 1 and 2, the nearer to 1 the less is lacking. */
function shortfallOf({ quantities, means }: Query, { term }: Test): Node {
  const { graph } = quantities;
  const holds = means.expression(term).apply('!').isZero();
  const sides = sidesOf(term)?.map((side) => means.expression(side));
  if (!sides) return holds.choose(0, 2);
  const limit = means.expression(boundIn(quantities, term)?.limit ?? sidesOf(term)![1]);
  const gap = sides[0].sub(sides[1]).apply('abs').div(limit.apply('abs').apply('max', 1e-3));
  return holds.choose(0, gap.below(Infinity).choose(graph.apply('-', 2, graph.apply('/', 1, gap.add(1))), 2));
}

/** Ranks each hop's designs by the tests that they fail, and by how much. Among equals, the query's own ranking decides. */
export function nearestQuery(query: Query): Query {
  const { quantities, clauses, aggregate } = query;
  const shortfall = testsOf(query).reduce(
    (sum, test) => sum.add(shortfallOf(query, test)),
    quantities.graph.constant(0),
  );
  const verdict = aggregate?.chosen ?? quantities.graph.constant(1);
  // With no margin every availability is 0, and the margin still tells which is nearest.
  const merit = hasRequirement(quantities.scenario) ? query.means.of('fade_margin') : query.score;
  return {
    ...query,
    clauses: aggregate ? clauses.slice(0, 1).map((clause) => ({ ...clause, verdict })) : [],
    rankings: query.rankings.slice(0, 1),
    verdict,
    score: shortfall.mul(-1),
    cost: merit.mul(-1),
    front: false,
    top: 1,
    per: [quantities.axisOf('case')],
  };
}

/** For each of the rows, what it lacks in this test, or nothing if it passes. */
function failuresOf(nearest: Answer, { term, text }: Test): (string | undefined)[] {
  const { quantities, means } = nearest.query;
  const valuesOf = (part: Term): Float64Array => nearest.values(means.expression(part));
  const bound = boundIn(quantities, term);
  const sides = sidesOf(term)?.map(valuesOf);
  const column = bound && nearest.columns.find(({ name }) => name === bound.name);
  const unit = column?.unit ?? (bound && dimensionOf(bound.name)?.base) ?? '';
  const show = (x: number): string => formatValue(column ? scalarOf(column, x) : x, unit, 4);
  const [values, limits] = bound ? [bound.name, bound.limit].map(valuesOf) : [];
  return Array.from(valuesOf(term), (verdict, i) => {
    if (Math.abs(verdict) > 0) return undefined;
    const gap = sides && !column?.words ? Math.abs(sides[0][i] - sides[1][i]) : NaN;
    const by = Number.isFinite(gap) ? ` by ${unit === '%' ? `${figures(gap, 3)} %` : formatValue(gap, unit, 3)}` : '';
    if (!bound) return `it fails ${text}${by}`;
    return `${bound.name} is ${show(values[i])}, ${bound.isLower ? 'short of' : 'over'} ${show(limits[i])}${by}`;
  });
}

/** For each row that came nearest, its design and what it lacks. */
export function describeNearest(nearest: Answer): string[] {
  const { query, rows } = nearest;
  const failures = testsOf(query).map((test) => failuresOf(nearest, test));
  const conditions = query.keep.worst_over ?? [];
  const designs = nearest.describe([
    ...nearest.designAxes,
    ...(query.keep.per ?? []).filter((name) => name !== 'case'),
  ]);
  const worst = nearest.describe(conditions);
  return designs.map((design, i) => {
    const lacks = failures.flatMap((texts) => texts[i] ?? []);
    if (rows.values.fade_margin?.[i] === -Infinity) lacks.push('no snr carries the required throughput');
    const where = [design && `the nearest is ${design}`, worst[i] && `at ${worst[i]}`].filter(Boolean).join(', ');
    return ['no design', where, lacks.join(', and ')].filter(Boolean).join(': ');
  });
}
