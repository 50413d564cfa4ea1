// The operators and functions of expressions, applied to whole arrays.

export const nearlyEqual = (a: number, b: number): boolean =>
  a === b || (Math.abs(a - b) <= 1e-9 * Math.max(Math.abs(a), Math.abs(b)) && Number.isFinite(a - b));

/** Rounding sees what comparison sees: floor(0.6 / 0.2) is 3. */
export const snapped = (x: number): number => (nearlyEqual(x, Math.round(x)) ? Math.round(x) : x);

const truth = (x: number): number => Math.abs(Math.sign(x));

/** The verdicts for less, equal and greater. */
export const COMPARISONS = new Map<string, [number, number, number]>([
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

/** `p` and `q` are masks for the index: 0 for an operand of one value. */
type Loop = (out: Float64Array, a: Float64Array, p: number, b: Float64Array, q: number) => void;

/** The commonest operations have loops of their own, since a call for each value costs ten times as much. */
const LOOPS: Record<string, Loop> = {
  '+': (out, a, p, b, q) => {
    for (let i = 0; i < out.length; i++) out[i] = a[i & p] + b[i & q];
  },
  '-': (out, a, p, b, q) => {
    for (let i = 0; i < out.length; i++) out[i] = a[i & p] - b[i & q];
  },
  '*': (out, a, p, b, q) => {
    for (let i = 0; i < out.length; i++) out[i] = a[i & p] * b[i & q];
  },
  '/': (out, a, p, b, q) => {
    for (let i = 0; i < out.length; i++) out[i] = a[i & p] / b[i & q];
  },
  max: (out, a, p, b, q) => {
    for (let i = 0; i < out.length; i++) out[i] = Math.max(a[i & p], b[i & q]);
  },
  abs: (out, a) => {
    for (let i = 0; i < out.length; i++) out[i] = Math.abs(a[i]);
  },
  sqrt: (out, a) => {
    for (let i = 0; i < out.length; i++) out[i] = Math.sqrt(a[i]);
  },
};

function compare(
  out: Float64Array,
  a: Float64Array,
  p: number,
  b: Float64Array,
  q: number,
  less: number,
  equal: number,
  greater: number,
): void {
  for (let i = 0; i < out.length; i++) {
    const x = a[i & p];
    const y = b[i & q];
    const slack = 2e-9 * Math.abs(y);
    if (x < y - slack) out[i] = less;
    else if (x > y + slack) out[i] = greater;
    else out[i] = nearlyEqual(x, y) ? equal : x < y ? less : x > y ? greater : NaN;
  }
}

/** Operands are often the same as their neighbours', as the verdicts of conditions are. */
function apply(
  out: Float64Array,
  a: Float64Array,
  p: number,
  b: Float64Array,
  q: number,
  c: Float64Array,
  r: number,
  f: Scalar,
): void {
  for (let i = 0; i < out.length; i++) {
    const j = i - 1;
    const repeats =
      i > 0 && Object.is(a[i & p], a[j & p]) && Object.is(b[i & q], b[j & q]) && Object.is(c[i & r], c[j & r]);
    out[i] = repeats ? out[j] : f(a[i & p], b[i & q], c[i & r]);
  }
}

/** An operand of one value stands for any length. A condition gives 1 or 0, and NaN if it meets one. */
export function operate(
  operation: string,
  [a, b = a, c = a]: Float64Array[],
  out: Float64Array = new Float64Array(Math.max(a.length, b.length, c.length)),
): Float64Array {
  const [p, q, r] = [a, b, c].map(({ length }) => (length > 1 ? -1 : 0));
  if (operation in LOOPS) LOOPS[operation](out, a, p, b, q);
  else if (COMPARISONS.has(operation)) compare(out, a, p, b, q, ...COMPARISONS.get(operation)!);
  else apply(out, a, p, b, q, c, r, (FUNCTIONS.get(operation) ?? OPERATORS.get(operation))!);
  return out;
}
