import { createHash } from 'node:crypto';
import { identityOf } from '../scenario/identity.js';
import { type Scenario } from '../scenario/scenario.js';

/** All that the journals of release 0.1 hold of their scenario. */
export function fingerprint(scenario: Scenario): string {
  const { constants, formulas, axes, rest } = identityOf(scenario, ({ text }) => text);
  const identity = [
    constants.map((pair) => pair.join(' ')).sort(),
    formulas,
    axes.map(([key, length, samples]) => [key, length, samples.join()]),
    ...rest,
  ];
  return createHash('sha256').update(JSON.stringify(identity)).digest('hex');
}
