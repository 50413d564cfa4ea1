// Text with commas, semicolons or tabs between its cells. A formatted sheet is saved with millions of empty cells, for
// each of which a general parser makes an object. Here they cost one look at a character.
import { InputError } from '../../../base/errors.js';
import { normalizeSpace } from '../../read/text.js';
import { plain } from '../../syntax/units.js';
import { emptySheet, putCell, type Sheet } from './sheet.js';

/** Under the wrong delimiter, quotes need not balance. */
class OpenQuote extends InputError {}

const SPACES = ' \t\f\u00a0\u2007\u2009\u202f\u200b\ufeff';

const LINE_FEED = 10;
const RETURN = 13;
const APOSTROPHE = 39;
const DELETE = 127;

class Splitter {
  private at = 0;
  private row = 1;
  private readonly cellEnd: RegExp;

  constructor(
    private readonly text: string,
    private readonly delimiter: string,
  ) {
    this.cellEnd = new RegExp(`[${delimiter}\\r\\n]|$`, 'g');
  }

  fill(sheet: Sheet, mostRows: number): void {
    while (this.at < this.text.length && sheet.rows.length < mostRows) {
      let width = 0;
      do {
        const cell = this.simpleCell() ?? this.anyCell();
        if (cell) putCell(sheet, this.row, width, cell);
        width++;
      } while (this.skip(this.delimiter));
      if (sheet.rows.at(-1) === this.row) sheet.widths.push(width);
      this.endLine();
    }
  }

  private skip(character: string): boolean {
    const found = this.text[this.at] === character;
    if (found) this.at++;
    return found;
  }

  /** Python on Windows can write two returns before a line feed. */
  private endLine(): void {
    let returns = 0;
    while (this.skip('\r')) returns++;
    this.row += this.skip('\n') ? 1 : returns;
  }

  /** One of nothing but printable ASCII, without spaces or quotes, as most are. */
  private simpleCell(): string | undefined {
    const { text, at } = this;
    const delimiter = this.delimiter.charCodeAt(0);
    let end = at;
    let code = text.charCodeAt(end);
    while (code !== delimiter && code > APOSTROPHE && code < DELETE) code = text.charCodeAt(++end);
    if (code !== delimiter && code !== LINE_FEED && code !== RETURN) return undefined;
    this.at = end;
    return text.slice(at, end);
  }

  private anyCell(): string {
    const cell = this.unquoted();
    return /\w/.test(cell) || plain(cell) ? cell : '';
  }

  private unquoted(): string {
    const { text, delimiter } = this;
    while (delimiter !== '\t' && SPACES.includes(text[this.at])) this.at++;
    if (!this.skip('"')) return tidy(this.rest());
    const inner = this.quoted();
    const rest = this.rest();
    // Quotes that do not span the cell are part of it.
    return tidy(rest.trim() ? `"${inner}"${rest}` : inner);
  }

  private quoted(): string {
    const start = this.at;
    do {
      this.at = this.text.indexOf('"', this.at) + 1;
      if (this.at === 0)
        throw new OpenQuote(`row ${this.row}: a quote is never closed. Close it, or remove it`, { row: this.row });
    } while (this.skip('"'));
    return this.text.slice(start, this.at - 1).replaceAll('""', '"');
  }

  private rest(): string {
    const start = (this.cellEnd.lastIndex = this.at);
    this.at = this.cellEnd.exec(this.text)!.index;
    return this.text.slice(start, this.at);
  }
}

const tidy = (cell: string): string => (/[^ -~]/.test(cell) ? normalizeSpace(cell) : cell).trim();

export function splitText(text: string, delimiter: string): Sheet {
  const sheet = emptySheet({ delimiter });
  new Splitter(text, delimiter).fill(sheet, Infinity);
  return sheet;
}

/** Splits as many of the first rows as can be read. */
export function splitTop(text: string, delimiter: string, rows: number): Sheet {
  const sheet = emptySheet({ delimiter });
  try {
    new Splitter(text, delimiter).fill(sheet, rows);
  } catch (error) {
    if (!(error instanceof OpenQuote)) throw error;
  }
  return sheet;
}
