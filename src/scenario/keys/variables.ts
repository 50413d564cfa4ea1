// Names of the user's own, which are axes and columns as parameters are.
import { InputError, within } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { type Given } from '../scenario.js';
import { type Entry, isMapping, type Nested, type Raw } from '../syntax/entry.js';
import { type Scope } from '../syntax/expression.js';
import { isExpression, parseForm } from '../syntax/form.js';
import { DERIVED, type Dimension, DIMENSIONS, narrow, plain, symbolIn } from '../syntax/units.js';
import { WAVELENGTHS } from '../syntax/wavelengths.js';
import { dimensionOf, type Parameter, RESERVED_PARAMETERS } from './parameters.js';

/** The names that results, the budget and expressions already use. */
const TAKEN =
  /^(point|trial|conditions|dof|capacity(_(std|ci|min|max))?|outage_.*pct|(gas|rain|diffraction|path)_loss|thermal_noise|case|pi|inf|infinity|and|or|not|true|false|null|this)$/;

/** A call is known by its bracket, so a later function takes no name away. These few were never free. */
const FIRST_FUNCTIONS = ['sqrt', 'abs', 'min', 'max', 'log10', 'round', 'floor', 'ceil'];

const RESERVED_WORDS = RESERVED_PARAMETERS.flatMap(({ choices = [] }) => choices);

const KINDS = [DIMENSIONS.length, DIMENSIONS.frequency, DIMENSIONS.throughput];

export const isResultName = (name: string): boolean => TAKEN.test(name) || dimensionOf(name) !== undefined;

function checkName(name: string, keys: string[]): void {
  if (!/^[a-z][a-z0-9_]*$/.test(name) || name.length > 60)
    throw new InputError(`${quoted(name)} cannot be a name. Use letters, digits and _, and start with a letter`);
  if (keys.includes(name))
    throw new InputError(`${name} is a scenario key. Give it outside variables, or choose another name`);
  if (TAKEN.test(name) || name in DERIVED || FIRST_FUNCTIONS.includes(name) || RESERVED_WORDS.includes(name))
    throw new InputError(`${name} is already the name of a column, a function or a constant. Choose another`);
}

function firstUnitIn(raw: Nested): string | undefined {
  const text = isExpression(raw) ? '' : (typeof raw === 'string' ? [raw] : Object.values(raw)).join(' ');
  return /[\d.] ?(?!e[+-]?\d|step|count|log|linear|inf)([a-z°%λ][\w/]*)/i.exec(plain(narrow(text)))?.[1];
}

/** The dimension of the first unit among its values, if a variable can have that. */
export function dimensionIn(raw: Nested): Dimension | undefined {
  const unit = firstUnitIn(raw);
  if (unit && symbolIn(WAVELENGTHS, unit)) return DIMENSIONS.length;
  return unit ? KINDS.find((dimension) => symbolIn(dimension, unit)) : DIMENSIONS.none;
}

export const variableOf = (name: string, dimension: Dimension): Parameter => ({
  name,
  help: '',
  kind: 'real',
  isVariable: true,
  dimension,
  min: -Infinity,
  max: Infinity,
});

/** `keys` are those whose names are reserved. */
export function parseVariables({ raw: all, origin }: Entry, keys: string[], scope: Scope): Given[] {
  if (!isMapping(all))
    throw new InputError('this takes names with their values. Write it like { wavelengths: [0.5, 1, 2] }');
  return Object.entries(all as Record<string, Raw>).map(([key, raw]) => {
    checkName(key, keys);
    return within({ path: [key], keys: [key] }, () => {
      const isPercent = scope.percents?.has(key) && (firstUnitIn(raw) ?? '%') === '%';
      const dimension = isPercent ? DIMENSIONS.percent : dimensionIn(raw);
      if (!dimension)
        throw new InputError(
          `${quoted(firstUnitIn(raw)!)} is not a unit of length, frequency or throughput. Write a bare number`,
          { code: 'unknown' },
        );
      const parameter = variableOf(key, dimension);
      return { ...parseForm(key, parameter, raw, scope), key, parameter, origin, raw };
    });
  });
}

export const isVariable = ({ parameter }: Given): boolean => parameter.isVariable === true;
