// The cells of a table that hold something, whichever kind of file they came from.
import { InputError } from '../../../base/errors.js';
import { grouped } from '../../../base/wording.js';
import { LIMITS } from '../../limits.js';

/** A workbook's cell that can be a label, but no value. */
export interface Unreadable {
  shown: string;
  fault: string;
  /** The fault is the whole workbook's, which was never computed. */
  isOfFile?: boolean;
}

/** A workbook's number that is shown with a unit. */
export interface NumberWithUnit {
  amount: number;
  unit: string;
}

/** Only a workbook has numbers. They need no guess at the decimal mark. */
export type Cell = string | number | NumberWithUnit | Unreadable;

export interface Sheet {
  /** Only a workbook's sheet has a name. */
  name?: string;
  /** Only a text has a delimiter. */
  delimiter?: string;
  /** The number from 1 of each row that holds something. */
  rows: number[];
  /** The numbers of the rows that a workbook hides. */
  hidden?: number[];
  /** In a text, how many cells each of those has, the empty ones too. */
  widths: number[];
  /** The columns by their indices from 0. Each has a cell or a hole for each of `rows`. */
  columns: Map<number, (Cell | undefined)[]>;
}

/** The header is looked for among the first rows, under any title. */
export const TOP_ROWS = 200;

export const emptySheet = (source: Pick<Sheet, 'name' | 'delimiter'>): Sheet => ({
  ...source,
  rows: [],
  widths: [],
  columns: new Map(),
});

export function textOf(cell: Cell = ''): string {
  if (typeof cell !== 'object') return String(cell);
  return 'shown' in cell ? cell.shown : `${cell.amount} ${cell.unit}`;
}

/** Rows must come in order. Refuses a sheet as soon as it is past a limit. */
export function putCell({ rows, columns }: Sheet, row: number, index: number, cell: Cell): void {
  if (rows[rows.length - 1] !== row) rows.push(row);
  if (!columns.has(index)) columns.set(index, []);
  columns.get(index)![rows.length - 1] = cell;
  if (rows.length > LIMITS.cases + TOP_ROWS + 1)
    throw new InputError(`there are more rows than the limit of ${grouped(LIMITS.cases)}`, {
      remedy: 'Split the table',
      code: 'over-limit',
    });
  if (columns.size > LIMITS.columns)
    throw new InputError(`more columns hold something than the limit of ${grouped(LIMITS.columns)}`, {
      remedy: 'Keep one case to a row, and remove the other columns',
      code: 'over-limit',
    });
}

/** A, B, … AA, as a spreadsheet names a column. */
export const lettersOf = (index: number): string =>
  (index < 26 ? '' : lettersOf(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));

export interface HeadedColumn {
  /** The heading is empty if the column has none. */
  heading: string;
  /** What a message calls it: the heading in quotes, or else the column's letter. */
  title: string;
  /** What a row of units says of it. */
  unit: string;
  /** A cell or a hole for each of the table's rows. */
  cells: (Cell | undefined)[];
}

export interface HeadedTable {
  /** The number of each row in the file. */
  rows: number[];
  columns: HeadedColumn[];
  delimiter?: string;
}
