// The one table of parameters. Parsing, flags, the JSON Schema, Arrow fields and the reference page all read it.
import { SNR_RANGE_DB } from '../../model/budget.js';
import { RAIN_RANGE } from '../../model/propagation/rain.js';
import { LIMITS } from '../limits.js';
import { DERIVED, type Dimension, DIMENSIONS, LATER_DERIVED } from '../syntax/units.js';

export interface Parameter {
  name: string;
  help: string;
  kind: 'real' | 'count' | 'choice' | 'flag' | 'label';
  dimension: Dimension;
  /** Inclusive bounds, and exclusive ones. */
  min?: number;
  max?: number;
  above?: number;
  below?: number;
  /** A choice's words, or the labels of cases, which are held as their numbers from 1. */
  choices?: readonly string[];
  default?: number | string | boolean;
  /** The user declared it. */
  isVariable?: boolean;
  /** Whether it also has tx_ and rx_ forms. */
  perEnd?: boolean;
  /** Feeds only the link budget, which a fixed snr replaces. */
  budget?: boolean;
  /** The parameter whose value it takes when it is not given. */
  fallback?: string;
  /** It is another way to give that parameter, of which it is `times` as much. */
  restates?: { name: string; times: number };
  /** It is given in place of that parameter, and each follows from the other through the model. */
  replaces?: string;
}

type Rest = Omit<Parameter, 'name' | 'help' | 'kind' | 'dimension'>;

export const real = (name: string, dimension: keyof typeof DIMENSIONS, help: string, rest: Rest): Parameter => ({
  name,
  help,
  kind: 'real',
  dimension: DIMENSIONS[dimension],
  ...rest,
});
const count = (name: string, help: string): Parameter => ({
  ...real(name, 'none', help, { min: 1, max: LIMITS.ports, default: 1, perEnd: true }),
  kind: 'count',
});
const choice = (name: string, help: string, choices: string[]): Parameter => ({
  ...real(name, 'none', help, { choices, default: choices[0] }),
  kind: 'choice',
});
const flag = (name: string, help: string): Parameter => ({
  ...real(name, 'none', help, { default: false }),
  kind: 'flag',
});

const SPACING = { above: 0, max: 1e6, perEnd: true };
const OFFSET = { min: -1e6, max: 1e6, default: 0 };
const CAP = { min: -300, max: Infinity, default: Infinity, budget: true };
const ANGLE = { min: -360, max: 360, perEnd: true };
const [MIN_AVAILABILITY, MAX_AVAILABILITY] = RAIN_RANGE.availability;

