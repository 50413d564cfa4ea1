// An append-only file of JSON lines, each with its checksum. Reading stops at the first line that is torn.
import {
  appendFileSync,
  closeSync,
  existsSync,
  fdatasyncSync,
  openSync,
  readFileSync,
  renameSync,
  truncateSync,
} from 'node:fs';
import { crc32 } from 'node:zlib';

/** A string is a record that is in JSON already. */
function lineOf(record: unknown): string {
  const text = typeof record === 'string' ? record : JSON.stringify(record);
  return `${crc32(text)} ${text}\n`;
}

export const appendLine = (path: string, record: object | string): void => appendFileSync(path, lineOf(record));

/** Replaces the whole file, or else leaves it as it was. */
export function replaceLines(path: string, records: Iterable<unknown>): void {
  const file = openSync(`${path}.next`, 'w');
  try {
    for (const record of records) appendFileSync(file, lineOf(record));
    fdatasyncSync(file);
  } finally {
    closeSync(file);
  }
  renameSync(`${path}.next`, path);
}

/** Each whole record, with the length that the file has when it is the last. */
export function readLines(path: string): { record: unknown; end: number }[] {
  const bytes = existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
  const lines = [];
  for (let start = 0, end; (end = bytes.indexOf('\n', start)) >= 0; start = end + 1) {
    const [, crc, text] = /^(\d+) (.*)$/s.exec(bytes.toString('utf8', start, end)) ?? [];
    if (text === undefined || crc32(text) !== Number(crc)) break;
    lines.push({ record: JSON.parse(text), end: end + 1 });
  }
  return lines;
}

export const cutAfter = (path: string, line: { end: number }): void => truncateSync(path, line.end);
