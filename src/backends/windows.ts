// The capacities of a row that lie near its outage capacities. Among them an exact order statistic is found, though the
// other trials are only counted.

/** Values equal to an end are counted and not stored, since any number of trials can tie. */
export interface OutageWindow {
  low: number;
  high: number;
  below: number;
  atLow: number;
  atHigh: number;
  /** In pieces, and in no order. */
  inside: Float32Array[];
  sorted?: boolean;
}

export type Interval = [low: number, high: number];

/** Intervals that overlap become one, so that no value is stored twice. */
export function disjoint(intervals: Interval[]): Interval[] {
  const merged: Interval[] = [];
  for (const [low, high] of intervals.toSorted((a, b) => a[0] - b[0] || a[1] - b[1] || 0)) {
    const last = merged.at(-1);
    if (last && (low < last[1] || high === last[1])) last[1] = Math.max(last[1], high);
    else merged.push([low, high]);
  }
  return merged;
}

/** `below` counts the values that are lower than these, and are not among them. */
export function windowOf([low, high]: Interval, values: Float32Array, below: number): OutageWindow {
  const inside = new Float32Array(values.length);
  let stored = 0;
  let atLow = 0;
  let atHigh = 0;
  for (let i = 0; i < values.length; i++) {
    const x = values[i];
    if (x > low && x < high) inside[stored++] = x;
    else if (x < low) below++;
    else if (x === low) atLow++;
    else if (x === high) atHigh++;
  }
  return { low, high, below, atLow, atHigh, inside: [stored < values.length ? inside.slice(0, stored) : inside] };
}

export function absorbWindow(whole: OutageWindow, part: OutageWindow): void {
  for (const count of ['below', 'atLow', 'atHigh'] as const) whole[count] += part[count];
  whole.inside.push(...part.inside);
  whole.sorted = false;
}

function joined(window: OutageWindow): Float32Array {
  if (window.inside.length === 1) return window.inside[0];
  const values = new Float32Array(window.inside.reduce((sum, { length }) => sum + length, 0));
  window.inside.reduce((at, piece) => (values.set(piece, at), at + piece.length), 0);
  window.inside = [values];
  return values;
}

/** The window that holds the rank-th smallest value, counted from 1, if any does. */
export const holderOf = (windows: OutageWindow[], rank: number): OutageWindow | undefined =>
  windows.find(
    (window) => rank > window.below && rank <= window.below + window.atLow + joined(window).length + window.atHigh,
  );

/** A rank outside the window gives its nearer end. */
export function valueAt(window: OutageWindow, rank: number): number {
  const values = joined(window);
  const index = rank - 1 - window.below - window.atLow;
  return index < 0
    ? window.low
    : index >= values.length
      ? window.high
      : window.sorted
        ? values[index]
        : quickselect(values, index);
}

/** Worth it before many ranks are asked for. */
export function sortWindow(window: OutageWindow): void {
  joined(window).sort();
  window.sorted = true;
}

/** What `window` knows of an interval within it. */
export function narrowed(window: OutageWindow, interval: Interval): OutageWindow {
  const part = windowOf(interval, joined(window), window.below);
  for (const [end, count] of [
    [window.low, window.atLow],
    [window.high, window.atHigh],
  ]) {
    if (end < part.low) part.below += count;
    else if (end === part.low) part.atLow += count;
    else if (end === part.high) part.atHigh += count;
  }
  return part;
}

function quickselect(values: Float32Array, index: number): number {
  for (let low = 0, high = values.length - 1; low < high;) {
    const pivot = values[index];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const moved = values[i];
      values[i++] = values[j];
      values[j--] = moved;
    }
    if (j < index) low = i;
    if (index < i) high = j;
  }
  return values[index];
}
