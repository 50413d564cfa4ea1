// What `best` and `keep` ask for, as nodes of a scenario's graph.
import { InputError, type InputErrorCode, type Location, within } from '../base/errors.js';
import { quoted, suggestion } from '../base/wording.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Node } from '../graph/node.js';
import { expressionSlips } from '../scenario/checks/slips.js';
import { hasIntervals, METRICS } from '../scenario/keys/metrics.js';
import { ENDS, KEYS } from '../scenario/keys/parameters.js';
import { meetingsIn } from '../scenario/keys/percents.js';
import { defaultTop, rankingsOf } from '../scenario/keys/settings.js';
import {
  canGive,
  entryNamed,
  hasMultipath,
  hasRain,
  hasRequirement,
  isGiven,
  locationOf,
  scopeOf,
} from '../scenario/lookup.js';
import { type Keep, type Scenario } from '../scenario/scenario.js';
import { rateIn } from '../scenario/syntax/column-names.js';
import { type Expression, parseExpression } from '../scenario/syntax/expression.js';
import { eigenvalueIn } from '../scenario/syntax/term.js';
import { Scanner, strata } from '../sweep/plan/scan.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { summaryColumns } from '../sweep/rows/columns.js';
import { Means, mostEigenvalues } from '../sweep/rows/means.js';
import { type Aggregate, type Conditions, conditionsOf, countChosen, WORST } from './aggregate.js';
import { type Mean } from './mean.js';

/** One text of `where`. */
export interface Clause {
  expression: Expression;
  verdict: Node;
}

export interface Query {
  quantities: Quantities;
  /** Where one of its keys was given. */
  location(key: keyof Keep): Location;
  /** The query as it was asked. */
  keep: Keep;
  /** The expression of `by`, and then that of any `pareto`. */
  rankings: Expression[];
  clauses: Clause[];
  /** The verdict of the clauses in their order, so that one can rule out the points at which the next gives NaN. */
  verdict: Node;
  /** Higher is better, and lower is cheaper. */
  score: Node;
  cost: Node;
  front: boolean;
  top: number;
  /** The axes of `per`, each combination of which is a group. */
  per: number[];
  /** What `mean_over` makes of each name. The nodes above are of the rows that it gives. */
  means: Means;
  /** It is absent for rows that are means already. */
  mean?: Mean;
  aggregate?: Aggregate;
}

export const flagOf = (key: keyof Keep): string => `--${key.replace('_', '-')}`;
export const flagLocation = (key: keyof Keep): Location => ({ path: [flagOf(key)] });

export const keepLocation =
  (scenario: Scenario) =>
  (key: keyof Keep): Location => {
    const { path, keys } = locationOf(scenario, 'keep');
    return { path: [...path!, key], keys };
  };

/** A user can filter and rank by a result's columns, by its scenario's values, and by what follows from those. */
function checkName(quantities: Quantities, name: string): void {
  const { scenario } = quantities;
  const columns = [...summaryColumns(scenario).map((column) => column.name), 'throughput'];
  if (name === 'eigenvalues' && scenario.eigenvalues)
    throw new InputError('eigenvalues is a list, which has no order. Name one, as in eigenvalues[0]');
  if (eigenvalueIn(name) >= 0) return checkEigenvalue(quantities, name);
  if (scenario.given.has(name) || name === 'aperture') return checkEnds(quantities, name);
  const metric = /^(outage_.*pct|p_below_.*)_(low|high)$/.test(name) && !hasIntervals(scenario) ? 'outage_ci' : name;
  if (METRICS.includes(metric) && name !== 'outage_ci' && !columns.includes(name))
    throw new InputError(`there is no column ${name}. Add metrics: [${metric}] to the scenario, and run it`, {
      code: 'unknown',
    });
  if (rateIn(name) >= 0 && !columns.includes(name))
    throw new InputError(`there is no column ${name}. Add ${rateIn(name)} to the scenario's rates, and run it`, {
      code: 'unknown',
    });
  const key = ['wavelength', 'far_field', 'rayleigh_distance'].includes(name) ? 'frequency' : name;
  if (!columns.includes(key) && !isGiven(scenario, key) && key !== 'seed') {
    if (ENDS.some((end) => scenario.given.has(`${end}_${key}`)))
      throw new InputError(`${key} is set for each end. Write tx_${key} or rx_${key}`);
    const hints = [suggestion(key, columns, ''), `The columns are ${columns.join(', ')}`].filter(Boolean);
    if (KEYS.get(key)?.default === undefined)
      throw new InputError(`there is no column ${quoted(key)}. ${hints.join(' ')}`, { code: 'unknown' });
  }
  checkEnds(quantities, name);
}

