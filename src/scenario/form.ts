// What a key holds: one value, a list, a range or an expression.
import { InputError } from '../base/errors.js';
import { type Nested, type Raw } from './entry.js';
import { parseExpression, type Scope } from './expression.js';
import { type Parameter } from './parameters.js';
import { parseRange, rangeFields, type Values } from './range.js';
import { type Form } from './scenario.js';
import { plain } from './units.js';
import { parseValue } from './value.js';

export const listed = (values: ArrayLike<number>): Values => ({ length: values.length, at: (i) => values[i] });

export const isExpression = (raw: Nested): boolean => typeof raw === 'string' && plain(raw).startsWith('=');

export function parseForm(key: string, parameter: Parameter, raw: Raw, scope: Scope): Form {
  if (Array.isArray(raw)) {
    if (raw.length === 0) throw new InputError('the list is empty. Give it at least one value');
    return { form: 'axis', values: listed(raw.map((text) => parseValue(parameter, text))) };
  }
  if (typeof raw === 'string' && plain(raw) === '')
    throw new InputError('there is no value. Give one, or remove the key');
  if (isExpression(raw)) return { form: 'formula', expression: parseExpression(raw as string, scope, key) };
  const range = typeof raw === 'string' ? rangeFields(raw, parameter) : raw;
  return range
    ? { form: 'axis', values: parseRange(parameter, range), range }
    : { form: 'constant', value: parseValue(parameter, raw as string) };
}
