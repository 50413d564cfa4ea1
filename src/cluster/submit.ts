// Sends a sweep to Slurm: a job array over the unfinished shards, and a merge job that waits for it.
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { BACKEND_NAMES, type BackendName } from '../backends/backend.js';
import { InputError } from '../errors.js';
import { defaultOut, fileStem, holding } from '../run/run.js';
import { defineScenario } from '../scenario/load.js';
import { fingerprint, resolveScenario } from '../scenario/resolved.js';
import { type Scenario } from '../scenario/scenario.js';
import { alreadyThere, isTaken } from '../store/files.js';
import { lock } from '../store/lock.js';
import { diskWarnings, expectedBytes } from '../store/size.js';
import { MOST_SHARDS, Plan } from '../sweep/plan.js';
import { arrayScript, logArgument, mergeScript, partName, type Resources, type Run, SCENARIO_FILE } from './scripts.js';
import { cancel, sbatch, statesOf, waitFor } from './slurm.js';

export interface SubmitOptions extends Resources {
  shards: number;
  out?: string;
  trialsOut?: string;
  backend?: BackendName | 'auto';
  /** Further arguments for sbatch, such as `--account=radio`. Those that ask for GPUs are kept from the merge job. */
  sbatch?: string[];
  /** Replace a finished result, and discard the parts of anything else. */
  force?: boolean;
  /** Make the scripts, but write and submit nothing. */
  dryRun?: boolean;
  /** Resolve only when the result is merged. */
  wait?: boolean;
  signal?: AbortSignal;
  onNote?(text: string): void;
}

export interface Submission {
  out: string;
  /** Holds the parts, the scripts and the logs. */
  folder: string;
  status: 'dry-run' | 'up-to-date' | 'submitted' | 'already-queued' | 'finished';
  /** Those that were unfinished. */
  shards: number[];
  /** Each job's script, and the arguments that sbatch gets before the script's path. */
  array?: { script: string; args: string[] };
  merge?: { script: string; args: string[] };
  jobs?: Jobs;
}

interface Jobs {
  array?: string;
  merge: string;
}

/** What the folder holds parts of. */
interface Manifest {
  count: number;
  kinds: number;
  jobs?: Jobs;
}

const MANIFEST = 'submission.json';
const OWN_FILES = /^((summary|trials)-\d+-of-\d+\.arrow|shard-\d+\.log$|merge\.log$)/;

const readJson = async <T>(path: string): Promise<T | undefined> =>
  existsSync(path) ? JSON.parse(await readFile(path, 'utf8')) : undefined;

async function unfinished(scenario: Scenario, { folder, count, outputs }: Run): Promise<number[]> {
  const shards: number[] = [];
  for (let index = 1; index <= count; index++) {
    const parts = outputs.map(([kind]) =>
      holding(join(folder, partName(kind, index, count)), kind as 'summary' | 'trials', scenario, { index, count }),
    );
    if ((await Promise.all(parts)).includes(undefined)) shards.push(index);
  }
  return shards;
}

async function send({ folder, array, merge }: Submission): Promise<Jobs> {
  const submit = async (
    file: string,
    { script, args }: { script: string; args: string[] },
    more: string[],
  ): Promise<string> => {
    await writeFile(join(folder, file), script);
    return sbatch([...args, ...more, join(folder, file)]);
  };
  const first = array && (await submit('shards.sh', array, []));
  try {
    return { array: first, merge: await submit('merge.sh', merge!, first ? [`--dependency=afterok:${first}`] : []) };
  } catch (error) {
    if (first) await cancel(first);
    throw error;
  }
}

async function awaitResult(scenario: Scenario, run: Run, jobs: Jobs, signal?: AbortSignal): Promise<void> {
  if (jobs.array) await waitFor(jobs.array, signal);
  const left = await unfinished(scenario, run);
  if (left.length > 0) {
    await cancel(jobs.merge);
    throw new Error(
      `shard ${left.join(', ')} of ${run.count} did not finish. See the logs in ${run.folder}, then submit again to resume`,
    );
  }
  await waitFor(jobs.merge, signal);
  if (!(await holding(run.outputs[0][1], 'summary', scenario)))
    throw new Error(`the merge job failed. See ${join(run.folder, 'merge.log')}, then submit again`);
}

