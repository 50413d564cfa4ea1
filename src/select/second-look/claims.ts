// What may be said of the conditions that a design was tried in.
import { extremes, gather, indicesOf } from '../../base/arrays.js';
import { grouped, listing } from '../../base/wording.js';
import { Interpreter } from '../../graph/interpreter.js';
import { formatterOf } from '../../scenario/keys/decibels.js';
import { type Conditions } from '../aggregate.js';
import { type Query } from '../query.js';

/** The combinations of conditions that are looked at to say which a design covers. */
const MAX_COVERED = 2 ** 20;

const NOUNS = ['distance', 'case', 'seed', 'sample', 'subcarrier'];

const counted = (count: number, key: string): string =>
  NOUNS.includes(key) ? `${grouped(count)} ${key}s` : `${grouped(count)} values of ${key}`;

/** For each axis, how many of its values were chosen, and their range in words where they have one. */
function chosenAlong(
  { quantities }: Query,
  { axes, chosen }: Conditions,
): { axis: number; key: string; count: number; range: string }[] {
  const { grid, scenario } = quantities;
  const conditions = new Interpreter(grid.along(axes).box(0, MAX_COVERED));
  const rows = indicesOf(conditions.values(chosen), 1);
  return axes.map((axis) => {
    const { key, length, ordered } = grid.axes[axis];
    const { kind, dimension } = scenario.given.get(key)!.parameter;
    if (conditions.space.size < grid.count(axes)) return { axis, key, count: length, range: '' };
    const values = gather(conditions.values(quantities.get(key)), rows);
    const ends = extremes(values).map((x) => formatterOf(scenario, key, dimension.base)(x));
    const { size: count } = new Set(values);
    return {
      axis,
      key,
      count,
      range: kind === 'real' && (ordered || count === 1) ? ` (${[...new Set(ends)].join(' to ')})` : '',
    };
  });
}

/** As in "at every distance (500 m to 2 km) and each of 2 values of rain_rate". Only a second look earns an "every". */
export function describeCover(query: Query, holdsAlong: number[]): string {
  const texts = chosenAlong(query, query.aggregate!).map(({ axis, key, count, range }) => {
    if (count === 1) return `one ${key}${range}`;
    return (holdsAlong.includes(axis) ? `every ${key}` : `each of ${counted(count, key)}`) + range;
  });
  return `at ${listing(texts)}`;
}

/** As in "over 64 subcarriers". */
export const describeSpread = (query: Query, conditions: Conditions): string =>
  `over ${listing(chosenAlong(query, conditions).map(({ key, count, range }) => counted(count, key) + range))}`;
