// What becomes of a refusal of a scenario with a table of cases. A hop's own fault sets that hop aside, and the others go on.
// A column whose heading was only guessed at gives way to the scenario.
import { attempt, InputError, type Location, withSentence } from '../../base/errors.js';
import { isLabel } from '../keys/cases.js';
import { KEYS } from '../keys/parameters.js';
import { axisNames } from '../keys/settings.js';
import { radiosListedIn } from '../keys/tables/radios.js';
import { type Entry, entryIn, isMapping } from '../syntax/entry.js';
import { type Assigned, Assigner } from './assignment.js';
import { locationOfTable } from './cases-table.js';

/** The entry of a table of cases, if it can be read again. */
const tableIn = (entries: readonly Entry[]): Entry | undefined => entries.find(({ table }) => table?.source);

/** Headings that are refused leave no guess. */
function guessesIn(entries: readonly Entry[]): Assigned[] {
  const { table, declined } = tableIn(entries)!.table!.source!;
  const read = attempt(() => new Assigner(entries, radiosListedIn(entries)).assign(table.columns, declined).read);
  return read instanceof InputError ? [] : read.filter(({ guessed, key }) => guessed && !isLabel(key));
}

const nameOf = (key: string): string => KEYS.get(key)?.name ?? key;

/** The column that the error names, or else those of the likeliest of its keys. */
function namedBy({ keys, options }: InputError, guesses: Assigned[]): Assigned[] {
  const rankOf = ({ heading, key }: Assigned): number => {
    if (heading === options.heading) return -1;
    const rank = keys.map(nameOf).indexOf(nameOf(key));
    return rank < 0 ? Infinity : rank;
  };
  const first = Math.min(...guesses.map(rankOf));
  return guesses.filter((column) => first < Infinity && rankOf(column) === first);
}

/** The error's message, without the start of its path that only leads to the table. */
function reasonIn({ problem, options }: InputError, table: Location): string {
  const path = options.path ?? [];
  const isInTable = table.path!.every((part, i) => part === path[i]);
  const skipped = isInTable ? table.path!.length : Number(path[0] === table.path![0]);
  return new InputError(problem, { ...options, path: path.slice(skipped) }).message;
}

function keepsEachCase(entries: readonly Entry[]): boolean {
  const keep = entryIn(entries, 'keep')?.raw ?? '';
  return isMapping(keep) && axisNames(keep.per as string | undefined).includes('case');
}

const replacing = (entries: readonly Entry[], entry: Entry): Entry[] =>
  entries.with(entries.indexOf(tableIn(entries)!), entry);

export interface Retry {
  entries: Entry[];
  /** Whether it only looks for a way round the refusal, which stands if none is found. */
  isDetour: boolean;
}

/** A table that is headed by nothing but keys is a program's, and is refused at its first fault, unless each case has its own design. */
function withFaultsSetAside(entries: readonly Entry[], error: InputError): Retry | undefined {
  const entry = tableIn(entries)!;
  const guesses = guessesIn(entries);
  const setAside = new Map([...error.options.faults!, ...(entry.setAside ?? [])]);
  const isAll = setAside.size === entry.table!.source!.table.rows.length;
  // If every hop has the same fault, and no guess has a part in it, it is the scenario's.
  const isOfScenario = isAll && !entry.setAside && namedBy(error, guesses).length === 0;
  if (isOfScenario || setAside.size === entry.setAside?.size || (guesses.length === 0 && !keepsEachCase(entries)))
    return undefined;
  return { entries: replacing(entries, { ...entry, setAside }), isDetour: isAll };
}

function withoutGuesses(entries: readonly Entry[], error: InputError): Retry | undefined {
  const entry = tableIn(entries)!;
  const source = entry.table!.source!;
  const guesses = guessesIn(entries);
  if (guesses.length === 0) return undefined;
  const named = namedBy(error, guesses);
  const reason = reasonIn(explained(entries, error), locationOfTable(entry, entry.table!));
  // Without a profile a height only adds a reflected ray, which no design relies on.
  const isClash = named.length > 0 && (error.code === 'conflict' || named.every(({ key }) => nameOf(key) === 'height'));
  const more = (named.length > 0 ? named : guesses).map(({ heading }) => [heading, { reason, isClash }] as const);
  const table = { ...entry.table!, source: { ...source, declined: new Map([...source.declined, ...more]) } };
  return { entries: replacing(entries, { ...entry, table }), isDetour: true };
}

/** What to try after the error. It is undefined if there is nothing. */
export function retryAfter(entries: readonly Entry[], error: unknown): Retry | undefined {
  if (!tableIn(entries) || !(error instanceof InputError)) return undefined;
  return error.options.faults ? withFaultsSetAside(entries, error) : withoutGuesses(entries, error);
}

/** Sets aside the cases that have a value in a column which had to be left out, though it was no clash. It is undefined if none is left. */
export function withoutLosses(entries: readonly Entry[]): Entry[] | undefined {
  const entry = tableIn(entries);
  if (!entry) return undefined;
  const { table, declined } = entry.table!.source!;
  const setAside = new Map(entry.setAside);
  for (const { heading, title, cells } of table.columns.filter(
    (column) => declined.get(column.heading)?.isClash === false,
  ))
    cells.forEach(
      (cell, i) =>
        cell === undefined ||
        setAside.has(i) ||
        setAside.set(i, `its ${title} cannot be used: ${declined.get(heading)!.reason}`),
    );
  return setAside.size > (entry.setAside?.size ?? 0) ? replacing(entries, { ...entry, setAside }) : undefined;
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
