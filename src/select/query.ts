// What `best` and `keep` ask for, checked against a scenario.
import { indicesOf } from '../base/arrays.js';
import { InputError } from '../base/errors.js';
import { evaluate, type Expression, parseExpression, type Term } from '../scenario/expression.js';
import { axesBehind, caseLabels, placeOf, sourceOf } from '../scenario/lookup.js';
import { operate } from '../scenario/operations.js';
import { type Scenario } from '../scenario/scenario.js';
import { defaultTop, type Keep } from '../scenario/settings.js';
import { quoted, suggestion, within } from '../base/wording.js';
import { type Field } from '../sweep/field.js';
import { type Axis, type Grid, gridOf } from '../sweep/grid.js';
import { type Quantities } from '../sweep/quantities.js';
import { Scanner } from '../sweep/scan.js';
import { type Worths, worthsOf } from './table.js';
import { type Variable, variableOf } from './variables.js';

export interface Condition {
  expression: Expression;
  /** 1, 0 or NaN for each row, or one for all. */
  verdicts: Variable;
}

export interface Query {
  grid: Grid;
  /** To begin a message about one of its keys. */
  place(key: keyof Keep): string;
  conditions: Condition[];
  /** Higher is better, and lower is cheaper. */
  score: Variable;
  cost: Variable;
  front: boolean;
  top: number;
  per: Worths;
  /** Under `worst_over`: what tells designs apart, and how many conditions each must have. */
  worst?: { design: Worths; conditions: number };
}

export const flagPlace = (key: keyof Keep): string => `--${key.replace('_', '-')}`;

export const keepPlace =
  (scenario: Scenario) =>
  (key: keyof Keep): string =>
    `${placeOf(scenario, 'keep')}: ${key}`;

function axisOf(scenario: Scenario, { axes }: Grid, name: string): Axis {
  const names = axes.map(({ key }) => (key === 'case' ? 'cases' : key));
  const given = sourceOf(scenario, name);
  const list = names.length > 0 ? `The axes are ${names.join(', ')}` : 'The sweep has none';
  const axis = axes.find(({ key }) => key === name);
  if (axis) return axis;
  const behind = (axesBehind(scenario, name) ?? []).map((key) => (key === 'case' ? 'cases' : key));
  const hint =
    behind.length > 0
      ? `It follows ${behind.join(' and ')}: name that`
      : given
        ? 'It has one value'
        : suggestion(name, names, '');
  throw new InputError(
    `${quoted(name)} is not an axis. ${[hint.replace(/[^?]$/, '$&.'), list].filter(Boolean).join(' ')}`,
  );
}

/** How many combinations of these axes pass every condition that uses no others. The scenario's own count too. */
async function countConditions(
  scenario: Scenario,
  grid: Grid,
  axes: Axis[],
  asked: Expression[],
  signal?: AbortSignal,
): Promise<number> {
  const scanner = new Scanner(scenario, grid, signal);
  const dims = axes.map((axis) => grid.axes.indexOf(axis));
  const ofParameters = asked.filter(({ names }) => names.every((name) => axesBehind(scenario, name)));
  const choosers = [...ofParameters, ...scenario.where.map(({ expression }) => expression)]
    .map(({ tree }) => tree)
    .filter((tree) => scanner.dimsOf((quantities) => [quantities.evaluate(tree)]).every((dim) => dims.includes(dim)));
  const verdict = (quantities: Quantities): Field =>
    quantities.evaluate(choosers.reduce((a, b): Term => ({ operation: '&&', operands: [a, b] }), 1));
  let share = 0;
  await scanner.scan(
    (quantities) => [verdict(quantities)],
    Infinity,
    ({ quantities, weight }) =>
      (share += (weight * indicesOf(quantities.space.expand(verdict(quantities)), 1).length) / grid.size),
  );
  return Math.round(share * grid.along(dims).size);
}

const negated =
  (variable: Variable): Variable =>
  (table) =>
    operate('*', [variable(table), Float64Array.of(-1)]);

/** `conditions` is the count under `worst_over`, if it is known. */
export function queryOf(scenario: Scenario, keep: Keep, place: Query['place'], conditions = NaN): Query {
  const { where = [], by = 'capacity', ascending, top, pareto, per = [], worst_over: worstOver = [] } = keep;
  if (top !== undefined && !(Number.isInteger(top) && top >= 1))
    throw new InputError(`${place('top')}: ${top} is out of range. Give a whole number from 1`);
  const grid = gridOf(scenario);
  const [groups, worst] = (['per', 'worst_over'] as const).map((key) =>
    within(place(key), () => (keep[key] ?? []).map((name) => axisOf(scenario, grid, name))),
  );
  for (const name of per.filter((axis) => worstOver.includes(axis)))
    throw new InputError(`${place('per')}: ${name} is also an axis to take the worst over. Remove it from one`);
  const conditionOf = (text: string): Condition => {
    const expression = parseExpression(text, { labels: caseLabels(scenario) });
    const variables = new Map(expression.names.map((name) => [name, variableOf(scenario, name)]));
    return { expression, verdicts: (table) => evaluate(expression.tree, (name) => variables.get(name)!(table)) };
  };
  const score = within(place('by'), () => variableOf(scenario, by));
  // Without a front, capacity breaks ties, and the footprint breaks ties of capacity.
  const cost = within(place('pareto'), () => variableOf(scenario, pareto ?? (by === 'capacity' ? 'area' : 'capacity')));
  return {
    grid,
    place,
    conditions: where.map((text) => within(place('where'), () => conditionOf(text))),
    score: ascending ? negated(score) : score,
    cost: pareto || by === 'capacity' ? cost : negated(cost),
    front: pareto !== undefined,
    top: top ?? (pareto ? Infinity : defaultTop(per)),
    per: worthsOf(grid.axes.filter((axis) => groups.includes(axis))),
    worst:
      worst.length > 0
        ? { design: worthsOf(grid.axes.filter((axis) => !worst.includes(axis))), conditions }
        : undefined,
  };
}

/** The same, with the conditions counted. */
export async function openQuery(
  scenario: Scenario,
  keep: Keep,
  place: Query['place'],
  signal?: AbortSignal,
): Promise<Query> {
  const query = queryOf(scenario, keep, place);
  if (!query.worst) return query;
  const axes = query.grid.axes.filter(({ key }) => keep.worst_over!.includes(key));
  const conditions = await countConditions(
    scenario,
    query.grid,
    axes,
    query.conditions.map(({ expression }) => expression),
    signal,
  );
  return { ...query, worst: { ...query.worst, conditions } };
}

export const keptQuery = async (scenario: Scenario, signal?: AbortSignal): Promise<Query | undefined> =>
  scenario.keep && openQuery(scenario, scenario.keep, keepPlace(scenario), signal);
