// Reads the modes, the antennas and the profiles that a scenario names into its entries, which then need no file.
import { basename } from 'node:path';
import { within } from '../../base/errors.js';
import { SET_ASIDE } from '../keys/case-faults.js';
import { recordsOf } from '../keys/case-list.js';
import { catalogueKind } from '../keys/tables/antennas.js';
import { MODES } from '../keys/tables/modes.js';
import { PROFILE } from '../keys/tables/profiles.js';
import { recordsIn, type TableKind } from '../keys/tables/records.js';
import { toEntry } from '../read/document.js';
import { atEntry, type Entry, type Nested, TABLE_KEYS } from '../syntax/entry.js';
import { isJson, placeNamedBy, readJson, type TablePlace } from './file/open.js';
import { tableName } from './reading.js';
import { readRecords, type RecordsFile } from './records-table.js';

type Opened = Pick<Entry, 'raw' | 'table'>;

function fromRaw<Content>(raw: Nested, kind: TableKind<Content>, file: string, prefix: string): Opened {
  return fromRecords({ records: recordsIn(raw, kind), notes: [], warnings: [] }, kind, { file }, prefix);
}

function fromRecords<Content>(read: RecordsFile, kind: TableKind<Content>, place: TablePlace, prefix: string): Opened {
  const content = kind.read(read.records);
  const warnings = [...read.warnings, ...kind.slips(read.records, content)].map((text) => `${prefix}: ${text}`);
  return { raw: kind.write(content), table: { ...place, notes: read.notes, warnings } };
}

/** Reads a JSON file, which holds what a scenario would or what `storedTable` gave. */
function fromJson(key: string, file: string): Opened {
  const { content, warnings } = readJson(file, key);
  return { raw: toEntry(key, content, file).raw, table: { file, notes: [], warnings } };
}

export function fromFile<Content>(key: string, kind: TableKind<Content>, place: TablePlace): Opened {
  const { file, sheet } = place;
  const prefix = tableName({ file: basename(file), sheet });
  return within(tableName(place), () => {
    if (!isJson(file)) return fromRecords(readRecords(place, kind), kind, place, prefix);
    const stored = fromJson(key, file);
    const opened = fromRaw(stored.raw, kind, file, prefix);
    opened.table!.warnings.push(...stored.table!.warnings);
    return opened;
  });
}

function opened(entry: Entry, entries: Entry[], scenarioFile: string): Opened {
  const { key, raw } = entry;
  const place = typeof raw === 'string' && raw.trim() !== '' ? placeNamedBy(entry, scenarioFile) : undefined;
  if (key === 'profiles') return place ? within(place.file, () => fromJson(key, place.file)) : entry;
  const kind: TableKind<unknown> = key === 'modes' ? MODES : key === 'antennas' ? catalogueKind(entries) : PROFILE;
  return place ? fromFile(key, kind, place) : fromRaw(raw, kind, scenarioFile, key);
}

export const withTablesOpen = (entries: Entry[], scenarioFile: string): Entry[] =>
  entries.map((entry) =>
    TABLE_KEYS.includes(entry.key) && !entry.table
      ? { ...entry, ...atEntry(entry, () => opened(entry, entries, scenarioFile)) }
      : entry,
  );

/** The content of a file from which another process reads the same table, and gives the same warnings. */
export function storedTable({ key, raw, cases, texts, table, setAside }: Entry): object {
  const records = cases && recordsOf(cases.length, cases.columns);
  for (const [index, cause] of setAside ?? []) records![index][SET_ASIDE] = cause;
  return { [key]: records ?? raw, texts, warnings: table?.warnings ?? [] };
}
