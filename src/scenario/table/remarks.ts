// What the user should hear about a table of cases: how it was read, and what in it is probably a slip.
import { listing } from '../../base/wording.js';
import { ALL_KEYS } from '../build.js';
import { type Coded } from '../keys/case-list.js';
import { isLabel, looksLikeTotal } from '../keys/cases.js';
import { defaultOf, KEYS, rivalOf, sourcesOf } from '../keys/parameters.js';
import { show } from '../syntax/bounds.js';
import { type Entry, entryIn, variablesIn } from '../syntax/entry.js';
import { type Assigned, type Ignored } from './assignment.js';
import { plainText, startsAsNumber } from './columns.js';
import { type HeadedColumn } from './file/sheet.js';
import { OF_BOTH_DIRECTIONS, HEADINGS } from './headings.js';
import { spelledKey, squashed } from './vocabulary.js';

const MAX_LOOKED_AT = 10_000;
const GROUND = ['permittivity', 'conductivity', 'roughness', 'profile'];

/** The bare numbers of a column of hops in km or miles are all below the first, and mostly below the second. */
const LIKE_KILOMETRES = { all: 200, most: 100 };

const filledIn = ({ cells }: HeadedColumn): string[] =>
  cells
    .filter((cell) => cell !== undefined)
    .slice(0, MAX_LOOKED_AT)
    .map(plainText);

