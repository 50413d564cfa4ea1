// The point that stands for a hop: the design that a run would keep for it, or else the one that comes nearest.
import { chooseBackend } from '../backends/choice/choose.js';
import { InputError, within } from '../base/errors.js';
import { quoted, suggestion, listing } from '../base/wording.js';
import { selectOnCpu, computedRows } from '../run/supply.js';
import { withOnlyCases } from '../scenario/build.js';
import { caseLabels } from '../scenario/lookup.js';
import { toEntry } from '../scenario/read/document.js';
import { passing, withKeys } from '../scenario/read/load.js';
import { type Scenario, type ScenarioValue } from '../scenario/scenario.js';
import { keyOf } from '../scenario/syntax/entry.js';
import { keptQuery } from '../select/query.js';
import { reviewOf } from '../select/review.js';
import { rolesOf } from '../select/roles.js';
import { Plan } from '../sweep/plan/plan.js';

export interface CasePoint {
  point: number;
  /** Why the hop has no row, if it has none. */
  lack?: string;
}

function indexOfCase(scenario: Scenario, name: string): number {
  const labels = caseLabels(scenario);
  if (!labels) throw new InputError('the scenario has no cases. Leave it out', { code: 'missing' });
  const index = labels.includes(name)
    ? labels.indexOf(name)
    : labels.findIndex((label) => keyOf(label) === keyOf(name));
  if (index < 0)
    throw new InputError(
      `there is no case ${quoted(name)}. ${suggestion(name, labels.slice(0, 1000), `There are ${listing(labels.map((label) => quoted(label)))}`)}`,
      { code: 'unknown' },
    );
  if (labels.lastIndexOf(labels[index]) > index)
    throw new InputError(`several cases are called ${quoted(name)}. Give --point in its place`, { code: 'ambiguous' });
  return index;
}

/** Refuses a hop that cannot be computed, with the cause. */
export function checkNotSetAside(scenario: Scenario, index: number): void {
  const cause = scenario.setAside.get(index);
  if (cause)
    throw new InputError(`${quoted(caseLabels(scenario)![index])} is set aside: ${cause}`, {
      keys: ['cases'],
      code: 'illegal-point',
    });
}

/** Without a `keep` for each case, the design is the one that holds up best. */
function keepFor(scenario: Scenario): ScenarioValue {
  const isOther = (name: string): boolean => name !== 'case';
  const { worst_over: conditions = scenario.keep ? [] : rolesOf(scenario).conditions, ...keep } = scenario.keep ?? {};
  const worstOver = conditions.filter(isOther);
  const meanOver = (scenario.keep ? (keep.mean_over ?? []) : rolesOf(scenario).averaged).filter(isOther);
  return {
    ...keep,
    per: ['cases'],
    worst_over: worstOver,
    mean_over: meanOver,
    percentile: worstOver.length > 0 && keep.percentile ? `${100 * keep.percentile}%` : undefined,
    weight: meanOver.length > 0 ? keep.weight : undefined,
  };
}

export async function pointOfCase(input: Scenario, name: string): Promise<CasePoint> {
  const index = within('--case', () => indexOfCase(input, name));
  const { scenario } = await passing(withKeys(input, [toEntry('keep', keepFor(input), '--case')]), (each) =>
    Plan.of(each),
  );
  within('--case', () => checkNotSetAside(scenario, index));
  const plan = await Plan.of(withOnlyCases(scenario, [index]));
  const query = (await keptQuery(plan.quantities))!;
  const choice = await chooseBackend({ backend: 'cpu' });
  try {
    const rows = await selectOnCpu({ plan, query }, choice);
    if (rows.length > 0) return { point: rows.values.point[0] };
    const review = await reviewOf(
      query,
      rows,
      computedRows(plan.scenario, query, async () => choice),
    );
    const { point, cause = "the scenario's where leaves it out" } = review?.unserved[0] ?? {};
    if (point === undefined)
      throw new InputError(`--case: ${quoted(name)} has no point: ${cause}`, { keys: ['cases'], code: 'no-points' });
    return { point, lack: `${quoted(name)} has ${cause}` };
  } finally {
    await choice.close();
  }
}
