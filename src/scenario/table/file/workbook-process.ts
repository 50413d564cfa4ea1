// The process that reads a workbook: its bytes on standard input, and its sheets on standard output.
import { buffer } from 'node:stream/consumers';
import { serialize } from 'node:v8';
import { type Cell as Detail, type CellValue, readXlsx, type Sheet as Worksheet } from 'hucre/xlsx';
import { InputError, messageOf, within } from '../../../base/errors.js';
import { isUnit, plain, shift } from '../../syntax/units.js';
import { type Cell, emptySheet, putCell, type Sheet } from './sheet.js';
import { checkedZip } from './workbook-zip.js';
import { type Contents } from './workbook.js';

/** A number as its format shows it, if that makes it a percentage, gives it a unit or pads it with zeros. */
function formatted(value: number, format = ''): Cell {
  if (!format) return value;
  const [positive] = format.replace(/\[[^\]]*\]|[_*]./g, '').split(';');
  if (positive.replace(/"[^"]*"|\\./g, '').includes('%')) return { amount: shift(value, 2), unit: '%' };
  if (/^00+$/.test(positive) && Number.isInteger(value) && value >= 0)
    return String(value).padStart(positive.length, '0');
  const unit = /(?:[0#]|General)((?:"[^"]*"|\\.| )+)$/.exec(positive)?.[1].replace(/["\\ ]/g, '');
  return unit && isUnit(unit) ? { amount: value, unit } : value;
}

/** A library that cannot compute a formula stores nothing for it, or 0. */
function cellOf(value: CellValue | undefined, detail: Detail | undefined, awaitsComputing: boolean): Cell | undefined {
  const isEmpty = value === null || value === undefined;
  if (detail?.formula !== undefined && (isEmpty || (value === 0 && awaitsComputing))) {
    const fault = 'is a formula with no stored value. Open the workbook in a spreadsheet program, and save it';
    return { shown: `=${detail.formula}`, fault, isOfFile: true };
  }
  if (isEmpty) return undefined;
  if (detail?.type === 'error')
    return { shown: String(value), fault: 'is an error of the spreadsheet. Mend its formula' };
  if (value instanceof Date)
    return {
      shown: value.toJSON()?.slice(0, 10) ?? '',
      fault: 'is a date. Format the cell as a number, and type it again',
    };
  if (typeof value === 'number') return formatted(value, detail?.style?.numFmt);
  return /\w/.test(String(value)) || plain(String(value)) ? String(value).trim() : undefined;
}

/** A merged cell shows its value in each of its rows. Across columns only a value does, and no title or footnote. */
function spread({ rows, merges = [] }: Worksheet, details: Map<string, Detail>): void {
  for (const { startRow, startCol, endRow, endCol } of merges) {
    const value = rows[startRow]?.[startCol] ?? null;
    const isValue =
      typeof value === 'number' ||
      (startCol > 0 && endCol === startCol + 1 && /^([-+]?\d|.{1,4}$)/.test(String(value)));
    for (let row = startRow; row <= endRow && row < rows.length; row++) {
      if (!rows[row].some((other) => other !== null)) continue;
      for (let column = startCol; column <= (isValue ? endCol : startCol); column++) {
        rows[row][column] = value;
        details.set(`${row},${column}`, details.get(`${startRow},${startCol}`)!);
      }
    }
  }
}

function sheetOf(worksheet: Worksheet, awaitsComputing: boolean): Sheet {
  const { name, rows, cells, rowDefs } = worksheet;
  const sheet = emptySheet({ name });
  const details = cells ?? new Map<string, Detail>();
  spread(worksheet, details);
  rows.forEach((values, row) =>
    values.forEach((value, index) => {
      const cell = cellOf(value, details.size > 0 ? details.get(`${row},${index}`) : undefined, awaitsComputing);
      if (cell !== undefined) putCell(sheet, row + 1, index, cell);
    }),
  );
  return { ...sheet, hidden: sheet.rows.filter((row) => rowDefs?.get(row - 1)?.hidden) };
}

async function contentsOf(file: Buffer): Promise<Contents> {
  try {
    const { bytes, charts, awaitsComputing } = checkedZip(file);
    const { sheets } = await readXlsx(bytes, {
      readStyles: true,
      sheets: ({ hidden, veryHidden, index }) => !hidden && !veryHidden && !charts.includes(index),
    });
    return { sheets: sheets.map((sheet) => within(`sheet "${sheet.name}"`, () => sheetOf(sheet, awaitsComputing))) };
  } catch (error) {
    // A workbook has a remedy of its own.
    if (error instanceof InputError)
      return { refusal: [...(error.options.path ?? []), error.problem].join(': '), code: error.code };
    const [cause] = messageOf(error).split(/\. |\n/);
    // The reader's own limits show only in its message.
    if (/limit/.test(cause)) return { refusal: cause, code: 'over-limit' };
    return { refusal: `the workbook is damaged (${cause.slice(0, 100)})`, code: 'invalid' };
  }
}

void buffer(process.stdin)
  .then(contentsOf)
  .then((contents) => process.stdout.write(serialize(contents)));
