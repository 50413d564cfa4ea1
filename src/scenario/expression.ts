// Expressions over named numbers. jsep parses them and closures evaluate them, so a scenario can never run code.
import jsep from 'jsep';
import { InputError, messageOf } from '../errors.js';
import { LIMITS } from './limits.js';
import { codeOf, WORDS } from './parameters.js';
import { DIMENSIONS, parseQuantity, plain } from './units.js';
import { quoted, suggestion } from './wording.js';

export interface Expression {
  text: string;
  /** The variables, in the order in which `evaluate` takes their values. */
  names: string[];
  /** A condition gives 1 or 0, and NaN if it meets one. */
  evaluate(values: ArrayLike<number>): number;
}

type Evaluate = Expression['evaluate'];
type Node = jsep.CoreExpression & { bracketed?: boolean };

export const nearlyEqual = (a: number, b: number): boolean =>
  a === b || (Math.abs(a - b) <= 1e-9 * Math.max(Math.abs(a), Math.abs(b)) && Number.isFinite(a - b));

/** Rounding sees what comparison sees: floor(0.6 / 0.2) is 3. */
export const snapped = (x: number): number => (nearlyEqual(x, Math.round(x)) ? Math.round(x) : x);

const comparison =
  (test: (order: number) => boolean) =>
  (a: number, b: number): number =>
    Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(test(nearlyEqual(a, b) ? 0 : a - b));
const truth = (x: number): number => Math.abs(Math.sign(x));

const COMPARISONS = new Map(
  Object.entries({
    '==': comparison((order) => order === 0),
    '!=': comparison((order) => order !== 0),
    '<': comparison((order) => order < 0),
    '<=': comparison((order) => order <= 0),
    '>': comparison((order) => order > 0),
    '>=': comparison((order) => order >= 0),
  }),
);

const BINARY = new Map<string, (a: number, b: number) => number>([
  ...COMPARISONS,
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
  ['%', (a, b) => a - b * Math.floor(snapped(a / b))],
  ['**', (a, b) => a ** b],
  ['&&', (a, b) => (a === 0 || b === 0 ? 0 : truth(a) * truth(b))],
  ['||', (a, b) => (truth(a) === 1 || truth(b) === 1 ? 1 : truth(a) + truth(b))],
]);

const UNARY = new Map<string, (x: number) => number>([
  ['-', (x) => -x],
  ['+', (x) => x],
  ['!', (x) => 1 - truth(x)],
]);

const FUNCTIONS = new Map<string, (...args: number[]) => number>([
  ['sqrt', Math.sqrt],
  ['abs', Math.abs],
  ['min', Math.min],
  ['max', Math.max],
  ['log10', Math.log10],
  ['round', Math.round],
  ['floor', (x) => Math.floor(snapped(x))],
  ['ceil', (x) => Math.ceil(snapped(x))],
]);

const CONSTANTS = new Map([
  ['pi', Math.PI],
  ['inf', Infinity],
  ['infinity', Infinity],
  ...WORDS.map((word) => [word, codeOf(word)] as const),
]);

interface Parser {
  parse(): Node;
  gobbleGroup(): Node | false;
}

/** jsep drops brackets, and -x ** 2 differs from (-x) ** 2. */
class BracketParser extends (jsep as unknown as { Jsep: new (text: string) => Parser }).Jsep {
  override gobbleGroup(): Node | false {
    const node = super.gobbleGroup();
    return node && { ...node, bracketed: true };
  }
}

const SCALED_UNITS = {
  base: '',
  units: { ...DIMENSIONS.length.units, ...DIMENSIONS.frequency.units, ...DIMENSIONS.throughput.units },
};

/** Lengths, frequencies and throughputs may carry their unit, as in `distance <= 2 km`. */
const withoutUnits = (text: string): string =>
  text.replace(/(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)? ?(?:[kcm]?m|[kmgt]?(?:hz|bit\/s|bps))\b/gi, (quantity) =>
    String(parseQuantity(quantity, SCALED_UNITS).amount),
  );

