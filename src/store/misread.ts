// Release 0.1 misread two kinds of expression. What it computed from them is no result of the same scenario today.
import { type Term } from '../scenario/expression.js';
import { sameScenario } from '../scenario/identity.js';
import { snapped } from '../scenario/operations.js';
import { type Scenario } from '../scenario/scenario.js';
import { gridOf } from '../sweep/grid.js';
import { Scanner } from '../sweep/scan.js';

const halves = (tree: Term): Term[] =>
  typeof tree === 'object'
    ? [...(tree.operation === 'round' ? tree.operands : []), ...tree.operands.flatMap(halves)]
    : [];

/** It took the unit of an area for a power of the number, and rounded 3.4999999999999996 down. */
export async function wasMisread(scenario: Scenario): Promise<boolean> {
  const expressions = [
    ...scenario.where,
    ...[...scenario.given.values()].filter((given) => given.form === 'formula'),
  ].map(({ expression }) => expression);
  const squares = expressions.flatMap(({ text }) => [
    ...text.matchAll(/([\d.]+(?:e[+-]?\d+)?) ?[kcm]?m ?\*\* ?2(?![\w.])/gi),
  ]);
  if (squares.some(([, number]) => Number(number) ** 2 !== Number(number))) return true;
  let differs = false;
  for (const operand of expressions.flatMap(({ tree }) => halves(tree))) {
    await new Scanner(scenario, gridOf(scenario)).scan(
      (quantities) => [quantities.evaluate(operand)],
      2 ** 22,
      ({ quantities }) => {
        differs ||= quantities.evaluate(operand).values.some((x) => Math.round(snapped(2 * x) / 2) > Math.round(x));
      },
    );
  }
  return differs;
}

/** Whether what `version` computed for `stored` is what this release would compute for `scenario`. */
export const servesFor = async (stored: Scenario, version: string, scenario: Scenario): Promise<boolean> =>
  sameScenario(stored, scenario) && !(version.startsWith('0.1.') && (await wasMisread(stored)));
