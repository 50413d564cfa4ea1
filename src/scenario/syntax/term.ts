// An expression as a tree.
import { type Operator } from '../../graph/operations.js';

/** A string is a name. */
export type Term = number | string | { operation: Operator; operands: Term[] };

export const apply = (operation: Operator, ...operands: Term[]): Term => ({ operation, operands });

/** The tests that `&&` joins. */
export const partsOf = (term: Term): Term[] =>
  typeof term === 'object' && term.operation === '&&' ? term.operands.flatMap(partsOf) : [term];

/** Evaluates a tree from its leaves up. */
export function fold<T>(
  tree: Term,
  leaf: (term: number | string) => T,
  combine: (operation: Operator, operands: T[]) => T,
): T {
  if (typeof tree !== 'object') return leaf(tree);
  return combine(
    tree.operation,
    tree.operands.map((operand) => fold(operand, leaf, combine)),
  );
}

/** The name of one eigenvalue, counted from 0. */
export const eigenvalueName = (index: number): string => `eigenvalues[${index}]`;

/** The eigenvalue that a name stands for, or −1. */
export const eigenvalueIn = (name: string): number => Number(/^eigenvalues\[(\d+)\]$/.exec(name)?.[1] ?? -1);
