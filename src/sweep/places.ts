// Names the points of a grid that a warning is about.
import { listing } from '../base/wording.js';
import { type Node } from '../graph/node.js';
import { show } from '../scenario/bounds.js';
import { type Quantities } from './quantities.js';
import { type Scanner } from './scan.js';

const MOST_NAMED = 20;
/** A file's header has little room for a warning that comes at the end of a run. */
const MOST_BYTES = 600;
const MOST_SCANNED = 2 ** 24;

/** One combination of the axes, by its number as `placeAlong` counts. */
function nameOf({ scenario, grid }: Quantities, axes: readonly number[], place: number): string {
  const names = axes.map((axis, i) => {
    const { key, length, at } = grid.axes[axis];
    const value = show(
      scenario.given.get(key)!.parameter,
      at(Math.floor(place / grid.count(axes.slice(i + 1))) % length),
    );
    return key === 'case' ? value : `${key} ${value}`;
  });
  return names.length > 1 ? `(${names.join(', ')})` : names[0];
}

/** The first few of these combinations of the axes, of which there are `count` in all. */
export function namesOf(
  quantities: Quantities,
  axes: readonly number[],
  places: number[],
  count = places.length,
): string {
  const names = places.slice(0, MOST_NAMED).map((place) => nameOf(quantities, axes, place));
  while (names.length > 1 && Buffer.byteLength(JSON.stringify(names)) > MOST_BYTES) names.pop();
  return listing(names, names.length, count);
}

/** The combinations of the axes at which some point has the flag, and whether every point was seen. */
export async function placesWith(
  scanner: Scanner,
  flag: Node,
  axes: readonly number[],
): Promise<{ places: Set<number>; exact: boolean }> {
  const place = scanner.quantities.placeAlong(axes);
  const flagged = flag.choose(place, -1);
  const places = new Set<number>();
  const exact = await scanner.scan([flagged], MOST_SCANNED, (tile) => {
    let last = -1;
    for (const value of tile.field(flagged).values) if (value >= 0 && value !== last) places.add((last = value));
  });
  return { places, exact };
}
