// Pieces of error messages.
import { InputError } from './errors.js';

export const grouped = (n: number): string =>
  n < 1e21 ? n.toFixed(0).replace(/\B(?=(\d{3})+$)/g, ',') : n.toPrecision(3);

/** The user's own text, short enough for a message and free of terminal controls. */
export const quoted = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);

/** Says where a fault lies, by putting `place` before the message of any InputError that `action` throws. */
export function within<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${place}: ${error.message}`) : error;
  }
}

/** Insertions, deletions, changes and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const d = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const changed = d[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      d[i][j] = Math.min(d[i - 1][j] + 1, d[i][j - 1] + 1, changed, swapped ? d[i - 2][j - 2] + 1 : Infinity);
    }
  }
  return d[a.length][b.length];
}

/** "Did you mean …?", or else `otherwise`. */
export function suggestion(word: string, known: readonly string[], otherwise: string): string {
  const typed = word.slice(0, 40);
  const [best] = known
    .map((name) => ({ name, distance: typed.length >= 3 && name.startsWith(typed) ? 1.5 : editDistance(typed, name) }))
    .sort((a, b) => a.distance - b.distance);
  return best && best.distance <= Math.max(1.5, typed.length / 3) ? `Did you mean ${best.name}?` : otherwise;
}
