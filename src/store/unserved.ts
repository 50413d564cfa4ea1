// The lines of the hops that have no row.
import { caseLabels } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Review, type UnservedHop } from '../sweep/compute/tally.js';

/** Those that were set aside, and those that no design serves, in the order of the cases. */
export function unservedIn(scenario: Scenario, review?: Review): UnservedHop[] {
  const aside = [...scenario.setAside].map(([index, cause]) => ({
    case: caseLabels(scenario)![index],
    index,
    cause: `set aside: ${cause}`,
  }));
  return [...aside, ...(review?.unserved ?? [])].sort((a, b) => a.index - b.index);
}
