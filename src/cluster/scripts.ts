// The batch scripts of a sharded run. Paths and names reach them only inside single quotes, and never in a
// directive, which sbatch would split and expand in its own way.
import { InputError } from '../errors.js';
import { packagePath } from '../package.js';
import { quoted } from '../scenario/wording.js';

export interface Resources {
  partition?: string;
  /** In any form that sbatch takes, such as `90` or `2:00:00`. */
  time?: string;
  /** For each shard. */
  cpus?: number;
  /** For each shard: a number, or `TYPE:N`. */
  gpus?: number | string;
}

export const shellWord = (text: string): string =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

export const SCENARIO_FILE = 'scenario.json';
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

function script(directives: string[], folder: string, log: string, commands: string[]): string {
  const tool = [process.execPath, packagePath('dist/mimo-sweep.cjs')].map(shellWord).join(' ');
  const calls = commands.map((command, i) => `${i === commands.length - 1 ? 'exec ' : ''}${tool} ${command}`);
  const options = ['--requeue', '--open-mode=append', ...directives].map((option) => `#SBATCH ${option}`);
  return ['#!/bin/sh', ...options, 'set -eu', `cd ${shellWord(folder)}`, `exec >>"${log}" 2>&1`, ...calls, ''].join(
    '\n',
  );
}

function shared({ partition, time }: Resources, name: string): string[] {
  return [
    `--job-name=${name.replace(/[^\w.-]+/g, '_')}`,
    ...directive('partition', '--partition=', partition, /^[\w.,+-]+$/, 'batch'),
    ...directive('time', '--time=', time, /^((\d+-)?\d+(:\d+){0,2}|unlimited|infinite)$/i, '2:00:00'),
  ];
}

/** 1,2,3,7 as 1-3,7. */
function ranges(indices: number[]): string {
  const mark = (index: number, i: number): string => {
    const [follows, followed] = [indices[i - 1] === index - 1, indices[i + 1] === index + 1];
    return !follows ? `,${index}` : followed ? '' : `-${index}`;
  };
  return indices.map(mark).join('').slice(1);
}

export interface Run {
  name: string;
  folder: string;
  count: number;
  /** The merged file for each kind of part. */
  outputs: [kind: string, path: string][];
}

/**
 * Sends Slurm's own messages, such as a time limit's, to the script's log. Slurm expands % in the whole path, and has
 * no way to write a backslash.
 */
export const logArgument = (folder: string, pattern: string): string =>
  `--output=${folder.includes('\\') ? '/dev/null' : `${folder.replaceAll('%', '%%')}/${pattern}`}`;

export function arrayScript(
  { name, folder, count, outputs }: Run,
  shards: number[],
  backend: string,
  resources: Resources,
): string {
  const id = '${SLURM_ARRAY_TASK_ID}';
  const directives = [
    ...shared(resources, name),
    `--array=${ranges(shards)}`,
    ...directive('cpus', '--cpus-per-task=', resources.cpus, /^[1-9]\d*$/, '8'),
    ...directive(
      'gpus',
      '--gres=gpu:',
      String(resources.gpus) === '0' ? undefined : resources.gpus,
      /^([\w.-]+:)?[1-9]\d*$/,
      '1 or a100:1',
    ),
  ];
  const files = outputs.map(
    ([kind]) => `${kind === 'trials' ? '--trials-out' : '--out'} "${partName(kind, id, count)}"`,
  );
  return script(directives, folder, `shard-${id}.log`, [
    `run ${SCENARIO_FILE} --backend ${backend} --shard "${id}/${count}" ${files.join(' ')}`,
  ]);
}

export function mergeScript({ name, folder, count, outputs }: Run, force: boolean, resources: Resources): string {
  const commands = outputs
    .toReversed()
    .map(([kind, path]) => `merge ${partName(kind, '*', count)} --out ${shellWord(path)}${force ? ' --force' : ''}`);
  return script([...shared(resources, `${name}-merge`), '--kill-on-invalid-dep=yes'], folder, 'merge.log', commands);
}
