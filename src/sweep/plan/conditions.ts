// The points of some designs in each of their conditions.
import { times } from '../../../kernels/language/builder.js';
import { gather, indicesOf } from '../../base/arrays.js';
import { Interpreter } from '../../graph/interpreter.js';
import { type Node } from '../../graph/node.js';
import { digitsOf } from '../quantities/grid.js';
import { type Walk } from './plan.js';

/** The cursors, in ascending order, of the live points that differ from these only along the axes, and that are `chosen`. */
export function cursorsAcross(
  { grid, mask }: Walk,
  points: ArrayLike<number>,
  axes: number[],
  chosen: Node,
): Float64Array {
  const firsts = new Float64Array(points.length);
  for (const [axis, { stride, length }] of grid.axes.entries())
    if (!axes.includes(axis))
      digitsOf(points, stride, length).forEach((index, i) => (firsts[i] += index * grid.steps[axis]));
  let cursors = [...firsts];
  for (const axis of axes)
    cursors = cursors.flatMap((cursor) => times(grid.axes[axis].length, (i) => cursor + i * grid.steps[axis]));
  const counts = new Interpreter(grid.scattered(cursors)).values(chosen.graph.all([chosen, mask.live]));
  return Float64Array.from(cursors.filter((_, i) => counts[i] === 1)).sort();
}

/** What each chosen combination of the axes adds to a cursor. */
export function conditionOffsets({ grid, quantities }: Walk, axes: number[], chosen: Node): Float64Array {
  const conditions = new Interpreter(grid.along(axes).box(0, Infinity));
  const offset = quantities.indexAlong(
    axes,
    axes.map((axis) => grid.steps[axis]),
  );
  return gather(conditions.values(offset), indicesOf(conditions.values(chosen), 1));
}
