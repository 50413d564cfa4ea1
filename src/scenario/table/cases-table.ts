// A table or a list of cases, as the list that a scenario holds.
import { basename } from 'node:path';
import { InputError, type Location, within } from '../../base/errors.js';
import { listing, quoted } from '../../base/wording.js';
import { CaseFaults } from '../keys/case-faults.js';
import { BLANK, caseListOf, type Coded, coded, firstFilled, itemAt } from '../keys/case-list.js';
import { isLabel, looksLikeTotal, NO_PROFILE, totalSlip } from '../keys/cases.js';
import { KEYS } from '../keys/parameters.js';
import { radiosListedIn } from '../keys/tables/radios.js';
import { toEntry } from '../read/document.js';
import { atEntry, type CaseText, type Entry, entryIn, isMapping, type Nested } from '../syntax/entry.js';
import { parseValue } from '../syntax/value.js';
import { type Assigned, Assigner } from './assignment.js';
import { tableOf } from './columns.js';
import { isJson, openTable, placeNamedBy, readJson, type TablePlace } from './file/open.js';
import { type Cell, type HeadedTable, textOf } from './file/sheet.js';
import { OF_BOTH_DIRECTIONS } from './headings.js';
import { Notation } from './notation.js';
import { tableName } from './reading.js';
import {
  blankWarning,
  columnsNamed,
  describeReading,
  describesCases,
  ignoring,
  remarksOnIgnored,
  totalIn,
  unchosenDefault,
  unreadKeyWarnings,
  valueWarnings,
} from './remarks.js';

type Cases = Pick<Entry, 'raw' | 'cases' | 'texts' | 'table' | 'setAside'>;

/** How the values of several columns for one key become one. */
function combinerOf(key: string): (a: number, b: number) => number {
  if (key === 'losses') return (a, b) => a + b;
  return OF_BOTH_DIRECTIONS[key] === 'higher' ? Math.max : Math.min;
}

/** The texts of each key that has any, in the order in which they first appear. */
function valuesOf(
  { rows }: HeadedTable,
  read: Assigned[],
  notation: Notation,
  valued: Assigned[],
  faults: CaseFaults,
): Map<string, Coded<string>> {
  const textsOf = <Item>(column: Assigned, convert: (text: string) => Item): Coded<Item> => {
    const { key, unit, title, heading, cells, guessed } = column;
    const locationAt = (i: number): Location => ({
      path: [`row ${rows[i]}, column ${title}`],
      keys: [key],
      row: rows[i],
      heading,
    });
    const isAngle = /(lat|long)itude$/.test(key);
    // A cell holds no list, so spaces part degrees, minutes and seconds.
    const valueIn = (cell: Cell): string =>
      isAngle && typeof cell === 'string' && /\d[ -]+\d/.test(cell)
        ? cell.replace(/(?<=\d) +(?=\d)/g, ':')
        : notation.valueOf(cell, unit);
    const textIn = valued.includes(column) ? valueIn : textOf;
    const uncomputed = guessed ? -1 : cells.findIndex((cell) => typeof cell === 'object' && 'isOfFile' in cell);
    if (uncomputed >= 0) within(locationAt(uncomputed), () => textIn(cells[uncomputed]!));
    const distinct = coded(
      rows.length,
      (i) => cells[i],
      (cell) => cell,
    );
    return faults.read(distinct, locationAt, (cell) => convert(textIn(cell)));
  };
  const combined = (key: string, columns: Assigned[]): Coded<string> => {
    const parameter = KEYS.get(key)!;
    const parts = columns.map((column) => textsOf(column, (text) => parseValue(parameter, text)));
    const valueAt = (i: number): number | undefined => {
      const values = parts.flatMap((part) => itemAt(part, i) ?? []);
      return values.length > 0 ? values.reduce((a, b) => combinerOf(key)(a, b)) : undefined;
    };
    return coded(rows.length, valueAt, (value) => `${value} ${parameter.dimension.base}`);
  };
  const values = [...new Set(read.map(({ key }) => key))].map((key) => {
    const columns = read.filter((column) => column.key === key);
    return [key, columns.length > 1 ? combined(key, columns) : textsOf(columns[0], String)] as const;
  });
  faults.refuse();
  return new Map(values.sort(([, a], [, b]) => firstFilled(a) - firstFilled(b)));
}

