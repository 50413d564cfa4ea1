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

function indexOfHighest(values: ArrayLike<number>): number {
  let index = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[index]) index = i;
  return index;
}

/** The first row of highest capacity. */
export const bestOf = (columns: Column[], rows: Rows): Row | undefined =>
  rows.length > 0 ? rowAt(columns, rows, indexOfHighest(rows.values.capacity)) : undefined;

export const better = (a?: Row, b?: Row): Row | undefined => (b && !(a && a.capacity >= b.capacity) ? b : a);

/** The given rows, in the given order. */
export function takeRows({ values, offsets }: Rows, indices: ArrayLike<number>): Rows {
  const taken: Rows = { length: indices.length, values: {} };
  for (const [name, column] of Object.entries(values)) {
    if (name !== 'eigenvalues') taken.values[name] = Float64Array.from(indices, (i) => column[i]);
  }
  if (!offsets) return taken;
  const lists = Array.from(indices, (i) => values.eigenvalues.subarray(offsets[i], offsets[i + 1]));
  const ends = (taken.offsets = new Int32Array(indices.length + 1));
  lists.forEach(({ length }, i) => (ends[i + 1] = ends[i] + length));
  taken.values.eigenvalues = new Float64Array(ends[indices.length]);
  lists.forEach((list, i) => taken.values.eigenvalues.set(list, ends[i]));
  return taken;
}

/** Without the rows that have an empty cell. */
export function wholeRows(rows: Rows): Rows {
  if (!rows.nulls) return rows;
  const marks = Object.values(rows.nulls);
  return takeRows(
    rows,
    Array.from({ length: rows.length }, (_, i) => i).filter((i) => marks.every((nulls) => !nulls[i])),
  );
}
