// Names the points of a grid that a warning is about.
import { listing } from '../../base/wording.js';
import { type Node } from '../../graph/node.js';
import { show } from '../../scenario/syntax/bounds.js';
import { type Scanner } from '../plan/scan.js';
import { type Quantities } from '../quantities/quantities.js';

const MAX_NAMED = 20;
/** A file's header has little room for a warning that comes at the end of a run. */
const MAX_BYTES = 600;
const MAX_SCANNED = 2 ** 24;

/** One combination of the axes, by its number as `placeAlong` counts. */
function nameOf({ scenario, grid }: Quantities, axes: readonly number[], index: number): string {
  const names = axes.map((axis, i) => {
    const { key, length, at } = grid.axes[axis];
    const value = show(
      scenario.given.get(key)!.parameter,
      at(Math.floor(index / grid.count(axes.slice(i + 1))) % length),
    );
    return key === 'case' ? value : `${key} ${value}`;
  });
  return names.length > 1 ? `(${names.join(', ')})` : names[0];
}

/** The first few of these combinations of the axes, of which there are `count` in all. */
export function namesOf(
  quantities: Quantities,
  axes: readonly number[],
  indices: number[],
  count = indices.length,
): string {
  const names = indices.slice(0, MAX_NAMED).map((index) => nameOf(quantities, axes, index));
  while (names.length > 1 && Buffer.byteLength(JSON.stringify(names)) > MAX_BYTES) names.pop();
  return listing(names, names.length, count);
}

/** The combinations of the axes at which some point has the flag, and whether every point was seen. */
export async function combinationsWith(
  scanner: Scanner,
  flag: Node,
  axes: readonly number[],
): Promise<{ indices: Set<number>; exact: boolean }> {
  const index = scanner.quantities.indexAlong(axes);
  const flagged = flag.choose(index, -1);
  const indices = new Set<number>();
  const exact = await scanner.scan([flagged], MAX_SCANNED, (tile) => {
    let last = -1;
    for (const value of tile.field(flagged).values) if (value >= 0 && value !== last) indices.add((last = value));
  });
  return { indices, exact };
}
