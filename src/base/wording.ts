// Pieces of error messages.
import { InputError } from './errors.js';

export const grouped = (n: number): string =>
  n < 1e21 ? n.toFixed(0).replace(/\B(?=(\d{3})+$)/g, ',') : n.toPrecision(3);

/** The user's own text, short enough for a message and free of terminal controls. */
export const quoted = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);

/** The first few, as in `a, b and 3 more`. `count` is how many there are in all. */
export function listing(items: readonly string[], most = 10, count = items.length): string {
  const shown = [...items.slice(0, most), ...(count > most ? [`${grouped(count - most)} more`] : [])];
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown.join('');
}

/** Says where a fault lies, by putting `place` before the message of any InputError that `action` throws. */
export function within<T>(place: string | (() => string), action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${typeof place === 'string' ? place : place()}: ${error.message}`);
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

/** The known word that was most likely meant, if any was. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const typed = word.slice(0, 40);
  const most = Math.max(1.5, typed.length / 3);
  const distanceTo = (name: string): number => {
    if (typed.length >= 3 && name.startsWith(typed)) return 1.5;
    return Math.abs(name.length - typed.length) > most ? Infinity : editDistance(typed, name);
  };
  const close = known.map((name) => ({ name, distance: distanceTo(name) })).filter(({ distance }) => distance <= most);
  return close.sort((a, b) => a.distance - b.distance)[0]?.name;
}

/** "Did you mean …?", or else `otherwise`. */
export function suggestion(word: string, known: readonly string[], otherwise: string): string {
  const name = nearest(word, known);
  return name === undefined ? otherwise : `Did you mean ${name}?`;
}

/** As one word of a command line. */
export const shellWord = (text: string): string =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
