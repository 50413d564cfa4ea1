// Rows of which the graph can be asked, whether they come from a file or have just been computed.
import { Interpreter } from '../../graph/interpreter.js';
import { type Node } from '../../graph/node.js';
import { eigenvalueIn } from '../../scenario/syntax/term.js';
import { digitsOf } from '../quantities/grid.js';
import { type Quantities } from '../quantities/quantities.js';
import { CONDITIONS, meanName, type Rows } from './columns.js';
import { eigenvaluesAt, takeRows } from './rows.js';

export interface Table {
  length: number;
  /** The node's value in each row. */
  values(node: Node): Float64Array;
  /** These rows alone, in memory of their own. */
  take(indices: Int32Array): Rows;
}

/** A finished file holds a mean in the column of its name. */
const meanIn = (rows: Rows, name: string): ArrayLike<number> =>
  rows.values[meanName(name)] ?? rows.values[name] ?? eigenvaluesAt(rows, eigenvalueIn(name));

/** A column stands for its node, so that a file is read as it was written. All else follows from `point`. */
export function tableOf(quantities: Quantities, rows: Rows): Table {
  const names = Object.keys(rows.values).filter(
    (name) => /^\w+$/.test(name) && !['eigenvalues', CONDITIONS.name].includes(name),
  );
  const columns = new Map(names.map((name) => [quantities.get(name), rows.values[name]]));
  const stored = (node: Node): ArrayLike<number> | undefined => {
    if (node.result?.kind === 'eigenvalue') return eigenvaluesAt(rows, node.result.index);
    if (node.result?.kind === 'mean') return meanIn(rows, node.result.name);
    if (node.operation !== 'index') return columns.get(node);
    const { stride, length } = quantities.grid.axes[node.axes[0]];
    return digitsOf(rows.values.point, stride, length);
  };
  const interpreter = new Interpreter(
    { extents: [rows.length], indices: [] },
    {
      given(node) {
        const values = stored(node);
        return values && { dims: [0], values: values instanceof Float64Array ? values : Float64Array.from(values) };
      },
    },
  );
  return {
    length: rows.length,
    values: (node) => (rows.length > 0 ? interpreter.values(node) : new Float64Array()),
    take: (indices) => takeRows(rows, indices),
  };
}
