// A rule that depends on a point's values.
import { type Node } from '../../graph/node.js';

export interface Check {
  /** The key that the message names. */
  key: string;
  /** The other keys that have a part in it, the likeliest first. */
  related?: string[];
  /** 1 where a point breaks it, whether it is live or not. */
  broken: Node;
  /** Where that takes long to compute: a quick flag that is 1 at least wherever that is. */
  suspect?: Node;
  /** The values that `problem` is given. */
  inputs: Node[];
  problem(...values: number[]): string;
  remedy: string;
}

export const suspectsOf = ({ suspect, broken }: Check): Node => suspect ?? broken;
