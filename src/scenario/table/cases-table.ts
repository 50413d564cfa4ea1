// A table or a list of cases, as the list that a scenario holds.
import { basename } from 'node:path';
import { InputError, type Location, within } from '../../base/errors.js';
import { listing, quoted } from '../../base/wording.js';
import { BLANK, caseListOf, type Coded, coded, firstFilled, itemAt } from '../keys/case-list.js';
import { isLabel, looksLikeTotal, totalSlip } from '../keys/cases.js';
import { KEYS } from '../keys/parameters.js';
import { toEntry } from '../read/document.js';
import { atEntry, type CaseText, type Entry, isMapping, type Nested } from '../syntax/entry.js';
import { parseValue } from '../syntax/value.js';
import { type Assigned, Assigner } from './assignment.js';
import { tableOf } from './columns.js';
import { fileNamedBy, isJson, openTable, readJson } from './file/open.js';
import { type HeadedTable, textOf } from './file/sheet.js';
import { Notation } from './notation.js';
import { type TableSource } from './reading.js';
import {
  blankWarning,
  columnsNamed,
  describeReading,
  describesCases,
  ignoring,
  remarksOnIgnored,
  totalIn,
  unchosenDefault,
  valueWarnings,
} from './remarks.js';

type Cases = Pick<Entry, 'raw' | 'cases' | 'texts' | 'table'>;

/** The texts of each key that has any, in the order in which they first appear. Several columns of losses are added up. */
function valuesOf(
  { rows }: HeadedTable,
  read: Assigned[],
  notation: Notation,
  valued: Assigned[],
): Map<string, Coded<string>> {
  const textsOf = <Item>(
    { key, unit, title, heading, cells }: Assigned,
    convert: (text: string) => Item,
  ): Coded<Item> =>
    coded(
      rows.length,
      (i) => cells[i],
      (cell, i) =>
        within(
          () => ({ path: [`row ${rows[i]}, column ${title}`], keys: [key], row: rows[i], heading }),
          () => convert(valued.some((column) => column.key === key) ? notation.valueOf(cell, unit) : textOf(cell)),
        ),
    );
  const sumOf = (columns: Assigned[]): Coded<string> => {
    const parts = columns.map((column) => textsOf(column, (text) => parseValue(KEYS.get('losses')!, text)));
    const totalAt = (i: number): number | undefined =>
      parts.some(({ codes }) => codes[i] !== BLANK)
        ? parts.reduce((sum, part) => sum + (itemAt(part, i) ?? 0), 0)
        : undefined;
    return coded(rows.length, totalAt, (total) => `${total} dB`);
  };
  const values = [...new Set(read.map(({ key }) => key))].map((key) => {
    const columns = read.filter((column) => column.key === key);
    return [key, columns.length > 1 ? sumOf(columns) : textsOf(columns[0], String)] as const;
  });
  return new Map(values.sort(([, a], [, b]) => firstFilled(a) - firstFilled(b)));
}

function fromTable(file: string, source: TableSource, assigner: Assigner, entries: readonly Entry[]): Cases {
  const { table, declined } = source;
  const { rows } = table;
  const { read, ignored } = assigner.assign(table.columns, declined);
  const valued = read.filter(({ key }) => !assigner.holdsText(key));
  if (read.every(({ key }) => isLabel(key)))
    throw new InputError(
      'no column is a scenario key. Start with a header such as case,distance (km),rain_rate, or say under columns what each heading is',
    );
  if (rows.length === 0) throw new InputError('the table has a header and no case. Add a row for each');
  const notation = new Notation(table, valued);
  const values = valuesOf(table, read, notation, valued);
  const cases = { length: rows.length, columns: new Map([...values].filter(([, { items }]) => items.length > 0)) };

  const headings = new Map(read.toReversed().map(({ key, heading }) => [key, heading]));
  const blanks = [...values].flatMap(([key, { codes }]) => {
    const usual = unchosenDefault(key, () => false, entries);
    const takesIt = (i: number): boolean =>
      codes[i] === BLANK && unchosenDefault(key, (own) => itemAt(values.get(own), i) !== undefined, []) !== undefined;
    const empty = usual === undefined ? [] : rows.filter((_, i) => takesIt(i));
    const cells = `row${empty.length > 1 ? 's' : ''} ${listing(empty.slice(0, 10).map(String), 10, empty.length)}`;
    return empty.length > 0 ? [blankWarning(`${cells}, column ${quoted(headings.get(key)!)}`, key, usual!)] : [];
  });
  const remarks = remarksOnIgnored(ignored, 'Under columns, give each heading its key, or write ignore');
  const total = totalIn(table.columns, read, rows.length);
  const warnings = [
    ...remarks.warnings,
    ...valued.flatMap((column) => notation.doubtsOf(column)),
    ...blanks,
    ...valueWarnings(read, values, entries),
  ];
  // A scenario's own rule covers a label that says so.
  if (total !== undefined && !looksLikeTotal(itemAt(values.get('case') ?? values.get('name'), total) ?? ''))
    warnings.push(totalSlip(String(rows[total])));
  const shown = remarks.texts.filter(describesCases);
  const notes = [
    ...source.notes,
    describeReading(read),
    ...(shown.length > 0 ? [`keeping the ${columnsNamed(shown)} as text`] : []),
    ...ignoring(remarks.texts.filter((column) => !shown.includes(column))),
  ];
  return {
    raw: file,
    cases,
    texts: shown.map(({ heading, cells }) => ({ heading, cells: rows.map((_, i) => textOf(cells[i])) })),
    table: {
      file,
      rows,
      headings,
      notes,
      warnings: warnings.map((text) => `${basename(file)}: ${text}`),
      total,
      source,
    },
  };
}

