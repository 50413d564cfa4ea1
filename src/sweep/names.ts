// What the parts of the model need in order to build their own nodes.
import { type Formula, type Graph, type Node, type Operand } from '../graph/node.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Term } from '../scenario/term.js';

export interface Names {
  readonly scenario: Scenario;
  readonly graph: Graph;
  get(name: string): Node;
  expression(tree: Term): Node;
  /** A text among the inputs is a name. */
  call(formula: Formula, ...inputs: (string | Operand)[]): Node;
}
