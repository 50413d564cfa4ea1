// Bounds on a node over a whole grid, by interval arithmetic. They settle most checks without a look at each point.
import { extremes } from '../base/arrays.js';
import { groundworkFor, type Node, isOperator } from './node.js';
import { OPERATIONS, TOLERANCE, type Operator, isComparison } from './operations.js';

/** Both ends are NaN if nothing is known, and so if a value might be NaN. */
export type Range = [least: number, greatest: number];

const UNKNOWN: Range = [NaN, NaN];
const FLAG: Range = [0, 1];

/** The operators that take their extremes at the corners. Rounding is monotonic too, so the bounds need no slack. */
const MONOTONIC = new Set<Operator>(['+', '-', '*', '/', 'min', 'max', 'sqrt', 'below', 'atMost']);

const hasZero = ([least, greatest]: Range): boolean => least <= 0 && greatest >= 0;
const isBounded = (range: Range): boolean => range.every(Number.isFinite);
const hull = (values: number[]): Range => [Math.min(...values), Math.max(...values)];

function atCorners(operation: Operator, a: Range, b: Range): Range {
  const scalar = OPERATIONS[operation];
  return hull(a.flatMap((x) => b.map((y) => scalar(x, y, 0))));
}

function truthOf(range: Range): Range {
  if (!hasZero(range)) return [1, 1];
  return range[0] === range[1] ? [0, 0] : FLAG;
}

/** Ranges that overlap, or that come within the tolerance, may give any verdict. */
function compared(operation: Operator, a: Range, b: Range): Range {
  const size = Math.min(Math.max(...a.map(Math.abs)), Math.max(...b.map(Math.abs)));
  // Where the tolerance passes 1, whole numbers break the order, since they compare exactly.
  const isMonotonic = /[<>]/.test(operation) && size * TOLERANCE < 0.5;
  const isSingle = a[0] === a[1] && b[0] === b[1];
  const isApart = Math.max(b[0] - a[1], a[0] - b[1]) > 10 * TOLERANCE * size;
  return isMonotonic || isSingle || isApart ? atCorners(operation, a, b) : FLAG;
}

function combined(operation: Operator, operands: readonly Node[], ranges: Range[]): Range {
  const [a, b = a, c = a] = ranges;
  if (ranges.some(([least]) => Number.isNaN(least))) return UNKNOWN;
  if (operation === '*' && ((hasZero(a) && !isBounded(b)) || (hasZero(b) && !isBounded(a)))) return UNKNOWN;
  if (operation === '/' && hasZero(b)) return UNKNOWN;
  if (MONOTONIC.has(operation)) return atCorners(operation, a, b);
  if (operation === 'equals' && operands[0] === operands[1]) return [1, 1];
  if (operation === 'equals' || isComparison(operation)) return compared(operation, a, b);
  if (['&&', '||', '!'].includes(operation)) return atCorners(operation, truthOf(a), truthOf(b));
  if (operation === 'abs') return hull([...a.map(Math.abs), ...(hasZero(a) ? [0] : [])]);
  return operation === '?' ? hull(truthOf(a).flatMap((holds) => (holds ? b : c))) : UNKNOWN;
}

export class Ranges {
  private readonly known = new Map<Node, Range>();

  /** `tabulate` gives all of a node's values, if they are few. */
  constructor(private readonly tabulate: (node: Node) => Float64Array | undefined) {}

  of(node: Node): Range {
    const isKnown = (part: Node): boolean => this.known.has(part);
    if (!isKnown(node))
      for (const part of [...groundworkFor(node, isKnown), node]) this.known.set(part, this.find(part));
    return this.known.get(node)!;
  }

  /** The node, or the constant that it is sure to be. */
  settled(node: Node): Node {
    const [least, greatest] = this.of(node);
    return least === greatest ? node.graph.constant(least) : node;
  }

  private find(node: Node): Range {
    if (node.value !== undefined) return [node.value, node.value];
    const values = node.needsResults ? undefined : this.tabulate(node);
    if (values) return extremes(values);
    const { operation, operands } = node;
    if (!isOperator(operation)) return UNKNOWN;
    const ranges = operands.map((operand) => this.of(operand));
    return combined(operation, operands, ranges);
  }
}