/** A null is a blank, however it is spelt. A label is none. */
function fromList(file: string, raw: Nested, entries: readonly Entry[], warnings: string[] = []): Cases {
  const isBlank = ([key, value]: [string, Nested]): boolean =>
    value === '' || (!isLabel(key) && (value === 'null' || value === '~'));
  if (!Array.isArray(raw) || !raw.every(isMapping)) return { raw };
  const blanks = new Map<string, string[]>();
  const cases = raw.map((own, i) => {
    if (!Object.entries(own).some(isBlank)) return own;
    const filled = Object.fromEntries(Object.entries(own).filter((field) => !isBlank(field)));
    for (const key of Object.keys(own).filter(
      (name) => !(name in filled) && unchosenDefault(name, (other) => other in filled, entries),
    ))
      (blanks.get(key) ?? blanks.set(key, []).get(key)!).push(String(i + 1));
    return filled;
  });
  const own = [...blanks].map(([key, numbers]) =>
    blankWarning(
      `cases: case ${listing(numbers)}, ${key}`,
      key,
      unchosenDefault(key, () => false, entries)!,
    ),
  );
  return {
    raw: '',
    cases: caseListOf(cases, (_, text) => text),
    table: { file, notes: [], warnings: [...warnings, ...own] },
  };
}

const caseTextsIn = (stored: unknown): CaseText[] =>
  (Array.isArray(stored) ? stored : [])
    .filter((text) => Array.isArray(text?.cells))
    .map(({ heading, cells }) => ({ heading: String(heading), cells: cells.map(String) }));

function fromJson(file: string, entries: readonly Entry[]): Cases {
  const { content, warnings, texts } = readJson(file, 'cases');
  return { ...fromList(file, toEntry('cases', content, file).raw, entries, warnings), texts: caseTextsIn(texts) };
}

function opened(entry: Entry, entries: readonly Entry[], scenarioFile: string): Cases {
  const { raw, table } = entry;
  if (table) return entry;
  if (typeof raw !== 'string') return atEntry(entry, () => fromList(scenarioFile, raw, entries));
  if (raw.trim() === '') return entry;
  const file = fileNamedBy(entry, scenarioFile);
  if (isJson(file)) return within(locationOfTable(entry, file), () => fromJson(file, entries));
  const assigner = new Assigner(entries);
  return within(locationOfTable(entry, file), () => {
    const found = openTable(file, assigner.weigh);
    const source = { table: tableOf(found, assigner.dimensionUnder), notes: found.notes, declined: new Map() };
    return { raw, table: { file, source, notes: [], warnings: [] } };
  });
}

export const locationOfTable = ({ origin }: Entry, file: string): Location => ({
  path: [origin, 'cases', file],
  keys: ['cases'],
});

/** The entries, with any file of cases read into memory. */
export const withFileOpen = (entries: Entry[], scenarioFile: string): Entry[] =>
  entries.map((entry) => (entry.key === 'cases' ? { ...entry, ...opened(entry, entries, scenarioFile) } : entry));

/** The entries, with the cases themselves in place of an open table. */
export const withCases = (entries: readonly Entry[]): Entry[] =>
  entries.map((entry) => {
    const { file, source } = entry.table ?? {};
    if (!source) return entry;
    const assigner = new Assigner(entries);
    return { ...entry, ...within(locationOfTable(entry, file!), () => fromTable(file!, source, assigner, entries)) };
  });
