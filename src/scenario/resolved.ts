// A scenario as plain data with its defaults written out: what a result file holds, so that it alone can be rerun.
import { isDeepStrictEqual } from 'node:util';
import { figures } from '../base/format.js';
import { buildScenario } from './build.js';
import { SET_ASIDE } from './keys/case-faults.js';
import { caseListOf, type Coded, coded, recordsOf } from './keys/case-list.js';
import { isAbsent, NO_PROFILE } from './keys/cases.js';
import { countKeyOf } from './keys/numbered-axes.js';
import {
  decoded,
  defaultOf,
  type End,
  ENDS,
  FIRST_PARAMETERS,
  KEYS,
  type Parameter,
  PARAMETERS,
  POSITION_KEYS,
} from './keys/parameters.js';
import { positionsKey } from './keys/positions.js';
import { defaultSettings } from './keys/settings.js';
import { catalogueKind } from './keys/tables/antennas.js';
import { MODES } from './keys/tables/modes.js';
import { namesUnder } from './keys/tables/profiles.js';
import { isVariable } from './keys/variables.js';
import { caseLabels, dishEnds, ratedEnds } from './lookup.js';
import { type Given, type Positions, type Scenario, type ScenarioValue } from './scenario.js';
import { type CaseText, entryIn, type Nested } from './syntax/entry.js';
import { shift } from './syntax/units.js';

const written = ({ kind }: Parameter, x: number): string | number | boolean =>
  Math.abs(x) === Infinity ? figures(x) : decoded(kind, x);

function write({ parameter }: Given, x: number): string | number | boolean {
  const { base } = parameter.dimension;
  // A bare number of hertz or bits a second below 1000 would be refused as a slip, and a variable has no unit but its values'.
  const needsUnit = parameter.isVariable ? !['', '%'].includes(base) : ['Hz', 'bit/s'].includes(base) && x < 1000;
  return needsUnit ? `${x} ${base}` : written(parameter, x);
}

/** The value at an index along an axis. */
const writeAt = (given: Given & { form: 'axis' }, i: number): string | number | boolean =>
  given.values.inWavelengths?.(i) ? `${given.values.at(i)} lambda` : write(given, given.values.at(i));

function writtenForm(given: Given): ScenarioValue {
  if (given.form === 'constant') return write(given, given.value);
  if (given.form === 'formula')
    return given.wavelengths === undefined ? `= ${given.expression.text}` : `${given.wavelengths} lambda`;
  if (given.along) return writeAt(given, 0);
  return given.range ?? Array.from({ length: given.values.length }, (_, i) => writeAt(given, i));
}

const writtenList = ({ elements }: Positions): ScenarioValue =>
  elements.map((pair) => pair.map((x) => (typeof x === 'number' ? x : `= ${x.text}`)));

function writtenCases(scenario: Scenario): ScenarioValue {
  const keys = [...scenario.given.values()]
    .filter((given) => given.form === 'axis')
    .filter(({ along }) => along === 'case');
  const labels = caseLabels(scenario)!;
  const columnOf = (given: (typeof keys)[number]): Coded<ScenarioValue> =>
    coded(
      labels.length,
      (i) => (isAbsent(given.parameter, given.values.at(i)) ? undefined : writeAt(given, i)),
      (value) => value,
    );
  const columns = new Map([
    ['case', { items: labels, codes: Int32Array.from(labels.keys()) }],
    ...keys.map((given) => [given.key, columnOf(given)] as const),
  ]);
  for (const key of POSITION_KEYS) {
    const lists = coded(labels.length, (i) => scenario.positions.get(positionsKey(key, i + 1)), writtenList);
    if (lists.items.length > 0) columns.set(key, lists);
  }
  const { terrain, radios, setAside } = scenario;
  const addTexts = (key: string, textAt: (i: number) => string | undefined): unknown =>
    columns.set(key, coded(labels.length, textAt, String));
  if (terrain?.ofCase) addTexts('profile', (i) => (terrain.all[terrain.ofCase![i]]?.name ?? NO_PROFILE) || undefined);
  if (radios && namesUnder(scenario.entries, 'radio')) addTexts('radio', (i) => radios.wanted[i] || undefined);
  if (setAside.size > 0) addTexts(SET_ASIDE, (i) => setAside.get(i));
  return recordsOf(labels.length, columns);
}

/** Every blank is filled in, so that the catalogue needs no other key. */
function writtenCatalogue({ catalogue, entries, given }: Scenario): ScenarioValue {
  const keys = [...given.values()].filter((own) => own.form === 'axis').filter(({ along }) => along === 'antenna');
  const valuesAt = (i: number): [string, number][] => keys.map(({ key, values }) => [key, values.at(i)]);
  return catalogueKind(entries).write(
    catalogue!.map((antenna, i) => ({
      ...antenna,
      values: Object.fromEntries(valuesAt(i).filter(([, x]) => !Number.isNaN(x))),
    })),
  );
}

function writtenTables({ radios, terrain, entries }: Scenario): Record<string, ScenarioValue> {
  const radio = entryIn(entries, 'radio')?.raw;
  const named = terrain?.all.filter(({ name }) => name !== '') ?? [];
  const own = terrain?.all.find(({ name }) => name === '');
  return {
    ...(radios && { modes: MODES.write(radios.all) }),
    ...(radio && { radio }),
    ...(own && { profile: { distance: own.distance, elevation: own.elevation, clutter: own.clutter } }),
    ...(named.length > 0 && { profiles: named.map((profile) => ({ ...profile })) }),
  };
}

