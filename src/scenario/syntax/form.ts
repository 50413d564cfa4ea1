// What a key holds: one value, a list, a range or an expression.
import { InputError } from '../../base/errors.js';
import { type Parameter } from '../keys/parameters.js';
import { type ValueForm } from '../scenario.js';
import { type Nested, type Raw } from './entry.js';
import { parseExpression, type Scope } from './expression.js';
import { parseRange, rangeFields, type AxisValues } from './range.js';
import { plain } from './units.js';
import { parseValue } from './value.js';
import { isInWavelengths, parameterFor } from './wavelengths.js';

/** `inWavelengths` has a flag for each value. */
export const listed = (values: ArrayLike<number>, inWavelengths: ArrayLike<number> = []): AxisValues => ({
  length: values.length,
  at: (i) => values[i],
  ...(Array.from(inWavelengths).includes(1) && { inWavelengths: (i) => inWavelengths[i] === 1 }),
});

export const isExpression = (raw: Nested): boolean => typeof raw === 'string' && plain(raw).startsWith('=');

export function parseForm(key: string, parameter: Parameter, raw: Raw, scope: Scope): ValueForm {
  if (Array.isArray(raw)) {
    if (raw.length === 0) throw new InputError('the list is empty. Give it at least one value');
    const values = raw.map((text) => parseValue(parameterFor(parameter, text), text));
    return {
      form: 'axis',
      values: listed(
        values,
        raw.map((text) => Number(isInWavelengths(parameter, text))),
      ),
    };
  }
  if (typeof raw === 'string' && plain(raw) === '')
    throw new InputError('there is no value. Give one, or remove the key', { code: 'missing' });
  if (isExpression(raw)) return { form: 'formula', expression: parseExpression(raw as string, scope, key) };
  const own = parameterFor(parameter, ...(typeof raw === 'string' ? [raw] : Object.values(raw)));
  const range = typeof raw === 'string' ? rangeFields(raw, own) : raw;
  if (range) {
    const values = parseRange(own, range);
    return { form: 'axis', values: own === parameter ? values : { ...values, inWavelengths: () => true }, range };
  }
  const value = parseValue(own, raw as string);
  if (own === parameter) return { form: 'constant', value };
  return { form: 'formula', expression: parseExpression(`${value} lambda`), wavelengths: value };
}
