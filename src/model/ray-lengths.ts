// How long the direct rays of a link are. This serves checks and warnings, and gives no channel.
import { GEOMETRY, END } from '../../kernels/math/geometry.js';
import { type Counts, LAYOUT, latticeOf } from './geometry.js';

/** The position of each of an end's elements, from the end of the link's axis. */
function elementsOf(counts: Counts, g: Float64Array, end: 'tx' | 'rx'): number[][] {
  const layout = counts[`${end}Layout`];
  const rows = counts[`${end}Rows`];
  const own = g.subarray(GEOMETRY[end]);
  const listed = end === 'tx' ? GEOMETRY.positions : g.length - 2 * rows;
  const lattice =
    layout === LAYOUT.list ? g.subarray(listed, listed + 2 * rows) : latticeOf(layout, rows, counts[`${end}Cols`]);
  return Array.from({ length: lattice.length / 2 }, (_, element) => {
    const u = lattice[2 * element] * own[END.rowSpacing];
    const v = lattice[2 * element + 1] * own[END.colSpacing];
    return [0, 1, 2].map((axis) => u * own[END.row + axis] + v * own[END.col + axis] + own[END.corner + axis]);
  });
}

/** The lengths of the shortest direct ray and of the longest, for the geometry `g`. */
export function rayLengths(counts: Counts, g: Float64Array): [shortest: number, longest: number] {
  const sources = elementsOf(counts, g, 'tx');
  let shortest = Infinity;
  let longest = 0;
  for (const to of elementsOf(counts, g, 'rx')) {
    for (const from of sources) {
      const squared = (to[0] - from[0]) ** 2 + (to[1] - from[1] + g[GEOMETRY.distance]) ** 2 + (to[2] - from[2]) ** 2;
      shortest = Math.min(shortest, squared);
      longest = Math.max(longest, squared);
    }
  }
  return [Math.sqrt(shortest), Math.sqrt(longest)];
}
