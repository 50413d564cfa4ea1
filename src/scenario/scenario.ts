// What a checked scenario holds.
import { type Entry, type Raw } from './entry.js';
import { type Expression } from './expression.js';
import { type Mode } from './modes.js';
import { type Parameter } from './parameters.js';
import { type Profiles } from './profiles.js';
import { type RangeFields, type Values } from './range.js';
import { type Settings } from './settings.js';

export type Form =
  | { form: 'constant'; value: number }
  /** With `byCase` it is no axis of its own, and has a value for each case: NaN where the case has its rival. */
  | { form: 'axis'; values: Values; range?: RangeFields; byCase?: boolean }
  /** One length in wavelengths is a formula too. */
  | { form: 'formula'; expression: Expression; wavelengths?: number };

/** A parameter, a variable, a swept seed or the number of the case, as the scenario gives it. */
export type Given = Form & { key: string; parameter: Parameter; origin: string; raw: Raw };

/** An end's elements, each at [u, v] in metres. */
export interface Positions {
  key: string;
  origin: string;
  elements: (number | Expression)[][];
  /** The number of the case that gives it, from 1, unless the scenario does. */
  ofCase?: number;
}

/** A checked scenario. Make one with `loadScenario`, `parseScenario` or `defineScenario`. */
export interface Scenario extends Readonly<Settings> {
  /** @internal The file, for messages. */
  readonly file: string;
  /** @internal The keys as they were written. */
  readonly entries: readonly Entry[];
  /** @internal In the file's order. */
  readonly given: ReadonlyMap<string, Given>;
  /** @internal By their keys, and those of cases by `positionsKey`. */
  readonly positions: ReadonlyMap<string, Positions>;
  /** @internal */
  readonly where: readonly { expression: Expression; origin: string }[];
  /** @internal The slowest mode first. */
  readonly radio?: readonly Mode[];
  /** @internal */
  readonly terrain?: Profiles;
}

type Scalar = string | number | boolean;

/** Anything that a scenario file can hold for a key: `'42 GHz'`, `1000`, a list, a range or `'= expression'`. */
export type ScenarioValue =
  | Scalar
  | readonly ScenarioValue[]
  | { readonly [key: string]: ScenarioValue | undefined }
  | Float64Array
  | Float32Array
  | Int32Array
  | { from: Scalar; to: Scalar; step?: Scalar; count?: number | string; scale?: string };

export type ScenarioKeys = Readonly<Record<string, ScenarioValue | undefined>>;
