// Against a running Slurm, such as the one that .ci/slurm starts.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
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
trials: 100000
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
    // Native kernels could end a shard before it is stopped.
    '--simd',
    'wasm',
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
  expect(log).toMatch(/, 1 WebAssembly SIMD thread\)/);
  await ok('run a.yaml --backend cpu --simd wasm --out whole.arrow');
  expect(columnsOf(table(out))).toEqual(columnsOf(table('whole.arrow')));
  expect((await json(args)).status).toBe('up-to-date');
  expect(readdirSync(folder, { recursive: true }).filter((name) => /(^|\/)(name|path)$/.test(name))).toEqual([]);
});

const SMALL = 'frequency: 42 GHz\nsnr: 20\nrows: 2\nspacing: 1\ndistance: [100, 200]\nbandwidth: 2000\n';
const queue = () => slurm('squeue', '--noheader', '--array', '--format=%i').split('\n').filter(Boolean);

test("the user's Slurm variables change nothing, shards ask for their memory, and --force computes again", async () => {
  const { json, path, table } = workspace({ 'a.yaml': SMALL });
  const env = { SBATCH_PARTITION: 'closed', SBATCH_TIMELIMIT: '99', SQUEUE_PARTITION: 'closed', SQUEUE_STATES: 'all' };
  const args = 'submit a.yaml --shards 2 --out a.arrow --partition main --time 5';
  const { jobs } = await json(`${args} --sbatch=--hold`, env);
  expect(slurm('scontrol', 'show', 'job', jobs.array)).toMatch(
    /TimeLimit=00:05:00[^]*Partition=main[^]*MinMemoryCPU=\d{3}M/,
  );
  expect((await json(args, env)).status).toBe('already-queued');

  slurm('scancel', jobs.merge, `${jobs.array}_2`);
  const mended = await json(args, env);
  expect(mended.status).toBe('submitted');
  expect(mended.array.args).toContain('--array=2');
  slurm('scontrol', 'release', jobs.array);
  expect((await json(`${args} --wait`, env)).status).toMatch(/finished|up-to-date/);
  expect(table('a.arrow').schema.metadata.get('mimo_sweep.warnings')).toContain('bare 2000');

  const part = () => statSync(path('a.arrow.parts/summary-1-of-2.arrow')).mtimeMs;
  const before = part();
  expect(await json(`${args} --force --wait`, env)).toMatchObject({ status: 'finished', shards: [1, 2] });
  expect(part()).toBeGreaterThan(before);
});

test('a kept search over a table of cases merges into the rows of a single run', async () => {
  const { ok, table } = workspace();
  await ok('submit examples/hops --shards 3 --out a.arrow --wait');
  await ok('run examples/hops --out whole.arrow');
  expect(table('a.arrow').numRows).toBe(12);
  expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('whole.arrow')));
});

test('a job that has taken over a recorded number is left alone, and too many shards are refused', async () => {
  const { json, cli, path } = workspace({ 'a.yaml': SMALL });
  const { jobs } = await json('submit a.yaml --shards 2 --out a.arrow --sbatch=--hold');
  slurm('scancel', jobs.array, jobs.merge);
  const other = slurm('sbatch', '--parsable', '--hold', '--wrap', 'true');
  const manifest = path('a.arrow.parts/submission.json');
  writeFileSync(manifest, JSON.stringify({ count: 2, kinds: 1, jobs: { array: other, merge: other } }));
  expect((await json('submit a.yaml --shards 1 --out a.arrow --force --wait')).status).toBe('finished');
  expect(queue()).toEqual([other]);
  slurm('scancel', other);
  expect(await cli('submit a.yaml --shards 1001 --out b.arrow')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('MaxArraySize allows 1000'),
  });
});

test('a partition that demands a GPU takes the merge job too', async () => {
  const { ok, table } = workspace({ 'a.yaml': SMALL });
  const { stderr } = await ok('submit a.yaml --shards 2 --out a.arrow --partition gpu --gpus 1 --backend cpu --wait');
  expect(stderr).toContain('the merge job asks for a GPU too');
  expect(table('a.arrow').numRows).toBe(2);
});

test('shards that are submitted from inside a GPU job are judged by their own', async () => {
  const { ok, path } = workspace({ 'a.yaml': SMALL });
  const env = {
    SLURM_JOB_ID: '99999',
    SLURM_STEP_GPUS: '0',
    SLURM_JOB_GPUS: '0',
    CUDA_VISIBLE_DEVICES: '0',
    SLURM_CPUS_PER_TASK: '2',
  };
  await ok('submit a.yaml --shards 1 --out a.arrow --wait', env);
  const log = readFileSync(path('a.arrow.parts/shard-1.log'), 'utf8');
  expect(log).toMatch(/, 1 WebAssembly SIMD thread\)/);
  expect(log).not.toMatch(/warning: .*GPU/);
});
