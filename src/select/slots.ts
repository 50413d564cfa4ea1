// Numbers the groups or the designs that some rows belong to.
import { extremes, firstWhere } from '../base/arrays.js';

/** For each row, the rank of its place among the `count` that occur. */
export interface Slots {
  slots: Int32Array;
  count: number;
}

function byTable(places: Float64Array, least: number, greatest: number): Slots {
  const ranks = new Int32Array(greatest - least + 1);
  const slots = new Int32Array(places.length);
  let count = 0;
  for (let i = 0; i < places.length; i++) ranks[places[i] - least] = 1;
  for (let at = 0; at < ranks.length; at++) if (ranks[at] === 1) ranks[at] = count++;
  for (let i = 0; i < places.length; i++) slots[i] = ranks[places[i] - least];
  return { slots, count };
}

function bySorting(places: Float64Array): Slots {
  const distinct = places.toSorted().filter((place, i, sorted) => place !== sorted[i - 1]);
  const slots = new Int32Array(places.length);
  for (let i = 0; i < places.length; i++) slots[i] = firstWhere(distinct.length, (at) => distinct[at] >= places[i]);
  return { slots, count: distinct.length };
}

/** The places are whole numbers, and there is at least one. */
export function slotsOf(places: Float64Array): Slots {
  const [least, greatest] = extremes(places);
  return greatest - least < Math.min(2 ** 24, 64 * places.length)
    ? byTable(places, least, greatest)
    : bySorting(places);
}
