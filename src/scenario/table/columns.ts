// The columns under a sheet's header, with their units and their numbers as plain text.
import { InputError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { type Dimension, isUnit, narrow, plain } from '../syntax/units.js';
import { type TableFile } from './file/open.js';
import { type Cell, type HeadedColumn, type HeadedTable, lettersOf, textOf } from './file/sheet.js';
import { bareUnit } from './vocabulary.js';

export const plainText = (cell?: Cell): string => {
  const text = textOf(cell);
  return /^[\w.]*$/.test(text) ? text : plain(narrow(text));
};

export const startsAsNumber = (text: string): boolean => /^[-+]?[.,]?\d/.test(text);

/** The rain zone K is a value, and no unit. */
function isValue(text: string, { notation }: Dimension): boolean {
  try {
    return startsAsNumber(text) || notation?.(text) !== undefined;
  } catch {
    return false;
  }
}

/** `dimensionUnder` knows the headings of columns of numbers. Only those can tell a row of units from a case. */
export function tableOf(
  { sheet, header }: TableFile,
  dimensionUnder: (heading: string) => Dimension | undefined,
): HeadedTable {
  const { rows, widths, delimiter } = sheet;
  const all = [...sheet.columns].sort(([a], [b]) => a - b);
  const beyond = all.filter(([index]) => index >= (widths[header] ?? Infinity));
  const overlong = Math.min(
    ...beyond.map(([, cells]) => cells.findIndex((cell, i) => i > header && cell)).filter((i) => i >= 0),
  );
  if (overlong < Infinity)
    throw new InputError(
      `row ${rows[overlong]} has more cells than the header. Put quotes around a decimal comma, or a name with a comma`,
      { row: rows[overlong] },
    );

  // A heading that is merged over both rows stands in both.
  const under = (cells: (Cell | undefined)[]): string =>
    cells[header + 1] === cells[header] ? '' : bareUnit(plainText(cells[header + 1]));
  const units = all.flatMap(([, cells]) => {
    const dimension = dimensionUnder(textOf(cells[header]));
    return dimension ? [{ text: under(cells), dimension, isDash: /^[-—]+$/.test(plainText(cells[header + 1])) }] : [];
  });
  const saysUnits = units.some(({ text }) => isUnit(text)) || (units.length > 1 && units.every(({ isDash }) => isDash));
  const hasUnits = saysUnits && !units.some(({ text, dimension }) => isValue(text, dimension));
  const first = header + (hasUnits ? 2 : 1);
  const columns = all.map(([index, cells]): HeadedColumn => {
    const heading = textOf(cells[header]);
    const title = heading ? quoted(heading) : lettersOf(index);
    return { heading, title, unit: hasUnits ? under(cells) : '', cells: cells.slice(first) };
  });
  return { rows: rows.slice(first), columns, delimiter };
}
