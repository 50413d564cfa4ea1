// The ground along a path. A scenario has one profile, or each case names its own.
import { InputError, within } from '../../../base/errors.js';
import { figures, formatValue } from '../../../base/format.js';
import { quoted } from '../../../base/wording.js';
import { type Profile } from '../../../model/propagation/terrain.js';
import { type Profiles, type NamedProfile } from '../../scenario.js';
import { atEntry, type Entry, entryIn, isMapping, type Nested, variablesIn } from '../../syntax/entry.js';
import { type HeadedColumn, textOf } from '../../table/file/sheet.js';
import { squashed, splitHeading } from '../../table/vocabulary.js';
import { type Coded, coded, itemAt } from '../case-list.js';
import { real } from '../parameters.js';
import { isBare, numbersIn, type Records, recordsIn, type TableField, type TableKind } from './records.js';

/** Bare distances that end below this were more likely km or miles. */
const LIKE_KILOMETRES = 200;

const DISTANCE: TableField = {
  key: 'distance',
  parameter: real('distance', 'length', '', { min: 0, max: 1e7 }),
  headings: [
    ...['Dist', 'Range', 'Chainage', 'Path distance', 'Distance from A', 'Distance from Tx'],
    ...['Distance from first point', 'Distance from start', 'Total distance', 'Distance total', 'Cumulative distance'],
  ],
  weakHeadings: ['d', 'x'],
};
const ELEVATION: TableField = {
  key: 'elevation',
  // Height models mark a void with −32768 or −9999.
  parameter: real('elevation', 'length', '', { min: -500, max: 9000 }),
  headings: ['Elev', 'Altitude'].concat(
    ['Ground', 'Gnd', 'Terrain'].flatMap((word) =>
      ['', 'elevation', 'height', 'hgt', 'level'].map((noun) => `${word} ${noun}`),
    ),
  ),
  weakHeadings: ['h', 'z', 'Height'],
  datums: { sea: 'elevation', ground: 'clutter' },
};

/** What stands on the ground. Of several columns, as for trees and for buildings, the highest counts. */
const standing = (key: string, words: string[]): TableField => ({
  key,
  parameter: real(key, 'length', '', { min: 0, max: 1000 }),
  headings: words.flatMap((word) => [word, `${word}s`, `${word} height`]),
  datums: { ground: key },
  isOptional: true,
  takesHighest: () => true,
});

const CLUTTER = standing('clutter', ['Clutter', 'Ground cover', 'Tree', 'Building']);
/** It adds to the clutter. */
const OBSTRUCTION = standing('obstruction', ['Obstacle', 'Obstruction', 'Structure']);

/** Beside an elevation, a height that is 0 somewhere is that of the clutter. Beside a y, an x is an easting. */
function reheaded(column: HeadedColumn, all: HeadedColumn[]): string {
  const nameOf = ({ heading }: HeadedColumn): string => squashed(splitHeading(heading).name);
  const isBeside = (pattern: RegExp): boolean => all.some((other) => pattern.test(nameOf(other)));
  const isSomewhereZero = column.cells.some((cell) => /^0+([.,]0+)?$/.test(textOf(cell)));
  if (nameOf(column) === 'height' && isBeside(/^elev/) && isSomewhereZero) return `Clutter ${column.heading}`;
  return nameOf(column) === 'x' && isBeside(/^y$/) ? 'Easting' : column.heading;
}

function readProfile(records: Records): Profile {
  const distance = numbersIn(records, DISTANCE, 'remove the row');
  const elevation = numbersIn(records, ELEVATION, 'remove the row');
  const obstruction = numbersIn(records, OBSTRUCTION, '', 0);
  const clutter = numbersIn(records, CLUTTER, '', 0).map((height, i) => height + obstruction[i]);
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
  fields: [DISTANCE, ELEVATION, CLUTTER, OBSTRUCTION],
  header: 'distance (km),elevation (m),clutter (m)',
  advice: "The transmitter's end comes first. If the receiver's does, give reverse_profile: true",
  reheaded,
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

/** What each case names under this key, unless a variable has that name. */
export const namesUnder = (entries: readonly Entry[], key: string): Coded<unknown> | undefined =>
  variablesIn(entries).has(key) ? undefined : entryIn(entries, 'cases')?.cases?.columns.get(key);

/** The scenario's profiles, if it has any. Their files must have been read into the entries. */
export function profilesIn(entries: readonly Entry[], setAside: ReadonlyMap<number, string>): Profiles | undefined {
  const own = entryIn(entries, 'profile');
  const listed = entryIn(entries, 'profiles');
  const names = namesUnder(entries, 'profile');
  const read = (name: string, raw: Nested): NamedProfile => ({ name, ...readProfile(recordsIn(raw, PROFILE)) });
  const shared = own && atEntry(own, () => read('', own.raw));
  if (!names) return shared && { all: [shared] };
  const known = listed ? atEntry(listed, () => namedProfiles(listed.raw)) : new Map<string, Nested>();
  const nameAt = (i: number): string | undefined => {
    const name = itemAt(names, i) as string | undefined;
    if (setAside.has(i)) return undefined;
    return name === undefined ? shared?.name : known.has(name) ? name : undefined;
  };
  const { items, codes } = coded(names.codes.length, nameAt, (name) =>
    name === '' ? shared! : atEntry(listed!, () => within(quoted(name), () => read(name, known.get(name)!))),
  );
  return { all: [...items], ofCase: Array.from(codes) };
}

/** The same path, from its other end. */
export const reversed = ({ distance, elevation, clutter }: Profile): Profile => ({
  distance: distance.map((x) => distance.at(-1)! - x).reverse(),
  elevation: elevation.toReversed(),
  clutter: clutter.toReversed(),
});
