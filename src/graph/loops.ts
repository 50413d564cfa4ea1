// The operations, applied to whole arrays.
import {
  compare,
  COMPARISONS,
  isComparison,
  OPERATIONS,
  type Operator,
  type ScalarFunction,
  TOLERANCE,
} from './operations.js';

type ValueArray = Float64Array;

/** `p` and `q` are masks for the index: 0 for an operand of one value. */
type Loop = (out: ValueArray, a: ValueArray, p: number, b: ValueArray, q: number) => void;

/** The commonest operations have loops of their own, since a call for each value costs ten times as much. */
const LOOPS: Partial<Record<Operator, Loop>> = {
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
  atMost: (out, a, p, b, q) => {
    for (let i = 0; i < out.length; i++) out[i] = a[i & p] <= b[i & q] ? 1 : 0;
  },
  equals: (out, a, p, b, q) => {
    for (let i = 0; i < out.length; i++) out[i] = a[i & p] === b[i & q] ? 1 : 0;
  },
};

function compareEach(out: ValueArray, a: ValueArray, p: number, b: ValueArray, q: number, verdicts: number[]): void {
  const [less, equal, greater] = verdicts;
  for (let i = 0; i < out.length; i++) {
    const x = a[i & p];
    const y = b[i & q];
    const slack = 2 * TOLERANCE * Math.abs(y);
    if (x < y - slack) out[i] = less;
    else if (x > y + slack) out[i] = greater;
    else out[i] = compare(x, y, less, equal, greater);
  }
}

const maskOf = ({ length }: ValueArray): number => (length > 1 ? -1 : 0);

/** Operands are often the same as their neighbours', as verdicts are. */
function applyEach(out: ValueArray, a: ValueArray, b: ValueArray, c: ValueArray, scalar: ScalarFunction): void {
  const p = maskOf(a);
  const q = maskOf(b);
  const r = maskOf(c);
  for (let i = 0; i < out.length; i++) {
    const j = i - 1;
    const repeats =
      i > 0 && Object.is(a[i & p], a[j & p]) && Object.is(b[i & q], b[j & q]) && Object.is(c[i & r], c[j & r]);
    out[i] = repeats ? out[j] : scalar(a[i & p], b[i & q], c[i & r]);
  }
}

/** An operand of one value stands for any length. */
export function operate(operation: Operator, [a, b = a, c = a]: ValueArray[], out: ValueArray): void {
  if (LOOPS[operation]) LOOPS[operation](out, a, maskOf(a), b, maskOf(b));
  else if (isComparison(operation)) compareEach(out, a, maskOf(a), b, maskOf(b), COMPARISONS[operation]);
  else applyEach(out, a, b, c, OPERATIONS[operation]);
}

/** Calls any function on whole arrays. An operand of one value stands for any length. */
export function callEach(formula: (...args: number[]) => number, operands: ValueArray[], out: ValueArray): void {
  const args = operands.map((values) => values[0]);
  for (let i = 0; i < out.length; i++) {
    for (let j = 0; j < operands.length; j++) if (operands[j].length > 1) args[j] = operands[j][i];
    out[i] = formula(...args);
  }
}
