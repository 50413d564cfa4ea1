// Seeded fuzzing of the quantity, range and expression parsers.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError, parseScenario } from '../src/index.js';
import { parseExpression } from '../src/scenario/syntax/expression.js';
import { fold } from '../src/scenario/syntax/term.js';
import { Graph } from '../src/graph/node.js';
import { allows } from '../src/scenario/syntax/bounds.js';
import { KEYS } from '../src/scenario/keys/parameters.js';
import { parseRange } from '../src/scenario/syntax/range.js';
import { DIMENSIONS, parseQuantity } from '../src/scenario/syntax/units.js';
import { SLOW } from './support/slow.js';

/** With `x` for every name. */
function valueOf(text, x) {
  const graph = new Graph();
  const leaf = (term) => graph.constant(typeof term === 'number' ? term : x);
  return fold(parseExpression(text).tree, leaf, (operation, operands) => graph.apply(operation, ...operands)).value;
}

const check = (property, numRuns = 1000) => fc.assert(property, { seed: 3, numRuns });

test('a decimal length is the nearest double, however it is spelt', () => {
  const units = fc.constantFrom(['km', 3], ['KM', 3], ['m', 0], ['cm', -2], ['mm', -3]);
  check(
    fc.property(
      fc.nat(9999),
      fc.nat(99),
      units,
      fc.constantFrom('.', ','),
      fc.constantFrom('', ' ', '\u00a0'),
      (whole, part, [unit, exponent], mark, gap) => {
        expect(parseQuantity(`${whole}${mark}${part}${gap}${unit}`, DIMENSIONS.length).amount).toBe(
          Number(`${whole}.${part}e${exponent}`),
        );
      },
    ),
  );
});

test('a range has every decimal step, and its end', () => {
  check(
    fc.property(
      fc.integer({ min: -9999, max: 9999 }),
      fc.integer({ min: 1, max: 999 }),
      fc.nat(300),
      fc.integer({ min: 1, max: 6 }),
      (from, step, steps, places) => {
        const decimal = (n) => `${n}e-${places}`;
        const ends = { from: decimal(from), to: decimal(from + steps * step) };
        for (const spacing of [{ step: decimal(step) }, { count: String(steps + 1) }]) {
          const { length, at } = parseRange(KEYS.get('obstacle_height'), { ...ends, ...spacing });
          expect(Array.from({ length }, (_, i) => at(i))).toEqual(
            Array.from({ length: steps + 1 }, (_, i) => Number(decimal(from + i * step))),
          );
        }
      },
    ),
    300,
  );
});

test('an expression means what the same arithmetic does in JavaScript', () => {
  const { sum } = fc.letrec((tie) => ({
    atom: fc.oneof(
      { depthSize: 'small' },
      fc.constantFrom('rows', '2', '0.5', '7'),
      tie('sum').map((x) => `(${x})`),
      tie('sum').map((x) => `abs(-(${x}))`),
      fc.tuple(tie('atom'), tie('atom')).map(([a, b]) => `max(${a}, ${b})`),
    ),
    sum: fc
      .tuple(tie('atom'), fc.array(fc.tuple(fc.constantFrom('+', '-', '*', '/', '**'), tie('atom')), { maxLength: 3 }))
      .map((parts) => parts.flat(2).join(' ')),
  }));
  check(
    fc.property(
      sum.filter((text) => text.length < 1000),
      (text) => {
        expect(valueOf(text, 3)).toBe(new Function('rows', 'abs', 'max', `return ${text}`)(3, Math.abs, Math.max));
      },
    ),
    500,
  );
});

test('any text gives values in range or an InputError, and nothing else', SLOW, () => {
  const pieces = [
    '1',
    '0',
    '25',
    '.',
    ',',
    '..',
    '-',
    'e',
    ' ',
    'm',
    'GHz',
    'dB',
    'step',
    'count',
    'inf',
    '∞',
    '=',
    '(',
    ')',
    '[',
    ']',
    '{',
    '}',
    'from:',
    'to:',
    '*',
    '&',
    '?',
    ':',
    '"',
    "'",
    '#',
    '!',
    'rows',
    '__proto__',
    'sqrt',
    'not ',
    '%',
    '$0',
    '²',
    '\n',
  ];
  const texts = fc.oneof(
    fc.array(fc.constantFrom(...pieces), { maxLength: 9 }).map((parts) => parts.join('')),
    fc.string({ unit: 'binary' }),
  );
  check(
    fc.property(
      fc.constantFrom('spacing', 'k_factor', 'cols', 'bandwidth', 'scheme', 'where', 'outage', 'trials'),
      texts,
      (key, text) => {
        let given;
        try {
          given = parseScenario(`frequency: 1 GHz\ndistance: 1\nsnr: 1\n${key}: ${text}`).given.get(key);
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
        }
        const values =
          given?.form === 'axis'
            ? [given.values.at(0), given.values.at(given.values.length - 1)]
            : given?.form === 'constant'
              ? [given.value]
              : [];
        expect(values.filter((x) => !allows(given.parameter, x))).toEqual([]);
      },
    ),
    4000,
  );
});
