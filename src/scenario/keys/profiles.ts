// The ground along a path. A scenario has one profile, or each case names its own.
import { InputError, within } from '../../base/errors.js';
import { figures, formatValue } from '../../base/format.js';
import { quoted } from '../../base/wording.js';
import { type Profile } from '../../model/propagation/terrain.js';
import { type Profiles, type NamedProfile } from '../scenario.js';
import { atEntry, type Entry, entryIn, isMapping, type Nested, variablesIn } from '../syntax/entry.js';
import { BLANK, type Coded } from './case-list.js';
import { locationOfCase } from './cases.js';
import { real } from './parameters.js';
import { isBare, numbersIn, type Records, recordsIn, type TableField, type TableKind } from './records.js';

/** Bare distances that end below this were more likely km or miles. */
const LIKE_KILOMETRES = 200;

const DISTANCE: TableField = {
  key: 'distance',
  parameter: real('distance', 'length', '', { min: 0, max: 1e7 }),
  headings: ['d', 'x', 'Dist', 'Range', 'Chainage', 'Path distance', 'Distance from A', 'Distance from Tx'],
};
const ELEVATION: TableField = {
  key: 'elevation',
  // Height models mark a void with −32768 or −9999.
  parameter: real('elevation', 'length', '', { min: -500, max: 9000 }),
  headings: ['h', 'z', 'Elev', 'Height', 'Altitude', 'Height AMSL', 'Elevation AMSL'].concat(
    ['Ground', 'Terrain'].flatMap((word) => [word, `${word} elevation`, `${word} height`, `${word} level`]),
  ),
};
const CLUTTER: TableField = {
  key: 'clutter',
  parameter: real('clutter', 'length', '', { min: 0, max: 1000 }),
  headings: ['Trees'].concat(
    ['Clutter', 'Ground cover', 'Tree', 'Building', 'Obstacle', 'Obstruction', 'Structure'].flatMap((word) => [
      word,
      `${word} height`,
    ]),
  ),
  isOptional: true,
};

function readProfile(records: Records): Profile {
  const distance = numbersIn(records, DISTANCE, 'remove the row');
  const elevation = numbersIn(records, ELEVATION, 'remove the row');
  const clutter = numbersIn(records, CLUTTER, '', 0);
  const back = distance.findIndex((x, i) => i > 0 && x <= distance[i - 1]);
  if (back > 0)
    throw new InputError(
      `${formatValue(distance[back], 'm')} does not rise from the ${formatValue(distance[back - 1], 'm')} before it. Give each point once, by its distance from the transmitter`,
      records.location(back, DISTANCE.key),
    );
  if (records.length < 3)
    throw new InputError('a profile needs both ends and a point between them. Add a row for each');
  return { distance: distance.map((x) => x - distance[0]), elevation, clutter };
}

function profileSlips({ columns }: Records, { distance }: Profile): string[] {
  const texts = columns.get(DISTANCE.key)!;
  const length = distance.at(-1)!;
  const slips: string[] = [];
  if (length < LIKE_KILOMETRES && texts.every(isBare))
    slips.push(
      `bare distances are read as metres, so the path is ${figures(length)} m long. Give their unit, such as km`,
    );
  if (parseFloat(texts[0]!) > 0)
    slips.push(`the first distance is ${texts[0]}, and the transmitter is taken to stand there. Start at 0`);
  return slips;
}

export const PROFILE: TableKind<Profile> = {
  fields: [DISTANCE, ELEVATION, CLUTTER],
  header: 'distance (km),elevation (m),clutter (m)',
  example: '[[0, 210], [4 km, 265, 12], [9 km, 190]]',
  read: readProfile,
  write: ({ distance, elevation, clutter }) => ({
    distance: distance.map((x) => `${x} m`),
    elevation: elevation.map(String),
    clutter: clutter.map(String),
  }),
  slips: profileSlips,
};

/** What the key `profiles` holds, by name. */
export function namedProfiles(raw: Nested = []): Map<string, Nested> {
  if (Array.isArray(raw) && raw.every(isMapping) && raw.every(({ name }) => typeof name === 'string'))
    return new Map(raw.map(({ name, ...columns }) => [name as string, columns]));
  throw new InputError(
    'this takes the profiles that cases name. Write it like [{ name: north, distance: [0, 4 km, 9 km], elevation: [210, 265, 190] }]',
  );
}

/** The profile that each case names, unless a variable has that name. */
export const profileNames = (entries: readonly Entry[]): Coded<unknown> | undefined =>
  variablesIn(entries).has('profile') ? undefined : entryIn(entries, 'cases')?.cases?.columns.get('profile');

/** The scenario's profiles, if it has any. Their files must have been read into the entries. */
export function profilesIn(entries: readonly Entry[]): Profiles | undefined {
  const own = entryIn(entries, 'profile');
  const listed = entryIn(entries, 'profiles');
  const cases = entryIn(entries, 'cases');
  const names = profileNames(entries);
  const read = (name: string, raw: Nested): NamedProfile => ({ name, ...readProfile(recordsIn(raw, PROFILE)) });
  const shared = own && atEntry(own, () => read('', own.raw));
  if (!names) return shared && { all: [shared] };
  const blank = names.codes.indexOf(BLANK);
  if (blank >= 0 && !shared)
    atEntry(cases!, () => {
      throw new InputError('is missing, and other cases give it. Give it here, or give the scenario a profile', {
        ...locationOfCase(cases!, blank, 'profile'),
        code: 'missing',
      });
    });
  const all = atEntry(listed!, () => {
    const known = namedProfiles(listed!.raw);
    return (names.items as string[]).map((name) => within(quoted(name), () => read(name, known.get(name)!)));
  });
  return {
    all: blank >= 0 ? [...all, shared!] : all,
    ofCase: Array.from(names.codes, (code) => (code === BLANK ? all.length : code)),
  };
}