function fromTable(entry: Entry, assigner: Assigner, entries: readonly Entry[]): Cases {
  const { file, sheet, source } = entry.table!;
  const { table, declined } = source!;
  const { rows } = table;
  const { read, ignored } = assigner.assign(table.columns, declined);
  const valued = read.filter(({ key }) => !assigner.holdsText(key));
  if (read.every(({ key }) => isLabel(key)))
    throw new InputError(
      'no column is a scenario key. Start with a header such as case,distance (km),rain_rate, or say under columns what each heading is',
    );
  if (rows.length === 0) throw new InputError('the table has a header and no case. Add a row for each');
  const notation = new Notation(table, valued);
  const values = valuesOf(table, read, notation, valued, new CaseFaults(entry.setAside));
  // A column of profiles counts even if it is blank throughout, so that filling one cell changes no other hop.
  if (values.get('profile')?.items.length === 0 && assigner.holdsText('profile') && !entryIn(entries, 'profile'))
    values.set(
      'profile',
      coded(rows.length, () => NO_PROFILE, String),
    );
  const cases = { length: rows.length, columns: new Map([...values].filter(([, { items }]) => items.length > 0)) };

  const headings = new Map(read.toReversed().map(({ key, heading }) => [key, heading]));
  const blanks = [...values].flatMap(([key, { codes }]) => {
    const usual = unchosenDefault(key, () => false, entries);
    const takesIt = (i: number): boolean =>
      codes[i] === BLANK &&
      !entry.setAside?.has(i) &&
      unchosenDefault(key, (own) => itemAt(values.get(own), i) !== undefined, []) !== undefined;
    const empty = usual === undefined ? [] : rows.filter((_, i) => takesIt(i));
    const cells = `row${empty.length > 1 ? 's' : ''} ${listing(empty.slice(0, 10).map(String), 10, empty.length)}`;
    return empty.length > 0 ? [blankWarning(`${cells}, column ${quoted(headings.get(key)!)}`, key, usual!)] : [];
  });
  const remarks = remarksOnIgnored(ignored, 'Under columns, give each heading its key, or write ignore');
  const total = totalIn(table.columns, read, rows.length);
  const warnings = [
    ...remarks.warnings,
    ...unreadKeyWarnings(remarks.texts.filter(describesCases), entries),
    ...valued.flatMap((column) => notation.doubtsOf(column)),
    ...blanks,
    ...valueWarnings(read, values, entries),
  ];
  // A scenario's own rule covers a label that says so.
  if (total !== undefined && !looksLikeTotal(itemAt(values.get('case') ?? values.get('name'), total) ?? ''))
    warnings.push(totalSlip(String(rows[total])));
  const shown = remarks.texts.filter(describesCases);
  const notes = [
    ...source!.notes,
    describeReading(read),
    ...(shown.length > 0 ? [`keeping the ${columnsNamed(shown)} as text`] : []),
    ...ignoring(remarks.texts.filter((column) => !shown.includes(column))),
  ];
  return {
    raw: tableName({ file, sheet }),
    cases,
    texts: [...shown, ...read.filter(({ key }) => ['radio', 'modes'].includes(key) && assigner.holdsText(key))].map(
      ({ heading, cells }) => ({ heading, cells: rows.map((_, i) => textOf(cells[i])) }),
    ),
    table: {
      file,
      sheet,
      rows,
      headings,
      notes,
      warnings: warnings.map((text) => `${tableName({ file: basename(file), sheet })}: ${text}`),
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

/** What was found wrong with a table under other keys may be right under these. */
function opened(entry: Entry, entries: readonly Entry[], scenarioFile: string): Cases {
  const { raw, table } = entry;
  if (table?.source)
    return { raw, setAside: undefined, table: { ...table, source: { ...table.source, declined: new Map() } } };
  if (table) return entry;
  if (typeof raw !== 'string') return atEntry(entry, () => fromList(scenarioFile, raw, entries));
  if (raw.trim() === '') return entry;
  const place = placeNamedBy(entry, scenarioFile);
  if (isJson(place.file)) return within(locationOfTable(entry, place), () => fromJson(place.file, entries));
  const assigner = new Assigner(entries);
  return within(locationOfTable(entry, place), () => {
    const found = openTable(place, assigner);
    const source = { table: tableOf(found, assigner), notes: found.notes, declined: new Map() };
    return { raw, table: { ...place, source, notes: [], warnings: [] } };
  });
}

export const locationOfTable = ({ origin }: Entry, place: TablePlace): Location => ({
  path: [origin, 'cases', tableName(place)],
  keys: ['cases'],
});

/** The entries, with any file of cases read into memory. */
export const withFileOpen = (entries: Entry[], scenarioFile: string): Entry[] =>
  entries.map((entry) => (entry.key === 'cases' ? { ...entry, ...opened(entry, entries, scenarioFile) } : entry));

/** The entries, with the cases themselves in place of an open table. Its headings are read beside these `radios`. */
export const withCases = (entries: readonly Entry[], radios = radiosListedIn(entries)): Entry[] =>
  entries.map((entry) => {
    if (!entry.table?.source) return entry;
    const assigner = new Assigner(entries, radios);
    return { ...entry, ...within(locationOfTable(entry, entry.table), () => fromTable(entry, assigner, entries)) };
  });
