// An append-only file of JSON lines, each with its checksum. Reading stops at the first line that is torn.
import { appendFileSync, existsSync, readFileSync, truncateSync } from 'node:fs';
import { crc32 } from 'node:zlib';

export function appendLine(path: string, record: object): void {
  const text = JSON.stringify(record);
  appendFileSync(path, `${crc32(text)} ${text}\n`);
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