function syntaxTree(text: string): Node {
  const source = withoutUnits(text)
    .toLowerCase()
    .replaceAll('∞', 'inf')
    .replaceAll('≤', '<=')
    .replaceAll('≥', '>=')
    .replaceAll('×', '*');
  try {
    return new BracketParser(source).parse();
  } catch (error) {
    const hint = /[^=!<>]=[^=]/.test(source) ? 'Compare with ==' : 'Check its brackets and operators';
    throw new InputError(`cannot read ${quoted(text)}: ${messageOf(error)}. ${hint}`);
  }
}

function compile(node: Node, names: string[]): Evaluate {
  const child = (inner: jsep.Expression): Evaluate => compile(inner as Node, names);
  const unbracketed = (inner: jsep.Expression, type: string): boolean => inner.type === type && !inner.bracketed;
  switch (node.type) {
    case 'Literal': {
      const value = typeof node.value === 'string' ? codeOf(node.value) : Number(node.value ?? NaN);
      if (Number.isNaN(value))
        throw new InputError(
          `${node.raw} is not a known choice. ${suggestion(String(node.value), WORDS, `There are ${WORDS.join(', ')}`)}`,
        );
      return () => value;
    }
    case 'Identifier': {
      const constant = CONSTANTS.get(node.name);
      if (constant !== undefined) return () => constant;
      const slot = names.includes(node.name) ? names.indexOf(node.name) : names.push(node.name) - 1;
      return (values) => values[slot];
    }
    case 'UnaryExpression': {
      const [apply, argument] = [UNARY.get(node.operator), child(node.argument)];
      if (!apply) throw new InputError(`${node.operator} is not an operator here. Use ! to negate a condition`);
      return (values) => apply(argument(values));
    }
    case 'BinaryExpression': {
      const apply = BINARY.get(node.operator);
      if (!apply)
        throw new InputError(
          `${node.operator} is not an operator here. Use ** for a power, && and || for logic, and == to compare`,
        );
      if (node.operator === '**' && unbracketed(node.left, 'UnaryExpression')) {
        return child({ ...node.left, argument: { ...node, left: node.left.argument } });
      }
      const chained = (side: jsep.Expression): boolean =>
        unbracketed(side, 'BinaryExpression') && COMPARISONS.has(side.operator as string);
      if (COMPARISONS.has(node.operator) && [node.left, node.right].some(chained)) {
        throw new InputError('comparisons do not chain. Write a < b && b < c');
      }
      const [left, right] = [child(node.left), child(node.right)];
      return (values) => apply(left(values), right(values));
    }
    case 'ConditionalExpression': {
      const [test, yes, no] = [node.test, node.consequent, node.alternate].map(child);
      return (values) => {
        const verdict = test(values);
        return Number.isNaN(verdict) ? NaN : (verdict ? yes : no)(values);
      };
    }
    case 'CallExpression': {
      const name = node.callee.type === 'Identifier' ? (node.callee.name as string) : '';
      const apply = FUNCTIONS.get(name);
      if (!apply)
        throw new InputError(`${quoted(name)} is not a function. There are ${[...FUNCTIONS.keys()].join(', ')}`);
      const args = node.arguments.map(child);
      const several = apply.length > 1;
      if (several ? args.length < 2 : args.length !== 1)
        throw new InputError(`${name} takes ${several ? 'two or more arguments' : 'one argument'}. Check its commas`);
      return several ? (values) => apply(...args.map((arg) => arg(values))) : (values) => apply(args[0](values));
    }
    default:
      throw new InputError(
        'this is not one arithmetic expression. Look for a missing operator, a decimal comma, or a unit other than a length, a frequency or a throughput',
      );
  }
}

export function parseExpression(input: string): Expression {
  if (input.length > LIMITS.expressionLength) {
    throw new InputError(
      `the expression has ${input.length} characters, and the limit is ${LIMITS.expressionLength}. Shorten it`,
    );
  }
  const text = plain(input).replace(/^= ?/, '');
  const names: string[] = [];
  return { text, names, evaluate: compile(syntaxTree(text), names) };
}
