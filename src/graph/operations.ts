// What each operation of the graph means for single numbers. A verdict is 1 or 0, or NaN if it meets one.

/** Values this close, as a share of the larger, compare equal. */
export const TOLERANCE = 1e-9;
/** However large a number is, it is not taken for a whole number that lies further away. */
const FARTHEST_SNAP = 1e-3;

const areWhole = (a: number, b: number): boolean => Number.isSafeInteger(a) && Number.isSafeInteger(b);

/** Whole numbers have no rounding error to forgive, so they compare exactly. */
export function nearlyEqual(a: number, b: number): boolean {
  if (a === b) return true;
  const gap = Math.abs(a - b);
  return gap <= TOLERANCE * Math.max(Math.abs(a), Math.abs(b)) && gap < Infinity && !areWhole(a, b);
}

/** Rounding sees what comparison sees: floor(0.6 / 0.2) is 3. */
export function snapped(x: number): number {
  const whole = Math.round(x);
  return nearlyEqual(x, whole) && Math.abs(x - whole) <= FARTHEST_SNAP ? whole : x;
}

/** It has the sign of `b`, and is exactly 0 where `a` is a multiple of it. */
function remainder(a: number, b: number): number {
  if (areWhole(a, b)) return a % b !== 0 && a < 0 !== b < 0 ? (a % b) + b : (a % b) + 0;
  const quotient = snapped(a / b);
  return Number.isInteger(quotient) && Number.isFinite(b) ? 0 : a - b * Math.floor(quotient);
}

const truth = (x: number): number => Math.abs(Math.sign(x));

export type ScalarFunction = (a: number, b: number, c: number) => number;

/** The verdicts for less, equal and greater. */
export const COMPARISONS = {
  '==': [0, 1, 0],
  '!=': [1, 0, 1],
  '<': [1, 0, 0],
  '<=': [1, 1, 0],
  '>': [0, 0, 1],
  '>=': [0, 1, 1],
} satisfies Record<string, [number, number, number]>;

export function compare(a: number, b: number, less: number, equal: number, greater: number): number {
  if (nearlyEqual(a, b)) return equal;
  if (a < b) return less;
  return a > b ? greater : NaN;
}

export type ComparisonSign = keyof typeof COMPARISONS;
export const isComparison = (name: string): name is ComparisonSign => Object.hasOwn(COMPARISONS, name);

const comparing =
  (sign: ComparisonSign): ScalarFunction =>
  (a, b) =>
    compare(a, b, ...COMPARISONS[sign]);

/** The functions that an expression can call. Angles are in radians. */
export const FUNCTIONS = {
  sqrt: Math.sqrt,
  abs: Math.abs,
  // Unlike Math.min, these make nothing of the sign of a zero, so that a kernel can do the same.
  min: (a, b) => (b < a || Number.isNaN(b) ? b : a),
  max: (a, b) => (b > a || Number.isNaN(b) ? b : a),
  round: (x) => Math.round(snapped(2 * x) / 2),
  floor: (x) => Math.floor(snapped(x)),
  ceil: (x) => Math.ceil(snapped(x)),
  exp: Math.exp,
  log: Math.log,
  log2: Math.log2,
  log10: Math.log10,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
} satisfies Record<string, ScalarFunction>;

/** The operators that an expression can write. */
export const OPERATORS = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': remainder,
  '**': (a, b) => (b === 2 ? a * a : a ** b),
  '&&': (a, b) => (a === 0 || b === 0 ? 0 : truth(a) * truth(b)),
  '||': (a, b) => (truth(a) === 1 || truth(b) === 1 ? 1 : truth(a) + truth(b)),
  '!': (x) => 1 - truth(x),
  '?': (test, yes, no) => (Number.isNaN(test) ? NaN : test ? yes : no),
  '==': comparing('=='),
  '!=': comparing('!='),
  '<': comparing('<'),
  '<=': comparing('<='),
  '>': comparing('>'),
  '>=': comparing('>='),
} satisfies Record<string, ScalarFunction>;

/** The model's own tests. They have no tolerance, and never give NaN. */
const EXACT_TESTS = {
  below: (a, b) => Number(a < b),
  atMost: (a, b) => Number(a <= b),
  equals: (a, b) => Number(a === b),
} satisfies Record<string, ScalarFunction>;

export type Operator = keyof typeof FUNCTIONS | keyof typeof OPERATORS | keyof typeof EXACT_TESTS;

/** The one table of operators. */
export const OPERATIONS: Record<Operator, ScalarFunction> = { ...FUNCTIONS, ...OPERATORS, ...EXACT_TESTS };

export const isFunction = (name: string): name is keyof typeof FUNCTIONS => Object.hasOwn(FUNCTIONS, name);
export const isWrittenOperator = (name: string): name is keyof typeof OPERATORS => Object.hasOwn(OPERATORS, name);
