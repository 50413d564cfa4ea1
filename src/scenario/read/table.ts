// A table of cases, as a spreadsheet saves it.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { errorCodeOf, InputError, messageOf } from '../../base/errors.js';
import { grouped, quoted, suggestion, within } from '../../base/wording.js';
import { CASE_KEYS } from '../cases.js';
import { type Entry, isMapping, keyOf } from '../entry.js';
import { LIMITS } from '../limits.js';
import { SETTINGS } from '../settings.js';
import { isUnit, plain } from '../units.js';
import { toEntry } from './document.js';
import { decode, normalizeSpace, unicodeOf } from './text.js';

/** With one column, a comma is a decimal one. So it comes last. */
const DELIMITERS = [';', '\t', ','];
/** The header is looked for among the first rows, under any title. */
const TOP_ROWS = 30;

function headingOf(text: string): { key: string; unit: string } {
  const [, name, unit = ''] = /^(.*?) ?(?:[([]([^()[\]]*)[)\]])?$/.exec(
    plain(
      text
        .slice(0, 200)
        .replace(/[（［]/g, '(')
        .replace(/[）］]/g, ')'),
    ),
  )!;
  return { key: keyOf(name).replace(/_+/g, '_'), unit: /^(-|1|linear)$/i.test(unit.trim()) ? '' : unit.trim() };
}

const split = (text: string, delimiter: string, to?: number): string[][] =>
  parse(text, {
    delimiter,
    to,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
  });

/** The delimiter and the row that give the most known headings. */
function findHeader(text: string, known: string[]): { delimiter: string; row: number } {
  let best = { delimiter: ',', row: 0, count: 0 };
  for (const delimiter of DELIMITERS) {
    try {
      split(text, delimiter, TOP_ROWS).forEach((cells, row) => {
        const count = cells.filter((cell) => known.includes(headingOf(cell).key)).length;
        if (count > best.count) best = { delimiter, row, count };
      });
    } catch {
      // Under the wrong delimiter, quotes need not balance. Under the right one the fault is met again, and reported.
    }
  }
  return best;
}

/** Whether the table as a whole shows that its commas are decimal, so that 1,500 is no thousand. */
function hasDecimalCommas(cells: string[], delimiter: string): boolean {
  if (cells.some((cell) => /^[+-]?(0,\d+|\d+,(\d\d?|\d{4,}))(?![\d,])/.test(cell))) return true;
  return delimiter === ';' && cells.some((cell) => /\d,\d/.test(cell)) && !cells.some((cell) => /\d\.\d/.test(cell));
}

/** Refuses a heading that was probably meant for a key. */
function checkedIgnorable(heading: string, known: string[]): string {
  const { key } = headingOf(heading);
  if (key in SETTINGS && key !== 'description')
    throw new InputError(
      `column ${quoted(heading)}: ${key} cannot differ between cases. Give it in the scenario, and rename the column`,
    );
  const withUnit = known.find(
    (name) =>
      key.startsWith(name) &&
      isUnit(
        key
          .slice(name.length)
          .replace(/^[^a-z°%]*(in_)?/, '')
          .replace('_', '/'),
      ),
  );
  const hint = withUnit
    ? `Did you mean ${withUnit}? Put its unit in brackets`
    : suggestion(
        key,
        known.filter((name) => name !== 'case' && name !== 'name'),
        '',
      );
  if (hint)
    throw new InputError(
      `column ${quoted(heading)} is nearly a key. ${hint}${withUnit ? '.' : ''} Otherwise rename it`,
    );
  return heading;
}

