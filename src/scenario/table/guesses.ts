// A guess at a heading must not get a scenario refused that runs without it. So after a refusal the scenario is tried
// again with that column ignored.
import { InputError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { labelsOf } from '../cases.js';
import { type Entry } from '../entry.js';
import { KEYS } from '../parameters.js';
import { type Assigned, Assigner } from './assignment.js';
import { placeOfTable } from './cases-table.js';

/** The columns that the message names first, by their heading or else by their key. It is all of them if it names none. */
function suspectsIn(message: string, guesses: Assigned[]): Assigned[] {
  const placeOf = ({ title, key }: Assigned): number => {
    if (message.includes(`column ${title}`)) return 0;
    const place = message.search(new RegExp(`\\b([tr]x_)?${KEYS.get(key)?.name ?? key}\\b`));
    return place < 0 ? Infinity : 1 + place;
  };
  const first = Math.min(...guesses.map(placeOf));
  return guesses.filter((column) => placeOf(column) === first);
}

/** The entries without the guesses that may have caused the error. It is undefined if none is left. */
export function withoutGuesses(entries: readonly Entry[], error: unknown): Entry[] | undefined {
  const entry = entries.find(({ table }) => table?.source);
  if (!entry || !(error instanceof InputError)) return undefined;
  const { file, source } = entry.table!;
  const { table, declined } = source!;
  const guesses = placing(() => new Assigner(entries).assign(table.columns, declined).read).filter(
    ({ guessed }) => guessed,
  );
  if (guesses.length === 0) return undefined;
  const reason = explained(entries, error)
    .message.replace(`${placeOfTable(entry, file)}: `, '')
    .replace(`${entry.origin}: `, '');
  const more = suspectsIn(reason, guesses).map(({ heading }) => [heading, reason] as const);
  const again = {
    ...entry,
    table: { ...entry.table!, source: { ...source!, declined: new Map([...declined, ...more]) } },
  };
  return entries.with(entries.indexOf(entry), again);
}

/** Headings that are refused leave no guess to take back. */
function placing(assign: () => Assigned[]): Assigned[] {
  try {
    return assign();
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** The error, with a word on the row that it names if that seems to be a total. */
export function explained<Failure>(entries: readonly Entry[], error: Failure): Failure | InputError {
  const entry = entries.find(({ table }) => table?.total !== undefined);
  if (!entry || !(error instanceof InputError)) return error;
  const { rows, total } = entry.table!;
  const names = [`row ${rows![total!]},`, `case = ${quoted(labelsOf(entry)[total!])}`];
  if (!names.some((name) => error.message.includes(name))) return error;
  return new InputError(`${error.message}. Row ${rows![total!]} looks like a total of the others: if it is, remove it`);
}
