// Whole processes, timed from outside.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const scratch = mkdtempSync(join(tmpdir(), 'mimo-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export const PYTHON = process.env.PYTHON ?? 'python3';
export const REPEATS = Number(process.env.BENCH_REPEATS ?? 3);

const PATIENCE_MS = 300_000;

export function timed(program, args, env = process.env) {
  const started = performance.now();
  const { status, stdout, stderr, error } = spawnSync(program, args, { env, encoding: 'utf8', timeout: PATIENCE_MS });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed: ${error?.message ?? stderr}`);
  return { seconds: (performance.now() - started) / 1000, stdout, stderr };
}

export const installed = (program, ...args) => spawnSync(program, args).status === 0;

export const COMMAND = here('../dist/mimo-sweep.cjs');

/** Runs a workload. The output file is removed first, since freeing a gigabyte is no part of writing one. */
export function sweep(workload, flags = [], { command = COMMAND, cold = false, env = {} } = {}) {
  const out = join(scratch, `${basename(workload)}.arrow`);
  rmSync(out, { force: true });
  const backend = flags.includes('--backend') ? [] : ['--backend', 'cpu'];
  const args = [
    'run',
    resolve(here('workloads'), `${workload}.yaml`),
    '--out',
    out,
    '--json',
    '--quiet',
    ...backend,
    ...flags,
  ];
  const cache = cold ? mkdtempSync(join(scratch, 'cold-')) : join(scratch, 'cache');
  const { seconds, stdout, stderr } = timed(process.execPath, ['--require', here('usage.cjs'), command, ...args], {
    ...process.env,
    XDG_CACHE_HOME: cache,
    ...env,
  });
  return { ...JSON.parse(stdout), ...JSON.parse(stderr.split('\n').at(-1)), seconds };
}

export const set = (...assignments) => assignments.flatMap((assignment) => ['--set', assignment]);
export const trialsOf = ({ evaluated }) => evaluated.gpu + evaluated.cpu + evaluated.reference;
export const s = ({ seconds }) => `${seconds.toFixed(2)} s`;
export const mb = ({ megabytes }) => `${megabytes.toFixed(0)} MB`;
export const ratio = (a, b) => `${(a.seconds / b.seconds).toFixed(a.seconds < 3 * b.seconds ? 2 : 1)}×`;

/** Another build of the command, such as the last release, to run beside this one. */
export const BASELINE = process.env.BENCH_BASELINE;

/** The median run of each contender. They take turns, so that a noisy minute hurts all alike. */
export function medians(contenders, repeats = REPEATS) {
  const runs = Array.from({ length: repeats }, () => contenders.map((contender) => contender()));
  return contenders.map((_, i) => runs.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[repeats >> 1]);
}

export function printTable(title, header, rows) {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(['', title, '', ...lines].join('\n'));
}
