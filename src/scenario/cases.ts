// Cases: one axis whose steps set several keys together.
import { InputError } from '../base/errors.js';
import { grouped, quoted, suggestion, within } from '../base/wording.js';
import { type Entry, isMapping } from './entry.js';
import { listed } from './form.js';
import { LIMITS } from './limits.js';
import { defaultOf, KEYS, type Parameter, ratioOf, SEED, sourcesOf } from './parameters.js';
import { type Given } from './scenario.js';
import { DIMENSIONS } from './units.js';
import { parseValue } from './value.js';

type Case = Record<string, string>;

const EXAMPLE = '[{ case: low, frequency: 18 GHz }, { case: high, frequency: 80 GHz }]';

function casesIn({ raw }: Entry): Case[] {
  if (!Array.isArray(raw) || raw.length === 0 || !raw.every(isMapping))
    throw new InputError(`this takes the name of a table, or a list of cases. Write it like ${EXAMPLE}`);
  if (raw.length > LIMITS.cases)
    throw new InputError(
      `there are ${grouped(raw.length)} cases, and the limit is ${grouped(LIMITS.cases)}. Split them`,
    );
  return raw as Case[];
}

export const labelsOf = (entry: Entry): string[] =>
  casesIn(entry).map(
    (own, i) => [own.case, own.name].find((label) => typeof label === 'string' && label.trim()) ?? String(i + 1),
  );

/** The keys that a case can set, beside the scenario's variables. */
export const CASE_KEYS = [...KEYS.keys(), 'seed'];

/** The axis `case`, and then each key that a case sets. `given` has the scenario's own keys. */
export function parseCases(entry: Entry, given: ReadonlyMap<string, Given>, seed: number): Given[] {
  const { origin, table } = entry;
  const cases = casesIn(entry);
  const labels = labelsOf(entry);
  const place = (i: number, key: string): string =>
    table
      ? `${table.file}: row ${table.rows[i]}, column ${quoted(table.headings[key] ?? key)}`
      : `case ${i + 1}: ${key}`;
  const parameterOf = (key: string): Parameter | undefined =>
    key === 'seed' ? SEED : (KEYS.get(key) ?? given.get(key)?.parameter);

  const keys = new Set<string>();
  cases.forEach((own, i) => {
    for (const key of Object.keys(own).filter((name) => !keys.has(name) && name !== 'case' && name !== 'name')) {
      const known = [...CASE_KEYS, ...given.keys(), 'case'];
      if (!parameterOf(key))
        throw new InputError(
          `case ${i + 1}: ${quoted(key)} is not a key that a case can set. ${suggestion(key, known, 'Use a parameter, seed, or a name declared under variables')}`,
        );
      if ((given.get(key)?.form ?? 'constant') !== 'constant')
        throw new InputError(
          `${place(i, key)}: the scenario varies ${key} too (${given.get(key)!.origin}). Remove one, or give the scenario a single value`,
        );
      keys.add(key);
    }
  });

  const read = (i: number, key: string): number =>
    within(place(i, key), () => {
      const text = cases[i][key];
      if (typeof text !== 'string' || /^\s*=|\.\./.test(text))
        throw new InputError('a case gives each key one plain value. Sweep or compute it outside cases');
      return parseValue(parameterOf(key)!, text);
    });
  /** The case's own value, or that of a more general key, or the scenario's, or the default. */
  const valueOf = (i: number, key: string): number => {
    for (const source of sourcesOf(key)) {
      const ratio = ratioOf(parameterOf(key)!, parameterOf(source)!);
      const shared = given.get(source);
      if (Object.hasOwn(cases[i], source)) return ratio * read(i, source);
      if (shared?.form === 'constant') return ratio * shared.value;
      if (shared) break;
    }
    const usual =
      key === 'seed'
        ? seed
        : sourcesOf(key).some((source) => given.has(source))
          ? undefined
          : defaultOf(parameterOf(key)!);
    if (usual !== undefined) return usual;
    throw new InputError(
      `${place(i, key)}: is missing, and other cases give it. Give it here, or give the scenario a single ${key}`,
    );
  };

  const parameter: Parameter = { name: 'case', help: '', kind: 'label', dimension: DIMENSIONS.none, choices: labels };
  return [
    { form: 'axis', values: { length: cases.length, at: (i) => i + 1 }, key: 'case', parameter, origin, raw: labels },
    ...[...keys].map((key): Given => {
      const values = listed(Float64Array.from(cases, (_, i) => valueOf(i, key)));
      return {
        form: 'axis',
        byCase: true,
        values,
        key,
        parameter: parameterOf(key)!,
        origin,
        raw: cases.flatMap((own) => own[key] ?? []),
      };
    }),
  ];
}

/** The keys that every case sets, so that the scenario's own value serves none. */
export const setByEveryCase = (entry: Entry): string[] =>
  Object.keys(casesIn(entry)[0]).filter((key) => (entry.raw as Case[]).every((own) => key in own));
