// Reads the modes and the profiles that a scenario names into its entries, which then need no file.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError, within } from '../../base/errors.js';
import { grouped } from '../../base/wording.js';
import { recordsOf } from '../keys/case-list.js';
import { locationOfCase } from '../keys/cases.js';
import { MODES } from '../keys/modes.js';
import { namedProfiles, PROFILE, profileNames } from '../keys/profiles.js';
import { recordsIn, type TableKind } from '../keys/records.js';
import { LIMITS } from '../limits.js';
import { toEntry } from '../read/document.js';
import { atEntry, type Entry, entryIn, type Nested, TABLE_KEYS } from '../syntax/entry.js';
import { fileNamedBy, isJson, pathFrom, readJson } from './file/open.js';
import { type Reading } from './reading.js';
import { readRecords, type RecordsFile } from './records-table.js';

type Opened = Pick<Entry, 'raw' | 'table'>;

/** The profiles of cases whose warnings are all shown. */
const MAX_WARNED_OF = 10;

function fromRaw<Content>(raw: Nested, kind: TableKind<Content>, file: string, prefix: string): Opened {
  return fromRecords({ records: recordsIn(raw, kind), notes: [], warnings: [] }, kind, file, prefix);
}

function fromRecords<Content>(read: RecordsFile, kind: TableKind<Content>, file: string, prefix: string): Opened {
  const content = kind.read(read.records);
  const warnings = [...read.warnings, ...kind.slips(read.records, content)].map((text) => `${prefix}: ${text}`);
  return { raw: kind.write(content), table: { file, notes: read.notes, warnings } };
}

/** Reads a JSON file, which holds what a scenario would or what `storedTable` gave. */
function fromJson(key: string, file: string): Opened {
  const { content, warnings } = readJson(file, key);
  return { raw: toEntry(key, content, file).raw, table: { file, notes: [], warnings } };
}

function fromFile<Content>(key: string, kind: TableKind<Content>, file: string): Opened {
  return within(file, () => {
    if (!isJson(file)) return fromRecords(readRecords(file, kind), kind, file, basename(file));
    const stored = fromJson(key, file);
    const opened = fromRaw(stored.raw, kind, file, basename(file));
    opened.table!.warnings.push(...stored.table!.warnings);
    return opened;
  });
}

function opened(entry: Entry, scenarioFile: string): Opened {
  const { key, raw } = entry;
  const file = typeof raw === 'string' && raw.trim() !== '' ? fileNamedBy(entry, scenarioFile) : undefined;
  if (key === 'profiles') return file ? within(file, () => fromJson(key, file)) : entry;
  const kind: TableKind<unknown> = key === 'modes' ? MODES : PROFILE;
  return file ? fromFile(key, kind, file) : fromRaw(raw, kind, scenarioFile, key);
}

export const withTablesOpen = (entries: Entry[], scenarioFile: string): Entry[] =>
  entries.map((entry) =>
    TABLE_KEYS.includes(entry.key) && !entry.table
      ? { ...entry, ...atEntry(entry, () => opened(entry, scenarioFile)) }
      : entry,
  );

/** The content of a file from which another process reads the same table, and gives the same warnings. */
export const storedTable = ({ key, raw, cases, texts, table }: Entry): object => ({
  [key]: cases ? recordsOf(cases.length, cases.columns) : raw,
  texts,
  warnings: table?.warnings ?? [],
});

/** Adds to `profiles` each that a case names and that is not there. Its file lies beside the cases, or else beside the scenario. */
export function withCaseProfiles(entries: readonly Entry[], scenarioFile: string): readonly Entry[] {
  const names = profileNames(entries);
  if (!names) return entries;
  const cases = entryIn(entries, 'cases')!;
  const listed = entryIn(entries, 'profiles') ?? { key: 'profiles', raw: [], origin: cases.origin };
  const known = atEntry(listed, () => namedProfiles(listed.raw));
  const readings: Reading[] = [];
  let points = 0;
  const load = (name: unknown): void => {
    if (typeof name !== 'string')
      throw new InputError("a case names its profile. Give a table's name, or one under profiles");
    if (known.has(name)) return;
    const paths = [cases.table?.file ?? scenarioFile, scenarioFile].map((near) => pathFrom(near, name));
    const { raw, table } = fromFile('profile', PROFILE, paths.find(existsSync) ?? paths[0]);
    points += (raw as Record<string, string[]>).distance.length;
    if (points > LIMITS.profilePoints)
      throw new InputError(
        `the profiles have more points than the limit of ${grouped(LIMITS.profilePoints)}. Split the cases`,
        { code: 'over-limit' },
      );
    known.set(name, raw);
    readings.push(table!);
  };
  for (const [code, name] of names.items.entries())
    atEntry(cases, () =>
      within(
        () => locationOfCase(cases, names.codes.indexOf(code), 'profile'),
        () => load(name),
      ),
    );
  if (readings.length === 0) return entries;

  const warned = readings.filter(({ warnings }) => warnings.length > 0);
  const unshown = warned.length - MAX_WARNED_OF;
  const warnings = [
    ...(listed.table?.warnings ?? []),
    ...warned.slice(0, MAX_WARNED_OF).flatMap((reading) => reading.warnings),
    ...(unshown > 0 ? [`profile: ${grouped(unshown)} more profiles have warnings`] : []),
  ];
  const raw = [...known].map(([name, columns]) => ({ name, ...(columns as Record<string, Nested>) }));
  const table = { ...readings[0], others: readings.slice(1).map(({ file }) => file), warnings };
  return [...entries.filter((entry) => entry !== listed), { ...listed, raw, table }];
}
