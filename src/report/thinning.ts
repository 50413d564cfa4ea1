// Thins a large result to a coarser grid. Curves and heat maps then stay whole, as they would not under sampling.

/** Longer menus and curves help nobody. */
const MOST_VALUES = 2000;

/** The most values for each axis that keep the grid within `cells`. Short axes stay whole for as long as they can. */
export function keptCounts(lengths: number[], rows: number, cells: number): number[] {
  const counts = lengths.map((length) => Math.min(length, MOST_VALUES));
  while (rows > cells && counts.reduce((a, b) => a * b, 1) > cells) {
    const longest = counts.indexOf(Math.max(...counts));
    counts[longest] = Math.floor(counts[longest] * 0.97);
  }
  return counts;
}

/** Up to `count` evenly spaced indices below `length`, one of which is `anchor`. */
export function keptIndices(length: number, count: number, anchor: number): number[] {
  const stride = Math.ceil(length / count);
  const first = anchor % stride;
  return Array.from({ length: Math.ceil((length - first) / stride) }, (_, i) => first + i * stride);
}

export const describeThinning = (stride: number): string => (stride === 1 ? 'every value' : `1 value in ${stride}`);
