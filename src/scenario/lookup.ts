// Questions about a scenario as a whole.
import { extremes } from '../base/arrays.js';
import { type Location } from '../base/errors.js';
import { SPEED_OF_LIGHT } from '../model/geometry.js';
import { smoothEarthRoom } from '../model/propagation/diffraction.js';
import { EARTH_RADIUS } from '../model/propagation/ground.js';
import { hasSubcarriers } from './keys/numbered-axes.js';
import { codeOf, defaultOf, type End, ENDS, KEYS, rivalOf, sourcesOf } from './keys/parameters.js';
import { NO_MODE } from './keys/tables/modes.js';
import { type Given, type Scenario } from './scenario.js';
import { type CaseText, type Entry, entryIn, locationOfEntry, variablesIn } from './syntax/entry.js';
import { type Expression, type Scope } from './syntax/expression.js';
import { DIMENSIONS } from './syntax/units.js';
import { tableName } from './table/reading.js';

/** The entry that gives a parameter its value, if any does. A variable of the same name does not. */
export function sourceOf({ given }: Scenario, key: string): Given | undefined {
  for (const source of sourcesOf(key)) {
    const own = given.get(source);
    if (own && !own.parameter.isVariable) return own;
  }
  return undefined;
}

/** The entry that a name in an expression stands for, if any. */
export const entryNamed = (scenario: Scenario, name: string): Given | undefined =>
  scenario.given.get(name) ?? sourceOf(scenario, name === 'wavelength' ? 'frequency' : name);

/** Whether a name has a value other than by default: its own, or one that follows from its rival, a table or the sites. */
export const isGiven = (scenario: Scenario, name: string): boolean =>
  Boolean(entryNamed(scenario, name) ?? sourceOf(scenario, rivalOf(name) ?? name)) || isImplied(scenario, name);

function isImplied(scenario: Scenario, name: string): boolean {
  if (name === 'power' || name === 'port_power') return hasModePowers(scenario);
  if (name === 'distance' && hasSites(scenario)) return true;
  return scenario.terrain !== undefined && ['distance', 'earth_factor', 'clearance'].includes(name);
}

export const hasModePowers = ({ radios }: Scenario): boolean => radios?.all[0].modes[0].power !== undefined;

/** The entries of the transmitter's latitude and longitude, and then of the receiver's. */
export const siteKeys = (scenario: Scenario): (Given | undefined)[] =>
  ENDS.flatMap((end) => ['latitude', 'longitude'].map((name) => sourceOf(scenario, `${end}_${name}`)));

/** Whether both ends have whole coordinates, which are not just one place for the two. */
export function hasSites(scenario: Scenario): boolean {
  const keys = siteKeys(scenario);
  return !keys.includes(undefined) && new Set(keys).size > 2;
}

export const hasRequirement = (scenario: Scenario): boolean => sourceOf(scenario, 'required_throughput') !== undefined;

/** Whether any column needs the snr at which the link just works. */
export const hasMargins = (scenario: Scenario): boolean => hasRequirement(scenario) || scenario.radios !== undefined;

export const hasMultipath = (scenario: Scenario): boolean =>
  hasMargins(scenario) && sourceOf(scenario, 'geoclimatic_factor') !== undefined;

export const hasRain = (scenario: Scenario): boolean => canBe(scenario, 'rain_rate', (rate) => rate > 0);

/** The columns that a requirement and a radio add, in their order. */
export const marginColumns = (scenario: Scenario): string[] => [
  ...(scenario.radios ? ['mode', 'mean_throughput'] : []),
  ...(hasRequirement(scenario)
    ? [
        'fade_margin',
        ...(hasRain(scenario) ? ['rain_downtime'] : []),
        ...(hasMultipath(scenario) ? ['multipath_downtime'] : []),
        'achieved_availability',
      ]
    : []),
];

/** Where a key's value was given, or else the file that lacks it. The `related` keys have a part in the fault too. */
export function locationOf(scenario: Scenario, key: string, ...related: string[]): Location {
  const given = entryNamed(scenario, key) ?? sourceOf(scenario, rivalOf(key) ?? key) ?? entryOf(scenario, key);
  const own = given ?? { origin: scenario.file, key };
  return { ...locationOfEntry(own), keys: [...new Set([own.key, ...related])] };
}

