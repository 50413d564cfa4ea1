// The columns under a sheet's header, with their units and their numbers as plain text.
import { InputError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { type End, ENDS } from '../keys/parameters.js';
import { type Dimension, isUnit, narrow, plain } from '../syntax/units.js';
import { type TableFile, type Weigh } from './file/open.js';
import { type Cell, type HeadedColumn, type HeadedTable, lettersOf, type Sheet, textOf } from './file/sheet.js';
import { END_WORDS } from './headings.js';
import { bareUnit, DATUM, squashed } from './vocabulary.js';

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

/** What a table knows of its headings. */
export interface HeadingKnowledge {
  weigh: Weigh;
  /** Only the headings of columns of numbers can tell a row of units from a case. */
  dimensionUnder(heading: string): Dimension | undefined;
}

type Cells = (Cell | undefined)[];

const endNamedBy = (cell?: Cell): End | undefined =>
  ENDS.find((end) => END_WORDS[end].some((word) => squashed(word) === squashed(textOf(cell))));

/** Whether this row names both ends, each over headings of its own in the next. */
function groupsEnds(columns: Cells[], row: number, weigh: Weigh): boolean {
  const starts = columns.filter(
    (cells) => typeof cells[row] === 'string' && cells[row + 1] !== cells[row] && weigh(textOf(cells[row + 1])) > 0,
  );
  return ENDS.every((end) => starts.some((cells) => endNamedBy(cells[row]) === end));
}

/** Joins two rows of headings. An end's name reaches to the right, over blanks, as a merged cell is saved in text. */
function joinedHeadings(columns: Cells[], row: number, weigh: Weigh): string[] {
  let group = '';
  return columns.map((cells) => {
    const [upper, own] = [row, row + 1].map((i) => textOf(cells[i]));
    group = upper || group;
    if (own === '' || own === upper) return upper;
    const joined = `${group} ${own}`;
    return endNamedBy(group) && (weigh(joined) > 0 || weigh(own) < 1) ? joined : own;
  });
}

function checkWidths({ rows, widths, columns }: Sheet, header: number): void {
  const beyond = [...columns].filter(([index]) => index >= (widths[header] ?? Infinity));
  const overlong = Math.min(
    ...beyond.map(([, cells]) => cells.findIndex((cell, i) => i > header && cell)).filter((i) => i >= 0),
  );
  if (overlong < Infinity)
    throw new InputError(
      `row ${rows[overlong]} has more cells than the header. Put quotes around a decimal comma, or a name with a comma`,
      { row: rows[overlong] },
    );
}

export function tableOf({ sheet, header: found }: TableFile, { weigh, dimensionUnder }: HeadingKnowledge): HeadedTable {
  const { rows, delimiter } = sheet;
  const indices = [...sheet.columns.keys()].sort((a, b) => a - b);
  const all = indices.map((index) => sheet.columns.get(index)!);
  const groups = [found - 1, found].find((row) => groupsEnds(all, row, weigh));
  const header = groups === undefined ? found : groups + 1;
  const headings =
    groups === undefined ? all.map((cells) => textOf(cells[header])) : joinedHeadings(all, groups, weigh);
  checkWidths(sheet, header);
  // A heading that is merged over both rows stands in both.
  const under = all.map((cells) => (cells[header + 1] === cells[header] ? '' : plainText(cells[header + 1])));
  const unitIn = (text: string): string => bareUnit(text.replace(DATUM, '').trim());
  const units = headings.flatMap((heading, c) => {
    const dimension = dimensionUnder(heading);
    return dimension ? [{ text: unitIn(under[c]), dimension, isDash: /^[-—]+$/.test(under[c]) }] : [];
  });
  const saysUnits = units.some(({ text }) => isUnit(text)) || (units.length > 1 && units.every(({ isDash }) => isDash));
  const hasUnits = saysUnits && !units.some(({ text, dimension }) => isValue(text, dimension));
  const first = header + (hasUnits ? 2 : 1);
  const columns = all.map((cells, c): HeadedColumn => {
    const datum = hasUnits && DATUM.exec(under[c])?.[0];
    const heading = datum ? `${headings[c]} ${datum}` : headings[c];
    const title = heading ? quoted(heading) : lettersOf(indices[c]);
    return { heading, title, unit: hasUnits ? unitIn(under[c]) : '', cells: cells.slice(first) };
  });
  return { rows: rows.slice(first), columns, delimiter };
}
