// A window holds the capacities of a row that lie near one of its order statistics. That is then found exactly, although
// the other trials are only counted.
import quickselect from 'quickselect';

/** Values equal to an end are counted and not stored, since any number of trials can tie. */
export interface RankWindow {
  low: number;
  high: number;
  below: number;
  atLow: number;
  atHigh: number;
  /** The values between the ends, in pieces and in no order. */
  inside: Float32Array[];
  sorted?: boolean;
}

export type WindowEnds = [low: number, high: number];

/** Windows that overlap become one, so that no value is stored twice. */
export function disjoint(intervals: WindowEnds[]): WindowEnds[] {
  const merged: WindowEnds[] = [];
  for (const [low, high] of intervals.toSorted((a, b) => a[0] - b[0] || a[1] - b[1] || 0)) {
    const last = merged.at(-1);
    if (last && (low < last[1] || high === last[1])) last[1] = Math.max(last[1], high);
    else merged.push([low, high]);
  }
  return merged;
}

/** `below` counts the values that are lower than these, and are not among them. */
export function windowOf([low, high]: WindowEnds, values: Float32Array, below: number): RankWindow {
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

export function mergeWindow(whole: RankWindow, part: RankWindow): void {
  for (const count of ['below', 'atLow', 'atHigh'] as const) whole[count] += part[count];
  whole.inside.push(...part.inside);
  whole.sorted = false;
}

function joined(window: RankWindow): Float32Array {
  if (window.inside.length === 1) return window.inside[0];
  const values = new Float32Array(window.inside.reduce((sum, { length }) => sum + length, 0));
  window.inside.reduce((at, piece) => (values.set(piece, at), at + piece.length), 0);
  window.inside = [values];
  return values;
}

/** The window that holds the rank-th smallest value, counted from 1, if any does. */
export const holderOf = (windows: RankWindow[], rank: number): RankWindow | undefined =>
  windows.find(
    (window) => rank > window.below && rank <= window.below + window.atLow + joined(window).length + window.atHigh,
  );

/** A rank outside the window gives its nearer end. */
export function valueAt(window: RankWindow, rank: number): number {
  const values = joined(window);
  const index = rank - 1 - window.below - window.atLow;
  if (index < 0) return window.low;
  if (index >= values.length) return window.high;
  // Its types ask for a plain array, but it only indexes.
  if (!window.sorted) quickselect(values as unknown as number[], index);
  return values[index];
}

/** Sorting once is quicker than selecting, if many ranks will be asked for. */
export function sortWindow(window: RankWindow): void {
  joined(window).sort();
  window.sorted = true;
}

/** What `window` knows of an interval within it. */
export function narrowed(window: RankWindow, interval: WindowEnds): RankWindow {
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
