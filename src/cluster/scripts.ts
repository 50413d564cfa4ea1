// The batch scripts of a sharded run. Paths and names reach them only inside single quotes, and never in a
// directive, which sbatch would split and expand in its own way.
import { InputError } from '../base/errors.js';
import { packagePath } from '../base/package.js';
import { quoted, shellWord } from '../base/wording.js';
import { type Kind } from '../run/finished.js';
import { TABLE_KEYS } from '../scenario/syntax/entry.js';

export interface Resources {
  partition?: string;
  /** In any form that sbatch takes, such as `90` or `2:00:00`. */
  time?: string;
  /** The cores for each shard. */
  cpus?: number;
  /** The GPUs for each shard, as a number or as `TYPE:N`. */
  gpus?: number | string;
  /** Further arguments for sbatch, such as `--account=radio`. Those that concern GPUs reach the merge job only if it is refused without. */
  sbatch?: string[];
}

/** A job's script, and the arguments that sbatch gets before the script's path. */
export interface BatchJob {
  script: string;
  args: string[];
}

const SETS_ARRAY = /^(-a|--array)/;
const CONCERNS_GPUS = /^(-G|--(gres|gpu|tres-|[a-z]+-per-gpu))/;
export const GPU_VARIABLES = /^SBATCH_(GRES|GPU|TRES_|[A-Z]+_PER_GPU)/;
const SETS_MEMORY = /^--mem(-per-[cg]pu)?(=|$)/;
const MERGE_MEGABYTES = 600;

export const asksForGpu = ({ gpus = 0, sbatch = [] }: Resources): boolean =>
  String(gpus) !== '0' ||
  sbatch.some((arg) => /^(-G|--gpus(-per-\w+)?=|--gres=.*gpu)/.test(arg) && !/[=:G]0$/.test(arg));

/** Without a request, a cluster that tracks memory may give each job a whole node's. A user's own request wins. */
function memory(megabytes: number | undefined, extra: string[], variables: RegExp): string[] {
  const given =
    extra.some((arg) => SETS_MEMORY.test(arg)) || Object.keys(process.env).some((name) => variables.test(name));
  return megabytes === undefined || given ? [] : [`--mem-per-cpu=${Math.ceil(megabytes)}M`];
}

const TASK = '${SLURM_ARRAY_TASK_ID}';

export const SCENARIO_FILE = 'scenario.json';
export const TABLE_FILES = new Map(['cases', ...TABLE_KEYS].map((key) => [key, `${key}.json`]));
export const partName = (kind: string, index: number | string, count: number): string =>
  `${kind}-${index}-of-${count}.arrow`;

function directive(
  flag: string,
  prefix: string,
  value: string | number | undefined,
  form: RegExp,
  example: string,
): string[] {
  if (value === undefined) return [];
  if (form.test(String(value))) return [prefix + value];
  throw new InputError(`--${flag}: ${quoted(String(value))} is not a value that Slurm takes. Write it like ${example}`);
}

/** The options are in the script for a reader, and on the command line because only that beats SBATCH_ variables. */
function batchJob(directives: string[], extra: string[], folder: string, log: string, commands: string[]): BatchJob {
  const tool = [process.execPath, packagePath('dist/mimo-sweep.cjs')].map(shellWord).join(' ');
  const calls = commands.map((command, i) => `${i === commands.length - 1 ? 'exec ' : ''}${tool} ${command}`);
  const options = ['--requeue', '--open-mode=append', ...directives];
  const lines = [
    '#!/bin/sh',
    ...options.map((option) => `#SBATCH ${option}`),
    'set -eu',
    // Only a step that submitted this script can have set it.
    'unset SLURM_STEP_GPUS',
    `cd ${shellWord(folder)}`,
    `exec >>"${log.replace('%a', TASK)}" 2>&1`,
    ...calls,
    '',
  ];
  return { script: lines.join('\n'), args: [logArgument(folder, log), ...options, ...extra] };
}

function shared({ partition, time }: Resources, name: string): string[] {
  return [
    `--job-name=${name.replace(/[^\w.-]+/g, '_')}`,
    ...directive('partition', '--partition=', partition, /^[\w.,+-]+$/, 'batch'),
    ...directive('time', '--time=', time, /^((\d+-)?\d+(:\d+){0,2}|unlimited|infinite)$/i, '2:00:00'),
  ];
}

const gpuDirective = ({ gpus }: Resources): string[] =>
  directive('gpus', '--gres=gpu:', String(gpus) === '0' ? undefined : gpus, /^([\w.-]+:)?[1-9]\d*$/, '1 or a100:1');

/** Writes 1,2,3,7 as 1-3,7. */
function ranges(indices: number[]): string {
  const mark = (index: number, i: number): string => {
    const follows = indices[i - 1] === index - 1;
    const followed = indices[i + 1] === index + 1;
    return !follows ? `,${index}` : followed ? '' : `-${index}`;
  };
  return indices.map(mark).join('').slice(1);
}

export interface SubmittedRun {
  name: string;
  folder: string;
  count: number;
  /** The merged file for each kind of part. */
  outputs: [kind: Kind, path: string][];
  /** What a shard needs: in all, and for each thread. It is absent where Slurm takes no request for memory. */
  megabytes?: { shared: number; thread: number };
}

/**
 * Sends Slurm's own messages, such as a time limit's, to the script's log. Slurm expands % in the whole path, and has
 * no way to write a backslash.
 */
const logArgument = (folder: string, pattern: string): string =>
  `--output=${folder.includes('\\') ? '/dev/null' : `${folder.replaceAll('%', '%%')}/${pattern}`}`;

export function arrayJob(
  { name, folder, count, outputs, megabytes }: SubmittedRun,
  shards: number[],
  flags: string,
  resources: Resources,
): BatchJob {
  const { cpus = 1, sbatch: extra = [] } = resources;
  const directives = [
    ...shared(resources, name),
    `--array=${ranges(shards)}`,
    ...directive('cpus', '--cpus-per-task=', resources.cpus, /^[1-9]\d*$/, '8'),
    ...gpuDirective(resources),
    ...memory(megabytes && megabytes.shared / cpus + megabytes.thread, extra, /^SBATCH_MEM_PER_/),
  ];
  const files = outputs.map(
    ([kind]) => `${kind === 'trials' ? '--trials-out' : '--out'} "${partName(kind, TASK, count)}"`,
  );
  return batchJob(directives, extra, folder, 'shard-%a.log', [
    `run ${SCENARIO_FILE} ${flags} --shard "${TASK}/${count}" ${files.join(' ')}`,
  ]);
}

/** It needs no GPU, but a partition may take no job without one. */
export function mergeJob(
  { name, folder, count, outputs, megabytes }: SubmittedRun,
  force: boolean,
  resources: Resources,
  withGpu = false,
): BatchJob {
  const extra = (resources.sbatch ?? []).filter(
    (arg) => !SETS_ARRAY.test(arg) && (withGpu || !CONCERNS_GPUS.test(arg)),
  );
  const commands = outputs
    .toReversed()
    .map(([kind, path]) => `merge ${partName(kind, '*', count)} --out ${shellWord(path)}${force ? ' --force' : ''}`);
  return batchJob(
    [
      ...shared(resources, `${name}-merge`),
      '--kill-on-invalid-dep=yes',
      ...(withGpu ? gpuDirective(resources) : []),
      ...memory(megabytes && MERGE_MEGABYTES, extra, withGpu ? /^SBATCH_MEM_PER_/ : /^SBATCH_MEM_PER_(CPU|NODE)/),
    ],
    extra,
    folder,
    'merge.log',
    commands,
  );
}
