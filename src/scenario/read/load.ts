// The ways to make a Scenario.
import { createReadStream } from 'node:fs';
import { parse } from 'node:path';
import { type Readable } from 'node:stream';
import { isDeepStrictEqual } from 'node:util';
import { errorCodeOf, InputError, messageOf, within } from '../../base/errors.js';
import { pathOf } from '../../base/paths.js';
import { buildScenario, merged } from '../build.js';
import { radiosListedIn } from '../keys/tables/radios.js';
import { LIMITS } from '../limits.js';
import { type Scenario, type ScenarioKeys } from '../scenario.js';
import { type Entry, entryIn } from '../syntax/entry.js';
import { withCaseModes, withCaseProfiles } from '../table/case-tables.js';
import { withCases, withFileOpen } from '../table/cases-table.js';
import { withTablesOpen } from '../table/named-tables.js';
import { explained, retryAfter, withoutLosses } from '../table/refusals.js';
import { checkSize, readEntries, toEntry } from './document.js';
import { decode } from './text.js';

export interface ScenarioOptions {
  /** Keys that replace the scenario's own, as `--set` does. An empty string removes a key. */
  set?: ScenarioKeys;
}

const entriesOf = (keys: ScenarioKeys = {}, origin: string): Entry[] =>
  Object.entries(keys).flatMap(([key, value]) => (value === undefined ? [] : [toEntry(key, value, origin)]));

/** Scenarios as they were built, by their entries. A caller may edit one, and building it again is slow with a table. */
const originals = new WeakMap<Scenario['entries'], Scenario>();

function withOriginalKept(scenario: Scenario): Scenario {
  const { outage, metrics, keep, where } = scenario;
  originals.set(scenario.entries, {
    ...scenario,
    ...structuredClone({ outage, ...(metrics && { metrics }), ...(keep && { keep }) }),
    where: [...where],
  });
  return scenario;
}

/** The entries with their cases, and with the tables that those name. */
function withAllTables(opened: readonly Entry[], file: string): readonly Entry[] {
  const entries = withCaseModes(withCases(opened), file);
  const hasMoreModes = entryIn(entries, 'modes') !== entryIn(opened, 'modes');
  // What a heading means depends on the modes.
  return withCaseProfiles(
    hasMoreModes ? withCaseModes(withCases(opened, radiosListedIn(entries)), file) : entries,
    file,
  );
}

/** If no way round a refusal is found, it is the `first` that is reported. */
function build(file: string, name: string, opened: readonly Entry[], first?: unknown): Scenario {
  let entries = opened;
  try {
    entries = withAllTables(opened, file);
    return withOriginalKept(buildScenario(file, name, entries));
  } catch (error) {
    const refusal = first ?? explained(entries, error);
    const retry = retryAfter(entries, error);
    if (!retry) throw refusal;
    return build(file, name, retry.entries, retry.isDetour ? refusal : first);
  }
}

/** Puts the scenario to a `check` that needs the whole of it, and answers a refusal as `build` does. */
export async function passing<T>(
  scenario: Scenario,
  check: (scenario: Scenario) => Promise<T>,
  first?: unknown,
): Promise<T> {
  const { file, name, entries } = scenario;
  let outcome: T;
  try {
    outcome = await check(scenario);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const refusal = first ?? explained(entries, error);
    const retry = retryAfter(entries, error);
    if (!retry) throw refusal;
    const standing = retry.isDetour ? refusal : first;
    return passing(build(file, name, retry.entries, standing), check, standing);
  }
  const fewer = withoutLosses(entries);
  return fewer ? passing(build(file, name, fewer, first), check, first) : outcome;
}

function assemble(file: string, name: string, written: readonly Entry[], overrides: Entry[]): Scenario {
  const scenario = build(file, name, withTablesOpen(withFileOpen(merged(written, overrides), file), file));
  const fewer = withoutLosses(scenario.entries);
  return fewer ? build(file, name, fewer) : scenario;
}

