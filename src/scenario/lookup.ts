// Questions about a scenario as a whole.
import { type ArrayLayout } from '../model/geometry.js';
import { type Entry } from './entry.js';
import { type Expression } from './expression.js';
import { codeOf, defaultOf, type End, ENDS, KEYS, sourcesOf } from './parameters.js';
import { type Given, type Positions, type Scenario } from './scenario.js';

/** The entry that gives `key` its value, if any does. */
export const sourceOf = (scenario: Scenario, key: string): Given | undefined =>
  sourcesOf(key)
    .map((source) => scenario.given.get(source))
    .find(Boolean);

/** `file:line: key`, to begin a message. */
export function placeOf(scenario: Scenario, key: string): string {
  const given = sourceOf(scenario, key) ?? entryOf(scenario, key);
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
  !scenario.given.has('snr') ||
  canBe(scenario, 'k_factor', (k) => k > 0) ||
  hasGround(scenario) ||
  beamEnds(scenario).length > 0;

export const hasGround = (scenario: Scenario): boolean => ENDS.some((end) => sourceOf(scenario, `${end}_height`));

export const beamEnds = (scenario: Scenario): End[] =>
  ENDS.filter((end) => canBe(scenario, `${end}_pattern`, (x) => x === codeOf('f699')));

export const hasModem = (scenario: Scenario): boolean =>
  canBe(scenario, 'snr_gap', (db) => db > 0) || canBe(scenario, 'stream_limit', Number.isFinite);

export const positionsOf = ({ positions }: Scenario, end: End): Positions | undefined =>
  positions.get(`${end}_positions`) ?? positions.get('positions');

export const layoutAt = (scenario: Scenario, end: End): ArrayLayout =>
  positionsOf(scenario, end) ? 'list' : sourceOf(scenario, `${end}_ring`) ? 'ring' : 'grid';

export const caseLabels = ({ given }: Scenario): readonly string[] | undefined => given.get('case')?.parameter.choices;

/** The expressions among the positions, each with its key's place. */
export const positionFormulas = ({ positions }: Scenario): { expression: Expression; place: string }[] =>
  [...positions.values()].flatMap(({ key, origin, elements }) =>
    elements.flat().flatMap((x) => (typeof x === 'number' ? [] : [{ expression: x, place: `${origin}: ${key}` }])),
  );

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
  [...scenario.given.values()].filter((given) => given.form === 'axis').filter(({ byCase }) => !byCase);