/** `guessed` is whether its encoding was. */
function readCases(text: string, file: string, variables: string[], guessed: boolean): Pick<Entry, 'raw' | 'table'> {
  const known = [...CASE_KEYS, ...variables, 'case', 'name'];
  const { delimiter, row } = findHeader(text, known);
  const lines = split(text, delimiter);
  const header = (lines[row] ?? []).map((cell) => cell.trim());
  const table = { file, rows: [] as number[], headings: {} as Record<string, string> };
  const ignored: string[] = [];
  const columns = header.flatMap((heading, at) => {
    const { key, unit } = headingOf(heading);
    if (Object.hasOwn(table.headings, key))
      throw new InputError(
        `columns ${quoted(table.headings[key])} and ${quoted(heading)} are the same key. Remove one`,
      );
    if (known.includes(key)) table.headings[key] = heading;
    else if (heading) ignored.push(checkedIgnorable(heading, known));
    return known.includes(key) ? [{ key, unit, at, label: key === 'case' || key === 'name' }] : [];
  });
  if (columns.every(({ label }) => label))
    throw new InputError('no column is a scenario key. Start with a header such as case,distance (km),rain_rate');

  const body = lines.slice(row + 1);
  const numbers = columns.flatMap(({ at, label }) => (label ? [] : body.map((cells) => plain(cells[at] ?? ''))));
  const decimalCommas = hasDecimalCommas(numbers, delimiter);
  const raw = body.flatMap((cells, i) => {
    const own: Record<string, string> = {};
    const number = row + i + 2;
    if (cells.every((cell) => !plain(cell))) return [];
    if (cells.slice(header.length).some(plain))
      throw new InputError(
        `row ${number} has more cells than the header. Put quotes around a decimal comma, or a name with a comma`,
      );
    for (const { key, unit, at, label } of columns) {
      const cell = label ? (cells[at] ?? '').trim() : plain(cells[at] ?? '');
      if (cell && !label && decimalCommas && /^[+-]?[1-9]\d{0,2}\.\d{3}(?!\d)/.test(cell))
        throw new InputError(
          `row ${number}, column ${quoted(header[at])}: ${quoted(cell)} is ambiguous among decimal commas: the point may mark thousands. Leave it out`,
        );
      if (cell)
        own[key] = label
          ? cell
          : `${decimalCommas ? cell.replace(/(?<=\d),(?=\d)/, '.') : cell}${unit && /\d$/.test(cell) ? ` ${unit}` : ''}`;
    }
    table.rows.push(number);
    return [own];
  });
  if (raw.length === 0) throw new InputError('the table has a header and no case. Add a row for each');
  const notes = [
    ...(ignored.length > 0
      ? [`ignoring the column${ignored.length > 1 ? 's' : ''} ${ignored.slice(0, 20).map(quoted).join(', ')}`]
      : []),
    ...(guessed
      ? ['it is not Unicode, so its labels are read as Windows-1252. If they look wrong, save it as CSV UTF-8']
      : []),
  ];
  return { raw, table: { ...table, notes } };
}

function readTable(file: string, variables: string[]): Pick<Entry, 'raw' | 'table'> {
  try {
    if (statSync(file).size > LIMITS.tableBytes)
      throw new InputError(`the table is over the limit of ${grouped(LIMITS.tableBytes)} bytes. Split it`);
    const bytes = readFileSync(file);
    const text = normalizeSpace(decode(bytes, 'Save the sheet as CSV'));
    return file.endsWith('.json')
      ? { raw: toEntry('cases', JSON.parse(text), file).raw }
      : readCases(text, file, variables, unicodeOf(bytes) === undefined);
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (errorCodeOf(error) === 'ENOENT')
      throw new InputError('there is no such file. Give the path of a table, from the folder of the scenario');
    throw new InputError(`${messageOf(error).split('\n')[0]}. Give a table as a spreadsheet saves it`);
  }
}

/** The entries, with the cases themselves in place of a table's name. A name from a flag may start at the working folder. */
export function withTable(entries: Entry[], scenarioFile: string): Entry[] {
  const declared = entries.find(({ key }) => key === 'variables')?.raw ?? '';
  return entries.map((entry) => {
    const { key, raw, origin } = entry;
    if (key !== 'cases' || typeof raw !== 'string' || raw.trim() === '') return entry;
    const file =
      isAbsolute(raw) || (origin.startsWith('--') && existsSync(raw)) ? raw : join(dirname(scenarioFile), raw);
    return {
      ...entry,
      ...within(`${origin}: cases: ${file}`, () => readTable(file, isMapping(declared) ? Object.keys(declared) : [])),
    };
  });
}
