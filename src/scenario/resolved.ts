// A scenario as plain data with its defaults written out: what a result file holds, so that it alone can be rerun.
import { createHash } from 'node:crypto';
import { type ScenarioValue } from './load.js';
import { axesOf, sourceOf } from './lookup.js';
import { decoded, defaultOf, ENDS, type Parameter, PARAMETERS } from './parameters.js';
import { type Given, type Scenario } from './scenario.js';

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
  const dishes = ENDS.filter((end) => sourceOf(scenario, `${end}_radius`));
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
 * Equal for scenarios that give the same rows, however they are spelt or named. Defaults are left out, so a release
 * that adds a parameter still knows an older file's scenario.
 */
export function fingerprint(scenario: Scenario): string {
  const { trials, seed, outage, eigenvalues, where } = scenario;
  const given = [...scenario.given.values()];
  const isDefault = ({ key, parameter }: Given, value: number): boolean =>
    value === defaultOf(parameter) && (key === parameter.name || !scenario.given.has(parameter.name));
  const constants = given.flatMap((entry) =>
    entry.form === 'constant' && !isDefault(entry, entry.value) ? [`${entry.key} ${entry.value}`] : [],
  );
  const formulas = given.flatMap((entry) => (entry.form === 'formula' ? [[entry.key, entry.expression.text]] : []));
  const axes = axesOf(scenario).map(({ key, range, values: { length, at } }) => {
    const samples = range && length > 1000 ? [0, 1, length >> 1, length - 1] : Array.from({ length }, (_, i) => i);
    return [key, length, samples.map(at).join()];
  });
  const columns = given.filter(({ form }) => form !== 'constant').map(({ key }) => key);
  const conditions = where.map(({ expression }) => expression.text);
  const identity = [constants.sort(), formulas, axes, columns, conditions, trials, seed, outage, eigenvalues];
  return createHash('sha256').update(JSON.stringify(identity)).digest('hex');
}
