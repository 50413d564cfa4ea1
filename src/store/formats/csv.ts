// A result as CSV.
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { figures } from '../../base/format.js';
import { type Column, type Rows } from '../../sweep/rows/columns.js';
import { cellAt } from '../row.js';
import { type RowSource } from '../source.js';

const LINES_AT_ONCE = 1024;

/** A spreadsheet takes a cell that starts like a formula for one, in quotes too, unless an apostrophe comes first. */
function asText(label: string): string {
  const inert = /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(label) ? `'${label}` : label;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** A reader that guesses a column's type from its first rows would take 12 for an integer. */
function asFloat(x: number): string {
  if (!Number.isFinite(x)) return figures(x);
  return Number.isInteger(x) && Math.abs(x) < 1e21 ? `${x}.0` : String(x);
}

/** Numbers keep every digit. Eigenvalues share one cell, separated by spaces. */
function cells(column: Column, rows: Rows): (i: number) => string {
  const values = rows.values[column.name];
  if (column.isBlank) return () => '';
  if (rows.nulls?.[column.name]) {
    const nulls = rows.nulls[column.name];
    const cell = cells(column, { ...rows, nulls: undefined });
    return (i) => (nulls[i] ? '' : cell(i));
  }
  if (column.kind === 'list' || column.kind === 'list32')
    return (i) => (cellAt(column, rows, i) as number[]).map(asFloat).join(' ');
  if (column.kind === 'label') return (i) => asText(cellAt(column, rows, i) as string);
  if (column.kind === 'choice' || column.kind === 'flag') return (i) => String(cellAt(column, rows, i));
  if (column.kind === 'point' || column.kind === 'count') return (i) => String(values[i]);
  return (i) => asFloat(values[i]);
}

export async function writeCsv(file: RowSource, path: string, signal?: AbortSignal): Promise<number> {
  let count = 0;
  async function* lines(): AsyncGenerator<string> {
    yield `${file.columns.map(({ name }) => asText(name)).join()}\n`;
    for await (const rows of file.rows(signal)) {
      const [first, ...rest] = file.columns.map((column) => cells(column, rows));
      for (let i = 0; i < rows.length;) {
        let text = '';
        for (const end = Math.min(rows.length, i + LINES_AT_ONCE); i < end; i++) {
          text += first(i);
          for (const cell of rest) text += `,${cell(i)}`;
          text += '\n';
        }
        yield text;
      }
      count += rows.length;
    }
  }
  await pipeline(lines, createWriteStream(path, { highWaterMark: 2 ** 20 }));
  return count;
}
