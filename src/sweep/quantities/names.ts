// What the parts of the model need in order to build their own nodes.
import { type Formula, type Graph, type Node, type NodeOperand } from '../../graph/node.js';
import { type Ranges } from '../../graph/range.js';
import { type Given, type Scenario } from '../../scenario/scenario.js';
import { type Term } from '../../scenario/syntax/term.js';

export interface Names {
  readonly scenario: Scenario;
  readonly graph: Graph;
  readonly ranges: Ranges;
  /** What the name means in an expression, where a variable wins. */
  get(name: string): Node;
  /** What it means to the model. The two differ only for a name that is not reserved. */
  own(name: string): Node;
  /** The values that an entry gives, as they stand. */
  valuesOf(given: Given): Node;
  expression(tree: Term): Node;
  /** A text among the inputs is a name. */
  call(formula: Formula, ...inputs: (string | NodeOperand)[]): Node;
}