/** Whether any point can have a value of `key` that passes `test`. An expression might give anything. */
export function canBe(scenario: Scenario, key: string, test: (value: number) => boolean): boolean {
  const given = sourceOf(scenario, key);
  return given ? canGive(given, test) : test(defaultOf(KEYS.get(key)!) ?? NaN);
}

export function canGive(given: Given, test: (value: number) => boolean): boolean {
  if (given.form !== 'axis') return given.form === 'formula' || test(given.value);
  const { length, at } = given.values;
  // A range is monotonic, so its ends answer for it.
  if (given.range) return test(at(0)) || test(at(length - 1));
  for (let i = 0; i < length; i++) if (test(at(i))) return true;
  return false;
}

export const hasFading = (scenario: Scenario): boolean => canBe(scenario, 'k_factor', Number.isFinite);

/** Whether the statistics under fading come from their distribution, and not from trials. */
export const isExact = (scenario: Scenario): boolean => scenario.trials === Infinity && hasFading(scenario);

/** With a fixed snr and Rayleigh fading, no length or frequency enters the result. */
export const needsGeometry = (scenario: Scenario): boolean =>
  !scenario.given.has('snr') ||
  canBe(scenario, 'k_factor', (k) => k > 0) ||
  hasGround(scenario) ||
  beamEnds(scenario).length > 0;

export const hasHeights = (scenario: Scenario): boolean => ENDS.some((end) => sourceOf(scenario, `${end}_height`));

/** Whether a ray is reflected off the ground. */
export const hasGround = (scenario: Scenario): boolean => hasHeights(scenario) && !scenario.terrain;

export const hasCurvedGround = (scenario: Scenario): boolean =>
  hasGround(scenario) && canBe(scenario, 'earth_factor', Number.isFinite);

/** The least and the greatest value of a key, or NaN if only the points can tell. */
function extentOf(scenario: Scenario, key: string): [number, number] {
  const given = sourceOf(scenario, key);
  if (given?.form !== 'axis') return given?.form === 'constant' ? [given.value, given.value] : [NaN, NaN];
  const { length, at, inWavelengths } = given.values;
  const steps = given.range ? [0, length - 1] : Array.from({ length }, (_, i) => i);
  return inWavelengths ? [NaN, NaN] : extremes(Float64Array.from(steps, at));
}

/** Whether a curved ground may come so near the ray that it diffracts it. That is a loss, which a fixed snr cannot have. */
export function mayGraze(scenario: Scenario): boolean {
  if (!hasCurvedGround(scenario) || scenario.given.has('snr')) return false;
  // The lowest subcarrier has the widest Fresnel zone.
  if (hasSubcarriers(scenario)) return true;
  const keys = ['tx_height', 'rx_height', 'earth_factor', 'frequency'];
  const [txHeight, rxHeight, earthFactor, frequency] = keys.map((key) => extentOf(scenario, key)[0]);
  const hop = { txHeight, rxHeight, radius: earthFactor * EARTH_RADIUS, wavelength: SPEED_OF_LIGHT / frequency };
  return !(smoothEarthRoom(extentOf(scenario, 'distance')[1], hop) >= 1);
}

export const beamEnds = (scenario: Scenario): End[] =>
  ENDS.filter((end) => canBe(scenario, `${end}_pattern`, (x) => x === codeOf('f699')));

export const hasModem = (scenario: Scenario): boolean =>
  canBe(scenario, 'snr_gap', (db) => db > 0) || canBe(scenario, 'stream_limit', Number.isFinite);

export const hasExactAmplitudes = (scenario: Scenario): boolean =>
  canBe(scenario, 'amplitudes', (x) => x === codeOf('exact'));

export const centredEnds = (scenario: Scenario): End[] =>
  ENDS.filter((end) => canBe(scenario, `${end}_origin`, (x) => x === codeOf('centre')));

export const hasOffset = (scenario: Scenario, key: 'lateral_offset' | 'vertical_offset'): boolean =>
  canBe(scenario, key, (x) => x !== 0);

export const isDisplaced = (scenario: Scenario): boolean =>
  centredEnds(scenario).length > 0 || hasOffset(scenario, 'lateral_offset') || hasOffset(scenario, 'vertical_offset');

export const caseLabels = ({ given }: Scenario): readonly string[] | undefined => given.get('case')?.parameter.choices;

