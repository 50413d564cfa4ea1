// What a checked scenario holds.
import { type Profile } from '../model/propagation/terrain.js';
import { type Parameter } from './keys/parameters.js';
import { type Radio } from './keys/tables/modes.js';
import { type Entry, type Raw } from './syntax/entry.js';
import { type Expression } from './syntax/expression.js';
import { type RangeFields, type AxisValues } from './syntax/range.js';

/** The axes whose steps are the rows of a table. */
export type TableAxis = 'case' | 'antenna';

export type ValueForm =
  | { form: 'constant'; value: number }
  /** With `along` it is no axis of its own, and has a value for each row of that table: NaN where the row does without. */
  | { form: 'axis'; values: AxisValues; range?: RangeFields; along?: TableAxis }
  /** One length in wavelengths is a formula too. */
  | { form: 'formula'; expression: Expression; wavelengths?: number };

/** A parameter, a variable, a swept seed or the number of the case, as the scenario gives it. */
export type Given = ValueForm & { key: string; parameter: Parameter; origin: string; raw: Raw };

/** An end's elements, each at [u, v] in metres. */
export interface Positions {
  key: string;
  origin: string;
  elements: (number | Expression)[][];
  /** The number of the case that gives it, from 1, unless the scenario does. */
  ofCase?: number;
}

/** Which rows a sweep keeps. The keys are the flags of `best`. */
export interface Keep {
  where?: string[];
  by?: string;
  ascending?: boolean;
  top?: number;
  pareto?: string;
  per?: string[];
  worst_over?: string[];
  /** A share, with `worst_over`. */
  percentile?: number;
  mean_over?: string[];
  weight?: string;
}

export interface Settings {
  name: string;
  description: string;
  /** With `precision`, the most that a point may take. Infinity asks for the exact statistics. */
  trials: number;
  seed: number;
  /** Outage probabilities, as fractions. */
  outage: number[];
  /** The rates, in bit/s/Hz, for which the probability of a lower capacity is wanted. */
  rates?: number[];
  eigenvalues: boolean;
  /** Any of `condition_number`, `effective_dof` and `outage_ci`. */
  metrics?: string[];
  /** A target for `capacity_ci`, in bit/s/Hz. */
  precision?: number;
  keep?: Keep;
}

export interface AntennaModel {
  model: string;
  /** The frequencies that it serves, in Hz. */
  band: [least: number, greatest: number];
  /** Its diameter, its gain and its variables, as far as it gives them. */
  values: Record<string, number>;
}

export interface Radios {
  all: readonly Radio[];
  /** The radio that each case names, or else the scenario's only one. It is empty where nothing names one. */
  wanted: readonly string[];
  /** The names of all their modes, each after those that are slower. */
  modeNames: readonly string[];
}

export interface NamedProfile extends Profile {
  name: string;
}

export interface Profiles {
  /** The profiles that some point uses. The scenario's own has no name. */
  all: NamedProfile[];
  /** For each case, the index of its profile, or −1 if it has none. It is absent unless the cases name them. */
  ofCase?: number[];
}

/** A checked scenario. Make one with `loadScenario`, `parseScenario` or `defineScenario`. */
export interface Scenario extends Readonly<Settings> {
  /** @internal The file, for messages. */
  readonly file: string;
  /** @internal The keys as they were written. */
  readonly entries: readonly Entry[];
  /** @internal What each key gives, in the file's order. */
  readonly given: ReadonlyMap<string, Given>;
  /** @internal The lists of elements by their keys, and those of cases by `positionsKey`. */
  readonly positions: ReadonlyMap<string, Positions>;
  /** @internal */
  readonly where: readonly { expression: Expression; origin: string }[];
  /** @internal The cases that get no row, by their indices, with the causes. */
  readonly setAside: ReadonlyMap<number, string>;
  /** @internal */
  readonly radios?: Radios;
  /** @internal */
  readonly catalogue?: readonly AntennaModel[];
  /** @internal */
  readonly terrain?: Profiles;
}

type ScalarValue = string | number | boolean;

/** Anything that a scenario file can hold for a key: `'42 GHz'`, `1000`, a list, a range or `'= expression'`. */
export type ScenarioValue =
  | ScalarValue
  | readonly ScenarioValue[]
  | { readonly [key: string]: ScenarioValue | undefined }
  | Float64Array
  | Float32Array
  | Int32Array
  | { from: ScalarValue; to: ScalarValue; step?: ScalarValue; count?: number | string; scale?: string };

export type ScenarioKeys = Readonly<Record<string, ScenarioValue | undefined>>;