/** The parameters of format version 1, whose defaults a result file spells out. */
export const FIRST_PARAMETERS: readonly Parameter[] = [
  real('frequency', 'frequency', 'Carrier frequency (required)', { min: 1e6, max: 1e15 }),
  real(
    'distance',
    'length',
    'Link length, between the reference points of the two ends (required without sites or a profile)',
    {
      above: 0,
      max: 1e12,
    },
  ),
  real('power', 'power', 'Total transmit power (required unless port_power, modes or snr gives it)', {
    min: -300,
    max: 300,
  }),
  real('snr', 'decibels', 'Total transmit power over noise at one receive element; replaces the link budget', {
    min: -1000,
    max: SNR_RANGE_DB.most,
  }),
  real('bandwidth', 'frequency', 'Channel bandwidth', { min: 1, max: 1e13, default: 28e6 }),
  real('noise_figure', 'decibels', 'Receiver noise figure', { min: 0, max: 1000, default: 0, budget: true }),
  real('losses', 'decibels', 'Any further loss', { min: -1000, max: 1e4, default: 0, budget: true }),
  real('noise_temperature', 'temperature', 'Noise temperature T; the noise is k·T·B times the noise figure', {
    above: 0,
    max: 1e9,
    default: 290,
    budget: true,
  }),
  real('path_loss_exponent', 'none', 'Power of the distance in the path loss; 2 is free space', {
    min: 0,
    max: 10,
    default: 2,
    budget: true,
  }),
  real('k_factor', 'ratio', 'Rice factor K; inf is pure line of sight and 0 is Rayleigh', {
    min: 0,
    max: Infinity,
    default: Infinity,
  }),
  choice('rice_model', 'Whether scatter shares the mean power or adds to it', ['normalized', 'additive']),
  choice('scheme', 'Power allocation with ideal decoding, or a linear receiver', [
    'equal',
    'waterfilling',
    'mmse',
    'zf',
  ]),
  count('rows', 'Rows of elements'),
  count('cols', 'Columns of elements'),
  real('spacing', 'length', 'Distance between neighbouring elements (required where there are any)', SPACING),
  real('row_spacing', 'length', 'Distance between rows; wins over spacing', { ...SPACING, fallback: 'spacing' }),
  real('col_spacing', 'length', 'Distance between columns; wins over spacing', { ...SPACING, fallback: 'spacing' }),
  real('radius', 'length', 'Dish radius; makes each element a dish', { above: 0, max: 1000, perEnd: true }),
  real('diameter', 'length', 'Dish diameter, in place of radius', {
    above: 0,
    max: 2000,
    perEnd: true,
    restates: { name: 'radius', times: 2 },
  }),
  real('efficiency', 'fraction', 'Aperture efficiency of a dish', {
    above: 0,
    max: 1,
    default: 0.55,
    perEnd: true,
    budget: true,
  }),
  real('gain', 'gain', "Gain of an element; beside a dish's size, it sets the efficiency", {
    min: -200,
    max: 200,
    default: 0,
    perEnd: true,
    budget: true,
  }),
  real('theta', 'angle', 'Tilt of the array from upright', { ...ANGLE, default: 0 }),
  real('phi', 'angle', 'Direction of that tilt; 90 is along the link', { ...ANGLE, default: 90 }),
  real('alpha', 'angle', 'Turn about the upright axis; 180 is broadside', { ...ANGLE, default: 180 }),
  choice('polarization', 'dual gives each element two ports', ['vertical', 'horizontal', 'dual']),
  real('xpd', 'decibels', 'Cross-polar discrimination, with dual polarisation', { min: 0, max: Infinity, default: 30 }),
  flag('gases', 'Add absorption by oxygen and water vapour (ITU-R P.676)'),
  real('air_temperature', 'temperature', 'Air temperature, for gases', { min: 150, max: 400, default: 288.15 }),
  real('pressure', 'pressure', 'Pressure of the dry air, for gases', { above: 0, max: 2000, default: 1013.25 }),
  real('water_vapour', 'density', 'Water vapour density, for gases', { min: 0, max: 200, default: 7.5 }),
  real(
    'rain_rate',
    'rainRate',
    'Rain rate exceeded for 0.01% of a year, or a zone such as zone K (ITU-R P.838 and P.530)',
    {
      min: 0,
      max: 1000,
      default: 0,
    },
  ),
  real('availability', 'percent', 'Share of a year in which rain_loss is not exceeded', {
    min: MIN_AVAILABILITY,
    max: MAX_AVAILABILITY,
    default: 99.99,
  }),
  real('obstacle_height', 'length', 'Knife edge above the line of sight; negative is clearance (ITU-R P.526)', {
    min: -1e5,
    max: 1e5,
  }),
  real('obstacle_position', 'fraction', 'Place of the knife edge, as a share of the path', {
    above: 0,
    below: 1,
    default: 0.5,
  }),
];

/** The parameters of format version 2. No variable can have their names, but it can have that of any later one. */
export const RESERVED_PARAMETERS: readonly Parameter[] = [
  ...FIRST_PARAMETERS,
  {
    ...count('ring', 'Elements on a circle, in place of rows and cols; spacing is the chord'),
    min: 2,
    default: undefined,
  },
  real('turn', 'angle', 'Turn of the array within its own plane', { ...ANGLE, default: 0 }),
  { ...choice('pattern', "A dish's beam: f699 is the envelope of ITU-R F.699", ['flat', 'f699']), perEnd: true },
  real('mispointing', 'angle', 'Elevation error of the beams, positive upwards; needs a pattern', {
    min: -90,
    max: 90,
    default: 0,
    perEnd: true,
  }),
  real('height', 'length', 'Height over the ground; both ends need one. Without a profile it adds the reflected ray', {
    above: 0,
    max: 1e6,
    perEnd: true,
  }),
  real('permittivity', 'none', "The ground's relative permittivity", { min: 1, max: 1e6, default: 15 }),
  real('conductivity', 'conductivity', "The ground's conductivity", { min: 0, max: 1e9, default: 0.005 }),
  real('roughness', 'length', "Standard deviation of the ground's height", { min: 0, max: 1e6, default: 0 }),
  real('correlation', 'fraction', 'Correlation between the scatter at neighbouring elements', {
    min: 0,
    max: 1,
    default: 0,
    perEnd: true,
  }),
  real('snr_gap', 'decibels', "The modem's distance from Shannon's limit", { min: 0, max: 100, default: 0 }),
  real('stream_limit', 'modulation', 'The most that one stream carries; 4096-QAM reads as 12', {
    above: 0,
    max: Infinity,
    default: Infinity,
  }),
];

