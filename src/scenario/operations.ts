// The operators and functions of expressions, applied to whole arrays.

export const nearlyEqual = (a: number, b: number): boolean =>
  a === b || (Math.abs(a - b) <= 1e-9 * Math.max(Math.abs(a), Math.abs(b)) && Number.isFinite(a - b));

/** Rounding sees what comparison sees: floor(0.6 / 0.2) is 3. */
export const snapped = (x: number): number => (nearlyEqual(x, Math.round(x)) ? Math.round(x) : x);

const truth = (x: number): number => Math.abs(Math.sign(x));

/** The verdicts for less, equal and greater. */
export const COMPARISONS = new Map([
  ['==', [0, 1, 0]],
  ['!=', [1, 0, 1]],
  ['<', [1, 0, 0]],
  ['<=', [1, 1, 0]],
  ['>', [0, 0, 1]],
  ['>=', [0, 1, 1]],
]);

type Scalar = (a: number, b: number, c: number) => number;

export const FUNCTIONS = new Map<string, Scalar>([
  ['sqrt', Math.sqrt],
  ['abs', Math.abs],
  ['min', (a, b) => Math.min(a, b)],
  ['max', (a, b) => Math.max(a, b)],
  ['log10', Math.log10],
  ['round', (x) => Math.round(snapped(2 * x) / 2)],
  ['floor', (x) => Math.floor(snapped(x))],
  ['ceil', (x) => Math.ceil(snapped(x))],
]);

const OPERATORS = new Map<string, Scalar>([
  ['%', (a, b) => a - b * Math.floor(snapped(a / b))],
  ['**', (a, b) => a ** b],
  ['&&', (a, b) => (a === 0 || b === 0 ? 0 : truth(a) * truth(b))],
  ['||', (a, b) => (truth(a) === 1 || truth(b) === 1 ? 1 : truth(a) + truth(b))],
  ['!', (x) => 1 - truth(x)],
  ['?', (test, yes, no) => (Number.isNaN(test) ? NaN : test ? yes : no)],
]);

export const isBinary = (operator: string): boolean =>
  /^[-+*/]$/.test(operator) || COMPARISONS.has(operator) || OPERATORS.has(operator);

/**
 * An operand of one value stands for any length. A condition gives 1 or 0, and NaN if it meets one. The commonest
 * operations have loops of their own, since a call for each value costs ten times as much.
 */
export function operate(operation: string, [a, b = a, c = a]: Float64Array[]): Float64Array {
  const out = new Float64Array(Math.max(a.length, b.length, c.length));
  const n = out.length;
  const [p, q, r] = [a, b, c].map(({ length }) => (length > 1 ? -1 : 0));
  if (operation === '+') for (let i = 0; i < n; i++) out[i] = a[i & p] + b[i & q];
  else if (operation === '-') for (let i = 0; i < n; i++) out[i] = a[i & p] - b[i & q];
  else if (operation === '*') for (let i = 0; i < n; i++) out[i] = a[i & p] * b[i & q];
  else if (operation === '/') for (let i = 0; i < n; i++) out[i] = a[i & p] / b[i & q];
  else if (operation === 'abs') for (let i = 0; i < n; i++) out[i] = Math.abs(a[i]);
  else if (COMPARISONS.has(operation)) {
    const [less, equal, greater] = COMPARISONS.get(operation)!;
    for (let i = 0; i < n; i++) {
      const x = a[i & p];
      const y = b[i & q];
      out[i] = nearlyEqual(x, y) ? equal : x < y ? less : x > y ? greater : NaN;
    }
  } else {
    const f = (FUNCTIONS.get(operation) ?? OPERATORS.get(operation))!;
    for (let i = 0; i < n; i++) out[i] = f(a[i & p], b[i & q], c[i & r]);
  }
  return out;
}
