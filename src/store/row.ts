// Single rows as plain objects, for people and for JSON.
import { decoded } from '../scenario/parameters.js';
import { type Column, type Rows } from '../sweep/columns.js';
import { takeRows } from '../sweep/rows.js';

export type Row = Record<string, number | string | boolean | number[]>;

export const scalarOf = ({ kind, cases }: Column, x: number): string | number | boolean =>
  cases ? cases.labels[x - 1] : decoded(kind, x);

export function cellAt(column: Column, { values, offsets }: Rows, i: number): Row[string] {
  const own = values[column.name];
  return column.kind.startsWith('list')
    ? Array.from(own.subarray(offsets![i], offsets![i + 1]))
    : scalarOf(column, own[i]);
}

export const rowAt = (columns: Column[], rows: Rows, i: number): Row =>
  Object.fromEntries(columns.map((column) => [column.name, cellAt(column, rows, i)]));

function indexOfHighest(values: ArrayLike<number>): number {
  let index = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[index]) index = i;
  return index;
}

/** The first row of highest capacity. */
export const bestOf = (columns: Column[], rows: Rows): Row | undefined =>
  rows.length > 0 ? rowAt(columns, rows, indexOfHighest(rows.values.capacity)) : undefined;

export const better = (a?: Row, b?: Row): Row | undefined => (b && !(a && a.capacity >= b.capacity) ? b : a);

/** Without the rows that have an empty cell. */
export function wholeRows(rows: Rows): Rows {
  if (!rows.nulls) return rows;
  const marks = Object.values(rows.nulls);
  return takeRows(
    rows,
    Array.from({ length: rows.length }, (_, i) => i).filter((i) => marks.every((nulls) => !nulls[i])),
  );
}
