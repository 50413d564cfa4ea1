// The ways to make a Scenario.
import { createReadStream } from 'node:fs';
import { parse } from 'node:path';
import { errorCodeOf, InputError, messageOf } from '../errors.js';
import { buildScenario } from './build.js';
import { checkSize, type Entry, readEntries, toEntry } from './document.js';
import { LIMITS } from './limits.js';
import { type Scenario } from './scenario.js';
import { decode } from './text.js';
import { within } from './wording.js';

type Scalar = string | number | boolean;

/** Anything that a scenario file can hold for a key: `'42 GHz'`, `1000`, a list, a range or `'= expression'`. */
export type ScenarioValue =
  Scalar | readonly Scalar[] | { from: Scalar; to: Scalar; step?: Scalar; count?: number | string; scale?: string };

export type ScenarioKeys = Readonly<Record<string, ScenarioValue | undefined>>;

export interface ScenarioOptions {
  /** Keys that replace the scenario's own, as `--set` does. An empty string removes a key. */
  set?: ScenarioKeys;
}

const entriesOf = (keys: ScenarioKeys = {}, origin: string): Entry[] =>
  Object.entries(keys).flatMap(([key, value]) => (value === undefined ? [] : [toEntry(key, value, origin)]));

/** `origin` names the keys' source in messages. */
export function defineScenario(
  keys: ScenarioKeys,
  { set, origin = 'scenario' }: ScenarioOptions & { origin?: string } = {},
): Scenario {
  return buildScenario(origin, 'scenario', entriesOf(keys, origin), entriesOf(set, '--set'));
}

/** Reads YAML or JSON. `file` appears in messages and gives the default name. */
export function parseScenario(
  text: string,
  { set, file = 'scenario' }: ScenarioOptions & { file?: string } = {},
): Scenario {
  return buildScenario(file, parse(file).name, readEntries(text, file), entriesOf(set, '--set'));
}

export async function loadScenario(file: string, { set }: ScenarioOptions = {}): Promise<Scenario> {
  const chunks: Buffer[] = [];
  try {
    for await (const chunk of createReadStream(file, { end: LIMITS.fileBytes })) chunks.push(chunk);
  } catch (error) {
    throw new InputError(
      `${file}: ${errorCodeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}. Give the path of a scenario`,
    );
  }
  const bytes = Buffer.concat(chunks);
  const text = within(file, () => (checkSize(bytes.length), decode(bytes)));
  return parseScenario(text, { set, file });
}
