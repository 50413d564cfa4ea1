// What a checked scenario holds.
import { type Entry } from './document.js';
import { type Expression } from './expression.js';
import { type Parameter } from './parameters.js';
import { type RangeFields, type Values } from './range.js';
import { type Settings } from './settings.js';

export type Form =
  | { form: 'constant'; value: number }
  | { form: 'axis'; values: Values; range?: RangeFields }
  | { form: 'formula'; expression: Expression };

/** A parameter as the scenario gives it. */
export type Given = Form & { key: string; parameter: Parameter; origin: string };

/** A checked scenario. Make one with `loadScenario`, `parseScenario` or `defineScenario`. */
export interface Scenario extends Readonly<Settings> {
  /** @internal The file, for messages. */
  readonly file: string;
  /** @internal The keys as they were written. */
  readonly entries: readonly Entry[];
  /** @internal In the file's order. */
  readonly given: ReadonlyMap<string, Given>;
  /** @internal */
  readonly where: readonly { expression: Expression; origin: string }[];
}

type Scalar = string | number | boolean;

/** Anything that a scenario file can hold for a key: `'42 GHz'`, `1000`, a list, a range or `'= expression'`. */
export type ScenarioValue =
  | Scalar
  | readonly Scalar[]
  | Float64Array
  | Float32Array
  | Int32Array
  | { from: Scalar; to: Scalar; step?: Scalar; count?: number | string; scale?: string };

export type ScenarioKeys = Readonly<Record<string, ScenarioValue | undefined>>;
