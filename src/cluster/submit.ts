// Sends a sweep to Slurm: a job array over the unfinished shards, and a merge job that waits for it.
import { join, resolve } from 'node:path';
import { checkBackendOptions } from '../backends/choice/choose.js';
import { InputError } from '../base/errors.js';
import { holding, inTheWay } from '../run/finished.js';
import { defaultOut, fileStem } from '../run/outcome.js';
import { prepare } from '../run/run.js';
import { inputsOf } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { isTaken, sameFile } from '../store/files.js';
import { diskWarnings, expectedBytes } from '../store/size.js';
import { closingWarnings, warn } from '../sweep/checks/warnings.js';
import { trialBytes } from '../sweep/plan/memory.js';
import { MAX_SHARDS, type Plan } from '../sweep/plan/plan.js';
import { SlurmDispatch, type SlurmDispatchOptions } from './dispatch.js';
import { type Jobs, type Manifest, stampOf, unfinished } from './parts.js';
import { asksForGpu, type BatchJob, type SubmittedRun } from './scripts.js';
import { cancel, waitFor } from './slurm.js';

export interface SubmitOptions extends SlurmDispatchOptions {
  shards: number;
  out?: string;
  trialsOut?: string;
  /** Make the scripts, but write and submit nothing. */
  dryRun?: boolean;
  /** Resolve only when the result is merged. */
  wait?: boolean;
  signal?: AbortSignal;
}

export interface Submission {
  out: string;
  /** Holds the parts, the scripts and the logs. */
  folder: string;
  status: 'dry-run' | 'up-to-date' | 'submitted' | 'already-queued' | 'finished';
  /** The shards that were unfinished. */
  shards: number[];
  array?: BatchJob;
  merge?: BatchJob;
  jobs?: Jobs;
  warnings: string[];
}

/** Measured peaks, with a margin: Node and its batches, a thread's blocks of trials, and a GPU's driver. */
const MEGABYTES = { process: 400, thread: 250, gpu: 1500 };

function runOf(plan: Plan, options: SubmitOptions): SubmittedRun {
  const { shards: count, out, trialsOut, backend } = options;
  const outputs: SubmittedRun['outputs'] = [['summary', resolve(out ?? defaultOut(plan.scenario))]];
  if (trialsOut !== undefined) outputs.push(['trials', resolve(trialsOut)]);
  const trials =
    trialsOut !== undefined || backend === 'reference' ? (3 * trialBytes(plan.scenario, plan.survey)) / 1e6 : 0;
  const cards = Number(/[1-9]\d*$/.exec(String(options.gpus)) ?? 1);
  const shared = MEGABYTES.process + trials + (backend === 'gpu' || asksForGpu(options) ? MEGABYTES.gpu * cards : 0);
  return {
    name: fileStem(plan.scenario),
    folder: `${outputs[0][1]}.parts`,
    count,
    outputs,
    megabytes: { shared, thread: MEGABYTES.thread },
  };
}

function checkOptions({ shards, backend, device, simd, sbatch = [], out, trialsOut }: SubmitOptions): void {
  if (!Number.isInteger(shards) || shards < 1 || shards > MAX_SHARDS)
    throw new InputError(`--shards: ${shards} is out of range. Give a whole number from 1 to ${MAX_SHARDS}`, {
      code: 'out-of-range',
    });
  checkBackendOptions({ backend, device, simd });
  for (const option of sbatch.filter((text) => !text.startsWith('-')))
    throw new InputError(`--sbatch: "${option}" is not an option. Write each like --sbatch=--mem=4G`);
  for (const path of [out, trialsOut]) if (path !== undefined) isTaken(path, []);
  if (out !== undefined && trialsOut !== undefined && sameFile(out, trialsOut))
    throw new InputError('--trials-out: the trials need a file of their own. Give another name');
}

async function awaitResult(
  scenario: Scenario,
  run: SubmittedRun,
  { jobs, earlier = [], cluster, replaces }: Manifest,
  signal?: AbortSignal,
): Promise<void> {
  const { folder, count, outputs } = run;
  for (const id of [...earlier, jobs!.array]) if (id) await waitFor({ id, cluster }, folder, signal);
  const merge = { id: jobs!.merge!, cluster };
  const left = await unfinished(scenario, run);
  if (left.length > 0) {
    await cancel(merge, folder);
    throw new Error(
      `shard ${left.join(', ')} of ${count} did not finish. See the logs in ${folder}, then submit again to resume`,
    );
  }
  await waitFor(merge, folder, signal);
  const stamp = stampOf(outputs[0][1]);
  if (stamp === undefined || stamp === replaces)
    throw new Error(`the merge job failed. See ${join(folder, 'merge.log')}, then submit again`);
}

export async function submit(input: Scenario, options: SubmitOptions): Promise<Submission> {
  checkOptions(options);
  const { plan, warnings } = await prepare(input, options);
  const { scenario } = plan;
  const run = runOf(plan, options);
  const { folder, outputs } = run;
  const common = { out: outputs[0][1], folder, warnings };

  const taken = outputs.filter(([, path]) => isTaken(path, inputsOf(scenario)) && !options.force);
  for (const [kind, path] of taken) if (!(await holding(path, kind, scenario))) throw await inTheWay(path, scenario);
  if (taken.length === outputs.length) return { ...common, status: 'up-to-date', shards: [] };
  // The parts and the merged file are on the disk together.
  warn(
    diskWarnings(
      outputs.map(([, path]) => path),
      expectedBytes(plan, 0.5),
    ),
    options.onNote,
  );

  const dispatch = new SlurmDispatch(scenario, run, options);
  const preview = await dispatch.preview();
  if (options.dryRun) return { ...common, status: 'dry-run', ...preview };

  const { manifest, ...sent } = await dispatch.send();
  const submission = { ...common, ...sent, jobs: manifest.jobs as Jobs };
  if (!options.wait) return submission;
  options.onNote?.(`waiting for Slurm job ${Object.values(submission.jobs).filter(Boolean).join(' and ')}`);
  await awaitResult(scenario, run, manifest, options.signal);
  const merged = await holding(common.out, 'summary', scenario);
  const closing = warn(merged ? closingWarnings(merged) : [], options.onNote);
  return { ...submission, status: 'finished', warnings: [...warnings, ...closing] };
}
