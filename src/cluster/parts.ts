// The folder of a submitted run: its parts, and the record of its jobs.
import { existsSync, statSync } from 'node:fs';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, messageOf } from '../base/errors.js';
import { holding } from '../run/finished.js';
import { sameScenario } from '../scenario/identity.js';
import { defineScenario } from '../scenario/read/load.js';
import { type Scenario, type ScenarioKeys } from '../scenario/scenario.js';
import { writeWhole } from '../store/files.js';
import { partName, type SubmittedRun, SCENARIO_FILE } from './scripts.js';

export interface Jobs {
  array?: string;
  merge: string;
}

export interface Manifest {
  count: number;
  kinds: number;
  jobs?: Partial<Jobs>;
  /** Arrays that were still at work when `jobs.array` was sent for the shards that they had lost. */
  earlier?: string[];
  cluster?: string;
  /** The result that was there when the parts were begun. */
  replaces?: string;
}

export const MANIFEST = 'submission.json';
const OWN_FILES = /^((summary|trials)-\d+-of-\d+\.arrow|shard-\d+\.log$|merge\.log$|cases\.json$)/;

export async function readJson<T>(path: string): Promise<T | undefined> {
  try {
    return existsSync(path) ? JSON.parse(await readFile(path, 'utf8')) : undefined;
  } catch (error) {
    throw new InputError(`${path}: it cannot be read (${messageOf(error)}). Delete it, or give another --out`);
  }
}

export const writeJson = (path: string, value: object): Promise<void> =>
  writeWhole(path, true, (temporary) => writeFile(temporary, JSON.stringify(value)));

/** Tells one file under this name from the next. */
export function stampOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats && `${stats.size} ${stats.mtimeMs}`;
}

export async function unfinished(scenario: Scenario, { folder, count, outputs }: SubmittedRun): Promise<number[]> {
  const shards: number[] = [];
  for (let index = 1; index <= count; index++) {
    const parts = outputs.map(([kind]) =>
      holding(join(folder, partName(kind, index, count)), kind, scenario, { index, count }),
    );
    if ((await Promise.all(parts)).includes(undefined)) shards.push(index);
  }
  return shards;
}

/** Whether the folder is empty of parts, or holds those of this run. */
export async function holdsThisRun(
  scenario: Scenario,
  { folder, count, outputs }: SubmittedRun,
  manifest?: Manifest,
): Promise<boolean> {
  const origin = join(folder, SCENARIO_FILE);
  const saved = await readJson<ScenarioKeys>(origin);
  return (
    !manifest ||
    !saved ||
    (manifest.count === count &&
      manifest.kinds === outputs.length &&
      sameScenario(defineScenario(saved, { origin }), scenario))
  );
}

export async function discardParts(folder: string): Promise<void> {
  for (const file of (await readdir(folder)).filter((name) => OWN_FILES.test(name))) await rm(join(folder, file));
}
