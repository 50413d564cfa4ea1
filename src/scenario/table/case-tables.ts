// Reads the profiles and the modes that single cases name. A table lies beside the cases, or else beside the scenario.
import { InputError } from '../../base/errors.js';
import { grouped } from '../../base/wording.js';
import { CaseFaults, setAsideIn } from '../keys/case-faults.js';
import { coded, itemAt } from '../keys/case-list.js';
import { locationOfCase, NO_PROFILE } from '../keys/cases.js';
import { MODES } from '../keys/tables/modes.js';
import { namesUnder, namedProfiles, PROFILE } from '../keys/tables/profiles.js';
import { type TableKind } from '../keys/tables/records.js';
import { LIMITS } from '../limits.js';
import { type Entry, type Nested, entryIn, atEntry } from '../syntax/entry.js';
import { placeOf } from './file/open.js';
import { fromFile } from './named-tables.js';
import { type Reading } from './reading.js';

/** The tables of cases whose warnings are all shown. */
const MAX_WARNED_OF = 10;

/** Reads each table that a case names under this key, unless it `isKnown`. One that cannot be read is the fault of its cases. */
function readNamed<Content>(
  entries: readonly Entry[],
  scenarioFile: string,
  key: string,
  kind: TableKind<Content>,
  { isKnown, check }: { isKnown(name: string): boolean; check(raw: Nested): void },
): Map<string, Pick<Entry, 'raw' | 'table'>> {
  const cases = entryIn(entries, 'cases')!;
  const faults = new CaseFaults(setAsideIn(entries));
  const tables = new Map<string, Pick<Entry, 'raw' | 'table'>>();
  const load = (name: unknown): void => {
    if (typeof name !== 'string') throw new InputError(`a case names its ${key}. Give the name of a table`);
    if (isKnown(name)) return;
    const opened = fromFile(key, kind, placeOf(name, [cases.table?.file ?? scenarioFile, scenarioFile]));
    check(opened.raw);
    tables.set(name, opened);
  };
  faults.read(namesUnder(entries, key)!, (i) => locationOfCase(cases, i, key), load);
  atEntry(cases, () => faults.refuse());
  return tables;
}

/** One reading for all the tables, after that of the `listed` entry that they join. */
function readingOf(key: string, listed: Entry | undefined, tables: Pick<Entry, 'table'>[]): Reading {
  const readings = tables.map(({ table }) => table!);
  const warned = readings.filter(({ warnings }) => warnings.length > 0);
  const unshown = warned.length - MAX_WARNED_OF;
  const first = listed?.table ?? readings[0];
  const warnings = [
    ...(listed?.table?.warnings ?? []),
    ...warned.slice(0, MAX_WARNED_OF).flatMap((reading) => reading.warnings),
    ...(unshown > 0 ? [`${key}: ${grouped(unshown)} more tables have warnings`] : []),
  ];
  return {
    ...first,
    others: [...(first.others ?? []), ...readings.map(({ file }) => file)],
    warnings: [...new Set(warnings)],
  };
}

/** Adds to `profiles` each that a case names and that is not there. */
export function withCaseProfiles(entries: readonly Entry[], scenarioFile: string): readonly Entry[] {
  if (!namesUnder(entries, 'profile')) return entries;
  const cases = entryIn(entries, 'cases')!;
  const listed = entryIn(entries, 'profiles') ?? { key: 'profiles', raw: [], origin: cases.origin };
  const known = atEntry(listed, () => namedProfiles(listed.raw));
  let points = 0;
  const tables = readNamed(entries, scenarioFile, 'profile', PROFILE, {
    isKnown: (name) => known.has(name) || name.toLowerCase() === NO_PROFILE || points > LIMITS.profilePoints,
    check: (raw) => (points += (raw as Record<string, string[]>).distance.length),
  });
  if (points > LIMITS.profilePoints)
    throw new InputError(
      `the profiles have more points than the limit of ${grouped(LIMITS.profilePoints)}. Split the cases`,
      {
        path: [cases.origin, 'cases'],
        keys: ['cases', 'profile'],
        code: 'over-limit',
      },
    );
  if (tables.size === 0) return entries;
  for (const [name, { raw }] of tables) known.set(name, raw);
  const raw = [...known].map(([name, columns]) => ({ name, ...(columns as Record<string, Nested>) }));
  const table = readingOf('profile', listed, [...tables.values()]);
  return [...entries.filter((entry) => entry !== listed), { ...listed, raw, table }];
}

/** The name that the scenario's own modes get, if they have none. */
const OWN_RADIO = 'modes';

type ModeRows = Record<string, string>[];

/** A table of modes that a case names becomes a radio of that name, and the case names that radio. */
export function withCaseModes(entries: readonly Entry[], scenarioFile: string): readonly Entry[] {
  const names = namesUnder(entries, 'modes');
  if (!names) return entries;
  const cases = entryIn(entries, 'cases')!;
  const listed = entryIn(entries, 'modes');
  const own = (listed?.raw ?? []) as ModeRows;
  let hasPowers = own[0] && 'power' in own[0];
  const tables = readNamed(entries, scenarioFile, 'modes', MODES, {
    isKnown: () => false,
    check(raw) {
      const rows = raw as ModeRows;
      if (rows.some(({ radio }) => radio !== rows[0].radio))
        throw new InputError(
          "it has several radios. Make it the scenario's modes, and name each hop's in a column radio",
        );
      hasPowers ??= 'power' in rows[0];
      if (hasPowers !== 'power' in rows[0])
        throw new InputError('some tables of modes have powers, and some have none. Give them to all');
    },
  });
  const usual = own.some(({ radio = OWN_RADIO }) => radio === OWN_RADIO) ? OWN_RADIO : undefined;
  const raw = [
    ...own.filter(({ radio }) => !tables.has(radio)).map((row) => ({ ...row, radio: row.radio ?? OWN_RADIO })),
    ...[...tables].flatMap(([radio, table]) => (table.raw as ModeRows).map((row) => ({ ...row, radio }))),
  ];
  const { length, columns } = cases.cases!;
  const radios = coded(length, (i) => itemAt(names, i) ?? itemAt(columns.get('radio'), i) ?? usual, String);
  const renamed = new Map([...columns].filter(([key]) => key !== 'modes')).set('radio', radios);
  const others = entries
    .filter((entry) => entry !== listed)
    .map((entry) => (entry === cases ? { ...cases, cases: { length, columns: renamed } } : entry));
  if (raw.length === 0) return others;
  return [
    ...others,
    { key: 'modes', origin: (listed ?? cases).origin, raw, table: readingOf('modes', listed, [...tables.values()]) },
  ];
}
