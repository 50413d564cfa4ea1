// The graph as it is where some nodes have known values.
import { type Node } from './node.js';

/** What is left of a choice or of a logical operation, once the constants among its operands have had their say. */
function decided(operation: string, [a, b, c]: Node[]): Node | undefined {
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
    const rewritten =
      decided(operation, operands) ??
      (formula ? graph.call(formula, ...operands) : graph.apply(operation, ...operands));
    known.set(node, rewritten);
    return rewritten;
  };
  return rewrite;
}
