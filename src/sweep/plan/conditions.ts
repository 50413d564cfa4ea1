// The points of some designs in each of their conditions.
import { times } from '../../../kernels/language/builder.js';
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
