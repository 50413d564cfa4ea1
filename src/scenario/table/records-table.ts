// A file of a table whose columns are fixed. It is read as a table of cases is.
import { InputError, type Location, within } from '../../base/errors.js';
import { quoted, listing } from '../../base/wording.js';
import { type Parameter } from '../keys/parameters.js';
import { type Records, type TableKind, type TableField } from '../keys/tables/records.js';
import { type Dimension, isUnit } from '../syntax/units.js';
import { parseValue } from '../syntax/value.js';
import { type Assigned } from './assignment.js';
import { plainText, tableOf } from './columns.js';
import { type TablePlace, openTable } from './file/open.js';
import { type HeadedColumn, textOf } from './file/sheet.js';
import { Notation } from './notation.js';
import { remarksOnIgnored, describeReading, ignoring } from './remarks.js';
import { Vocabulary, spelledKey, squashed, splitHeading } from './vocabulary.js';

export interface RecordsFile {
  records: Records;
  notes: string[];
  warnings: string[];
}

const CURRENCY = /^[$€£] ?| ?(?:[$€£]|EUR|USD|GBP)$/g;

const hasNumbers = ({ cells }: HeadedColumn): boolean =>
  cells.some((cell) => /^[-+]?[.,]?\d(?!\d*x$)/.test(plainText(cell).replace(CURRENCY, '')));

class FieldAssigner {
  readonly vocabulary: Vocabulary;

  constructor(private readonly kind: TableKind<unknown>) {
    this.vocabulary = new Vocabulary(
      kind.fields.map(({ key, parameter, headings, weakHeadings = [], datums }) => ({
        key,
        headings: [...headings, ...weakHeadings],
        dimension: parameter?.dimension,
        datums,
      })),
    );
  }

  readonly weigh = (heading: string): number => Number(this.fieldOf(heading) !== undefined);

  readonly dimensionUnder = (heading: string): Dimension | undefined => this.fieldOf(heading)?.parameter?.dimension;

  readonly suffices = (headings: string[]): boolean => {
    const keys = headings.map((heading) => this.fieldOf(heading)?.key);
    const { fields, needsOneOf } = this.kind;
    return (
      fields.every(({ key, isOptional }) => isOptional || keys.includes(key)) &&
      (needsOneOf?.some((key) => keys.includes(key)) ?? true)
    );
  };

  /** The columns that are read, in their order. */
  assign(columns: HeadedColumn[]): Assigned[] {
    const known = columns.flatMap((column): Assigned[] => {
      const heading = this.kind.reheaded?.(column, columns) ?? column.heading;
      const meaning = heading ? this.vocabulary.meaningOf(heading) : undefined;
      if (!meaning) return [];
      const unit = meaning.unit || column.unit;
      // A plain number, such as a price, may be in a unit that is not ours.
      const isPlain = this.fieldOf(heading)!.parameter?.isVariable && !isUnit(unit);
      return [{ ...column, key: meaning.key, unit: isPlain ? '' : unit, guessed: spelledKey(heading) !== meaning.key }];
    });
    const chosen = this.kind.fields.flatMap((field) =>
      this.chosenFor(
        field,
        known.filter(({ key }) => key === field.key),
      ),
    );
    return known.filter((column) => chosen.includes(column));
  }

  private fieldOf(heading: string): TableField | undefined {
    const key = this.vocabulary.meaningOf(heading)?.key;
    return this.kind.fields.find((field) => field.key === key);
  }

  /** A column of numbers in a fitting unit wins, then the field's own name, then a heading that is not weak, and then the first. */
  private chosenFor(
    { key, parameter, isOptional, weakHeadings = [], takesHighest }: TableField,
    columns: Assigned[],
  ): Assigned[] {
    const isSound = (column: Assigned): boolean => !parameter || (this.vocabulary.fits(column) && hasNumbers(column));
    const isWeak = ({ heading }: Assigned): boolean =>
      weakHeadings.some((weak) => squashed(weak) === squashed(splitHeading(heading).name));
    const rankOf = (column: Assigned): number =>
      4 * Number(!isSound(column)) + Number(column.guessed) + Number(isWeak(column));
    const [first, second] = columns.toSorted((a, b) => rankOf(a) - rankOf(b));
    if (!first || (isOptional && parameter && first.guessed && !hasNumbers(first))) return [];
    const joined = columns.filter((column) => isSound(column) && takesHighest?.(column.heading));
    if (joined.includes(first)) return joined;
    if (second && rankOf(second) === 0)
      throw new InputError(`columns ${first.title} and ${second.title} both give the ${key}. Remove one`, {
        code: 'conflict',
      });
    return [first];
  }
}

