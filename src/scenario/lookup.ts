// Questions about a scenario as a whole.
import { type Entry } from './document.js';
import { defaultOf, type End, ENDS, KEYS, sourcesOf } from './parameters.js';
import { type Given, type Scenario } from './scenario.js';

/** The entry that gives `key` its value, if any does. */
export const sourceOf = (scenario: Scenario, key: string): Given | undefined =>
  sourcesOf(key)
    .map((source) => scenario.given.get(source))
    .find(Boolean);

/** `file:line: key`, to begin a message. */
export function placeOf(scenario: Scenario, key: string): string {
  const given = KEYS.has(key) ? sourceOf(scenario, key) : entryOf(scenario, key);
  return given ? `${given.origin}: ${given.key}` : `${scenario.file}: ${key}`;
}

/** Whether any point can have a value of `key` that passes `test`. An expression might give anything. */
export function canBe(scenario: Scenario, key: string, test: (value: number) => boolean): boolean {
  const given = sourceOf(scenario, key);
  if (!given) return test(defaultOf(KEYS.get(key)!) ?? NaN);
  if (given.form !== 'axis') return given.form === 'formula' || test(given.value);
  const { length, at } = given.values;
  // A range is monotonic, so its ends answer for it.
  if (given.range) return test(at(0)) || test(at(length - 1));
  for (let i = 0; i < length; i++) if (test(at(i))) return true;
  return false;
}

export const hasFading = (scenario: Scenario): boolean => canBe(scenario, 'k_factor', Number.isFinite);

/** With a fixed snr and Rayleigh fading, no length or frequency enters the result. */
export const needsGeometry = (scenario: Scenario): boolean =>
  !scenario.given.has('snr') || canBe(scenario, 'k_factor', (k) => k > 0);

export const dishEnds = (scenario: Scenario): End[] => ENDS.filter((end) => sourceOf(scenario, `${end}_radius`));

/** Where an entry stands, setting or parameter, if the scenario has it. */
export const entryOf = (scenario: Scenario, key: string): Entry | undefined =>
  scenario.entries.find((entry) => entry.key === key);

/** The parameters that bring a loss, with the column of each. */
export const LOSS_COLUMNS = { gases: 'gas_loss', rain_rate: 'rain_loss', obstacle_height: 'diffraction_loss' } as const;
export type LossKey = keyof typeof LOSS_COLUMNS;

export const lossesInUse = (scenario: Scenario): LossKey[] =>
  (Object.keys(LOSS_COLUMNS) as LossKey[]).filter((key) =>
    canBe(scenario, key, (x) => (key === 'obstacle_height' ? !Number.isNaN(x) : x > 0)),
  );

export const axesOf = (scenario: Scenario): (Given & { form: 'axis' })[] =>
  [...scenario.given.values()].filter((given) => given.form === 'axis');
