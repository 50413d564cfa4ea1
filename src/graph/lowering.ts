// Nodes in the kernel language. Whatever is computed here has the interpreter's very bits, and the rest is left to it as
// tables. A scenario's constants are tables too, so no number of a user's reaches the code.
import { type Real } from '../../kernels/language/builder.js';
import { dimsOf } from '../../kernels/nest/schedule.js';
import { type Step, Trace } from '../../kernels/nest/trace.js';
import { type Tile } from './field.js';
import { type Node, type NodeKind } from './node.js';
import { TOLERANCE, isComparison } from './operations.js';

/** Two masks. Where neither is set, the verdict is NaN or in doubt. */
export interface Truth {
  holds: Real;
  fails: Real;
}

/** The interpreter computes a node with this few values in no time. */
const MAX_TABULATED = 2 ** 12;

const ARITHMETIC = { '+': 'add', '-': 'sub', '*': 'mul', '/': 'div', sqrt: 'sqrt', abs: 'abs' } as const;
const OTHER_TESTS = new Set<NodeKind>(['&&', '||', '!', 'below', 'atMost', 'equals']);

export const isTest = ({ operation }: Node): boolean => isComparison(operation) || OTHER_TESTS.has(operation);
export const isSquare = ({ operation, operands }: Node): boolean => operation === '**' && operands[1].value === 2;

const negation = ({ holds, fails }: Truth): Truth => ({ holds: fails, fails: holds });

/**
 * The logic of verdicts, from the truth of a node's operands and from `exceeds`, which is that of a > b.
 * It is undefined for a node that is neither a comparison, nor logic, nor a choice.
 */
export function logicOf(
  trace: Trace,
  { operation, operands }: Node,
  truth: (node: Node) => Truth,
  exceeds: (a: Node, b: Node) => Truth,
): Truth | undefined {
  const either = (x: Truth, y: Truth): Truth => ({
    holds: trace.any(x.holds, y.holds),
    fails: trace.all(x.fails, y.fails),
  });
  const [a, b] = operands;
  switch (operation) {
    case '>':
      return exceeds(a, b);
    case '<':
      return exceeds(b, a);
    case '<=':
      return negation(exceeds(a, b));
    case '>=':
      return negation(exceeds(b, a));
    case '!=':
      return either(exceeds(a, b), exceeds(b, a));
    case '==':
      return negation(either(exceeds(a, b), exceeds(b, a)));
    case '!':
      return negation(truth(a));
    case '||':
      return either(truth(a), truth(b));
    case '&&':
      return negation(either(negation(truth(a)), negation(truth(b))));
  }
  if (operation !== '?') return undefined;
  const [test, yes, no] = operands.map(truth);
  const where = (side: keyof Truth): Real =>
    trace.any(trace.all(test.holds, yes[side]), trace.all(test.fails, no[side]));
  return { holds: where('holds'), fails: where('fails') };
}

export class Lowering {
  readonly trace = new Trace();
  /** The inputs that the interpreter must fill. */
  readonly tables = new Map<Step, Node>();
  private readonly values = new Map<Node, Real>();
  private readonly truths = new Map<Node, Truth>();

  /** The code will serve any tile that has each axis along the same dimension as this one. */
  constructor(readonly tile: Tile) {}

  dimsOf(axes: readonly number[]): number {
    return dimsOf(axes.map((axis) => this.tile.indices[axis].dims[0]));
  }

  value(node: Node): Real {
    if (!this.values.has(node)) this.values.set(node, this.lower(node));
    return this.values.get(node)!;
  }

  truth(node: Node): Truth {
    if (!this.truths.has(node)) this.truths.set(node, this.lowerTruth(node));
    return this.truths.get(node)!;
  }

  /** Unlike a target's own, these give NaN if either operand is. */
  extreme(operation: 'min' | 'max', a: Real, b: Real): Real {
    return this.trace.select(b.le(b), this.trace.exact(operation, a, b), b);
  }

