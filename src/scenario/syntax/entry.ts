// A key with its value as it was written, wherever it was read from.
import { type Location, within } from '../../base/errors.js';
import { type CaseList } from '../keys/case-list.js';
import { type Reading } from '../table/reading.js';
import { plain } from './units.js';

export type Raw = string | string[] | Record<string, string>;

/** Only the keys that `depthOf` names may hold more than a Raw. */
export type Nested = string | Nested[] | { [key: string]: Nested };

/** A column of a table of cases that only describes them, as a site's name does. */
export interface CaseText {
  heading: string;
  cells: string[];
}

export interface Entry {
  key: string;
  raw: Nested;
  /** The cases of the key `cases`, once they are read. */
  cases?: CaseList;
  texts?: CaseText[];
  /** The cases that were found not to be computable, by their indices, with the causes. */
  setAside?: ReadonlyMap<number, string>;
  /** How the key's table was read, if it holds one. */
  table?: Reading;
  /** `file:line`, or a flag. */
  origin: string;
}

export const keyOf = (text: string): string => plain(text).toLowerCase().replace(/[ -]/g, '_');

export const isMapping = (raw: Nested): raw is Record<string, Nested> => typeof raw === 'object' && !Array.isArray(raw);

export const entryIn = (entries: readonly Entry[], key: string): Entry | undefined =>
  entries.find((entry) => entry.key === key);

export const locationOfEntry = ({ origin, key }: Pick<Entry, 'origin' | 'key'>): Location => ({
  path: [origin, key],
  keys: [key],
});

/** Names the entry in any refusal. */
export const atEntry = <T>(entry: Entry, read: () => T): T => within(locationOfEntry(entry), read);

/** The keys that hold tables, beside `cases`. */
export const TABLE_KEYS = ['modes', 'antennas', 'profile', 'profiles'];

export function variablesIn(entries: readonly Entry[]): Set<string> {
  const declared = entryIn(entries, 'variables')?.raw ?? '';
  return new Set(isMapping(declared) ? Object.keys(declared) : []);
}
