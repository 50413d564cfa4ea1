// Entries to a checked Scenario.
import { type CaseFault, InputError } from '../base/errors.js';
import { quoted, suggestion } from '../base/wording.js';
import { checkRules } from './checks/rules.js';
import { setAsideIn } from './keys/case-faults.js';
import { isReplaced, labelsOf, parseCases } from './keys/cases.js';
import { NUMBERED_AXES, numberedAxis } from './keys/numbered-axes.js';
import { KEYS, type Parameter, POSITION_KEYS, RESERVED_KEYS, rivalOf, SEED, twinOf } from './keys/parameters.js';
import { percentVariables } from './keys/percents.js';
import { parseCasePositions, parsePositions, positionsKey } from './keys/positions.js';
import { defaultSettings, listOf, SETTINGS, wholeNumber } from './keys/settings.js';
import { catalogueIn, parseAntennas } from './keys/tables/antennas.js';
import { profilesIn } from './keys/tables/profiles.js';
import { radiosIn, casesWithoutModes } from './keys/tables/radios.js';
import { parseVariables } from './keys/variables.js';
import { LIMITS } from './limits.js';
import { modeNames, caseLabels } from './lookup.js';
import { type Given, type Positions, type Scenario, type Settings } from './scenario.js';
import {
  atEntry,
  type Entry,
  entryIn,
  isMapping,
  locationOfEntry,
  type Raw,
  TABLE_KEYS,
  variablesIn,
} from './syntax/entry.js';
import { parseExpression } from './syntax/expression.js';
import { parseForm } from './syntax/form.js';
import { plain } from './syntax/units.js';

/** No variable can have one of these names. A later key leaves its name free, so as to break no scenario. */
const RESERVED = [
  ...RESERVED_KEYS,
  ...POSITION_KEYS,
  ...['name', 'description', 'trials', 'seed', 'outage', 'eigenvalues', 'precision', 'keep'],
  ...['where', 'variables', 'cases'],
];

export const ALL_KEYS = [
  ...new Set([
    ...KEYS.keys(),
    ...RESERVED,
    ...Object.keys(SETTINGS),
    ...NUMBERED_AXES.keys(),
    ...TABLE_KEYS,
    'radio',
    'columns',
  ]),
];

/** An override keeps the place of the key that it replaces, and an empty one removes the key. */
export function merged(entries: readonly Entry[], overrides: Entry[]): Entry[] {
  const byKey = new Map<string, Entry>();
  for (const entry of [...entries, ...overrides]) {
    const { key, origin, raw } = entry;
    if (key === '$schema') continue;
    const overriding = overrides.includes(entry);
    const variables = byKey.get('variables');
    const declared = overriding && variables && isMapping(variables.raw) ? variables.raw : {};
    if (Object.hasOwn(declared, key)) {
      const rest = Object.entries({ ...declared, [key]: raw }).filter(([name]) => name !== key || raw !== '');
      byKey.set('variables', { ...variables!, raw: Object.fromEntries(rest) });
      continue;
    }
    if (!ALL_KEYS.includes(key)) {
      throw new InputError(
        `${quoted(key)} is not a scenario key. ${suggestion(key, [...ALL_KEYS, ...Object.keys(declared)], /^(\/\/|%|;)/.test(key) ? 'Start a comment with #' : 'Run "mimo-sweep link --help" for the list')}`,
        { path: [origin], keys: [key], code: 'unknown' },
      );
    }
    if (byKey.has(key) && !overriding)
      throw new InputError(`is given twice, first at ${byKey.get(key)!.origin}. Remove one`, {
        ...locationOfEntry(entry),
        code: 'conflict',
      });
    const twin = KEYS.has(key) ? (twinOf(key) ?? rivalOf(key)) : undefined;
    if (twin && overriding && raw !== '' && !overrides.some((other) => other.key === twin)) byKey.delete(twin);
    // New cases name files, which may have changed since the old ones were stored.
    if (overriding && key === 'cases' && !overrides.some((other) => other.key === 'profiles')) byKey.delete('profiles');
    if (overriding && raw === '') byKey.delete(key);
    else byKey.set(key, entry);
  }
  return [...byKey.values()];
}

/** A seed is a parameter where it is swept. */
const parameterOf = ({ key, raw }: Entry): Parameter | undefined =>
  key === 'seed' && (typeof raw !== 'string' || plain(raw).includes('..')) ? SEED : KEYS.get(key);

