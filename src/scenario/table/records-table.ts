// A file of a table whose columns are fixed. It is read as a table of cases is.
import { InputError, type Location, within } from '../../base/errors.js';
import { listing, quoted } from '../../base/wording.js';
import { type Records, type TableKind } from '../keys/records.js';
import { type Assigned } from './assignment.js';
import { tableOf } from './columns.js';
import { openTable } from './file/open.js';
import { type HeadedColumn, textOf } from './file/sheet.js';
import { Notation } from './notation.js';
import { describeReading, ignoring, remarksOnIgnored } from './remarks.js';
import { spelledKey, type HeadingTerm, Vocabulary } from './vocabulary.js';

export interface RecordsFile {
  records: Records;
  notes: string[];
  warnings: string[];
}

/** A field's own name wins over its other headings, and then the first column. */
function assign(columns: HeadedColumn[], vocabulary: Vocabulary): Assigned[] {
  const known = columns.flatMap((column) => {
    const meaning = column.heading ? vocabulary.meaningOf(column.heading) : undefined;
    const guessed = spelledKey(column.heading) !== meaning?.key;
    return meaning ? [{ ...column, ...meaning, unit: meaning.unit || column.unit, guessed }] : [];
  });
  const chosen = (key: string): Assigned => {
    const [own, twin] = known.filter((column) => column.key === key && !column.guessed);
    if (twin)
      throw new InputError(`columns ${own.title} and ${twin.title} both give the ${key}. Remove one`, {
        code: 'conflict',
      });
    return own ?? known.find((column) => column.key === key)!;
  };
  return known.filter((column) => column === chosen(column.key));
}

export function readRecords<Content>(file: string, { fields, header }: TableKind<Content>): RecordsFile {
  const vocabulary = new Vocabulary(
    fields.map(({ key, parameter, headings }) => ({ key, headings, dimension: parameter?.dimension })),
  );
  const termOf = (heading: string): HeadingTerm | undefined =>
    vocabulary.terms.get(vocabulary.meaningOf(heading)?.key ?? '');
  const found = openTable(file, (heading) => Number(termOf(heading) !== undefined));
  const table = tableOf(found, (heading) => termOf(heading)?.dimension);
  const read = assign(table.columns, vocabulary);
  const lacking = fields.find(({ key, isOptional }) => !isOptional && !read.some((column) => column.key === key));
  if (lacking) throw new InputError(`no column gives the ${lacking.key}. Start with a header such as ${header}`);
  const numeric = read.filter(({ key }) => vocabulary.terms.get(key)!.dimension);
  for (const { key, unit, title } of numeric.filter((column) => !vocabulary.fits(column)))
    throw new InputError(
      `row ${found.sheet.rows[found.header]}, column ${title}: ${quoted(unit)} is not a unit of the ${key}. Use ${Object.keys(vocabulary.terms.get(key)!.dimension!.units).join(', ')}`,
      { code: 'unknown' },
    );

  const notation = new Notation(table, numeric);
  const titles = new Map(read.map(({ key, title }) => [key, title]));
  // A footnote under the table has nothing in the columns of numbers.
  const length = 1 + Math.max(...numeric.map(({ cells }) => cells.findLastIndex((cell) => cell !== undefined)));
  const location = (i: number, key: string): Location => ({
    path: [`row ${table.rows[i]}, column ${titles.get(key)}`],
    row: table.rows[i],
  });
  const textsOf = (column: Assigned): (string | undefined)[] =>
    column.cells.slice(0, length).map((cell, i) =>
      within(
        () => location(i, column.key),
        () => (numeric.includes(column) ? notation.valueOf(cell!, column.unit) : textOf(cell)),
      ),
    );
  const ignored = table.columns.filter(({ cells }) => !read.some((column) => column.cells === cells));
  const remarks = remarksOnIgnored(ignored, `If one is needed, head it as in ${header}`);
  const labels = read.filter((column) => !numeric.includes(column));
  const unnumbered = labels.flatMap(({ cells }) =>
    cells
      .slice(length)
      .filter(Boolean)
      .map((cell) => quoted(textOf(cell))),
  );
  return {
    records: { length, columns: new Map(read.map((column) => [column.key, textsOf(column)])), location },
    notes: [...found.notes, describeReading(read), ...ignoring(remarks.texts)],
    warnings: [
      ...remarks.warnings,
      ...numeric.flatMap((column) => notation.doubtsOf(column)),
      ...(unnumbered.length > 0
        ? [`no numbers stand beside ${listing(unnumbered)} at the end, so that is left out`]
        : []),
    ],
  };
}
