// Arrays given element by element.
import { InputError, within } from '../../base/errors.js';
import { LIMITS } from '../limits.js';
import { type Positions } from '../scenario.js';
import { type Entry } from '../syntax/entry.js';
import { type Expression, parseExpression, type Scope } from '../syntax/expression.js';
import { isExpression } from '../syntax/form.js';
import { DIMENSIONS } from '../syntax/units.js';
import { parseValue } from '../syntax/value.js';
import { isInWavelengths } from '../syntax/wavelengths.js';
import { BLANK } from './case-list.js';
import { locationOfCase } from './cases.js';
import { type Parameter, POSITION_KEYS } from './parameters.js';

export const positionsKey = (key: string, ofCase?: number): string => (ofCase ? `${key} of case ${ofCase}` : key);

export const COORDINATE: Parameter = {
  name: 'positions',
  help: '',
  kind: 'real',
  dimension: DIMENSIONS.length,
  min: -1e6,
  max: 1e6,
};

export function parsePositions({ key, raw, origin }: Entry, scope: Scope): Positions {
  if (!Array.isArray(raw) || raw.length === 0)
    throw new InputError(
      'this takes a list of elements, and cannot be swept. Write it like [0, 1.2 m, = middle] or [[0, 0], [1 m, 2 m]]',
    );
  if (raw.length > LIMITS.ports)
    throw new InputError(`there are ${raw.length} elements, and the limit is ${LIMITS.ports}. Use fewer`, {
      code: 'over-limit',
    });
  const coordinate = (text: string, place: string): number | Expression =>
    /[^\d.-]/.test(text) && (isExpression(text) || isInWavelengths(COORDINATE, text))
      ? parseExpression(text, scope, 'spacing', `${key}[${place}]`)
      : parseValue(COORDINATE, text);
  const elements = raw.map((item, i) =>
    within(`element ${i + 1}`, () => {
      const pair = typeof item === 'string' ? [item, '0'] : item;
      if (!Array.isArray(pair) || pair.length !== 2)
        throw new InputError('an element is u or [u, v]. Give one number or two');
      return (pair as string[]).map((text, side) => coordinate(text, `${i},${side}`));
    }),
  );
  const positions = elements.map((pair) => JSON.stringify(pair.map((x) => (typeof x === 'number' ? x : x.tree))));
  const second = positions.findIndex((position, i) => positions.indexOf(position) < i);
  if (second >= 0)
    throw new InputError(
      `elements ${positions.indexOf(positions[second]) + 1} and ${second + 1} are in one place. Move or remove one`,
    );
  return { key, origin, elements };
}

/** The lists that cases give. */
export function parseCasePositions(entry: Entry, scope: Scope): Positions[] {
  return POSITION_KEYS.flatMap((key) => {
    const { items = [], codes = [] } = entry.cases?.columns.get(key) ?? {};
    const cases = Array.from(codes).flatMap((code, i) => (code === BLANK ? [] : [i + 1]));
    if (cases.length > LIMITS.lists)
      throw new InputError(
        `${cases.length} cases give ${key}, and the limit is ${LIMITS.lists}. Sweep them with variables`,
        { code: 'over-limit' },
      );
    return cases.map((ofCase) => {
      const raw = items[codes[ofCase - 1]] as Entry['raw'];
      const origin = `${entry.origin}: case ${ofCase}`;
      return {
        ...within(locationOfCase(entry, ofCase - 1, key), () => parsePositions({ key, raw, origin }, scope)),
        ofCase,
      };
    });
  });
}