export async function submit(scenario: Scenario, options: SubmitOptions): Promise<Submission> {
  const { shards: count, trialsOut, backend = 'auto', sbatch: extra = [], force = false } = options;
  if (!Number.isInteger(count) || count < 1 || count > MOST_SHARDS)
    throw new InputError(`--shards: ${count} is out of range. Give a whole number from 1 to ${MOST_SHARDS}`);
  if (backend !== 'auto' && !BACKEND_NAMES.includes(backend))
    throw new InputError(`--backend: there is no back end "${backend}". Use auto, ${BACKEND_NAMES.join(', ')}`);
  for (const option of extra.filter((text) => !text.startsWith('-')))
    throw new InputError(`--sbatch: "${option}" is not an option. Write each like --sbatch=--mem=4G`);
  const plan = new Plan(scenario, trialsOut !== undefined);
  const out = resolve(options.out ?? defaultOut(scenario));
  const folder = `${out}.parts`;
  const outputs: Run['outputs'] =
    trialsOut === undefined
      ? [['summary', out]]
      : [
          ['summary', out],
          ['trials', resolve(trialsOut)],
        ];
  const run: Run = { name: fileStem(scenario), folder, count, outputs };

  const taken = outputs.filter(([, path]) => isTaken(path, [scenario.file]) && !force);
  for (const [kind, path] of taken)
    if (!(await holding(path, kind as 'summary' | 'trials', scenario))) throw alreadyThere(path);
  if (taken.length === outputs.length) return { out, folder, status: 'up-to-date', shards: [] };
  // The parts and the merged file are on the disk together.
  for (const warning of diskWarnings(
    outputs.map(([, path]) => path),
    expectedBytes(plan, 0.5),
  ))
    options.onNote?.(warning);

  const prepare = async (): Promise<Submission> => {
    const shards = await unfinished(scenario, run);
    const args = (log: string): string[] => [logArgument(folder, log), ...extra];
    const array =
      shards.length > 0
        ? { script: arrayScript(run, shards, backend, options), args: args('shard-%a.log') }
        : undefined;
    const merge = {
      script: mergeScript(run, force, options),
      args: args('merge.log').filter((arg) => !/^(--gres|--gpus|-G)/.test(arg)),
    };
    return { out, folder, status: 'dry-run', shards, array, merge };
  };
  const preview = await prepare();
  if (options.dryRun) return preview;

  await mkdir(folder, { recursive: true });
  const release = await lock(join(folder, MANIFEST));
  const submission = await queue(scenario, run, force, prepare).finally(release);
  if (!options.wait) return submission;
  options.onNote?.(`waiting for Slurm job ${Object.values(submission.jobs!).filter(Boolean).join(' and ')}`);
  await awaitResult(scenario, run, submission.jobs!, options.signal);
  return { ...submission, status: 'finished' };
}

async function queue(
  scenario: Scenario,
  { folder, count, outputs }: Run,
  force: boolean,
  prepare: () => Promise<Submission>,
): Promise<Submission> {
  const [manifest, saved] = [
    await readJson<Manifest>(join(folder, MANIFEST)),
    await readJson<Record<string, string>>(join(folder, SCENARIO_FILE)),
  ];
  const same =
    !manifest ||
    !saved ||
    (manifest.count === count &&
      manifest.kinds === outputs.length &&
      fingerprint(defineScenario(saved)) === fingerprint(scenario));
  if (!same && !force)
    throw new InputError(
      `${folder}: it holds parts of another scenario or shard count. Add --force to discard them, or give another --out`,
    );
  const earlier = manifest?.jobs;
  if (same && earlier?.array && (await statesOf(earlier.array)).some((state) => state !== 'COMPLETING')) {
    return { ...(await prepare()), status: 'already-queued', jobs: earlier };
  }
  for (const id of Object.values(earlier ?? {})) if ((await statesOf(id)).length > 0) await cancel(id);
  if (!same)
    for (const file of (await readdir(folder)).filter((name) => OWN_FILES.test(name))) await rm(join(folder, file));

  // The tasks read this copy, so editing the scenario's file while they wait changes nothing.
  await writeFile(join(folder, SCENARIO_FILE), JSON.stringify(resolveScenario(scenario)));
  const submission = await prepare();
  const jobs = await send(submission);
  await writeFile(join(folder, MANIFEST), JSON.stringify({ count, kinds: outputs.length, jobs } satisfies Manifest));
  return { ...submission, status: 'submitted', jobs };
}
