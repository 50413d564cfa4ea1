// Rows as a selection reads them, whether they come from a file or from a tile that has not been assembled.
import { type Rows } from '../sweep/columns.js';
import { type Axis, type Grid } from '../sweep/grid.js';
import { stridesOf } from '../base/indices.js';
import { takeRows } from '../sweep/rows.js';

/** A number for each combination of some axes: Σ index·worth. */
export type Worths = [axis: string, worth: number][];

export interface Table {
  length: number;
  column(name: string): Float64Array;
  placeAlong(worths: Worths): Float64Array;
  take(indices: Int32Array): Rows;
}

/** Counts the combinations in the order of the axes, with the last fastest. */
export function worthsOf(axes: Axis[]): Worths {
  const strides = stridesOf(axes.map(({ length }) => length));
  return axes.map(({ key }, i) => [key, strides[i]]);
}

function addSteps(places: Float64Array, points: Float64Array, { stride, length }: Axis, worth: number): void {
  for (let i = 0; i < places.length; i++) {
    const steps = Math.floor(points[i] / stride);
    places[i] += (steps - Math.floor(steps / length) * length) * worth;
  }
}

export function tableOf(rows: Rows, { axes }: Grid): Table {
  const column = (name: string): Float64Array => {
    const values = rows.values[name];
    return values instanceof Float64Array ? values : new Float64Array(values);
  };
  const placeAlong = (worths: Worths): Float64Array => {
    const places = new Float64Array(rows.length);
    for (const [name, worth] of worths)
      addSteps(
        places,
        column('point'),
        axes.find(({ key }) => key === name)!,
        worth,
      );
    return places;
  };
  return { length: rows.length, column, placeAlong, take: (indices) => takeRows(rows, indices) };
}

/** Places as small whole numbers, in order of appearance. `places` then has the place of each. */
export interface Slots {
  slots: Int32Array;
  places: number[];
}

const MOST_DIRECT = 2 ** 24;
/** Holds 1 + the slot of each low place, while one call of `slotsOf` runs. Only the pages that are used take RAM. */
let lookup: Int32Array | undefined;

export function slotsOf(all: Float64Array): Slots {
  const slots = new Int32Array(all.length);
  const places: number[] = [];
  const far = new Map<number, number>();
  const direct = (lookup ??= new Int32Array(MOST_DIRECT));
  for (let i = 0, slot = 0; i < all.length; slots[i++] = slot) {
    const place = all[i];
    if (i > 0 && place === all[i - 1]) continue;
    slot = (place < MOST_DIRECT ? direct[place] : (far.get(place) ?? 0)) - 1;
    if (slot >= 0) continue;
    slot = places.push(place) - 1;
    if (place < MOST_DIRECT) direct[place] = slot + 1;
    else far.set(place, slot + 1);
  }
  for (const place of places) if (place < MOST_DIRECT) direct[place] = 0;
  return { slots, places };
}