  private isTable(node: Node): boolean {
    const { axes, operation } = node;
    const long = axes.map((axis) => this.tile.indices[axis].values.length).filter((length) => length > 1);
    if (long.length <= 1 || long.reduce((a, b) => a * b) <= MAX_TABULATED) return true;
    const isChoice = ['?', 'min', 'max'].includes(operation);
    return !(operation in ARITHMETIC || isTest(node) || isChoice || isSquare(node));
  }

  private lower(node: Node): Real {
    const { trace } = this;
    const { operation, operands, value } = node;
    // These shape the code, as they do where an array is upright.
    if (value === 0 || value === 1 || value === -1) return trace.constant(value);
    if (this.isTable(node)) {
      const input = trace.input(this.dimsOf(node.axes));
      this.tables.set(trace.stepOf(input), node);
      return input;
    }
    if (isTest(node)) return this.chosen(this.truth(node), trace.constant(1), trace.constant(0));
    if (operation === '?')
      return this.chosen(this.truth(operands[0]), this.value(operands[1]), this.value(operands[2]));
    if (isSquare(node)) return trace.exact('mul', this.value(operands[0]), this.value(operands[0]));
    const values = operands.map((operand) => this.value(operand));
    if (operation === 'min' || operation === 'max') return this.extreme(operation, values[0], values[1]);
    return trace.exact(ARITHMETIC[operation as keyof typeof ARITHMETIC], ...values);
  }

  private chosen({ holds, fails }: Truth, yes: Real, no: Real): Real {
    return this.trace.select(holds, yes, this.trace.select(fails, no, NaN));
  }

  private lowerTruth(node: Node): Truth {
    const { trace } = this;
    const truth = (operand: Node): Truth => this.truth(operand);
    const known = this.isTable(node)
      ? undefined
      : (logicOf(trace, node, truth, (a, b) => this.exceeds(a, b)) ?? this.exactTest(node));
    if (known) return known;
    const size = isTest(node) ? this.value(node) : this.value(node).abs();
    return { holds: trace.constant(0).lt(size), fails: size.le(0) };
  }

  private exactTest(node: Node): Truth | undefined {
    const { trace } = this;
    const [a, b] = node.operands;
    const where = (holds: Real): Truth => ({ holds, fails: trace.not(holds) });
    if (node.operation === 'below') return where(this.value(a).lt(this.value(b)));
    if (node.operation === 'atMost') return where(this.value(a).le(this.value(b)));
    if (node.operation !== 'equals') return undefined;
    if (b.value === 0) return where(this.truth(a).fails);
    if (isTest(a) && b.value === 1) return where(this.truth(a).holds);
    if (isTest(a) && a === b) return where(trace.any(this.truth(a).holds, this.truth(a).fails));
    return where(trace.all(this.value(a).le(this.value(b)), this.value(b).le(this.value(a))));
  }

  /**
   * The truth of a > b, with the tolerance of `nearlyEqual`. What concerns one side alone is kept apart, so that it is
   * computed along that side's axes.
   */
  private exceeds(first: Node, second: Node): Truth {
    const { trace } = this;
    const [a, b] = [first, second].map((node) => this.value(node));
    const share = (x: Real): Real => trace.exact('mul', x.abs(), TOLERANCE);
    const cap = (x: Real): Real => {
      const isWhole = trace.all(trace.exact('sub', x.round(), x).abs().le(0), x.abs().le(Number.MAX_SAFE_INTEGER));
      return trace.select(isWhole, 0, Number.MAX_VALUE);
    };
    const tolerance = share(a)
      .max(share(b))
      .min(cap(a).max(cap(b)));
    const holds = tolerance.lt(trace.exact('sub', a, b));
    return { holds, fails: trace.all(trace.all(a.le(a), b.le(b)), trace.not(holds)) };
  }
}
