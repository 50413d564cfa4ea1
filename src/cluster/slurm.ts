// Slurm's commands. Arguments go to them directly, with no shell between.
import { execFile } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { errorCodeOf } from '../errors.js';

function call(command: string, args: string[]): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(command, args, (error, stdout, stderr) => {
      if (!error) return resolve(stdout.trim());
      const missing = `${command} was not found. Run this on a Slurm login node, or add --dry-run to print the scripts`;
      reject(
        new Error(errorCodeOf(error) === 'ENOENT' ? missing : `${command} failed: ${stderr.trim() || error.message}`),
      );
    }).stdin?.end();
  });
}

/** Resolves to the job's number. */
export async function sbatch(args: string[]): Promise<string> {
  const answer = await call('sbatch', ['--parsable', ...args]);
  const id = /^(\d+)(;.*)?$/m.exec(answer)?.[1];
  if (!id) throw new Error(`sbatch gave no job number: ${answer}`);
  return id;
}

/** The job may have ended already. */
export const cancel = (id: string): Promise<unknown> => call('scancel', [id]).catch(() => {});

/** The states of a job's tasks that have not ended. */
export async function statesOf(id: string): Promise<string[]> {
  const listing = await call('squeue', ['--noheader', '--format=%T', `--jobs=${id}`]).catch((error) =>
    /invalid job id/i.test(error.message) ? '' : Promise.reject(error),
  );
  return listing.split('\n').filter(Boolean);
}

const MOST_FAILED_POLLS = 5;

/** Polls less and less often, to spare the controller, and bears with one that is briefly away. */
export async function waitFor(id: string, signal?: AbortSignal): Promise<void> {
  for (let pause = 500, failures = 0; ; pause = Math.min(15_000, pause * 1.2)) {
    try {
      if ((await statesOf(id)).length === 0) return;
      failures = 0;
    } catch (error) {
      if (++failures === MOST_FAILED_POLLS) throw error;
    }
    await setTimeout(pause, undefined, { signal });
  }
}
