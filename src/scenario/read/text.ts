// Bytes to text, however an editor saved them.
import { createRequire } from 'node:module';
import type Iconv from 'iconv-lite';
import stripJsonComments from 'strip-json-comments';
import { InputError } from '../../base/errors.js';

/** Few files need it, so it is loaded late. Node 20's own decoder takes this code page for Latin-1. */
function fromWindows1252(bytes: Buffer): string {
  const iconv: typeof Iconv = createRequire(import.meta.url)('iconv-lite');
  return iconv.decode(bytes, 'windows-1252');
}

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

export function unicodeOf(bytes: Buffer): string | undefined {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

export function decode(bytes: Buffer, remedy = 'Give a scenario in YAML or JSON'): string {
  const text = unicodeOf(bytes) ?? fromWindows1252(bytes);
  if (text.includes('\0')) throw new InputError(`this is not a text file. ${remedy}`);
  return text;
}

/** YAML takes only ASCII spaces as indentation, and not every line ending. */
export const normalizeSpace = (text: string): string =>
  text
    .replace(/[\ufeff\u200b]/g, '')
    .replace(/\r+\n?/g, (ending) => '\n'.repeat(ending.endsWith('\n') ? 1 : ending.length))
    .replace(/[\u00a0\u2007\u2009\u202f]/g, ' ');

/** Unicode reserves these for a program's own use. */
const HIDDEN = { slash: '\ufdd0', quote: '\ufdd1' };

/** Blanks a Markdown fence, and the comments of JSON as editors allow them. Every line keeps its number. */
export function withoutWrapping(input: string): string {
  const text = input.replace(/^ {0,3}(```|~~~)[`~\w ]*$/gm, '');
  if (!/^\s*[{/]/.test(text)) return text;
  // YAML lets an address or an inch mark stand without quotes. Those are hidden, since JSON would take them for a comment and a text.
  const hidden = text
    .replace(/(?<=\w:)\/(?=\/)/g, HIDDEN.slash)
    .replace(/^([^"\n]*)"(?=[^"\n]*$)/gm, `$1${HIDDEN.quote}`);
  return stripJsonComments(hidden).replaceAll(HIDDEN.slash, '/').replaceAll(HIDDEN.quote, '"');
}