/** The parameters of format version 3. */
export const THIRD_PARAMETERS: readonly Parameter[] = [
  ...RESERVED_PARAMETERS,
  real('port_power', 'power', 'Transmit power of one port, as on a data sheet, in place of power', {
    min: -300,
    max: 300,
    replaces: 'power',
  }),
  real('required_throughput', 'throughput', 'What the link must carry; adds the fade margin and the availability', {
    above: 0,
    below: Infinity,
  }),
  real('geoclimatic_factor', 'none', 'K of ITU-R P.530, commonly 1e-5 to 5e-4; adds multipath fading', {
    min: 0,
    max: 1,
  }),
  real('latitude', 'latitude', "A site's latitude, for multipath and the distance", {
    min: -90,
    max: 90,
    perEnd: true,
  }),
  real('longitude', 'longitude', "A site's longitude, for the distance", { min: -180, max: 360, perEnd: true }),
  real('altitude', 'length', "An end's reference point above the sea, for multipath", {
    min: -1000,
    max: 1e5,
    default: 0,
    perEnd: true,
  }),
  real(
    'earth_factor',
    'quotient',
    "The earth's effective radius over 6371 km; 4/3 under a profile, and otherwise inf",
    {
      min: 0.01,
      max: Infinity,
    },
  ),
  choice('amplitudes', 'exact scales each ray by its own length, which matters at short range', ['equal', 'exact']),
  {
    ...choice('origin', "An end's reference point, about which it tilts: its first element or its middle", [
      'corner',
      'centre',
    ]),
    perEnd: true,
  },
  real('lateral_offset', 'length', 'Moves the receiver sideways, off the link axis', OFFSET),
  real('vertical_offset', 'length', 'Moves the receiver up, off the link axis', OFFSET),
];

export const PARAMETERS: readonly Parameter[] = [
  ...THIRD_PARAMETERS,
  real('max_power', 'power', "The most that one port may send; it turns the power down, each mode's too", CAP),
  real(
    'max_eirp',
    'power',
    'The most that all ports may send with the transmit gain; it turns the power down too',
    CAP,
  ),
  flag('reverse_profile', 'The profile starts at the receiver'),
];

/** A setting, unless it is swept. */
export const SEED: Parameter = {
  ...real('seed', 'none', 'Seed of the random draws', { min: 0, max: 2 ** 32 - 1 }),
  kind: 'count',
};

export const ENDS = ['tx', 'rx'] as const;
export type End = (typeof ENDS)[number];

/** Every parameter key, with the tx_ and rx_ forms. */
export const KEYS: ReadonlyMap<string, Parameter> = new Map(
  PARAMETERS.flatMap((parameter) =>
    ['', ...(parameter.perEnd ? ENDS.map((end) => `${end}_`) : [])].map(
      (prefix) => [prefix + parameter.name, parameter] as const,
    ),
  ),
);

export const RESERVED_KEYS = [...KEYS.keys()].filter((key) => RESERVED_PARAMETERS.includes(KEYS.get(key)!));

const prefixOf = (key: string): string => key.slice(0, -KEYS.get(key)!.name.length);

/** The key that says the same in another way, as `tx_diameter` does for `tx_radius`. */
export function twinOf(key: string): string | undefined {
  const { name, restates } = KEYS.get(key)!;
  const twin = restates?.name ?? PARAMETERS.find((other) => other.restates?.name === name)?.name;
  return twin && prefixOf(key) + twin;
}

/** The key that can be given in its place, as `port_power` can for `power`. */
export const rivalOf = (key: string): string | undefined =>
  KEYS.get(key)?.replaces ?? PARAMETERS.find(({ replaces }) => replaces === key)?.name;

/** What a value of `from` is multiplied by to give `to`. */
export const ratioOf = (to: Parameter, from: Parameter): number =>
  (to.restates?.times ?? 1) / (from.restates?.times ?? 1);

const SOURCES = new Map(
  [...KEYS].map(([key, { name, fallback }]) => {
    const keys = [key, name, ...(fallback ? [prefixOf(key) + fallback, fallback] : [])];
    return [key, [...new Set(keys.flatMap((source) => [source, twinOf(source) ?? source]))]];
  }),
);

/** The keys that can give `key` its value, strongest first. */
export const sourcesOf = (key: string): string[] => SOURCES.get(key) ?? [key];

const DERIVED_DIMENSIONS = new Map(Object.entries({ ...DERIVED, ...LATER_DERIVED }));

export const dimensionOf = (name: string): Dimension | undefined =>
  KEYS.get(name)?.dimension ?? DERIVED_DIMENSIONS.get(name);

/** Every value is held as a number. A choice is held as a code that no quantity will equal. */
export const WORDS = PARAMETERS.flatMap((parameter) => parameter.choices ?? []);
const FIRST_CODE = -7_654_321;
export const codeOf = (word: string): number => (WORDS.includes(word) ? FIRST_CODE + WORDS.indexOf(word) : NaN);
export const wordOf = (code: number): string => WORDS[code - FIRST_CODE];

/** A held number as a user knows it: a choice's word, a flag's truth, or else itself. */
export const decoded = (kind: string, x: number): string | boolean | number =>
  kind === 'choice' ? wordOf(x) : kind === 'flag' ? x === 1 : x;

export function defaultOf(parameter: Parameter): number | undefined {
  const value = parameter.default;
  return typeof value === 'string' ? codeOf(value) : value === undefined ? undefined : Number(value);
}

export const POSITION_KEYS = ['positions', 'tx_positions', 'rx_positions'];
