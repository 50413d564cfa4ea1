// Questions about a scenario as a whole.
import { defaultOf, KEYS, sourcesOf } from './parameters.js';
import { type Given, type Scenario } from './scenario.js';

/** The entry that gives `key` its value, if any does. */
export const sourceOf = (scenario: Scenario, key: string): Given | undefined =>
  sourcesOf(key)
    .map((source) => scenario.given.get(source))
    .find(Boolean);

/** `file:line: key`, to begin a message. */
export function placeOf(scenario: Scenario, key: string): string {
  const given = sourceOf(scenario, key);
  return given ? `${given.origin}: ${given.key}` : `${scenario.file}: ${key}`;
}

/** Whether any point can have a value of `key` that passes `test`. An expression might give anything. */
export function canBe(scenario: Scenario, key: string, test: (value: number) => boolean): boolean {
  const given = sourceOf(scenario, key);
  if (!given) return test(defaultOf(KEYS.get(key)!) ?? NaN);
  if (given.form !== 'axis') return given.form === 'formula' || test(given.value);
  const { length, at } = given.values;
  // A range is monotonic, so its ends answer for it.
  return given.range ? test(at(0)) || test(at(length - 1)) : Array.from({ length }, (_, i) => at(i)).some(test);
}

export const hasFading = (scenario: Scenario): boolean => canBe(scenario, 'k_factor', Number.isFinite);

/** The parameters that bring a loss, with the column of each. */
export const LOSS_COLUMNS = { gases: 'gas_loss', rain_rate: 'rain_loss', obstacle_height: 'diffraction_loss' } as const;
export type LossKey = keyof typeof LOSS_COLUMNS;

export const lossesInUse = (scenario: Scenario): LossKey[] =>
  (Object.keys(LOSS_COLUMNS) as LossKey[]).filter((key) =>
    canBe(scenario, key, (x) => (key === 'obstacle_height' ? !Number.isNaN(x) : x > 0)),
  );

export const axesOf = (scenario: Scenario): (Given & { form: 'axis' })[] =>
  [...scenario.given.values()].filter((given) => given.form === 'axis');
