// A table's file to its sheet, with the row of its header.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { errorCodeOf, InputError, messageOf } from '../../../base/errors.js';
import { grouped, listing, quoted } from '../../../base/wording.js';
import { LIMITS } from '../../limits.js';
import { decode, normalizeSpace, unicodeOf } from '../../read/text.js';
import { type Entry, keyOf } from '../../syntax/entry.js';
import { type Reading } from '../reading.js';
import { splitText, splitTop } from './delimited.js';
import { type Sheet, textOf, TOP_ROWS } from './sheet.js';
import { isZip, readWorkbook, refuseCompound } from './workbook.js';

export interface TableFile {
  sheet: Sheet;
  /** The header's index among the sheet's rows. */
  header: number;
  notes: string[];
}

/** How much a cell's text speaks for its row as the header. */
export type Weigh = (text: string) => number;

/** Where a table is. */
export type TablePlace = Pick<Reading, 'file' | 'sheet'>;

/** How to tell a table's header, and its sheet. */
export interface HeaderTests {
  weigh: Weigh;
  /** Whether these headings are all that the table needs. */
  suffices(headings: string[]): boolean;
}

/** With one column, a comma is a decimal one. So it comes last. */
const DELIMITERS = [';', '\t', ','];

export function readBytes(file: string): Buffer {
  try {
    if (statSync(file).size <= LIMITS.tableBytes) return readFileSync(file);
  } catch (error) {
    throw new InputError(
      errorCodeOf(error) === 'ENOENT'
        ? 'there is no such file. Give the path of a table, from the folder of the scenario'
        : `${messageOf(error)}. Give the path of a table`,
    );
  }
  throw new InputError(`the table is over the limit of ${grouped(LIMITS.tableBytes)} bytes. Split it`, {
    code: 'over-limit',
  });
}

/** The first of the top rows that has the most known headings. */
function headerOf({ columns }: Sheet, weigh: Weigh): { header: number; weight: number } {
  const weights = new Array<number>(TOP_ROWS).fill(0);
  for (const cells of columns.values())
    cells.slice(0, TOP_ROWS).forEach((cell, i) => (weights[i] += typeof cell === 'string' ? weigh(cell) : 0));
  const weight = Math.max(...weights);
  return { header: weights.indexOf(weight), weight };
}

function fromText(bytes: Buffer, weigh: Weigh): TableFile {
  const text = decode(bytes, 'Save the sheet as CSV or as .xlsx');
  const { delimiter, header } = DELIMITERS.map((delimiter) => ({
    delimiter,
    ...headerOf(splitTop(text, delimiter, TOP_ROWS), weigh),
  })).reduce((best, next) => (next.weight > best.weight || best.weight === 0 ? next : best));
  const guess = 'it is not Unicode, so its labels are read as Windows-1252. If they look wrong, save it as CSV UTF-8';
  return { sheet: splitText(text, delimiter), header, notes: unicodeOf(bytes) === undefined ? [guess] : [] };
}

function sheetNamed(sheets: Sheet[], name: string): Sheet {
  const found =
    sheets.find((sheet) => sheet.name === name) ?? sheets.find((sheet) => keyOf(sheet.name!) === keyOf(name));
  if (found) return found;
  const names = listing(
    sheets.map((sheet) => quoted(sheet.name!)),
    20,
  );
  throw new InputError(
    `there is no visible sheet ${quoted(name)}. The workbook has ${names}: name one of those after #`,
    { code: 'unknown' },
  );
}

/** A cover sheet may name one key, as in a list of assumptions. So a header with more comes first. */
function fromWorkbook(bytes: Buffer, name: string | undefined, { weigh, suffices }: HeaderTests): TableFile {
  const all = readWorkbook(bytes);
  if (all.length === 0) throw new InputError('the workbook has no visible sheet. Unhide the one with the table');
  const sheets = (name === undefined ? all : [sheetNamed(all, name)]).map((sheet) => ({
    sheet,
    ...headerOf(sheet, weigh),
  }));
  const headed = [...sheets.filter(({ weight }) => weight > 1), ...sheets.filter(({ weight }) => weight === 1)];
  const isEnough = ({ sheet, header }: Omit<TableFile, 'notes'>): boolean =>
    suffices([...sheet.columns.values()].map((cells) => textOf(cells[header])));
  const chosen = headed.find(isEnough) ?? headed[0] ?? sheets[0];
  const { hidden = [] } = chosen.sheet;
  const notes = [
    ...(sheets.length > 1 ? [`reading the sheet ${quoted(chosen.sheet.name!)}`] : []),
    ...(hidden.length > 0
      ? [`reading the hidden row${hidden.length > 1 ? 's' : ''} ${listing(hidden.map(String))} too`]
      : []),
  ];
  return { ...chosen, notes };
}

/** What a file holds decides how it is read, and not its name. */
export function openTable({ file, sheet }: TablePlace, tests: HeaderTests): TableFile {
  const bytes = readBytes(file);
  refuseCompound(bytes);
  if (isZip(bytes)) return fromWorkbook(bytes, sheet, tests);
  const isMisnamed = /\.xls[xm]$/i.test(file) && (bytes.length === 0 || unicodeOf(bytes) === undefined);
  if (isMisnamed) throw new InputError('the workbook is damaged. Save it again as .xlsx, or save the sheet as CSV');
  if (sheet !== undefined) throw new InputError('only a workbook has sheets. Leave out # and the name after it');
  return fromText(bytes, tests.weigh);
}

const pathFrom = (neighbour: string, name: string): string =>
  isAbsolute(name) ? name : join(dirname(neighbour), name);

/**
 * A name may end in # and a sheet. Its file is looked for beside each of the `neighbours`, and a sheet alone is one of the first
 * neighbour itself.
 */
export function placeOf(name: string, neighbours: string[]): TablePlace {
  const [, file, sheet] = /^(.*?\.\w+ ?|)#(.*)$/.exec(name) ?? [];
  if (file === '') return { file: neighbours[0], sheet };
  const places = neighbours.flatMap((neighbour) => [
    ...(file ? [{ file: pathFrom(neighbour, file.trim()), sheet }] : []),
    { file: pathFrom(neighbour, name) },
  ]);
  return places.find((place) => existsSync(place.file)) ?? places[0];
}

/** A name from a flag may start at the working folder. */
export function placeNamedBy({ raw, origin }: Entry, scenarioFile: string): TablePlace {
  const here = origin.startsWith('--') ? placeOf(raw as string, ['.']) : undefined;
  return here && existsSync(here.file) ? here : placeOf(raw as string, [scenarioFile]);
}

export const isJson = (file: string): boolean => /\.json$/i.test(file);

/** The file holds the key's value, alone or under the key with the warnings of an earlier reading. */
export function readJson(file: string, key: string): { content: unknown; warnings: string[]; texts: unknown } {
  const remedy = `Give the ${key} as JSON`;
  const text = normalizeSpace(decode(readBytes(file), remedy));
  try {
    const json = JSON.parse(text);
    const warnings = Array.isArray(json?.warnings) ? json.warnings.map(String) : [];
    return { content: json?.[key] ?? json, warnings, texts: json?.texts };
  } catch (error) {
    throw new InputError(`${messageOf(error).split('\n')[0]}. ${remedy}`);
  }
}
