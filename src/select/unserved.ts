// The groups of a selection that have no row in its answer, which would otherwise just be missing.
import { closureOf, type Node } from '../graph/node.js';
import { conjunctsOf } from '../graph/rewrite.js';
import { namesOf } from '../sweep/checks/point-names.js';
import { Scanner } from '../sweep/plan/scan.js';
import { isSetAside } from '../sweep/quantities/mask.js';
import { type Rows } from '../sweep/rows/columns.js';
import { tableOf } from '../sweep/rows/table.js';
import { chosenBy } from './aggregate.js';
import { type Query } from './query.js';

const MAX_GROUPS = 2 ** 26;

/**
 * Calls `visit` with each combination of these axes that has no row. One that a test of those axes alone rules out was not asked
 * for, and a case that is set aside has a word of its own.
 */
export async function eachUnserved(
  { quantities, clauses }: Query,
  axes: number[],
  answer: Rows,
  visit: (index: number) => void,
  signal?: AbortSignal,
): Promise<void> {
  const { scenario, grid } = quantities;
  const group = quantities.indexAlong(axes);
  const served = new Set(tableOf(quantities, answer).values(group));
  if (served.size === grid.count(axes)) return;
  const verdicts = [
    ...clauses.map(({ verdict }) => verdict),
    ...scenario.where.map(({ expression }) => quantities.expression(expression.tree)),
  ];
  // A test of the link, such as of its snr, is one that a group fails, even where no other axis moves it.
  const outcomes = ['snr', 'area', 'far_field', ...(scenario.terrain ? ['clearance'] : [])]
    .map((name) => quantities.get(name))
    .filter((node) => node.axes.length > 0);
  const isOfInputs = (test: Node): boolean =>
    scenario.given.has('snr') || !outcomes.some((node) => closureOf([test]).has(node));
  const tests = [...verdicts.flatMap(conjunctsOf).filter(isOfInputs), isSetAside(quantities).isZero()];
  const asked = chosenBy(quantities, tests, axes).choose(group, -1);
  await new Scanner(quantities, signal).scan([asked], MAX_GROUPS, (tile) => {
    for (const index of tile.field(asked).values) if (index >= 0 && !served.has(index)) visit(index);
  });
}

/** `key` starts the warning. */
export async function unservedWarnings(
  query: Query,
  answer: Rows,
  key: string,
  signal?: AbortSignal,
): Promise<string[]> {
  const { quantities, per } = query;
  const first: number[] = [];
  let count = 0;
  if (per.length > 0) await eachUnserved(query, per, answer, (index) => ++count <= 100 && first.push(index), signal);
  if (count === 0) return [];
  return [
    `${key}: no design meets the conditions for ${namesOf(quantities, per, first, count)}, so ${count > 1 ? 'they have' : 'it has'} no row`,
  ];
}
