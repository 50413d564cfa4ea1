// Which of the point and the comma marks decimals in a table. The other may mark thousands.
import { InputError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { plainText } from './columns.js';
import { type Cell, type HeadedColumn, type HeadedTable, textOf } from './file/sheet.js';

/** No group of thousands looks like these. */
const SURELY_DECIMAL = {
  ',': /^[+-]?(0,\d+|\d+,(\d\d?|\d{4,}))(?![\d,])/,
  '.': /^[+-]?(0?\.\d+|\d+\.(\d\d?|\d{4,})|\d{4,}\.\d+)(?![\d.])/,
};
const MAYBE_THOUSANDS = /^[+-]?[1-9]\d{0,2}([.,])\d{3}(?!\d)/;

const textsIn = (columns: HeadedColumn[]): string[] =>
  columns.flatMap(({ cells }) => [...new Set(cells)].filter((cell) => typeof cell === 'string').map(plainText));

export class Notation {
  private readonly decimalCommas: boolean;
  private readonly settled = new Map<string, boolean>();

  /** `read` are the columns whose numbers are used. */
  constructor(
    private readonly table: HeadedTable,
    read: HeadedColumn[],
  ) {
    const hasComma = (cell?: Cell): boolean => typeof cell === 'string' && /[,，]/.test(cell);
    const texts = read.some(({ cells }) => cells.some(hasComma)) ? textsIn(read) : [];
    const has = (pattern: RegExp): boolean => texts.some((text) => pattern.test(text));
    this.decimalCommas = has(SURELY_DECIMAL[',']) || (table.delimiter === ';' && has(/\d,\d/) && !has(/\d\.\d/));
  }

  /** The cell as a scenario would write it. A bare number gets the unit. */
  valueOf(cell: Cell, unit: string): string {
    if (typeof cell === 'object' && 'fault' in cell) throw new InputError(`${quoted(cell.shown)} ${cell.fault}`);
    const text = typeof cell === 'string' ? this.withPoint(plainText(cell)) : textOf(cell);
    return unit && /\d$/.test(text) && !/^[a-z]/i.test(text) ? `${text} ${unit}` : text;
  }

  /** A warning of the column's first number whose mark may be that of thousands, unless another cell settles it. */
  doubtsOf({ cells, title }: HeadedColumn): string[] {
    const markOf = (cell?: Cell): string | undefined =>
      typeof cell === 'string' ? MAYBE_THOUSANDS.exec(plainText(cell))?.[1] : undefined;
    const isDoubtful = (mark?: string): boolean => mark !== undefined && !this.isSettled(mark as '.' | ',');
    // Where commas part the cells, a point marks decimals.
    const i = this.table.delimiter === ',' ? -1 : cells.findIndex((cell) => isDoubtful(markOf(cell)));
    if (i < 0) return [];
    const [number] = MAYBE_THOUSANDS.exec(plainText(cells[i]))!;
    return [
      `row ${this.table.rows[i]}, column ${title}: ${quoted(number)} is read as ${Number(number.replace(',', '.'))}, though its mark may be that of thousands. If it is, write ${number.replace(/[.,]/, '')}`,
    ];
  }

  private withPoint(text: string): string {
    if (!this.decimalCommas) return text;
    if (MAYBE_THOUSANDS.exec(text)?.[1] === '.')
      throw new InputError(
        `${quoted(text)} is ambiguous among decimal commas: the point may mark thousands. Leave it out`,
        { code: 'ambiguous' },
      );
    return text.replace(/(?<=\d),(?=\d)/, '.');
  }

  private isSettled(mark: '.' | ','): boolean {
    const shows = (text: string): boolean => /^[-+\d.,]+( ?[a-z%/]+)?$/i.test(text) && SURELY_DECIMAL[mark].test(text);
    if (!this.settled.has(mark)) this.settled.set(mark, textsIn(this.table.columns).some(shows));
    return this.settled.get(mark)!;
  }
}
