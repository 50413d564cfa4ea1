// Entries to a checked Scenario.
import { InputError } from '../errors.js';
import { type Entry, type Raw } from './document.js';
import { parseExpression } from './expression.js';
import { LIMITS } from './limits.js';
import { KEYS, type Parameter, twinOf } from './parameters.js';
import { parseRange, rangeFields } from './range.js';
import { checkRules } from './rules.js';
import { type Form, type Given, type Scenario } from './scenario.js';
import { defaultSettings, listOf, type Settings, SETTINGS } from './settings.js';
import { plain } from './units.js';
import { parseValue } from './value.js';
import { quoted, suggestion, within } from './wording.js';

const ALL_KEYS = [...KEYS.keys(), ...Object.keys(SETTINGS), 'where'];

function parseForm(key: string, parameter: Parameter, raw: Raw): Form {
  if (Array.isArray(raw)) {
    if (raw.length === 0) throw new InputError('the list is empty. Give it at least one value');
    const values = raw.map((text) => parseValue(parameter, text));
    return { form: 'axis', values: { length: values.length, at: (i) => values[i] } };
  }
  if (typeof raw === 'string' && plain(raw) === '')
    throw new InputError('there is no value. Give one, or remove the key');
  if (typeof raw === 'string' && plain(raw).startsWith('='))
    return { form: 'formula', expression: parseExpression(raw, key) };
  const range = typeof raw === 'string' ? rangeFields(raw, parameter) : raw;
  return range
    ? { form: 'axis', values: parseRange(parameter, range), range }
    : { form: 'constant', value: parseValue(parameter, raw as string) };
}

/** An override keeps the place of the key that it replaces, and an empty one removes the key. */
function merged(entries: readonly Entry[], overrides: Entry[]): Entry[] {
  const byKey = new Map<string, Entry>();
  for (const entry of [...entries, ...overrides]) {
    const { key, origin, raw } = entry;
    if (key === '$schema') continue;
    if (!ALL_KEYS.includes(key)) {
      throw new InputError(
        `${origin}: ${quoted(key)} is not a scenario key. ${suggestion(key, ALL_KEYS, /^(\/\/|%|;)/.test(key) ? 'Start a comment with #' : 'Run "mimo-sweep link --help" for the list')}`,
      );
    }
    const overriding = overrides.includes(entry);
    if (byKey.has(key) && !overriding)
      throw new InputError(`${origin}: ${key}: is given twice, first at ${byKey.get(key)!.origin}. Remove one`);
    const twin = KEYS.has(key) ? twinOf(key) : undefined;
    if (twin && overriding && raw !== '' && !overrides.some((other) => other.key === twin)) byKey.delete(twin);
    if (overriding && raw === '') byKey.delete(key);
    else byKey.set(key, entry);
  }
  return [...byKey.values()];
}

export function buildScenario(
  file: string,
  defaultName: string,
  written: readonly Entry[],
  overrides: Entry[] = [],
): Scenario {
  const entries = merged(written, overrides);
  const settings: Partial<Settings> = {};
  const given = new Map<string, Given>();
  let where: Scenario['where'] = [];
  for (const { key, raw, origin } of entries) {
    within(`${origin}: ${key}`, () => {
      const parameter = KEYS.get(key);
      if (parameter) given.set(key, { ...parseForm(key, parameter, raw), key, parameter, origin });
      else if (key === 'where')
        where = listOf(raw, LIMITS.conditions).map((text) => ({ expression: parseExpression(text), origin }));
      else Object.assign(settings, { [key]: SETTINGS[key as keyof Settings](raw) });
    });
  }
  const scenario = { ...defaultSettings(settings.name ?? defaultName), ...settings, file, entries, given, where };
  checkRules(scenario);
  return scenario;
}

/** The scenario with some keys replaced. */
export const withKeys = (scenario: Scenario, overrides: Entry[]): Scenario =>
  buildScenario(scenario.file, scenario.name, scenario.entries, overrides);
