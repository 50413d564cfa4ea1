// Against a running Slurm, such as the one that .ci/slurm starts.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { columnsOf, until, workspace } from '../support/cli.js';

const SCENARIO = `name: "a $(touch name) 'b'"
frequency: 42 GHz
snr: 20
rows: 4
cols: 4
spacing: 1
distance: 100..171 step 1
k_factor: 4
trials: 250000
`;
const slurm = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' }).trim();

test('a killed task is run again alone, a requeued one resumes, and the merge gives the rows of a single run', async () => {
  const { ok, json, path, table, folder } = workspace({ 'a.yaml': SCENARIO });
  const out = "it's $(touch path) 100%a/out.arrow";
  const args = [
    'submit',
    'a.yaml',
    '--shards',
    '3',
    '--out',
    out,
    '--backend',
    'cpu',
    '--cpus',
    '1',
    '--time',
    '10',
    '--partition',
    'main',
    '--sbatch=--comment=two words',
  ];
  const journal = path(`${out}.parts/summary-2-of-3.arrow.journal`);
  const batches = () => (existsSync(journal) ? readFileSync(journal, 'utf8').split('\n').length - 2 : 0);

  const first = await json(args);
  expect(first).toMatchObject({ status: 'submitted', shards: [1, 2, 3] });
  expect(slurm('scontrol', 'show', 'job', first.jobs.merge)).toMatch(
    /Dependency=afterok[^]*TimeLimit=00:10:00[^]*Comment=two words/,
  );
  expect((await json(args)).status).toBe('already-queued');
  await until(() => batches() >= 1);
  slurm('scancel', '--signal=KILL', '--full', `${first.jobs.array}_2`);
  await until(() => slurm('squeue', '--noheader', `--jobs=${first.jobs.array}`) === '');
  expect(existsSync(path(out))).toBe(false);

  const before = batches();
  const second = await json(args);
  expect(second).toMatchObject({ status: 'submitted', shards: [2] });
  await until(() => batches() > before);
  const task = `${second.jobs.array}_2`;
  slurm('scontrol', 'requeue', task);
  // Slurm holds a requeued job back for two minutes, and refuses to launch it in the second of its requeueing.
  await until(() => slurm('squeue', '--noheader', '--format=%T', `--jobs=${task}`) === 'PENDING');
  slurm('scontrol', 'update', `JobId=${task}`, 'StartTime=now+3seconds');
  expect((await json([...args, '--wait'])).status).toBe('finished');

  const log = readFileSync(path(`${out}.parts/shard-2.log`), 'utf8');
  expect(log.match(/resuming after/g)).toHaveLength(2);
  expect(log).toContain('1 WebAssembly SIMD thread)');
  await ok('run a.yaml --backend cpu --out whole.arrow');
  expect(columnsOf(table(out))).toEqual(columnsOf(table('whole.arrow')));
  expect((await json(args)).status).toBe('up-to-date');
  expect(readdirSync(folder, { recursive: true }).filter((name) => /(^|\/)(name|path)$/.test(name))).toEqual([]);
});
