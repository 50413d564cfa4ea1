// What the parts of the model need of a tile in order to compute their own fields.
import { type Term } from '../scenario/expression.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Field, type Space } from './field.js';

export interface TileFields {
  readonly scenario: Scenario;
  readonly space: Space;
  get(name: string): Field;
  evaluate(tree: Term): Field;
  derive(f: (...args: number[]) => number, ...inputs: (string | Field)[]): Field;
  once(name: string, compute: () => Field): Field;
}
