// Ascending lists of a box's rows, and those among them that have certain slots.
import { countUpTo } from '../../base/arrays.js';
import { type Slots } from '../../select/slots.js';

/** Slots that stay the same over each `run` of a box's points. */
export interface BoxSlots extends Slots {
  run: number;
}

/** Where the ascending rows leave the run that holds `rows[from]`. */
export function endOfRun(rows: Int32Array, from: number, run: number): number {
  const end = rows[from] - (rows[from] % run) + run;
  const most = Math.min(rows.length - from, end - rows[from]);
  return from + (rows[from + most - 1] < end ? most : countUpTo(rows, from, most, end - 1));
}

function copyRows(rows: Int32Array, slots: Int32Array, flags: Uint8Array, room: Int32Array): number {
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (flags[slots[rows[i]]] === 1) room[count++] = rows[i];
  return count;
}

function copyRuns(rows: Int32Array, slots: Int32Array, flags: Uint8Array, room: Int32Array, run: number): number {
  let count = 0;
  for (let from = 0, to; from < rows.length; from = to) {
    to = endOfRun(rows, from, run);
    if (flags[slots[rows[from]]] === 1) for (let i = from; i < to; i++) room[count++] = rows[i];
  }
  return count;
}

/** Shorter runs are not worth skipping. */
const LONG_RUN = 8;

/** Copies the ascending rows whose slots are flagged, which may be to where they are. */
export function rowsFlagged(
  rows: Int32Array,
  { slots, run }: BoxSlots,
  flags: Uint8Array,
  room: Int32Array = new Int32Array(rows.length),
): Int32Array {
  const count = run < LONG_RUN ? copyRows(rows, slots, flags, room) : copyRuns(rows, slots, flags, room, run);
  return room.subarray(0, count);
}
