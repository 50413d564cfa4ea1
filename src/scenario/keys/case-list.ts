// Cases as they were written, held key by key. A table repeats its texts, so each is stored and parsed once.
import { InputError } from '../../base/errors.js';
import { grouped } from '../../base/wording.js';
import { LIMITS } from '../limits.js';

/** A case's value is a text, unless it is to be refused. */
type Text = unknown;

export const BLANK = -1;

export interface Coded<Item> {
  /** The distinct items, in the order in which they first appear. */
  items: readonly Item[];
  /** For each case, its item's index or BLANK. */
  codes: Int32Array;
}

export interface CaseList {
  length: number;
  /** A column for each key, in the order in which the keys first appear. */
  columns: Map<string, Coded<Text>>;
}

/** `read` is asked once for each distinct cell, with the first case that has it. */
export function coded<Cell, Item>(
  length: number,
  cellAt: (i: number) => Cell | undefined,
  read: (cell: Cell, i: number) => Item,
): Coded<Item> {
  const indices = new Map<Cell, number>();
  const items: Item[] = [];
  const codes = new Int32Array(length).fill(BLANK);
  for (let i = 0; i < length; i++) {
    const cell = cellAt(i);
    if (cell === undefined) continue;
    let index = indices.get(cell);
    if (index === undefined) {
      index = items.push(read(cell, i)) - 1;
      indices.set(cell, index);
    }
    codes[i] = index;
  }
  return { items, codes };
}

export const itemAt = <Item>(column: Coded<Item> | undefined, i: number): Item | undefined =>
  column && column.codes[i] !== BLANK ? column.items[column.codes[i]] : undefined;

export const firstFilled = ({ codes }: Coded<unknown>): number => codes.indexOf(0);

export function caseListOf<Value>(
  cases: readonly Record<string, Value>[],
  textOf: (key: string, value: Value) => Text,
): CaseList {
  const keys = new Set<string>();
  for (const own of cases) for (const key in own) keys.add(key);
  if (keys.size * cases.length > LIMITS.caseCells)
    throw new InputError(`the cases set ${grouped(keys.size)} different keys. Give every case the same few`);
  const columnOf = (key: string): Coded<Text> =>
    coded(
      cases.length,
      (i) => (Object.hasOwn(cases[i], key) ? cases[i][key] : undefined),
      (value) => textOf(key, value),
    );
  return { length: cases.length, columns: new Map([...keys].map((key) => [key, columnOf(key)])) };
}

/** One object for each case. */
export function recordsOf<Item>(length: number, columns: Map<string, Coded<Item>>): Record<string, Item>[] {
  const records = Array.from({ length }, (): Record<string, Item> => ({}));
  for (const [key, { items, codes }] of columns)
    for (let i = 0; i < length; i++) if (codes[i] !== BLANK) records[i][key] = items[codes[i]];
  return records;
}
