// The order in which a scenario's formulas can be computed.
import { InputError } from '../../base/errors.js';
import { entryNamed, locationOf } from '../lookup.js';
import { type Given, type Scenario } from '../scenario.js';

export type FormulaGiven = Given & { form: 'formula' };

const MAX_SHOWN = 20;

function refuseCycle(scenario: Scenario, cycle: Given[]): never {
  const keys = cycle.map(({ key }) => key);
  const shown = [...keys.slice(0, MAX_SHOWN), ...(keys.length > MAX_SHOWN ? ['…'] : []), keys[0]];
  throw new InputError(
    `the expressions form a cycle (${shown.join(' -> ')}). Give one of them a value`,
    locationOf(scenario, keys[0]),
  );
}

/**
 * Orders the formulas so that each comes after those that it names, and refuses a cycle. A chain can be too long for
 * recursion.
 */
export function formulasInOrder(scenario: Scenario): FormulaGiven[] {
  const done = new Set<FormulaGiven>();
  const isOpen = (given?: Given): given is FormulaGiven => given?.form === 'formula' && !done.has(given);
  const entered = new Set<Given>();
  for (const root of scenario.given.values()) {
    const path = isOpen(root) ? [root] : [];
    while (path.length > 0) {
      const last = path.at(-1)!;
      entered.add(last);
      const next = last.expression.names.map((name) => entryNamed(scenario, name)).find(isOpen);
      if (!next) done.add(path.pop()!);
      else if (entered.has(next)) refuseCycle(scenario, path.slice(path.indexOf(next)));
      else path.push(next);
    }
  }
  return [...done];
}
