// Pieces of error messages.
import editDistance from 'damerau-levenshtein';

export const grouped = (n: number): string =>
  n < 1e21 ? n.toFixed(0).replace(/\B(?=(\d{3})+$)/g, ',') : n.toPrecision(3);

/** The user's own text, short enough for a message and free of terminal controls. */
export const quoted = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);

/** The first few, as in `a, b and 3 more`. `count` is how many there are in all. */
export function listing(items: readonly string[], most = 10, count = items.length): string {
  const shown = [...items.slice(0, most), ...(count > most ? [`${grouped(count - most)} more`] : [])];
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown.join('');
}

const WARNING = 'warning: ';

/** A listener for notes is promised that a warning starts with this word. */
export const asWarning = (text: string): string => WARNING + text;
export const withoutWarning = (note: string): string => note.slice(WARNING.length);
export const isWarning = (note: string): boolean => note.startsWith(WARNING);

/** The known word that was most likely meant, if any was. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const typed = word.slice(0, 40);
  const most = Math.max(1.5, typed.length / 3);
  const distanceTo = (name: string): number => {
    if (typed.length >= 3 && name.startsWith(typed)) return 1.5;
    return Math.abs(name.length - typed.length) > most ? Infinity : editDistance(typed, name).steps;
  };
  const close = known.map((name) => ({ name, distance: distanceTo(name) })).filter(({ distance }) => distance <= most);
  return close.sort((a, b) => a.distance - b.distance)[0]?.name;
}

/** "Did you mean …?", or else `otherwise`. */
export function suggestion(word: string, known: readonly string[], otherwise: string): string {
  const name = nearest(word, known);
  return name === undefined ? otherwise : `Did you mean ${name}?`;
}

/** Quotes the text as one word of a command line. */
export const shellWord = (text: string): string =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
