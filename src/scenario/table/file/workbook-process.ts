// The process that reads a workbook: its bytes on standard input, and its sheets on standard output.
import { buffer } from 'node:stream/consumers';
import { serialize } from 'node:v8';
import { type Cell as Detail, type CellValue, readXlsx, type Sheet as Worksheet } from 'hucre/xlsx';
import { InputError, messageOf, within } from '../../../base/errors.js';
import { isUnit, plain, shift } from '../../syntax/units.js';
import { type Cell, emptySheet, putCell, type Sheet } from './sheet.js';
import { checkedZip } from './workbook-zip.js';
import { type Contents } from './workbook.js';

/** A number as its format shows it, if that makes it a percentage or gives it a unit. */
function formatted(value: number, format = ''): Cell {
  if (!format) return value;
  const [positive] = format.replace(/\[[^\]]*\]|[_*]./g, '').split(';');
  if (positive.replace(/"[^"]*"|\\./g, '').includes('%')) return { amount: shift(value, 2), unit: '%' };
  const unit = /[0#]((?:"[^"]*"|\\.| )+)$/.exec(positive)?.[1].replace(/["\\ ]/g, '');
  return unit && isUnit(unit) ? { amount: value, unit } : value;
}

function cellOf(value: CellValue | undefined, detail?: Detail): Cell | undefined {
  if (value === null || value === undefined) {
    if (detail?.formula === undefined) return undefined;
    const fault = 'is a formula with no stored value. Open the workbook in a spreadsheet program, and save it';
    return { shown: `=${detail.formula}`, fault };
  }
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

function sheetOf({ name, rows, cells, merges = [] }: Worksheet): Sheet {
  const sheet = emptySheet({ name });
  const details = cells ?? new Map<string, Detail>();
  // A cell that is merged downwards shows its value in each of its rows.
  for (const { startRow, startCol, endRow } of merges) {
    for (let row = startRow + 1; row <= endRow && row < rows.length; row++) {
      if (!rows[row].some((value) => value !== null)) continue;
      rows[row][startCol] = rows[startRow][startCol];
      details.set(`${row},${startCol}`, details.get(`${startRow},${startCol}`)!);
    }
  }
  rows.forEach((values, row) =>
    values.forEach((value, index) => {
      const cell = cellOf(value, details.size > 0 ? details.get(`${row},${index}`) : undefined);
      if (cell !== undefined) putCell(sheet, row + 1, index, cell);
    }),
  );
  return sheet;
}

async function contentsOf(bytes: Buffer): Promise<Contents> {
  try {
    const { sheets } = await readXlsx(checkedZip(bytes), {
      readStyles: true,
      sheets: ({ hidden, veryHidden }) => !hidden && !veryHidden,
    });
    return { sheets: sheets.map((sheet) => within(`sheet "${sheet.name}"`, () => sheetOf(sheet))) };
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
