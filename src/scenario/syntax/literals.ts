// Numbers with units inside expressions, as in `distance <= 2 km && k_factor > 10 dB`.
import { InputError } from '../../base/errors.js';
import { figures } from '../../base/format.js';
import { quoted } from '../../base/wording.js';
import { type Dimension, DIMENSIONS, DOWNTIME, isProportional, parseQuantity, valueOf } from './units.js';
import { WAVELENGTHS } from './wavelengths.js';

/** Where a literal stands. */
export interface Context {
  /** What it is compared with, or is the value of. */
  subject?: { name: string; dimension: Dimension };
  /** The dimensions of the other names in the same comparison or formula. */
  nearby: Dimension[];
}

/** With nothing to go by, dB is a level and % a share. */
const FALLBACKS = [DIMENSIONS.decibels, ...Object.values(DIMENSIONS), DOWNTIME];

const symbols = [...new Set([...FALLBACKS, WAVELENGTHS].flatMap(({ units }) => Object.keys(units)))]
  .filter((symbol) => symbol !== '%')
  .sort((a, b) => b.length - a.length)
  .map((symbol) => symbol.replace('^', '\\^').replace('²', String.raw`(?: ?(?:\^|\*\*) ?2|[²2])`));
/** A % with an operand after it is the remainder. */
const PERCENT = String.raw`%(?= ?(?:$|[)&|?:,<>=*/]|!=|(?:and|or)\b))`;
const LITERAL = new RegExp(
  String.raw`(?<![\w.$])((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) ?(${PERCENT}|(?:${symbols.join('|')}|[kmgt]?b\/s)(?![\w.²]))`,
  'gi',
);

/** Replaces each literal with a name, `$0` and so on, that the parser can take. */
export function liftLiterals(text: string): { source: string; literals: string[] } {
  const literals: string[] = [];
  const source = text.replace(LITERAL, (_, number: string, unit: string) => {
    const symbol = unit.replace(/(?<=[a-z]) ?(\^|\*\*)? ?2$/i, '²');
    return `$${literals.push(`${number} ${symbol}`) - 1}`;
  });
  return { source, literals };
}

export function readLiteral(text: string, { subject, nearby }: Context): { value: number; slip?: string } {
  const symbol = text.split(' ')[1].toLowerCase();
  const has = ({ units }: Dimension): boolean => Object.keys(units).some((known) => known.toLowerCase() === symbol);
  const dimension =
    [...(subject ? [subject.dimension] : []), ...nearby, ...FALLBACKS].find(has) ?? DIMENSIONS.throughput;
  const quantity = parseQuantity(text, dimension);
  const value = valueOf(quantity);
  if (dimension === subject?.dimension) return { value };
  if (!isProportional(quantity.unit)) {
    throw new InputError(
      `${quoted(text)} can only be compared with a key of its kind, or be such a key's value. Here write ${figures(value, 6)}, or what you mean in ${dimension.base || 'linear terms'}`,
    );
  }
  const base = subject?.dimension.base;
  const decibels = symbol === 'db' && base?.startsWith('dB');
  return !subject || decibels
    ? { value }
    : {
        value,
        slip: `${text} is read as ${figures(value, 6)}, but ${subject.name} is ${base ? `in ${base}` : 'a bare number'}`,
      };
}
