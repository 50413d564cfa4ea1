// YAML or JSON text to entries that know their line. Scalars stay text, so that no digit or unit is lost to YAML's guesses.
import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  visit,
  type YAMLSeq,
} from 'yaml';
import { InputError, within } from '../../base/errors.js';
import { grouped, quoted } from '../../base/wording.js';
import { LIMITS } from '../limits.js';
import { type Entry, keyOf, locationOfEntry, type Nested } from '../syntax/entry.js';
import { mayBeSeveral, severalError } from '../syntax/units.js';
import { normalizeSpace, withoutWrapping } from './text.js';

/** How many lists or maps may stand around a key's Raws. */
const depthOf = (key: string): number =>
  key === 'cases'
    ? 3
    : key === 'profiles'
      ? 2
      : /^(variables|keep|modes|antennas|profile|([tr]x_)?positions)$/.test(key)
        ? 1
        : 0;

export function checkSize(bytes: number): void {
  if (bytes > LIMITS.fileBytes)
    throw new InputError(
      `the scenario is over the limit of ${grouped(LIMITS.fileBytes)} bytes. Use ranges in place of long lists, and a table for many cases`,
      { code: 'over-limit' },
    );
}

/** Checked on the bare text, because parsing is the work that these limits bound. */
function checkLimits(text: string): void {
  checkSize(text.length);
  let depth = 0;
  const brackets = text.replace(/#.*|"[^"\n]*"/g, '').match(/[[\]{}]/g) ?? [];
  const deep = brackets.some(
    (bracket) => (depth = Math.max(0, depth + ('[{'.includes(bracket) ? 1 : -1))) > LIMITS.nesting,
  );
  if (deep || new RegExp(`^ *([-?] +){${LIMITS.nesting + 1}}`, 'm').test(text)) {
    throw new InputError(
      `the nesting is deeper than the limit of ${LIMITS.nesting}. A scenario is flat: keys with values, lists or ranges`,
      { code: 'over-limit' },
    );
  }
}

/** To YAML, `x: = a ? b : c` holds a second key and `where: !a` a tag. */
const quoteExpressions = (text: string): string =>
  text.replace(
    /^( *\w+: +(?==)| *where: +| *- +(?!\w+: ))([^"'[{|>#\s][^#\n]*)/gim,
    (line, head: string, value: string) =>
      value.includes(': ') || value.startsWith('!') ? `${head}${JSON.stringify(value.trim())} ` : line,
  );

class Reader {
  private readonly document: Document;
  private lines = new LineCounter();

  constructor(
    private text: string,
    private readonly originOfLine: (line: number) => string,
  ) {
    this.document = this.parse();
    if (this.fault() && quoteExpressions(text) !== text) {
      this.text = quoteExpressions(text);
      this.document = this.parse();
    }
    let aliases = 0;
    visit(this.document, { Alias: () => void aliases++ });
    // Resolving one searches the whole document.
    if (aliases > LIMITS.aliases)
      throw new InputError(
        `${originOfLine(1)}: there are ${aliases} aliases, and the limit is ${LIMITS.aliases}. Write the values out`,
        { code: 'over-limit' },
      );
    const fault = this.fault();
    if (!fault) return;
    const remedy =
      fault.code === 'MULTIPLE_DOCS'
        ? 'Keep one scenario in each file'
        : 'Check the indentation and brackets, and put text with a colon in quotes';
    throw new InputError(`${this.origin(fault.pos[0])}: ${fault.message.split(/[;\n]/)[0]}. ${remedy}`);
  }

  entries(): Entry[] {
    const root = this.document.contents;
    if (!isMap(root))
      throw new InputError(`${this.originOfLine(1)}: there are no keys here. Write lines like "frequency: 42 GHz"`);
    return root.items.map(({ key, value }) => {
      const origin = this.origin((key as Node | null)?.range?.[0] ?? 0);
      const name = within(origin, () => keyOf(this.scalar(key)));
      return {
        key: name,
        origin,
        raw: within(locationOfEntry({ origin, key: name }), () => this.raw(depthOf(name), value)),
      };
    });
  }

  raw(depth: number, input: unknown = this.document.contents): Nested {
    const node = this.resolved(input);
    const inner = (item: unknown): Nested => (depth > 0 ? this.raw(depth - 1, item) : this.scalar(item));
    if (isSeq(node)) {
      if (node.flow) this.checkCommas(node);
      const items = node.items.map(inner);
      for (const item of items) if (typeof item === 'string' && mayBeSeveral(item)) throw severalError(item);
      return items;
    }
    if (!isMap(node)) return this.scalar(node);
    const fields = new Map<string, Nested>();
    for (const { key, value } of node.items) {
      const name = keyOf(this.scalar(key));
      if (value === null && /^\d/.test(name))
        throw new InputError(
          'inside braces a comma separates fields, so a decimal comma is ambiguous. Use a decimal point',
          { code: 'ambiguous' },
        );
      if (fields.has(name)) throw new InputError(`${quoted(name)} is given twice. Remove one`, { code: 'conflict' });
      fields.set(name, inner(value));
    }
    return Object.fromEntries(fields);
  }

  private parse(): Document {
    this.lines = new LineCounter();
    return parseDocument(this.text, {
      schema: 'failsafe',
      uniqueKeys: false,
      prettyErrors: false,
      lineCounter: this.lines,
    });
  }

  private fault(): Document['errors'][number] | undefined {
    return this.document.errors[0] ?? this.document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  }

  private origin(offset: number): string {
    return this.originOfLine(this.lines.linePos(offset).line);
  }

  private resolved(node: unknown): unknown {
    const target = isAlias(node) ? node.resolve(this.document) : node;
    if (isAlias(node) && !target)
      throw new InputError(`the alias *${node.source} has no anchor. Define &${node.source} above it`);
    return target;
  }

  private scalar(input: unknown): string {
    const node = this.resolved(input);
    if (isScalar(node)) return String(node.value ?? '');
    if (!node) return '';
    throw new InputError(
      'nesting is limited to one list or one range, with no list, range or alias of one inside it. Write plain values',
    );
  }

  /** `[1,2,3]` is a list. `[1,5 m]`, `[1,000]` and `[1,5, 2,5]` may hold decimal or thousands commas. */
  private checkCommas({ items }: YAMLSeq): void {
    const gaps = items.slice(1).flatMap((item, i) => {
      const before = items[i];
      if (!isScalar(before) || !isScalar(item)) return [];
      const [left, right] = [before, item].map(({ range }) => this.text.slice(range![0], range![1]));
      const tight = item.range![0] - before.range![1] === 1;
      return [{ left, right, tight, joins: tight && /^[+−-]?\d+$/.test(left) && /^\d+(?![\d.])/.test(right) }];
    });
    const spaced = gaps.some(({ tight }) => !tight);
    const doubtful = gaps.find(
      ({ right, joins }) => joins && (spaced || /^0\d/.test(right) || !/^\d+(e[+-]?\d+)?$/i.test(right)),
    );
    if (!doubtful) return;
    const { left, right } = doubtful;
    throw new InputError(
      `${quoted(`${left},${right}`)} is ambiguous in a list: the comma may be a decimal comma or separate two values. Write ${left}.${right} or "${left}, ${right}"`,
      { code: 'ambiguous' },
    );
  }
}

export function readEntries(text: string, file: string): Entry[] {
  within(file, () => checkLimits(text));
  return new Reader(withoutWrapping(normalizeSpace(text)), (line) => `${file}:${line}`).entries();
}

function scalarText(value: unknown): string {
  if (typeof value !== 'object' && typeof value !== 'function') return String(value);
  throw new InputError('this takes a number or text, a flat list of them, or a range. Pass one of those');
}

function nestedOf(value: object, depth: number): Nested {
  const inner = (x: unknown): Nested =>
    depth > 0 && typeof x === 'object' && x !== null ? nestedOf(x, depth - 1) : scalarText(x ?? '');
  return Symbol.iterator in value
    ? Array.from(value as Iterable<unknown>, inner)
    : Object.fromEntries(
        Object.entries(value).flatMap(([name, x]) => (x === undefined ? [] : [[keyOf(name), inner(x)]])),
      );
}

/** A value from a program or a command line. Text in brackets or braces is read as in a file. */
export function toEntry(key: string, value: unknown, origin: string): Entry {
  const depth = depthOf(keyOf(key));
  const read = (): Nested => {
    if (typeof value === 'object' && value !== null) return nestedOf(value, depth);
    const text = scalarText(value ?? '');
    if (['name', 'description'].includes(keyOf(key))) return text;
    if (/^\s*[+-]?\d+,\d+\s*$/.test(text))
      throw new InputError(`${quoted(text)} is ambiguous. Use a decimal point, or put a list in brackets: [1, 2]`, {
        code: 'ambiguous',
      });
    if (!/^\s*[[{]/.test(text)) return text;
    checkLimits(text);
    return new Reader(normalizeSpace(text), () => 'its value').raw(depth);
  };
  return { key: keyOf(key), origin, raw: within({ path: [origin, key], keys: [keyOf(key)] }, read) };
}