function checkEnds(quantities: Quantities, name: string): void {
  if (KEYS.get(name)?.perEnd && Number.isNaN(quantities.get(name).value))
    throw new InputError(`${name} differs between the ends. Write tx_${name} or rx_${name}`);
}

function checkEigenvalue(quantities: Quantities, name: string): void {
  if (!quantities.scenario.eigenvalues)
    throw new InputError(`${name} needs the eigenvalues. Add eigenvalues: true to the scenario, and run it`);
  const count = mostEigenvalues(quantities);
  if (eigenvalueIn(name) >= count)
    throw new InputError(`there is no ${name}. They count from 0, so use an index up to ${count - 1}`);
}

function axisOf(quantities: Quantities, name: string): number {
  const { scenario, grid } = quantities;
  if (quantities.axisOf(name) >= 0) return quantities.axisOf(name);
  const names = grid.axes.map(({ key }) => (key === 'case' ? 'cases' : key));
  const given = entryNamed(scenario, name);
  const behind = given ? quantities.get(name).axes.map((axis) => names[axis]) : [];
  const otherwise = given ? 'It has one value.' : suggestion(name, names, '');
  const hint = behind.length > 0 ? `It follows ${behind.join(' and ')}: name that.` : otherwise;
  const list = names.length > 0 ? `The axes are ${names.join(', ')}` : 'The sweep has none';
  throw new InputError(`${quoted(name)} is not an axis. ${[hint, list].filter(Boolean).join(' ')}`, {
    code: 'unknown',
  });
}

/** How many conditions a design has along the axes of `worst_over`, and along those of `mean_over`. */
export interface ConditionCounts {
  worst?: number;
  mean?: number;
}

export const countsOf = ({ aggregate, mean }: Query): ConditionCounts => ({
  worst: aggregate?.conditions,
  mean: mean?.conditions,
});

function checkKeys(keep: Keep, location: Query['location']): void {
  const { top, per = [], worst_over: worstOver = [], mean_over: meanOver = [] } = keep;
  const refuse = (key: keyof Keep, code: InputErrorCode, problem: string): never => {
    throw new InputError(problem, { ...location(key), code });
  };
  const nameOf = (key: keyof Keep): string => location(key).path!.at(-1)!;
  if (top !== undefined && !(Number.isInteger(top) && top >= 1))
    refuse('top', 'out-of-range', `${top} is out of range. Give a whole number from 1`);
  for (const name of worstOver.filter((each) => per.includes(each)))
    refuse('per', 'conflict', `${name} is also an axis to take the worst over. Remove it from one`);
  for (const name of meanOver.filter((each) => per.includes(each) || worstOver.includes(each)))
    refuse(
      'mean_over',
      'conflict',
      `${name} is also under ${nameOf(per.includes(name) ? 'per' : 'worst_over')}. Remove it from one`,
    );
  if (keep.percentile !== undefined && worstOver.length === 0)
    refuse('percentile', 'missing', `it needs the axes that it is taken over. Give them as ${nameOf('worst_over')}`);
  if (keep.weight !== undefined && meanOver.length === 0)
    refuse(
      'weight',
      'missing',
      `it weighs the rows of a mean, and there is none. Give its axes as ${nameOf('mean_over')}`,
    );
}

/** Without a front, capacity breaks ties, and the footprint breaks ties of capacity unless a mean leaves none. */
function tieBreakerOf(quantities: Quantities, means: Means, { tree }: Expression): Node {
  if (tree !== 'capacity') return means.of('capacity').mul(-1);
  return means.varies(quantities.get('area')) ? quantities.graph.constant(0) : quantities.get('area');
}

