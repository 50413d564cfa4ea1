// How a table of a scenario was read from its file.
import { type HeadedTable } from './file/sheet.js';

export interface Reading {
  file: string;
  /** The sheet, if the scenario names one. */
  sheet?: string;
  /** The further files, where each case names its own. */
  others?: string[];
  /** If it is a sheet, the row of each case and the heading of each key. */
  rows?: number[];
  headings?: Map<string, string>;
  /** What the user should know, and what is probably a slip. */
  notes: string[];
  warnings: string[];
  /** The case that seems to sum up the others. */
  total?: number;
  /** It is kept so that it can be read again under other keys. */
  source?: TableSource;
}

export interface TableSource {
  table: HeadedTable;
  notes: string[];
  /** The columns that would have the scenario refused, by their headings. */
  declined: ReadonlyMap<string, Declined>;
}

export interface Declined {
  reason: string;
  /** Whether it clashes with the scenario as a whole. If not, the cases that fill it cannot do without it. */
  isClash: boolean;
}

export const tableName = ({ file, sheet }: Pick<Reading, 'file' | 'sheet'>): string =>
  sheet === undefined ? file : `${file}#${sheet}`;
