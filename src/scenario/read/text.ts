// Bytes to text, however an editor saved them.
import { InputError } from '../../base/errors.js';

/** Windows-1252 from 0x80 to 0x9f. Some Node 20 releases decode that range as Latin-1. */
const WINDOWS_1252 = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';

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
  const text =
    unicodeOf(bytes) ??
    bytes.toString('latin1').replace(/[\u0080-\u009f]/g, (c) => WINDOWS_1252[c.charCodeAt(0) - 0x80]);
  if (text.includes('\0')) throw new InputError(`this is not a text file. ${remedy}`);
  return text;
}

/** YAML takes only ASCII spaces as indentation, and not every line ending. */
export const normalizeSpace = (text: string): string =>
  text
    .replace(/[\ufeff\u200b]/g, '')
    .replace(/\r+\n?/g, (ending) => '\n'.repeat(ending.endsWith('\n') ? 1 : ending.length))
    .replace(/[\u00a0\u2007\u2009\u202f]/g, ' ');

/** Blanks a Markdown fence, and the comments of JSON as editors allow them. Every line keeps its number. */
export function withoutWrapping(input: string): string {
  const text = input.replace(/^ {0,3}(```|~~~)[`~\w ]*$/gm, '');
  if (!/^\s*[{/]/.test(text)) return text;
  return text.replace(/"(?:[^"\\\n]|\\.)*"?|(?<!\w:)\/\/.*|\/\*[^]*?(?:\*\/|$)/g, (token) =>
    token.startsWith('"') ? token : token.replace(/.+/g, ' '),
  );
}
