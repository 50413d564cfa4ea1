// A scenario as plain data with its defaults written out: what a result file holds, so that it alone can be rerun.
import { buildScenario } from './build.js';
import { type Raw } from './document.js';
import { dishEnds } from './lookup.js';
import { decoded, defaultOf, ENDS, KEYS, type Parameter, PARAMETERS } from './parameters.js';
import { type Given, type Scenario, type ScenarioValue } from './scenario.js';
import { defaultSettings } from './settings.js';

const written = ({ kind }: Parameter, x: number): string | number | boolean =>
  x === Infinity ? 'inf' : decoded(kind, x);

function writtenForm(given: Given): ScenarioValue {
  const { parameter } = given;
  // A bare number of hertz below 1000 would be refused as a slip.
  const write = (x: number): string | number | boolean =>
    parameter.dimension.base === 'Hz' && x < 1000 ? `${x} Hz` : written(parameter, x);
  if (given.form === 'constant') return write(given.value);
  if (given.form === 'formula') return `= ${given.expression.text}`;
  return (
    (given.range as ScenarioValue | undefined) ??
    Array.from({ length: given.values.length }, (_, i) => write(given.values.at(i)))
  );
}

export function resolveScenario(scenario: Scenario): Record<string, ScenarioValue> {
  const { name, description, trials, seed, outage, eigenvalues, given, where } = scenario;
  const keys: Record<string, ScenarioValue> = { name, description };
  for (const entry of given.values()) keys[entry.key] = writtenForm(entry);
  const dishes = dishEnds(scenario);
  for (const parameter of PARAMETERS) {
    const value = defaultOf(parameter);
    if (value === undefined || given.has(parameter.name) || (parameter.budget && given.has('snr'))) continue;
    const ends = ENDS.filter(
      (end) => !given.has(`${end}_${parameter.name}`) && !(parameter.name === 'gain' && dishes.includes(end)),
    );
    for (const prefix of ends.length === 2 ? [''] : ends.map((end) => `${end}_`))
      keys[prefix + parameter.name] = written(parameter, value);
  }
  return { ...keys, trials, seed, outage, eigenvalues, where: where.map(({ expression }) => expression.text) };
}

/**
 * The scenario that was resolved, without the defaults that were written out: those would win over a later `--set`,
 * as `rx_rows: 1` does over `rows`. They are the keys at the end that have their defaults, in the table's order.
 */
export function restoreScenario(resolved: Record<string, ScenarioValue>, origin: string): Scenario {
  const keys = Object.keys(resolved).filter((key) => KEYS.has(key));
  const place = (key: string): number => PARAMETERS.indexOf(KEYS.get(key)!);
  const isDefault = (key: string): boolean => {
    const parameter = KEYS.get(key)!;
    return (
      resolved[key] === written(parameter, defaultOf(parameter) ?? NaN) &&
      (key === parameter.name || !keys.includes(parameter.name))
    );
  };
  let given = keys.length;
  while (
    given > 0 &&
    isDefault(keys[given - 1]) &&
    (given === keys.length || place(keys[given - 1]) < place(keys[given]))
  )
    given--;

  const usual: Record<string, unknown> = { ...defaultSettings(''), name: undefined, description: undefined, where: [] };
  const entries = Object.entries(resolved)
    .filter(([key, value]) => !keys.slice(given).includes(key) && JSON.stringify(value) !== JSON.stringify(usual[key]))
    .map(([key, value]) => ({ key, origin, raw: rawOf(value, KEYS.get(key)?.dimension.base ?? '') }));
  return buildScenario(origin, 'scenario', entries);
}

/** With its unit, a stored number is never taken for a slip. */
function rawOf(value: ScenarioValue, unit: string): Raw {
  const text = (x: unknown): string => (typeof x === 'number' ? `${x} ${unit}`.trim() : String(x));
  return Array.isArray(value) ? value.map(text) : typeof value === 'object' ? (value as Raw) : text(value);
}

/** The keys as they were written, for a file that says the same to another process. */
export const writtenKeys = ({ name, description, entries }: Scenario): Record<string, Raw> => ({
  name,
  description,
  ...Object.fromEntries(entries.map(({ key, raw }) => [key, raw])),
});
