// Results go to standard output, and everything else to standard error.
import { formatValue } from '../base/format.js';
import { toJson } from '../base/json.js';
import { grouped, isWarning } from '../base/wording.js';
import { isAbsent } from '../scenario/keys/cases.js';
import { formatterOf } from '../scenario/keys/decibels.js';
import { KEYS } from '../scenario/keys/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Answer } from '../select/answer.js';
import { type Row } from '../store/row.js';
import { type UnservedHop } from '../sweep/compute/tally.js';
import { type Column } from '../sweep/rows/columns.js';

/** A file's name or a scenario's description must not drive the terminal. */
const harmless = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, '?');

/** Nor may the label of a case start a line of its own. */
export const oneLine = (text: string): string => text.replace(/\s+/g, ' ');

export const print = (...lines: string[]): void => void process.stdout.write(`${harmless(lines.join('\n'))}\n`);

export const note = (text: string): void =>
  void process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${harmless(text)}\n`);

export const printJson = (value: unknown): void => void process.stdout.write(`${toJson(value)}\n`);

/** Columns whose index is in `right` are aligned to the right. */
export function table(rows: string[][], right: (column: number) => boolean = () => false): string {
  const widths = rows[0].map((_, c) => rows.reduce((widest, row) => Math.max(widest, row[c]?.length ?? 0), 0));
  return rows
    .map((row) =>
      row
        .map((cell, c) => (right(c) ? cell.padStart(widths[c]) : cell.padEnd(widths[c])))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** The unit of capacities is too long for each cell, and has a line of its own. */
export function answerTable(answer: Answer, columns: Column[]): string {
  const units = columns.map(({ unit }) => (unit === 'bit/s/Hz' ? unit : ''));
  const cells = columns.map((column, c) =>
    answer.cellsOf(column).map((cell) => oneLine(units[c] ? cell.replace(` ${units[c]}`, '') : cell)),
  );
  const lines = Array.from({ length: answer.rows.length }, (_, i) => cells.map((column) => column[i]));
  const header = [columns.map(({ name, title = name }) => oneLine(title)), ...(units.some(Boolean) ? [units] : [])];
  return table([...header, ...lines], (c) => columns[c].kind !== 'label');
}

const MAX_UNSERVED = 20;

/** A line for each hop that has no row. */
export function unservedLines(hops: UnservedHop[] = []): string[] {
  const lines = hops.slice(0, MAX_UNSERVED).map((hop) => oneLine(`${hop.case}: ${hop.cause}`));
  if (hops.length > MAX_UNSERVED)
    lines.push(`${grouped(hops.length - MAX_UNSERVED)} more, which a workbook or a report lists`);
  return lines.map((line, i) => (i === 0 ? 'No row  ' : '        ') + line);
}

/** The swept parameters of a row and its snr, such as `distance 1 km, radius 35 cm, snr 54 dB`. A scenario adds its variables' units. */
export function describePoint(row: Row, scenario?: Scenario, names?: string[]): string {
  const all = Object.keys(row);
  const unitOf = (name: string): string =>
    (scenario?.given.get(name)?.parameter ?? KEYS.get(name))?.dimension.base ?? '';
  const isShown = (name: string): boolean => {
    const parameter = scenario ? scenario.given.get(name)?.parameter : KEYS.get(name);
    return !parameter || !isAbsent(parameter, row[name] as number);
  };
  const textOf = (name: string): string =>
    scenario ? formatterOf(scenario, name, unitOf(name))(row[name]) : formatValue(row[name], unitOf(name));
  return (names ?? all.filter((name, i) => name === 'snr' || (i > 0 && i < all.indexOf('area'))))
    .filter(isShown)
    .map((name) => `${name} ${oneLine(textOf(name))}`)
    .join(', ');
}

/** A listener for the library's notes. When `quiet`, only warnings get through. */
export const notes =
  (quiet = false) =>
  (text: string): void => {
    if (!quiet || isWarning(text)) note(text);
  };
