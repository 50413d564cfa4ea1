// A guess at a heading must not get a scenario refused that runs without it. So after a refusal the scenario is tried
// again with that column ignored.
import { InputError, type Location, withSentence } from '../../base/errors.js';
import { KEYS } from '../keys/parameters.js';
import { type Entry } from '../syntax/entry.js';
import { type Assigned, Assigner } from './assignment.js';
import { locationOfTable } from './cases-table.js';

/** The column that the error names, or else those of the likeliest of its keys. It is all of them if it names none. */
function suspectsOf({ keys, options }: InputError, guesses: Assigned[]): Assigned[] {
  const nameOf = (key: string): string => KEYS.get(key)?.name ?? key;
  const rankOf = ({ heading, key }: Assigned): number => {
    if (heading === options.heading) return -1;
    const rank = keys.map(nameOf).indexOf(nameOf(key));
    return rank < 0 ? Infinity : rank;
  };
  const first = Math.min(...guesses.map(rankOf));
  return guesses.filter((column) => rankOf(column) === first);
}

/** The error's message, without the start of its path that only leads to the table. */
function reasonIn({ problem, options }: InputError, table: Location): string {
  const path = options.path ?? [];
  const isInTable = table.path!.every((part, i) => part === path[i]);
  const skipped = isInTable ? table.path!.length : Number(path[0] === table.path![0]);
  return new InputError(problem, { ...options, path: path.slice(skipped) }).message;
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
  const reason = reasonIn(explained(entries, error), locationOfTable(entry, file));
  const more = suspectsOf(error, guesses).map(({ heading }) => [heading, reason] as const);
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
  const row = rows![total!];
  if (error.row !== row || !error.keys.includes('cases')) return error;
  return withSentence(error, `Row ${row} looks like a total of the others: if it is, remove it`);
}
