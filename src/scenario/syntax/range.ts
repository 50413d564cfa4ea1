// Ranges, which include their end and are never held in memory. Decimal values stay decimal.
import { InputError, within } from '../../base/errors.js';
import { grouped, quoted, suggestion } from '../../base/wording.js';
import { type Parameter } from '../keys/parameters.js';
import { LIMITS } from '../limits.js';
import { type Dimension, DIMENSIONS, parseQuantity, plain, type Quantity, shift, valueOf } from './units.js';
import { checked, parseAmount } from './value.js';

export interface AxisValues {
  length: number;
  at(i: number): number;
  /** Only an axis with a length in wavelengths has it. */
  inWavelengths?(i: number): boolean;
}

export type RangeFields = Partial<Record<(typeof FIELDS)[number], string>>;

const FIELDS = ['from', 'to', 'step', 'count', 'scale'] as const;

/** The fields of `100 m..3.5 km step 100 m`, or nothing if the text is no range. */
export function rangeFields(input: string, parameter: Parameter): RangeFields | undefined {
  const text = plain(input);
  if (!text.includes('..')) return undefined;
  const match = text.length > 300 ? null : /^(.+?) ?\.\. ?(.+?)(?: ?(step|count) ?(.+?))?( log)?$/i.exec(text);
  if (!match || text.includes('...'))
    throw new InputError(`${quoted(text)} is not a range. Write it like 100 m..3.5 km step 100 m`);
  const [, from, to, by, size, log] = match;
  const [first, last] = [from, to].map((end) => parseQuantity(end, parameter.dimension));
  if (
    first.bare &&
    first.written !== 0 &&
    first.written <= last.written &&
    (last.unit.exponent || last.unit.factor || last.unit.convert)
  ) {
    throw new InputError(
      `${quoted(text)} is ambiguous: the unit of its end does not apply to its start. Give each its unit`,
      { code: 'ambiguous' },
    );
  }
  return { from, to, ...(by && { [by.toLowerCase()]: size }), ...(log && { scale: 'log' }) };
}

function decimals(x: number): number {
  const [mantissa, exponent] = Math.abs(x).toExponential().split('e');
  return Math.max(0, mantissa.replace('.', '').length - 1 - Number(exponent));
}

/** The numbers as whole multiples of one power of ten, if they stay exact when multiplied by `headroom`. */
function wholeNumbers(numbers: number[], headroom: number): { wholes: number[]; scale: number } | undefined {
  const digits = Math.max(...numbers.map(decimals));
  const wholes = numbers.map((x) => shift(x, digits));
  const scale = shift(1, digits);
  return digits <= 22 && wholes.every((x) => Number.isSafeInteger(x * headroom)) ? { wholes, scale } : undefined;
}

function byStep(from: number, to: number, step: number): AxisValues {
  if (step === 0 || !Number.isFinite(step))
    throw new InputError(`the step is ${step === 0 ? 'zero' : 'infinite'}. Give the distance between two values`);
  if ((to - from) / step < 0)
    throw new InputError('the step leads away from the end. Swap from and to, or change the sign of the step');
  const { wholes, scale } = wholeNumbers([from, to, step], 2) ?? { wholes: [from, to, step], scale: 1 };
  const [first, last, stride] = wholes;
  const limit = step > 0 ? Math.min : Math.max;
  return { length: Math.floor((last - first) / stride + 1e-9) + 1, at: (i) => limit(first + i * stride, last) / scale };
}

function byCount(from: number, to: number, length: number, log: boolean): AxisValues {
  const steps = length - 1;
  if (steps === 0 && from !== to)
    throw new InputError('one value cannot reach from the start to the end. Use a count of 2 or more');
  if (log && !(from > 0 && to > 0))
    throw new InputError('a log scale needs ends above zero. Change them, or leave the scale out');
  const {
    wholes: [first, last],
    scale,
  } = wholeNumbers([from, to], 2 * steps) ?? { wholes: [from, to], scale: 1 };
  const inner = (i: number): number =>
    log
      ? Number((from * (to / from) ** (i / steps)).toPrecision(14))
      : (first * (steps - i) + last * i) / (steps * scale);
  return { length, at: (i) => (i === 0 ? from : i === steps ? to : inner(i)) };
}

/** A step is a difference: it has no offset, and a difference of dBm is in dB. */
export function parseStep(text: string, { base, units }: Dimension): Quantity {
  const differences = Object.fromEntries(
    Object.entries(units).map(([symbol, unit]) => [symbol, { ...unit, offset: 0 }]),
  );
  return parseQuantity(text, { base, units: base === 'dBm' ? { ...differences, dB: {} } : differences });
}

function spaced(
  parameter: Parameter,
  { step, count, scale = 'linear' }: RangeFields,
  from: Quantity,
  to: Quantity,
): AxisValues {
  const log = plain(scale).toLowerCase() === 'log';
  if (!log && plain(scale).toLowerCase() !== 'linear')
    throw new InputError(`${quoted(scale)} is not a scale. Write log or linear`, { code: 'unknown' });
  if (count !== undefined) {
    if (step !== undefined)
      throw new InputError('a range has a step or a count, not both. Remove one', { code: 'conflict' });
    const length = within('count', () => parseQuantity(count, DIMENSIONS.none).amount);
    if (!Number.isInteger(length) || length < 1)
      throw new InputError(`the count is ${length}. It must be a whole number from 1`);
    return byCount(from.amount, to.amount, length, log);
  }
  if (log) throw new InputError('a log scale needs a count. Give count in place of step');
  if (step === undefined && parameter.kind !== 'count')
    throw new InputError('the range has no step. Add a step or a count', { code: 'missing' });
  const stride = within('step', () => parseStep(step ?? '1', parameter.dimension));
  if (stride.unit.convert !== from.unit.convert)
    throw new InputError('the step is on another scale than the ends. Give all three the same unit');
  return byStep(from.amount, to.amount, stride.amount);
}

export function parseRange(parameter: Parameter, fields: RangeFields): AxisValues {
  if (parameter.kind === 'choice' || parameter.kind === 'flag')
    throw new InputError('this cannot be a range. Write a list in brackets');
  for (const field of Object.keys(fields).filter((name) => !(FIELDS as readonly string[]).includes(name))) {
    throw new InputError(
      `a range has no ${quoted(field)}. ${suggestion(field, FIELDS, `It takes ${FIELDS.join(', ')}`)}`,
    );
  }
  const [from, to] = (['from', 'to'] as const).map((end) => {
    const text = fields[end];
    if (text === undefined)
      throw new InputError(`the range has no "${end}". Write it like { from: 1, to: 5, step: 1 }`);
    const quantity = within(end, () => parseAmount(parameter, text));
    if (!Number.isFinite(quantity.amount))
      throw new InputError('a range cannot reach infinity. Write a list in brackets');
    checked(parameter, valueOf(quantity));
    return quantity;
  });
  if (from.unit.convert !== to.unit.convert)
    throw new InputError('the two ends are on different scales. Give both the same unit');
  const { length, at } = spaced(parameter, fields, from, to);
  if (!(length <= LIMITS.axisLength)) {
    throw new InputError(
      `the range has ${grouped(length)} values, and the limit is ${grouped(LIMITS.axisLength)}. Use a larger step`,
      { code: 'over-limit' },
    );
  }
  const { convert } = from.unit;
  const values = { length, at: (i: number): number => (convert ? convert(at(i)) : at(i)) + 0 };
  for (let i = 0; parameter.kind === 'count' && i < Math.min(length, 1000); i++) checked(parameter, values.at(i));
  return values;
}
