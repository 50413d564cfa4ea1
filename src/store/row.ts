// Single rows as plain objects, for people and for JSON.
import { decoded } from '../scenario/parameters.js';
import { type Column, type Rows } from '../sweep/columns.js';

export type Row = Record<string, number | string | boolean | number[]>;

export function cellAt({ name, kind }: Column, { values, offsets }: Rows, i: number): Row[string] {
  if (kind === 'list' || kind === 'list32') return Array.from(values[name].subarray(offsets![i], offsets![i + 1]));
  return decoded(kind, values[name][i]);
}

export const rowAt = (columns: Column[], rows: Rows, i: number): Row =>
  Object.fromEntries(columns.map((column) => [column.name, cellAt(column, rows, i)]));

/** The row of highest capacity, among `rows` and the best so far. */
export function bestOf(best: Row | undefined, columns: Column[], rows: Rows): Row | undefined {
  const { capacity } = rows.values;
  let index = 0;
  for (let i = 1; i < rows.length; i++) if (capacity[i] > capacity[index]) index = i;
  return rows.length > 0 && !(best && (best.capacity as number) >= capacity[index])
    ? rowAt(columns, rows, index)
    : best;
}
