import { shellWord } from '../../base/wording.js';
import { scenarioAt } from '../inputs.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, print, printJson } from '../print.js';

export const submitCommand = flags.command(
  'submit <scenario>',
  'Send a sweep to Slurm as a job array and a merge job',
  (yargs) =>
    yargs.positional('scenario', { type: 'string', demandOption: true }).options({
      shards: { ...flags.whole('The number of array tasks'), demandOption: true },
      out: flags.text('The merged file; the default is results/NAME.arrow'),
      'trials-out': flags.trialsOut,
      backend: flags.backend,
      device: flags.device,
      simd: flags.simd,
      set: flags.set,
      partition: flags.text('Slurm partition'),
      time: flags.text('Time limit of each job, such as 2:00:00'),
      cpus: { ...flags.whole('CPUs for each shard'), alias: 'cpus-per-task' },
      gpus: flags.text('GPUs for each shard, as N or TYPE:N'),
      sbatch: flags.texts('A further sbatch option, as in --sbatch=--mem=4G. May be repeated'),
      'dry-run': { ...flags.flag('Print the scripts, and submit nothing'), alias: 'print' },
      wait: flags.flag('Return only when the result is merged'),
      force: flags.force,
      json: flags.json,
    }),
  async ({ scenario, set, json, ...options }) => {
    const { submit } = await import('../../cluster/submit.js');
    const submission = await submit(await scenarioAt(scenario, flags.overridesOf(set)), {
      ...options,
      signal: interruption(),
      onNote: note,
    });
    const { status, out, folder, shards, array, merge, jobs } = submission;
    if (json) return printJson(submission);
    if (status === 'dry-run') {
      const listing = (job: typeof array, more: string): string[] => {
        const call = job && `sbatch ${job.args.map(shellWord).join(' ')}${more}`.replaceAll('\n', '\n# ');
        return job ? [`${job.script}# Submitted with: ${call}\n`] : [];
      };
      return print(
        ...listing(array, ' shards.sh'),
        ...listing(merge, `${array ? ' --dependency=afterok:ARRAY_JOB' : ''} merge.sh`),
      );
    }
    const queued = `${jobs?.array ? `job ${jobs.array} runs ${shards.length} of ${options.shards} shards, and ` : ''}job ${jobs?.merge} merges into ${out}. Logs are in ${folder}`;
    note(
      {
        'up-to-date': `${out} is up to date`,
        finished: `Wrote ${out}`,
        submitted: `Submitted: ${queued}`,
        'already-queued': `Already queued: ${queued}`,
      }[status],
    );
  },
);
