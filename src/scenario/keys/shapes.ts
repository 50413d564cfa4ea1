// Whether each end is a grid, a ring or a list. Cases may differ in that.
import { type ArrayLayout } from '../../model/geometry.js';
import { canGive, sourceOf } from '../lookup.js';
import { type Positions, type Scenario } from '../scenario.js';
import { type End } from './parameters.js';
import { positionsKey } from './positions.js';

/** Many rules ask about the shapes, and each answer takes a look at every case. */
function onceForEachEnd<T>(find: (scenario: Scenario, end: End) => T): typeof find {
  const known = new WeakMap<Scenario, Partial<Record<End, T>>>();
  return (scenario, end) => {
    if (!known.has(scenario)) known.set(scenario, {});
    return (known.get(scenario)![end] ??= find(scenario, end));
  };
}

/** The list that an end has in the case with this number, or in one that gives none of its own. */
export const positionsOf = ({ positions }: Scenario, end: End, ofCase?: number): Positions | undefined =>
  [`${end}_positions`, 'positions']
    .map((key) => positions.get(positionsKey(key, ofCase)) ?? positions.get(key))
    .find(Boolean);

/** The numbers of the cases, if any has a ring or a list of its own. */
export const shapedCases = onceForEachEnd((scenario, end): readonly number[] => {
  const ring = sourceOf(scenario, `${end}_ring`);
  const cases = scenario.given.get('case');
  const hasLists = [...scenario.positions.values()].some(({ ofCase }) => ofCase);
  const hasGaps = ring?.form === 'axis' && ring.along === 'case' && canGive(ring, (count) => count === 0);
  if (cases?.form !== 'axis' || !(hasLists || hasGaps)) return [];
  return Array.from({ length: cases.values.length }, (_, i) => cases.values.at(i));
});

/** The numbers of the shaped cases, or else one undefined, which stands for the whole scenario. */
export function casesOrAll(scenario: Scenario, end: End): readonly (number | undefined)[] {
  const cases = shapedCases(scenario, end);
  return cases.length > 0 ? cases : [undefined];
}

/** Whether any point of the case with this index can have a value of `key` that passes `test`. */
export function canCaseGive(scenario: Scenario, key: string, index: number, test: (x: number) => boolean): boolean {
  const given = sourceOf(scenario, key);
  if (!given) return false;
  return given.form === 'axis' && given.along === 'case' ? test(given.values.at(index)) : canGive(given, test);
}

/** An end's layout in each case if they may differ, and otherwise its only one. */
export const layoutsAt = onceForEachEnd((scenario, end): readonly ArrayLayout[] =>
  casesOrAll(scenario, end).map((ofCase, index) => {
    if (positionsOf(scenario, end, ofCase)) return 'list';
    return canCaseGive(scenario, `${end}_ring`, index, (count) => count !== 0) ? 'ring' : 'grid';
  }),
);

export const canHave = (scenario: Scenario, end: End, layout: ArrayLayout): boolean =>
  layoutsAt(scenario, end).includes(layout);

/** Every list that the end has at some point. */
export const listsAt = onceForEachEnd((scenario, end): readonly Positions[] => {
  const lists = casesOrAll(scenario, end).map((ofCase) => positionsOf(scenario, end, ofCase));
  return [...new Set(lists)].filter((list) => list !== undefined);
});