/** The name of each number that the column `mode` can hold. */
export const modeNames = ({ radios }: Pick<Scenario, 'radios'>): string[] | undefined =>
  radios && [NO_MODE, ...radios.modeNames];

/** Whether each row names the mode that its margin and its availability belong to. A variable of that name wins. */
export const hasRequiredMode = (scenario: Scenario): boolean =>
  scenario.radios !== undefined && hasRequirement(scenario) && !scenario.given.has('required_mode');

export const scopeOf = (scenario: Scenario): Scope => ({
  labels: { case: caseLabels(scenario), antenna: scenario.catalogue?.map(({ model }) => model) },
  variables: variablesIn(scenario.entries),
  percents: new Set(percentNames(scenario)),
  modes: modeNames(scenario),
});

/** The variables that are held in percent. */
export const percentNames = ({ given }: Scenario): string[] =>
  [...given.values()].flatMap(({ key, parameter }) =>
    parameter.isVariable && parameter.dimension === DIMENSIONS.percent ? [key] : [],
  );

/** Whether some case may have no profile, in a scenario that has terrain. */
export const lacksProfiles = ({ terrain }: Scenario): boolean => terrain?.ofCase?.includes(-1) ?? false;

/** Whether a throughput would rest on a bandwidth that nobody gave, and that nothing else needs. */
export const hasIdleBandwidth = ({ given, radios }: Scenario): boolean =>
  given.has('snr') && !given.has('bandwidth') && !radios;

/** The expressions among the positions, each with its key's location. */
export function positionFormulas({ positions }: Scenario): { expression: Expression; location: Location }[] {
  const formulas = [];
  for (const list of positions.values())
    for (const pair of list.elements)
      for (const x of pair)
        if (typeof x !== 'number') formulas.push({ expression: x, location: locationOfEntry(list) });
  return formulas;
}

/** The expressions that give its keys their values, each with its key's location. */
export const formulasOf = (scenario: Scenario): { expression: Expression; location: Location }[] => [
  ...[...scenario.given.values()].flatMap((given) =>
    given.form === 'formula' ? [{ expression: given.expression, location: locationOfEntry(given) }] : [],
  ),
  ...positionFormulas(scenario),
];

export const hasDraws = (scenario: Scenario): boolean =>
  formulasOf(scenario).some(({ expression }) => expression.draws > 0);

export const dishEnds = (scenario: Scenario): End[] => ENDS.filter((end) => sourceOf(scenario, `${end}_radius`));

/** The ends whose dishes have a stated gain, from which their efficiency follows. */
export const ratedEnds = (scenario: Scenario): End[] =>
  dishEnds(scenario).filter((end) => sourceOf(scenario, `${end}_gain`));

/** Where an entry stands, setting or parameter, if the scenario has it. */
export const entryOf = (scenario: Scenario, key: string): Entry | undefined => entryIn(scenario.entries, key);

export const caseTexts = (scenario: Scenario): CaseText[] => entryOf(scenario, 'cases')?.texts ?? [];

/** The keys that bring a loss, with the column of each. */
export const LOSS_COLUMNS = {
  gases: 'gas_loss',
  rain_rate: 'rain_loss',
  obstacle_height: 'diffraction_loss',
  profile: 'diffraction_loss',
} as const;
export type LossKey = keyof typeof LOSS_COLUMNS;

export const lossesInUse = (scenario: Scenario): LossKey[] =>
  (Object.keys(LOSS_COLUMNS) as LossKey[]).filter((key) =>
    key === 'profile'
      ? scenario.terrain
      : canBe(scenario, key, (x) => (key === 'obstacle_height' ? !Number.isNaN(x) : x > 0)),
  );

export const axesOf = (scenario: Scenario): (Given & { form: 'axis' })[] =>
  [...scenario.given.values()].filter((given) => given.form === 'axis').filter(({ along }) => !along);

/** The files that it was read from. */
export const inputsOf = ({ file, entries }: Scenario): string[] => [
  file,
  ...entries.flatMap(({ table }) => (table ? [table.file, ...(table.others ?? [])] : [])),
];

/** How its tables were read. */
export const tableNotes = ({ entries }: Scenario): string[] =>
  entries.flatMap(({ table }) => table?.notes.map((text) => `${tableName(table)}: ${text}`) ?? []);
