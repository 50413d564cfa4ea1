// Numbers the groups or the designs that some rows belong to.

/** Places as small whole numbers, in order of appearance. `places` then has the place of each. */
export interface Slots {
  slots: Int32Array;
  places: number[];
}

export function slotsOf(all: Float64Array): Slots {
  const slots = new Int32Array(all.length);
  const places: number[] = [];
  const known = new Map<number, number>();
  for (let i = 0, slot = 0; i < all.length; i++) {
    const place = all[i];
    if (i === 0 || place !== all[i - 1]) {
      slot = known.get(place) ?? places.length;
      if (slot === places.length) known.set(place, places.push(place) - 1);
    }
    slots[i] = slot;
  }
  return { slots, places };
}