/** The scenario with some keys replaced. */
export const withKeys = (scenario: Scenario, overrides: Entry[]): Scenario =>
  assemble(scenario.file, scenario.name, scenario.entries, overrides);

const isScenario = (input: unknown): input is Scenario => (input as Scenario | undefined)?.given instanceof Map;

/** `origin` names the keys' source in messages. */
export function defineScenario(
  keys: ScenarioKeys,
  { set, origin = 'scenario' }: ScenarioOptions & { origin?: string } = {},
): Scenario {
  if (isScenario(keys)) return withKeys(withEdits(keys), entriesOf(set, '--set'));
  if (typeof keys !== 'object' || keys === null || Symbol.iterator in keys || 'then' in keys)
    throw new InputError(
      'defineScenario takes an object of keys. Pass a path to loadScenario, and YAML or JSON text to parseScenario',
    );
  return assemble(origin, 'scenario', entriesOf(keys, origin), entriesOf(set, '--set'));
}

/** Reads YAML or JSON. `file` appears in messages and gives the default name. */
export function parseScenario(
  text: string,
  { set, file = 'scenario' }: ScenarioOptions & { file?: string } = {},
): Scenario {
  if (typeof text !== 'string')
    throw new InputError('parseScenario takes YAML or JSON text. Pass an object of keys to defineScenario');
  return assemble(file, parse(file).name, readEntries(text, file), entriesOf(set, '--set'));
}

export async function loadScenario(path: string | URL, { set }: ScenarioOptions = {}): Promise<Scenario> {
  return readScenario(pathOf(path, 'a scenario'), entriesOf(set, '--set'));
}

/** `-` is standard input. */
export async function readScenario(path: string, overrides: Entry[]): Promise<Scenario> {
  const file = path === '-' ? 'stdin' : path;
  const text = await readText(file, path === '-' ? process.stdin : createReadStream(path));
  return assemble(file, parse(file).name, readEntries(text, file), overrides);
}

async function readText(file: string, stream: Readable): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > LIMITS.fileBytes) break;
    }
  } catch (error) {
    throw new InputError(
      `${file}: ${errorCodeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}. Give the path of a scenario`,
    );
  }
  return within(file, () => (checkSize(size), decode(Buffer.concat(chunks))));
}

/** A scenario that was spread and edited, as in `{ ...scenario, trials: 5000 }`, with the edits read and checked. */
function withEdits(scenario: Scenario): Scenario {
  const { file, name, entries } = scenario;
  const built = originals.get(entries) ?? buildScenario(file, name, entries);
  const hasOwnName = entries.some(({ key }) => key === 'name');
  const original: Record<string, unknown> = { ...built, ...(!hasOwnName && { name }) };
  const isEdit = ([key, value]: [string, unknown]): boolean =>
    key === 'where'
      ? [value].flat().some((item) => typeof item === 'string') || String(value) !== String(original.where)
      : !(['file', 'entries', 'given', 'positions'].includes(key) && (key !== 'positions' || value instanceof Map)) &&
        !isDeepStrictEqual(value, original[key]);
  const edits = Object.entries(scenario).filter(isEdit);
  const keys = Object.fromEntries(edits.map(([key, value]) => [key, value ?? (key in original ? '' : undefined)]));
  return edits.length === 0 ? scenario : withKeys(scenario, entriesOf(keys, scenario.file));
}

/** What a library function makes of its first argument, which JavaScript lets be anything. */
export async function checkedScenario(input: Scenario | Promise<Scenario>): Promise<Scenario> {
  const scenario: unknown = await input;
  if (isScenario(scenario)) return withEdits(scenario);
  throw new InputError(
    typeof scenario === 'string' || scenario instanceof URL
      ? 'this takes a scenario, not a path or text. Pass await loadScenario(path), or parseScenario(text)'
      : 'this takes a scenario, not plain keys. Pass defineScenario(keys)',
  );
}
