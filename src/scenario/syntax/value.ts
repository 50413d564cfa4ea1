// One value of a parameter.
import { InputError } from '../../base/errors.js';
import { quoted, suggestion } from '../../base/wording.js';
import { codeOf, type Parameter } from '../keys/parameters.js';
import { allows, describeRange, show } from './bounds.js';
import { type Dimension, DIMENSIONS, narrow, parseQuantity, plain, type Quantity, respelt, valueOf } from './units.js';

const SPELLINGS: [RegExp, string][] = [
  [/^normalised$/, 'normalized'],
  [/^cent(er|ered|red)$/, 'centre'],
  [/^water-filling$/, 'waterfilling'],
  [/^(v|vert|vv)\.?(.?pol)?$/, 'vertical'],
  [/^(h|hor|horiz|hh)\.?(.?pol)?$/, 'horizontal'],
  [/^(v ?[+&/]? ?h|h ?[+&/]? ?v|xpic|dual.?pol)$/, 'dual'],
];

/** Modulations by name, as so many points. */
const CONSTELLATIONS: [RegExp, string][] = [
  [/^bpsk$/i, '2-QAM'],
  [/^o?qpsk$/i, '4-QAM'],
  [/^(\d+)[ -]?a?psk$/i, '$1-QAM'],
  [/^qam[ _-]?(\d+)$/i, '$1-QAM'],
];

/** A number with its unit, or a modulation's name. */
export const quantityOf = (text: string, dimension: Dimension): Quantity =>
  parseQuantity(dimension === DIMENSIONS.modulation ? respelt(plain(narrow(text)), CONSTELLATIONS) : text, dimension);

export function parseFlag(text: string): boolean {
  if (/^(true|yes|on|1)$/i.test(plain(text))) return true;
  if (/^(false|no|off|0)$/i.test(plain(text))) return false;
  throw new InputError(`${quoted(text)} is not true or false. Write one of the two`);
}

export function checked(parameter: Parameter, x: number): number {
  if (allows(parameter, x)) return x;
  throw new InputError(`${show(parameter, x)} is out of range. It must be ${describeRange(parameter)}`, {
    code: 'out-of-range',
  });
}

export function parseAmount(parameter: Parameter, text: string): Quantity {
  const quantity = quantityOf(text, parameter.dimension);
  const { bare, amount } = quantity;
  if (parameter.dimension === DIMENSIONS.frequency && bare && amount > 0 && amount < Math.max(1000, parameter.min!)) {
    const unit = parameter.name === 'frequency' && amount <= 1000 ? 'GHz' : 'MHz';
    throw new InputError(
      `a bare ${amount} means ${amount} Hz, which is too low to be meant. Add the unit, as in ${amount} ${unit}`,
    );
  }
  if (parameter.dimension === DIMENSIONS.throughput && !parameter.isVariable && bare && amount > 0 && amount < 1000)
    throw new InputError(
      `a bare ${amount} means ${amount} bit/s. Add the unit, as in ${amount} ${amount < 30 ? 'G' : 'M'}bit/s`,
    );
  if (Number.isNaN(valueOf(quantity)))
    throw new InputError(`${quoted(text)} is negative. Use a positive amount, or dBm`);
  return quantity;
}

export function parseValue(parameter: Parameter, text: string): number {
  if (parameter.kind === 'flag') return Number(parseFlag(text));
  if (parameter.kind !== 'choice') return checked(parameter, valueOf(parseAmount(parameter, text)));
  const word = respelt(plain(narrow(text)).toLowerCase(), SPELLINGS);
  if (parameter.choices!.includes(word)) return codeOf(word);
  throw new InputError(
    `${quoted(text)} is not ${describeRange(parameter)}. ${suggestion(word, parameter.choices!, 'Write one of those')}`,
  );
}

export function parseProbability(text: string): number {
  const { amount } = parseQuantity(text, DIMENSIONS.fraction);
  if (amount > 0 && amount < 1) return amount;
  throw new InputError(`${quoted(text)} is not a probability above 0 and below 1. Write a share like 1% or 0.01`);
}