/** A number with any unit or currency, and no date or address. */
const isNumber = (text: string): boolean => /^[-+<>~$€£]? ?[.,]?\d[\d.,' ]*(e[-+]?\d+)? ?[a-z%°$€£/]{0,8}$/i.test(text);

/** Such as the index that pandas and R write. */
const countsRows = ({ heading }: HeadedColumn, texts: string[]): boolean =>
  /^(|no|nr|n|sno|row|index|item|unnamed0)$/.test(squashed(heading)) && texts.every((text) => /^\d+$/.test(text));

/** Sites and hops are often named by numbers. */
const holdsNames = ({ heading }: HeadedColumn): boolean => /\b(id|name|code)\b|^(site|station)\W*\w?$/i.test(heading);

function holdsNumbers(column: HeadedColumn): boolean {
  if (holdsNames(column)) return false;
  const texts = filledIn(column).filter((text) => !/^(-+|n\/?a|tb[cd]|\?)$/i.test(text));
  return texts.length > 0 && 2 * texts.filter(isNumber).length >= texts.length && !countsRows(column, texts);
}

export const columnsNamed = (columns: HeadedColumn[]): string =>
  `column${columns.length > 1 ? 's' : ''} ${listing(
    columns.map(({ title }) => title),
    20,
  )}`;

export function describeReading(read: Assigned[]): string {
  const meaningOf = (key: string): string => {
    if (isLabel(key)) return 'the label';
    if (read.filter((column) => column.key === key).length === 1) return key;
    return key === 'losses' ? 'part of losses' : `${key} (the ${OF_BOTH_DIRECTIONS[key] ?? 'higher'} counts)`;
  };
  const phrases = read.map(({ title, key, unit }) => {
    const meaning = meaningOf(key);
    return `${title} as ${meaning}${unit && !isLabel(key) ? ` in ${unit}` : ''}`;
  });
  return `reading ${listing(phrases, 100)}`;
}

/** A column of text deserves no warning, unless its heading is known. */
export function remarksOnIgnored(ignored: Ignored[], remedy: string): { texts: HeadedColumn[]; warnings: string[] } {
  const filled = ignored.filter(({ heading, cells }) => heading || cells.length > 0);
  const declined = filled.filter(({ reason, isSpareLabel }) => reason && !isSpareLabel);
  const rest = filled.filter((column) => !declined.includes(column));
  const numeric = new Set(rest.filter((column) => !column.reason && holdsNumbers(column)));
  const texts = rest.filter((column) => !numeric.has(column));
  const warnings = declined.slice(0, 20).map(({ title, reason }) => `the column ${title} is ignored: ${reason}`);
  if (numeric.size > 0) warnings.push(`the numbers in the ${columnsNamed([...numeric])} are ignored. ${remedy}`);
  return { texts, warnings };
}

export const ignoring = (columns: HeadedColumn[]): string[] =>
  columns.length > 0 ? [`ignoring the ${columnsNamed(columns)}`] : [];

/** Whether a column of text is worth showing beside a case's design. */
export const describesCases = (column: HeadedColumn): boolean =>
  column.heading !== '' && filledIn(column).length > 0 && !countsRows(column, filledIn(column));

/** Warns of each column of text that is headed by a key, and that a planner would therefore expect to count. */
export function unreadKeyWarnings(texts: HeadedColumn[], entries: readonly Entry[]): string[] {
  const reasonFor = ({ heading }: HeadedColumn): string | undefined => {
    const key = spelledKey(heading);
    if (['radio', ...HEADINGS.radio].some((known) => squashed(known) === squashed(heading)))
      return (
        entryIn(entries, 'modes') &&
        'the modes name no radio, so all hops take the same. Add a column radio to the modes'
      );
    if (/^antenna(_model)?$/.test(key))
      return entryIn(entries, 'antennas') && 'each hop may take any antenna of the catalogue';
    return ALL_KEYS.includes(key) && !['description', 'name', 'origin'].includes(key)
      ? `a table cannot give ${key}. Give it in the scenario`
      : undefined;
  };
  return texts.flatMap((column) =>
    reasonFor(column) ? [`the column ${column.title} is only kept as text: ${reasonFor(column)}`] : [],
  );
}

/** The value that a case takes for a blank, if nobody chose it. `sets` tells the case's own keys. */
export function unchosenDefault(
  key: string,
  sets: (key: string) => boolean,
  entries: readonly Entry[],
): string | undefined {
  const parameter = KEYS.get(key);
  // Most hops have no cap on their power.
  if (!parameter || defaultOf(parameter) === undefined || key.startsWith('max_') || variablesIn(entries).has(key))
    return undefined;
  const sources = [...sourcesOf(key), rivalOf(key) ?? key];
  const isGiven = sources.some((source) => sets(source) || entries.some((entry) => entry.key === source));
  return isGiven ? undefined : show(parameter, defaultOf(parameter)!);
}

/** `cells` names the blanks. */
export const blankWarning = (cells: string, key: string, value: string): string =>
  `${cells}: a blank takes the default, ${value}. Fill it in, or give ${key} in the scenario`;

/** Warnings of numbers that the table alone makes suspect. */
export function valueWarnings(
  read: Assigned[],
  values: Map<string, Coded<string>>,
  entries: readonly Entry[],
): string[] {
  const warnings: string[] = [];
  const distances = (values.get('distance')?.items ?? []).map(Number);
  const isShort =
    distances.every((x) => x < LIKE_KILOMETRES.all) &&
    2 * distances.filter((x) => x < LIKE_KILOMETRES.most).length > distances.length;
  // A scenario's own rule covers numbers that are all below 10.
  if (isShort && distances.some((x) => x >= 10))
    warnings.push(
      `column ${read.find(({ key }) => key === 'distance')!.title}: a bare ${distances[0]} is read as ${distances[0]} m, and these distances look like km or miles. Put the unit in the heading`,
    );
  const heights = read.filter(({ key, cells }) => KEYS.get(key)?.name === 'height' && cells.length > 0);
  if (heights.length > 0 && ![...entries, ...read].some(({ key }) => GROUND.includes(key)))
    warnings.push(
      `${columnsNamed(heights)}: heights add the reflection from a ground as flat as a mirror, so a few centimetres of mast move the answer. Describe the ground with roughness, or ignore the heights under columns`,
    );
  return warnings;
}

/** The last row, if it says that it is a total, or has no label and is the sum of the others. */
export function totalIn(columns: HeadedColumn[], read: Assigned[], count: number): number | undefined {
  const last = count - 1;
  const numberIn = (cell?: HeadedColumn['cells'][number]): number => parseFloat(plainText(cell).replace(',', '.')) || 0;
  const sumsUp = ({ cells }: HeadedColumn): boolean =>
    Math.abs(cells.slice(0, last).reduce((sum: number, cell) => sum + numberIn(cell), 0) / numberIn(cells[last]) - 1) <
    1e-6;
  if (last < 1) return undefined;
  if (columns.some(({ cells }) => looksLikeTotal(plainText(cells[last])))) return last;
  const labels = read.filter(({ key }) => isLabel(key));
  const numbers = read.filter(({ key, cells }) => !isLabel(key) && startsAsNumber(plainText(cells[last])));
  const isUnnamed = labels.length > 0 && labels.every(({ cells }) => cells[last] === undefined);
  return last > 1 && isUnnamed && numbers.length > 0 && numbers.every(sumsUp) ? last : undefined;
}
