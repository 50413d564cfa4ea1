// Bounds on nodes that depend on results, for many rows at once, when the results are known only within bounds.
import { allocateFresh } from '../base/scratch.js';
import { operate } from './loops.js';
import { isOperator, type Node } from './node.js';
import { type Operator } from './operations.js';

/**
 * The least and the greatest value of each row, or one pair for all. Both are NaN where the value might be. They are one array if
 * the values are known.
 */
export interface Intervals {
  low: Float64Array;
  high: Float64Array;
}

export const known = (values: Float64Array): Intervals => ({ low: values, high: values });

/** These rise or fall with each operand, so they take their extremes at the corners, and are NaN only if they are at one. */
const MONOTONIC: Operator[] = [
  ...(['+', '-', 'min', 'max', 'sqrt', 'exp', 'log', 'log2', 'log10', 'round', 'floor', 'ceil'] as const),
  ...(['asin', 'acos', 'atan'] as const),
];

const at = (values: Float64Array, i: number): number => values[values.length > 1 ? i : 0];
const hasZero = ({ low, high }: Intervals, i: number): boolean => at(low, i) <= 0 && at(high, i) >= 0;
const isBounded = ({ low, high }: Intervals, i: number): boolean => Number.isFinite(at(high, i) - at(low, i));
const isSingle = ({ low, high }: Intervals, i: number): boolean => at(low, i) === at(high, i);
const mayBeNaN = ({ low }: Intervals, i: number): boolean => Number.isNaN(at(low, i));
const isPlainFactor = ({ value }: Node): boolean => Number.isFinite(value) && value !== 0;

function widen(low: Float64Array, high: Float64Array, values: Float64Array): void {
  for (let i = 0; i < values.length; i++) {
    low[i] = Math.min(low[i], values[i]);
    high[i] = Math.max(high[i], values[i]);
  }
}

export class IntervalInterpreter {
  private readonly found = new Map<Node, Intervals>();

  /** `given` has the results, and the nodes that need none. */
  constructor(
    private readonly length: number,
    private readonly given: (node: Node) => Intervals,
    private readonly allocate = allocateFresh,
  ) {}

  of(node: Node): Intervals {
    if (!this.found.has(node))
      this.found.set(node, node.needsResults && !node.result ? this.find(node) : this.given(node));
    return this.found.get(node)!;
  }

  private find({ operation, operands }: Node): Intervals {
    if (!isOperator(operation)) return known(this.allocate(this.length).fill(NaN));
    const [a, b, c] = operands.map((operand) => this.of(operand));
    if (MONOTONIC.includes(operation)) return this.atCorners(operation, a, b);
    switch (operation) {
      case '>':
      case '>=':
        return { low: this.apply(operation, a.low, b.high), high: this.apply(operation, a.high, b.low) };
      case '<':
      case '<=':
        return { low: this.apply(operation, a.high, b.low), high: this.apply(operation, a.low, b.high) };
      case '*':
        if (operands.some(isPlainFactor)) return this.atCorners('*', a, b);
        return this.unless(
          this.atCorners('*', a, b),
          (i) => (hasZero(a, i) && !isBounded(b, i)) || (hasZero(b, i) && !isBounded(a, i)),
        );
      case '/':
        return this.unless(this.atCorners('/', a, b), (i) => hasZero(b, i) && (hasZero(a, i) || !isSingle(b, i)));
      case '**':
        if (operands[1].value === 2) return this.atCorners('**', this.magnitudeOf(a), b);
        return this.unless(this.atCorners('**', a, b), (i) => at(a.low, i) < 0 || !isBounded(b, i));
      case 'abs':
        return this.magnitudeOf(a);
      case '!':
      case '&&':
      case '||':
        return this.atCorners(operation, this.truthOf(a), b && this.truthOf(b));
      case '?':
        return this.choiceOf(this.truthOf(a), b, c);
      case 'below':
      case 'atMost':
        return this.unless(this.atCorners(operation, a, b), (i) => mayBeNaN(a, i) || mayBeNaN(b, i), 0, 1);
      case '==':
      case '!=':
      case 'equals':
        return this.equalityOf(operation, a, b);
      case 'sin':
      case 'cos':
        return this.unless(this.atCorners(operation, a), (i) => isBounded(a, i) && !isSingle(a, i), -1, 1);
      default:
        return this.unless(this.atCorners(operation, a, b), (i) => !isSingle(a, i) || !isSingle(b ?? a, i));
    }
  }

  private atCorners(operation: Operator, a: Intervals, b?: Intervals): Intervals {
    const endsOf = ({ low, high }: Intervals): Float64Array[] => [...new Set([low, high])];
    const corners = endsOf(a).flatMap((x) => (b ? endsOf(b).map((y) => [x, y]) : [[x]]));
    const [low, ...others] = corners.map((inputs) => this.apply(operation, ...inputs));
    const high = this.allocate(this.length);
    high.set(low);
    for (const values of others) widen(low, high, values);
    return { low, high };
  }

  private apply(operation: Operator, ...inputs: Float64Array[]): Float64Array {
    const values = this.allocate(this.length);
    operate(operation, inputs, values);
    return values;
  }

  /** Replaces the intervals of the rows for which the corners do not answer. */
  private unless(intervals: Intervals, isException: (row: number) => boolean, low = NaN, high = NaN): Intervals {
    for (let i = 0; i < this.length; i++) {
      if (!isException(i)) continue;
      intervals.low[i] = low;
      intervals.high[i] = high;
    }
    return intervals;
  }

  private magnitudeOf(a: Intervals): Intervals {
    const magnitudes = this.atCorners('abs', a);
    for (let i = 0; i < this.length; i++) if (hasZero(a, i)) magnitudes.low[i] = 0;
    return magnitudes;
  }

  /** From 1 where it surely holds, up to 1 where it may. */
  private truthOf(a: Intervals): Intervals {
    const magnitudes = this.magnitudeOf(a);
    return { low: magnitudes.low.map(Math.sign), high: magnitudes.high.map(Math.sign) };
  }

  private choiceOf(test: Intervals, yes: Intervals, no: Intervals): Intervals {
    const low = this.allocate(this.length);
    const high = this.allocate(this.length);
    for (let i = 0; i < this.length; i++) {
      const first = test.low[i] === 1 ? yes : no;
      const second = test.high[i] === 1 ? yes : no;
      low[i] = mayBeNaN(test, i) ? NaN : Math.min(at(first.low, i), at(second.low, i));
      high[i] = mayBeNaN(test, i) ? NaN : Math.max(at(first.high, i), at(second.high, i));
    }
    return { low, high };
  }

  /** Intervals that overlap may be equal anywhere. The model's own test takes a NaN for unequal. */
  private equalityOf(operation: Operator, a: Intervals, b: Intervals): Intervals {
    const isOpen = (i: number): boolean => {
      if (mayBeNaN(a, i) || mayBeNaN(b, i)) return operation === 'equals';
      return at(a.low, i) <= at(b.high, i) && at(b.low, i) <= at(a.high, i) && !(isSingle(a, i) && isSingle(b, i));
    };
    return this.unless(this.atCorners(operation, a, b), isOpen, 0, 1);
  }
}