export function resolveScenario(scenario: Scenario): Record<string, ScenarioValue> {
  const { name, description, trials, seed, outage, eigenvalues, precision, keep, given, where } = scenario;
  const keys: Record<string, ScenarioValue> = { name, description };
  const variables: Record<string, ScenarioValue> = {};
  for (const entry of given.values()) {
    const isOfTable = entry.form === 'axis' && entry.along;
    const countKey = countKeyOf(entry);
    if (isVariable(entry)) variables[entry.key] = writtenForm(entry);
    if (countKey) keys[countKey] = Number(entry.raw);
    else if (entry.key === 'case') keys.cases = writtenCases(scenario);
    else if (entry.key === 'antenna' && scenario.catalogue) keys.antennas = writtenCatalogue(scenario);
    else if (!isOfTable) Object.assign(keys, isVariable(entry) ? { variables } : { [entry.key]: writtenForm(entry) });
  }
  if (Object.keys(variables).length > 0) keys.variables = variables;
  for (const list of scenario.positions.values()) if (!list.ofCase) keys[list.key] = writtenList(list);
  // What follows from other keys at an end has no default there.
  const derived: Record<string, End[]> = { gain: dishEnds(scenario), efficiency: ratedEnds(scenario) };
  for (const parameter of FIRST_PARAMETERS) {
    const value = defaultOf(parameter);
    if (value === undefined || given.has(parameter.name) || (parameter.budget && given.has('snr'))) continue;
    const ends = ENDS.filter(
      (end) => !given.has(`${end}_${parameter.name}`) && !derived[parameter.name]?.includes(end),
    );
    for (const prefix of ends.length === 2 ? [''] : ends.map((end) => `${end}_`))
      keys[prefix + parameter.name] = written(parameter, value);
  }
  return {
    ...keys,
    ...writtenTables(scenario),
    trials: trials === Infinity ? 'inf' : trials,
    seed: keys.seed ?? seed,
    outage,
    eigenvalues,
    where: where.map(({ expression }) => expression.text),
    ...(scenario.rates && { rates: scenario.rates }),
    ...(scenario.metrics && { metrics: scenario.metrics }),
    ...(precision && { precision }),
    ...(keep && { keep: { ...keep, ...(keep.percentile && { percentile: `${shift(keep.percentile, 2)}%` }) } }),
  };
}

const resolvedTexts = new WeakMap<Scenario, string>();

/**
 * The resolved scenario as JSON. It is remembered, since a run writes it several times and a table's can have tens of
 * megabytes.
 */
export function resolvedText(scenario: Scenario): string {
  if (!resolvedTexts.has(scenario)) resolvedTexts.set(scenario, JSON.stringify(resolveScenario(scenario)));
  return resolvedTexts.get(scenario)!;
}

/** What a result holds beside its scenario, since it changes no number. */
export interface Remarks {
  texts?: CaseText[];
  decibels?: Record<number, string>;
}

/**
 * The scenario that was resolved, without the defaults that were written out: those would win over a later `--set`,
 * as `rx_rows: 1` does over `rows`. They are the keys at the end that have their defaults, in the table's order.
 */
export function restoreScenario(
  resolved: Record<string, ScenarioValue>,
  origin: string,
  { texts, decibels = {} }: Remarks = {},
): Scenario {
  const keys = Object.keys(resolved).filter((key) => KEYS.has(key));
  const index = (key: string): number => PARAMETERS.indexOf(KEYS.get(key)!);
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
    (given === keys.length || index(keys[given - 1]) < index(keys[given]))
  )
    given--;

  const usual: Record<string, unknown> = {
    ...defaultSettings('', 'precision' in resolved),
    name: undefined,
    description: undefined,
    where: [],
  };
  const variables = new Set(Object.keys(resolved.variables ?? {}));
  const textOf = (key: string, value: unknown): Nested => rawOf(key, value, variables, decibels);
  const entries = Object.entries(resolved)
    .filter(([key, value]) => !keys.slice(given).includes(key) && !isDeepStrictEqual(value, usual[key]))
    .map(([key, value]) =>
      key === 'cases'
        ? { key, origin, raw: '', texts, cases: caseListOf(value as Record<string, unknown>[], textOf) }
        : { key, origin, raw: textOf(key, value) },
    );
  return buildScenario(origin, 'scenario', entries);
}

/** With its unit, a stored number is never taken for a slip. */
function rawOf(key: string, value: unknown, variables: Set<string>, decibels: Record<number, string>): Nested {
  // Release 0.2 left −inf to JSON, which has no such number.
  if (value === null) return '-inf';
  if (Array.isArray(value)) return value.map((item) => rawOf(key, item, variables, decibels));
  if (typeof value === 'object')
    return Object.fromEntries(
      Object.entries(value!).map(([inner, x]) => [inner, rawOf(inner, x, variables, decibels)]),
    );
  if (variables.has(key)) return String(value);
  if (key === 'k_factor' && typeof value === 'number' && value in decibels) return String(decibels[value]);
  const unit = POSITION_KEYS.includes(key) ? 'm' : (KEYS.get(key)?.dimension.base ?? '');
  return typeof value === 'number' ? `${value} ${unit}`.trim() : String(value);
}

/** The keys as they were written, for a file that says the same to another process. */
export const writtenKeys = ({ name, description, entries }: Scenario): Record<string, Nested> => ({
  name,
  description,
  ...Object.fromEntries(entries.filter(({ key }) => key !== 'columns').map(({ key, raw }) => [key, raw])),
});
