// The graph as it is where some nodes have known values.
import { isOperator, type Node } from './node.js';
import { OPERATIONS, type Operator } from './operations.js';

/** What is left of a choice or of a logical operation, once the constants among its operands have had their say. */
function decided(operation: Operator, [a, b, c]: Node[]): Node | undefined {
  if (operation === '?' && a.value !== undefined && !Number.isNaN(a.value)) return a.value ? b : c;
  return operation === '&&' ? [a, b].find(({ value }) => value === 0) : undefined;
}

/** Gives each node its counterpart, which may depend on fewer axes. */
export function assuming(values: Map<Node, number>): (node: Node) => Node {
  const known = new Map([...values].map(([node, value]) => [node, node.graph.constant(value)]));
  const rewrite = (node: Node): Node => {
    if (known.has(node) || node.operands.length === 0) return known.get(node) ?? node;
    const { graph, operation, formula } = node;
    const operands = node.operands.map(rewrite);
    const rewritten = isOperator(operation)
      ? (decided(operation, operands) ?? graph.apply(operation, ...operands))
      : graph.call(formula!, ...operands);
    known.set(node, rewritten);
    return rewritten;
  };
  return rewrite;
}

/** A node as a plain function of one that it is made of, and of the `parameters`: the parts of it that need no results. */
export function functionOf(
  root: Node,
  variable: Node,
): { parameters: Node[]; at(x: number, values: number[]): number } {
  const found = new Set([root]);
  for (const node of found)
    if (node !== variable && node.needsResults) for (const part of node.operands) found.add(part);
  const parameters = [...found].filter((node) => !node.needsResults);
  const derived = [...found].filter((node) => node.needsResults && node !== variable).sort((a, b) => a.id - b.id);
  const order = [...parameters, variable, ...derived];
  const steps = derived.map(({ operation, operands }) => ({
    scalar: OPERATIONS[operation as Operator],
    indices: [0, 1, 2].map((i) => order.indexOf(operands[i] ?? operands[0])),
  }));
  const known = new Float64Array(order.length);
  const at = (x: number, values: number[]): number => {
    let end = values.length;
    known.set(values);
    known[end++] = x;
    for (const { scalar, indices } of steps)
      known[end++] = scalar(known[indices[0]], known[indices[1]], known[indices[2]]);
    return known[end - 1];
  };
  return { parameters, at };
}

/** The parts of a verdict that must all hold, however they were joined. */
export function conjunctsOf(verdict: Node): Node[] {
  const { operation, operands } = verdict;
  if (operation === '&&') return operands.flatMap(conjunctsOf);
  const negated = operation === '!' ? operands[0] : undefined;
  if (negated?.operation === '||') return negated.operands.flatMap((operand) => conjunctsOf(operand.apply('!')));
  return negated?.operation === '!' ? conjunctsOf(negated.operands[0]) : [verdict];
}
