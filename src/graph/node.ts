// The expression graph. Every quantity of a sweep is one node, which knows the axes that it depends on.
import { OPERATIONS, type Operator } from './operations.js';
import { type ResultKey } from './result-key.js';

export type NodeOperand = Node | number;

/** Any pure function, such as one of the model's. Only the interpreter can compute it. */
export type Formula = ((...args: number[]) => number) & { effort?: number };

/** A node applies an operator to its operands, calls a formula on them, or has none. */
export type NodeKind = Operator | 'call' | 'constant' | 'index' | 'result';

export const isOperator = (kind: NodeKind): kind is Operator => Object.hasOwn(OPERATIONS, kind);

type Detail = Partial<Pick<Node, 'value' | 'formula' | 'result'>>;

export const unionOf = (sets: (readonly number[])[]): number[] => [...new Set(sets.flat())].sort((a, b) => a - b);

export class Node {
  /** The number of a `constant` node. */
  readonly value?: number;
  /** The function of a `call` node. */
  readonly formula?: Formula;
  /** What a `result` node stands for. */
  readonly result?: ResultKey;
  /** Whether it depends on something that only a back end can give, such as the capacity. */
  readonly needsResults: boolean;
  /** The longest chain of operands under it. */
  readonly depth: number;
  /** How many nodes and names refer to it. The interpreter holds on to the values of one that is shared. */
  uses = 0;

  constructor(
    readonly graph: Graph,
    readonly id: number,
    readonly operation: NodeKind,
    readonly operands: readonly Node[],
    readonly axes: readonly number[],
    detail: Detail,
  ) {
    this.value = detail.value;
    this.formula = detail.formula;
    this.result = detail.result;
    this.needsResults = operation === 'result' || operands.some((operand) => operand.needsResults);
    this.depth = operands.reduce((deepest, { depth }) => Math.max(deepest, depth + 1), 0);
    for (const operand of operands) operand.uses++;
  }

  apply(operation: Operator, ...others: NodeOperand[]): Node {
    return this.graph.apply(operation, this, ...others);
  }
  add(x: NodeOperand): Node {
    return this.apply('+', x);
  }
  sub(x: NodeOperand): Node {
    return this.apply('-', x);
  }
  mul(x: NodeOperand): Node {
    return this.apply('*', x);
  }
  div(x: NodeOperand): Node {
    return this.apply('/', x);
  }
  below(x: NodeOperand): Node {
    return this.apply('below', x);
  }
  atMost(x: NodeOperand): Node {
    return this.apply('atMost', x);
  }
  equals(x: NodeOperand): Node {
    return this.apply('equals', x);
  }
  /** 1 where it is exactly 0. Unlike `!`, it gives 0 for NaN. */
  isZero(): Node {
    return this.equals(0);
  }
  isNaN(): Node {
    return this.equals(this).isZero();
  }
  choose(ifTrue: NodeOperand, ifFalse: NodeOperand): Node {
    return this.apply('?', ifTrue, ifFalse);
  }
}

/** Makes nodes. Asking twice for the same one gives it again, and constants are folded. */
export class Graph {
  private readonly nodes = new Map<string, Node>();
  private readonly formulas = new Map<Formula, number>();

  constant(value: number): Node {
    return this.node(Object.is(value, -0) ? '-0' : String(value), 'constant', [], [], { value });
  }

  /** A point's index along an axis, from 0. */
  index(axis: number): Node {
    return this.node(`index ${axis}`, 'index', [], [axis]);
  }

  result(result: ResultKey, axes: number[]): Node {
    return this.node(JSON.stringify(result), 'result', [], axes, { result });
  }

  apply(operation: Operator, ...operands: NodeOperand[]): Node {
    return this.derived(operation, operation, operands, OPERATIONS[operation]);
  }

  call(formula: Formula, ...operands: NodeOperand[]): Node {
    if (!this.formulas.has(formula)) this.formulas.set(formula, this.formulas.size);
    return this.derived(`call ${this.formulas.get(formula)}`, 'call', operands, formula);
  }

  /** 1 where all of these flags are, each of which is 1 or 0. */
  all(flags: Node[]): Node {
    if (flags.some(({ value }) => value === 0)) return this.constant(0);
    const [first = this.constant(1), ...rest] = flags.filter(({ value }) => value !== 1);
    return rest.reduce((a, b) => a.apply('&&', b), first);
  }

  any(flags: Node[]): Node {
    if (flags.some(({ value }) => value === 1)) return this.constant(1);
    const [first = this.constant(0), ...rest] = new Set(flags.filter(({ value }) => value !== 0));
    return rest.reduce((a, b) => a.apply('||', b), first);
  }

  private derived(name: string, operation: NodeKind, inputs: NodeOperand[], formula: Formula): Node {
    const operands = inputs.map((x) => (typeof x === 'number' ? this.constant(x) : x));
    if (operands.every(({ value }) => value !== undefined))
      return this.constant(formula(...operands.map(({ value }) => value!)));
    const key = `${name} of ${operands.map(({ id }) => id)}`;
    const detail = operation === 'call' ? { formula } : {};
    return this.nodes.get(key) ?? this.node(key, operation, operands, axesOfAll(operands), detail);
  }

  private node(key: string, operation: NodeKind, operands: Node[], axes: number[], detail: Detail = {}): Node {
    if (!this.nodes.has(key)) this.nodes.set(key, new Node(this, this.nodes.size, operation, operands, axes, detail));
    return this.nodes.get(key)!;
  }
}

export const axesOfAll = (nodes: readonly Node[]): number[] => unionOf(nodes.map(({ axes }) => axes));

/** These nodes and all that they are made of. */
export function closureOf(roots: readonly Node[]): Set<Node> {
  const found = new Set(roots);
  for (const { operands } of found) for (const operand of operands) found.add(operand);
  return found;
}

const DEEPEST_RECURSION = 200;

/** What to do before a node that is too deep for recursion: all that it is made of and is not done, operands first. */
export function groundworkFor(node: Node, isDone: (node: Node) => boolean): Node[] {
  if (node.depth <= DEEPEST_RECURSION || isDone(node)) return [];
  const found = new Set([node]);
  for (const { operands } of found) for (const operand of operands) if (!isDone(operand)) found.add(operand);
  return [...found].slice(1).sort((a, b) => a.id - b.id);
}
