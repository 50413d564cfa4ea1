// The rows of a small table whose columns are fixed, such as a profile, whether a file or the scenario holds it.
import { InputError, type Location, within } from '../../../base/errors.js';
import { listing, quoted } from '../../../base/wording.js';
import { isMapping, type Nested } from '../../syntax/entry.js';
import { parseValue } from '../../syntax/value.js';
import { type HeadedColumn } from '../../table/file/sheet.js';
import { type HeadingTerm } from '../../table/vocabulary.js';
import { type Parameter } from '../parameters.js';

export interface TableField {
  key: string;
  /** How its numbers are read. A field without a parameter holds words. */
  parameter?: Parameter;
  /** What else a file may call it. */
  headings: string[];
  /** Headings that may mean something else, and so give way to any other. */
  weakHeadings?: string[];
  datums?: HeadingTerm['datums'];
  isOptional?: boolean;
  /** Whether a column of this heading joins the others of its field, so that each row takes the highest. */
  takesHighest?(heading: string): boolean;
}

export interface Records {
  length: number;
  /** A text or a hole for each row. */
  columns: Map<string, (string | undefined)[]>;
  /** Where a cell is. */
  location(i: number, key: string): Location;
}

/** A kind of table. `read` checks its rows, and `write` gives them as a scenario holds them. */
export interface TableKind<Content> {
  fields: TableField[];
  /** Optional fields, of which a sheet must have one to be taken for the table. */
  needsOneOf?: string[];
  /** A header, and the same written in a scenario. */
  header: string;
  example: string;
  /** What else to tell somebody who must add a header. */
  advice?: string;
  /** What a file's column is to be read as, where its neighbours tell more than its heading. */
  reheaded?(column: HeadedColumn, all: HeadedColumn[]): string;
  read(records: Records): Content;
  write(content: Content): Nested;
  slips(records: Records, content: Content): string[];
}

/** Takes a list of rows, each with its keys or with its values in their order, or else a list for each key. */
export function recordsIn<Content>(raw: Nested, { fields, example }: TableKind<Content>): Records {
  const keys = fields.map(({ key }) => key);
  const refuse = (problem: string): never => {
    throw new InputError(`${problem}. Give the name of a table, or write it like ${example}`);
  };
  const named = (row: Nested): Record<string, Nested> => {
    if (typeof row === 'string') return refuse('this takes rows, and cannot be swept');
    const own = isMapping(row) ? row : Object.fromEntries(row.map((cell, i) => [keys[i] ?? `value ${i + 1}`, cell]));
    const unknown = Object.keys(own).find((key) => !keys.includes(key));
    return unknown === undefined ? own : refuse(`a row has ${listing(keys)}, and no ${quoted(unknown)}`);
  };
  const rows = Array.isArray(raw) ? raw.map(named) : undefined;
  const lists = rows ? Object.fromEntries(keys.map((key) => [key, rows.map((row) => row[key])])) : named(raw);
  const columns: Records['columns'] = new Map();
  for (const [key, cells] of Object.entries(lists)) {
    if (!Array.isArray(cells) || cells.some((cell) => typeof cell === 'object'))
      return refuse(`${key} is no plain list`);
    columns.set(
      key,
      cells.map((cell) => (cell && cell !== 'null' ? (cell as string) : undefined)),
    );
  }
  const length = Math.max(0, ...[...columns.values()].map((cells) => cells.length));
  return { length, columns, location: (i, key) => ({ path: [`row ${i + 1}`, key], row: i + 1 }) };
}

export const hasColumn = ({ columns }: Records, key: string): boolean =>
  columns.get(key)?.some((cell) => cell !== undefined) ?? false;

/** A hole is refused, unless there is a `blank` to fill it. `remedy` says what else to do about it. */
export function numbersIn(records: Records, { key, parameter }: TableField, remedy: string, blank?: number): number[] {
  const cells = records.columns.get(key) ?? [];
  const numberAt = (i: number): number => {
    if (cells[i] !== undefined) return parseValue(parameter!, cells[i]);
    if (blank === undefined)
      throw new InputError(`the ${key} is missing. Fill it in, or ${remedy}`, { code: 'missing' });
    return blank;
  };
  return Array.from({ length: records.length }, (_, i) =>
    within(
      () => records.location(i, key),
      () => numberAt(i),
    ),
  );
}

/** Each row's text, or an empty one for a hole. */
export const textsIn = ({ length, columns }: Records, key: string): string[] =>
  Array.from({ length }, (_, i) => columns.get(key)?.[i] ?? '');

/** These rows alone, which keep their locations. */
export const someRecords = ({ columns, location }: Records, rows: number[]): Records => ({
  length: rows.length,
  columns: new Map([...columns].map(([key, cells]) => [key, rows.map((row) => cells[row])])),
  location: (i, key) => location(rows[i], key),
});

export const isBare = (text: string | undefined): boolean => /\d$/.test(text ?? '');
