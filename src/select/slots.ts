// Numbers the groups or the designs that some rows belong to.
import { extremes, firstWhere } from '../base/arrays.js';

/** For each row, the rank of its key among the `count` that occur. */
export interface Slots {
  slots: Int32Array;
  count: number;
}

function byTable(keys: Float64Array, least: number, greatest: number): Slots {
  const ranks = new Int32Array(greatest - least + 1);
  const slots = new Int32Array(keys.length);
  let count = 0;
  for (let i = 0; i < keys.length; i++) ranks[keys[i] - least] = 1;
  for (let at = 0; at < ranks.length; at++) if (ranks[at] === 1) ranks[at] = count++;
  for (let i = 0; i < keys.length; i++) slots[i] = ranks[keys[i] - least];
  return { slots, count };
}

function bySorting(keys: Float64Array): Slots {
  const distinct = keys.toSorted().filter((key, i, sorted) => key !== sorted[i - 1]);
  const slots = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) slots[i] = firstWhere(distinct.length, (at) => distinct[at] >= keys[i]);
  return { slots, count: distinct.length };
}

/** The keys are whole numbers, and there is at least one. */
export function slotsOf(keys: Float64Array): Slots {
  const [least, greatest] = extremes(keys);
  return greatest - least < Math.min(2 ** 24, 64 * keys.length) ? byTable(keys, least, greatest) : bySorting(keys);
}
