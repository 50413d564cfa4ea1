// Single rows as plain objects, for people and for JSON.
import { precedes } from '../../kernels/nest/order.js';
import { decoded } from '../scenario/keys/parameters.js';
import { type Column, type Rows } from '../sweep/rows/columns.js';
import { takeRows } from '../sweep/rows/rows.js';

/** Under `mean_over`, a column that varies among a mean's rows is null. The type leaves that out, so as to burden no other caller. */
export type Row = Record<string, number | string | boolean | number[]>;

export const scalarOf = ({ kind, cases, words }: Column, x: number): string | number | boolean =>
  cases?.labels[x - 1] ?? words?.[x] ?? decoded(kind, x);

export function cellAt(column: Column, { values, offsets }: Rows, i: number): Row[string] {
  const own = values[column.name];
  if (column.isBlank) return null as never;
  return column.kind.startsWith('list')
    ? Array.from(own.subarray(offsets![i], offsets![i + 1]))
    : scalarOf(column, own[i]);
}

export const rowAt = (columns: Column[], rows: Rows, i: number): Row =>
  Object.fromEntries(columns.map((column) => [column.name, cellAt(column, rows, i)]));

/** The row that `best` would rank first by capacity. */
function indexOfBest({ length, values }: Rows): number {
  const { capacity, point, area = point } = values;
  let best = 0;
  for (let i = 1; i < length; i++) {
    if (capacity[i] < capacity[best]) continue;
    if (precedes(capacity[i], area[i], point[i], capacity[best], area[best], point[best])) best = i;
  }
  return best;
}

export const bestOf = (columns: Column[], rows: Rows): Row | undefined =>
  rows.length > 0 ? rowAt(columns, rows, indexOfBest(rows)) : undefined;

export function better(a?: Row, b?: Row): Row | undefined {
  if (!a || !b) return a ?? b;
  const pair = (name: string): [string, Float64Array] => [name, Float64Array.of(a[name] as number, b[name] as number)];
  return [a, b][indexOfBest({ length: 2, values: Object.fromEntries(['capacity', 'area', 'point'].map(pair)) })];
}

/** The rows that have no empty cell. */
export function wholeRows(rows: Rows): Rows {
  if (!rows.nulls) return rows;
  const marks = Object.values(rows.nulls);
  return takeRows(
    rows,
    Array.from({ length: rows.length }, (_, i) => i).filter((i) => marks.every((nulls) => !nulls[i])),
  );
}