/** The rows that hold the table. Around them may stand a footnote, or a word such as "Start" in a column of numbers. */
function bodyOf(length: number, numeric: Assigned[]): number[] {
  const isRemark = (i: number): boolean => {
    const [first = '', ...rest] = numeric.map(({ cells }) => plainText(cells[i]));
    return !/\d/.test(first) && (first.endsWith(':') || rest.every((text) => text === ''));
  };
  const rows = Array.from({ length }, (_, i) => i);
  const isData = (i: number): boolean => !isRemark(i);
  const isBeyondData = (i: number): boolean => isData(i) || numeric[0]?.cells[i] === undefined;
  return rows.slice(Math.max(0, rows.findIndex(isBeyondData)), rows.findLastIndex(isData) + 1);
}

const highestOf = (parameter: Parameter, texts: string[]): string | undefined =>
  texts.length > 1 ? texts.reduce((a, b) => (parseValue(parameter, b) > parseValue(parameter, a) ? b : a)) : texts[0];

export function readRecords<Content>(place: TablePlace, kind: TableKind<Content>): RecordsFile {
  const { fields, header, advice } = kind;
  const assigner = new FieldAssigner(kind as TableKind<unknown>);
  const found = openTable(place, assigner);
  const table = tableOf(found, assigner);
  const read = assigner.assign(table.columns);
  const parameterOf = (key: string): Parameter | undefined => fields.find((field) => field.key === key)!.parameter;
  const lacking = fields.find(({ key, isOptional }) => !isOptional && !read.some((column) => column.key === key));
  if (lacking)
    throw new InputError(`no column gives the ${lacking.key}. Start with a header such as ${header}`, {
      remedy: advice,
    });
  const numeric = read.filter(({ key }) => parameterOf(key));
  for (const { key, unit, title } of numeric.filter((column) => !assigner.vocabulary.fits(column)))
    throw new InputError(
      `row ${found.sheet.rows[found.header]}, column ${title}: ${quoted(unit)} is not a unit of the ${key}. Use ${Object.keys(parameterOf(key)!.dimension.units).join(', ')}`,
      { code: 'unknown' },
    );
  const notation = new Notation(table, numeric);
  const body = bodyOf(table.rows.length, numeric);
  const locationIn = (i: number, title?: string): Location => ({
    path: [`row ${table.rows[body[i]]}${title ? `, column ${title}` : ''}`],
    row: table.rows[body[i]],
  });
  const textAt = ({ key, cells, unit, title }: Assigned, i: number): string | undefined => {
    const cell = cells[body[i]];
    if (cell === undefined || !parameterOf(key)) return cell === undefined ? undefined : textOf(cell);
    const amount = typeof cell === 'string' && parameterOf(key)!.isVariable ? cell.replace(CURRENCY, '') : cell;
    return within(
      () => locationIn(i, title),
      () => notation.valueOf(amount, unit),
    );
  };
  const location = (i: number, key: string): Location =>
    locationIn(i, read.find((column) => column.key === key)?.title);
  const textsOf = (key: string): (string | undefined)[] => {
    const own = read.filter((column) => column.key === key);
    return body.map((_, i) => {
      const texts = own.flatMap((column) => textAt(column, i) ?? []);
      return within(
        () => location(i, key),
        () => highestOf(parameterOf(key)!, texts),
      );
    });
  };
  const ignored = table.columns.filter(({ cells }) => !read.some((column) => column.cells === cells));
  const remarks = remarksOnIgnored(ignored, `If one is needed, head it as in ${header}`);
  const end = (body.at(-1) ?? -1) + 1;
  const labels = read.filter((column) => !numeric.includes(column));
  const unnumbered = labels.flatMap(({ cells }) =>
    cells.slice(end).flatMap((cell) => (cell ? [quoted(textOf(cell))] : [])),
  );
  const unread = fields.filter(({ key, isOptional }) => isOptional && !read.some((column) => column.key === key));
  const wordy = remarks.texts.filter(
    ({ heading, cells }) =>
      cells.length > 0 && unread.some(({ key }) => key === assigner.vocabulary.meaningOf(heading)?.key),
  );
  return {
    records: { length: body.length, columns: new Map(read.map(({ key }) => [key, textsOf(key)])), location },
    notes: [...found.notes, describeReading(read), ...ignoring(remarks.texts)],
    warnings: [
      ...remarks.warnings,
      ...wordy.map(({ title }) => `the column ${title} is ignored: it holds no numbers`),
      ...numeric.flatMap((column) => notation.doubtsOf(column)),
      ...(unnumbered.length > 0
        ? [`no numbers stand beside ${listing(unnumbered)} at the end, so that is left out`]
        : []),
    ],
  };
}