/** The entries must be merged, and hold any tables themselves. */
export function buildScenario(file: string, defaultName: string, entries: readonly Entry[]): Scenario {
  const cases = entryIn(entries, 'cases');
  const antennas = entryIn(entries, 'antennas');
  const setAside = setAsideIn(entries);
  const radios = radiosIn(entries);
  const catalogue = catalogueIn(entries);
  const labels = {
    case: cases && atEntry(cases, () => labelsOf(cases)),
    antenna: catalogue?.map(({ model }) => model),
  };
  const names = { labels, variables: variablesIn(entries) };
  const scope = { ...names, percents: percentVariables(entries, { ...names, modes: modeNames({ radios }) }) };
  const settings: Partial<Settings> = {};
  const positions = new Map<string, Positions>();
  let where: Scenario['where'] = [];
  const read = (entry: Entry): Given[] => {
    const { key, origin } = entry;
    const parameter = parameterOf(entry);
    const raw = entry.raw as Raw;
    if (ALL_KEYS.includes(key) && key !== 'columns' && scope.variables.has(key) && !RESERVED.includes(key))
      throw new InputError('a variable has this name too. Rename the variable');
    if (parameter) return [{ ...parseForm(key, parameter, raw, scope), key, parameter, origin, raw }];
    const numbered = NUMBERED_AXES.get(key);
    if (numbered && scope.variables.has(numbered.name))
      throw new InputError(`it adds the axis ${numbered.name}, and a variable has that name. Rename the variable`, {
        code: 'conflict',
      });
    if (numbered) return [numberedAxis(numbered, wholeNumber(raw, 1, numbered.max! + 1), origin)];
    if (key === 'variables') return parseVariables(entry, RESERVED, scope);
    if (POSITION_KEYS.includes(key)) positions.set(key, parsePositions(entry, scope));
    else if (key === 'where')
      where = listOf(raw, LIMITS.clauses).map((text) => ({ expression: parseExpression(text, scope), origin }));
    else if (Object.hasOwn(SETTINGS, key))
      Object.assign(settings, { [key]: SETTINGS[key as keyof Settings](raw, scope.variables) });
    return [];
  };
  const byKey = (all: Given[]): Map<string, Given> => new Map(all.map((given) => [given.key, given]));
  const own = entries.map((entry) => atEntry(entry, () => read(entry)));
  const context = {
    given: byKey(own.flat()),
    seed: settings.seed ?? 0,
    hasProfile: Boolean(entryIn(entries, 'profile')),
    setAside,
  };
  const byCase = cases ? atEntry(cases, () => parseCases(cases, context)) : [];
  const others = byKey([...own.flat(), ...byCase]);
  const byAntenna = antennas ? atEntry(antennas, () => parseAntennas(antennas, catalogue!, others)) : [];
  for (const list of cases ? atEntry(cases, () => parseCasePositions(cases, scope)) : [])
    positions.set(positionsKey(list.key, list.ofCase), list);
  const byRow = byKey([...byCase, ...byAntenna]);
  const serves = (given: Given): boolean => !byRow.has(given.key) && !isReplaced(given, byRow);
  const given = byKey(
    entries.flatMap((entry, i) => (entry === cases ? byCase : entry === antennas ? byAntenna : own[i].filter(serves))),
  );
  for (const [index, cause] of radios ? casesWithoutModes(radios, given, labels.case?.length ?? 1) : []) {
    if (!cases) throw new InputError(cause, { ...locationOfEntry(entryIn(entries, 'modes')!), code: 'missing' });
    if (!setAside.has(index)) setAside.set(index, cause);
  }
  const scenario = {
    ...defaultSettings(settings.name ?? defaultName, 'precision' in settings),
    ...settings,
    file,
    entries,
    given,
    positions,
    where,
    setAside,
    radios,
    catalogue,
    terrain: profilesIn(entries, setAside),
  };
  checkRules(scenario);
  return scenario;
}

/** The scenario with all but these cases set aside, so that a run computes nothing else. */
export function withOnlyCases(scenario: Scenario, indices: readonly number[]): Scenario {
  const wanted = new Set(indices);
  const others = [...caseLabels(scenario)!.keys()].filter((i) => !wanted.has(i));
  const setAside = new Map([...others.map((i): CaseFault => [i, 'it was not asked for']), ...scenario.setAside]);
  const entries = scenario.entries.map((entry) => (entry.key === 'cases' ? { ...entry, setAside } : entry));
  return buildScenario(scenario.file, scenario.name, entries);
}