export function queryOf(
  quantities: Quantities,
  keep: Keep,
  location: Query['location'],
  counts: ConditionCounts = {},
): Query {
  const { where = [], ascending, top, pareto, per = [], weight = '1', percentile } = keep;
  const axesOf = (key: 'per' | 'worst_over' | 'mean_over'): number[] =>
    within(location(key), () => (keep[key] ?? []).map((name) => axisOf(quantities, name))).sort((a, b) => a - b);
  const groupAxes = axesOf('per');
  const worstAxes = axesOf('worst_over');
  const meanAxes = axesOf('mean_over');
  checkKeys(keep, location);

  const parsed = (key: keyof Keep, text: string): Expression =>
    within(location(key), () => {
      const expression = parseExpression(text, scopeOf(quantities.scenario));
      for (const name of expression.names) checkName(quantities, name);
      return expression;
    });
  const rankings = rankingsOf(keep).map((text, i) => parsed(i === 0 ? 'by' : 'pareto', text));
  const tests = where.map((text) => parsed('where', text));
  const means = new Means(quantities, keep);
  const [score, against] = rankingsOf(keep).map((text) => means.ranking(text));
  const clauses = tests.map((expression) => ({ expression, verdict: means.verdict(expression.tree) }));
  const verdicts = clauses.map(({ verdict }) => verdict);
  const meanOf = (): Mean => ({
    ...conditionsOf(
      quantities,
      meanAxes,
      tests.map(({ tree }) => quantities.expression(tree)),
      counts.mean ?? NaN,
    ),
    terms: means.terms,
    weight: quantities.expression(parsed('weight', weight).tree),
    point: quantities.get('point'),
    location: location('weight'),
  });
  const worstOf = (): Aggregate => ({
    ...conditionsOf(quantities, worstAxes, verdicts, counts.worst ?? NaN),
    reduction: WORST,
    percentile,
  });
  const [first = quantities.graph.constant(1), ...rest] = verdicts;
  return {
    quantities,
    location,
    keep,
    rankings,
    clauses,
    verdict: rest.reduce((earlier, next) => earlier.choose(next, 0), first),
    score: ascending ? score.mul(-1) : score,
    cost: against ?? tieBreakerOf(quantities, means, rankings[0]),
    front: pareto !== undefined,
    top: top ?? (pareto ? Infinity : defaultTop(per)),
    per: groupAxes,
    means,
    mean: meanAxes.length > 0 ? meanOf() : undefined,
    aggregate: worstAxes.length > 0 ? worstOf() : undefined,
  };
}

function hasBareLine(quantities: Quantities): boolean {
  const { grid, graph, antennas, ranges } = quantities;
  const isBare = ranges.settled(graph.all([antennas.area.isZero(), antennas.aperture.isZero().isZero()]));
  if (isBare.value !== undefined) return isBare.value === 1;
  const own = grid.along(isBare.axes);
  return new Interpreter(own.scattered(strata(own).cursors)).values(isBare).includes(1);
}

/** The variables that meet an availability, and look like shares. */
const sharesAgainstPercents = ({ scenario }: Quantities, { tree }: Expression): string[] =>
  meetingsIn(tree)
    .filter((names) => names.includes('achieved_availability'))
    .flat()
    .filter((name) => {
      const given = scenario.given.get(name);
      return given?.parameter.isVariable && canGive(given, (x) => x > 0.5 && x <= 1) && given.form !== 'formula';
    });

/** Warnings of where the query is probably not what was meant. `prefixOf` begins the warning about a key. */
export function querySlips(
  { quantities, clauses, rankings, means }: Query,
  prefixOf: (key: keyof Keep) => string,
): string[] {
  const { scenario } = quantities;
  const countsNothing = hasRequirement(scenario) && !hasRain(scenario) && !hasMultipath(scenario);
  const slipsIn = (key: keyof Keep, expression: Expression): string[] =>
    [
      ...expressionSlips(scenario, expression),
      ...(expression.names.includes('area') && hasBareLine(quantities)
        ? ['a line of point elements has an area of 0, however long it is. Use aperture, or give the elements a radius']
        : []),
      ...sharesAgainstPercents(quantities, expression).map(
        (name) => `${name} is at most 1, and an availability is in percent. Write it like 99.99`,
      ),
      ...(countsNothing && expression.names.includes('achieved_availability')
        ? ['achieved_availability is 100% wherever there is a margin. Give rain_rate or geoclimatic_factor']
        : []),
    ].map((slip) => `${prefixOf(key)}: ${slip}`);
  return [
    ...clauses.flatMap(({ expression }) => slipsIn('where', expression)),
    ...rankings.flatMap((expression, i) => {
      const key = i === 0 ? 'by' : 'pareto';
      const isCondition = /^([<>=!]=?|&&|\|\|)$/.test(quantities.expression(expression.tree).operation);
      const mistaken = `${prefixOf(key)}: ${expression.text} is a condition, so it ranks by 1 or 0. A filter goes in where`;
      return [...slipsIn(key, expression), ...(isCondition && means.axes.length === 0 ? [mistaken] : [])];
    }),
  ];
}

/** A query with its conditions counted. */
export async function openQuery(
  quantities: Quantities,
  keep: Keep,
  location: Query['location'],
  signal?: AbortSignal,
): Promise<Query> {
  const query = queryOf(quantities, keep, location);
  const counted = async <Own extends Conditions>(own?: Own): Promise<Own | undefined> =>
    own && { ...own, conditions: await countChosen(new Scanner(quantities, signal), own.chosen, own.axes) };
  return { ...query, mean: await counted(query.mean), aggregate: await counted(query.aggregate) };
}

/** The query of the scenario's `keep`, if it has one. */
export async function keptQuery(quantities: Quantities, signal?: AbortSignal): Promise<Query | undefined> {
  const { scenario } = quantities;
  return scenario.keep && openQuery(quantities, scenario.keep, keepLocation(scenario), signal);
}
