// Slurm's commands. Arguments go to them directly, with no shell between.
import { execFile } from 'node:child_process';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { errorCodeOf } from '../base/errors.js';
import { sameFile } from '../store/files.js';

/** A job's number is unique only on its cluster, and only until Slurm starts counting again. */
export interface JobId {
  id: string;
  cluster?: string;
}

/** What is left of a job in the queue: its own entry, or one for each task of an array. */
export interface Queued {
  state: string;
  task?: number;
}

/** A user's defaults for squeue and scancel are filters, which would hide our jobs. These of sbatch would change their kind. */
const INTERFERING = /^(SQUEUE_|SCANCEL_|SBATCH_(ARRAY_INX|WAIT|NO_REQUEUE)$)/;

/** sbatch passes the environment on. A new job keeps these of the job that submitted it, unless it has its own. */
const OF_THIS_JOB =
  /^(SLURM_(STEP_|JOB_GPUS|GPUS|CPUS_|CPU_BIND|MEM_PER_|TRES_|ARRAY_)|(CUDA|ROCR|HIP)_VISIBLE_DEVICES$|GPU_DEVICE_ORDINAL$|ZE_AFFINITY_MASK$)/;

function call(command: string, args: string[], unset?: RegExp): Promise<string> {
  const isInherited = (name: string): boolean =>
    OF_THIS_JOB.test(name) && (name.startsWith('SLURM_') || 'SLURM_JOB_ID' in process.env);
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !INTERFERING.test(name) && !isInherited(name) && !unset?.test(name)),
  );
  return new Promise((resolve, reject) => {
    execFile(command, args, { env, maxBuffer: 2 ** 28 }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout.trim());
      const missing = `${command} was not found. Run this on a Slurm login node, or add --dry-run to print the scripts`;
      reject(
        new Error(errorCodeOf(error) === 'ENOENT' ? missing : `${command} failed: ${stderr.trim() || error.message}`),
      );
    }).stdin?.end();
  });
}

const on = (cluster?: string): string[] => (cluster ? [`--clusters=${cluster}`] : []);

/** `unset` matches variables of the environment that this job must not get. */
export async function sbatch(args: string[], unset?: RegExp): Promise<JobId> {
  const answer = await call('sbatch', ['--parsable', ...args], unset);
  const [, id, cluster] = /^(\d+)(?:;(.+))?$/m.exec(answer) ?? [];
  if (!id) throw new Error(`sbatch gave no job number: ${answer}`);
  return { id, cluster };
}

/** The most tasks that an array may have, or infinity if Slurm does not say. */
export async function mostArrayTasks(): Promise<number> {
  const config = await call('scontrol', ['show', 'config']).catch(() => '');
  // Tasks are numbered from 1, and must stay below MaxArraySize.
  const limits = [
    Number(/^MaxArraySize\s*=\s*(\d+)/m.exec(config)?.[1]) - 1,
    Number(/max_array_tasks=(\d+)/.exec(config)?.[1]),
  ];
  return Math.max(0, Math.min(...limits.filter((limit) => !Number.isNaN(limit))));
}

/** Nothing, unless that number still belongs to a job of this user whose script is in `folder`. */
export async function queued({ id, cluster }: JobId, folder: string): Promise<Queued[]> {
  const listing = await call('squeue', [
    '--noheader',
    '--all',
    '--array',
    '--format=<job> %T %K %U %o',
    `--jobs=${id}`,
    ...on(cluster),
  ]).catch((error) => (/invalid job id/i.test(error.message) ? '' : Promise.reject(error)));
  return listing.split(/^<job> /m).flatMap((entry) => {
    const [, state, task, user, script] = /^([A-Z_]+) (\S+) (\d+) (.*?)\n?$/s.exec(entry) ?? [];
    const ours = script && Number(user) === process.getuid?.() && sameFile(dirname(script), folder);
    return ours ? [{ state, task: Number(task) || undefined }] : [];
  });
}

/** Cancels the job if it is ours. It may have ended already. */
export async function cancel(job: JobId, folder: string): Promise<void> {
  if ((await queued(job, folder)).length > 0) await call('scancel', [...on(job.cluster), job.id]).catch(() => {});
}

const MAX_FAILED_POLLS = 5;

/** Polls less and less often, to spare the controller, and bears with one that is briefly away. */
export async function waitFor(job: JobId, folder: string, signal?: AbortSignal): Promise<void> {
  for (let pause = 500, failures = 0; ; pause = Math.min(15_000, pause * 1.2)) {
    try {
      if ((await queued(job, folder)).length === 0) return;
      failures = 0;
    } catch (error) {
      if (++failures === MAX_FAILED_POLLS) throw error;
    }
    await setTimeout(pause, undefined, { signal });
  }
}
