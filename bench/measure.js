// Whole processes, timed from outside.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const scratch = mkdtempSync(join(tmpdir(), 'mimo-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export const REPEATS = Number(process.env.BENCH_REPEATS ?? 3);

export function timed(program, args, env = process.env) {
  const started = performance.now();
  const { status, stdout, stderr, error } = spawnSync(program, args, { env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed: ${error?.message ?? stderr}`);
  return { seconds: (performance.now() - started) / 1000, stdout, stderr };
}

export const installed = (program, ...args) => spawnSync(program, args).status === 0;

/** Runs a workload. The output file is removed first, since freeing a gigabyte is no part of writing one. */
export function sweep(workload, ...flags) {
  const out = join(scratch, `${workload}.arrow`);
  rmSync(out, { force: true });
  const backend = flags.includes('--backend') ? [] : ['--backend', 'cpu'];
  const args = ['run', here(`workloads/${workload}.yaml`), '--out', out, '--json', '--quiet', ...backend, ...flags];
  const { seconds, stdout, stderr } = timed(process.execPath, [
    '--require',
    here('usage.cjs'),
    here('../dist/mimo-sweep.cjs'),
    ...args,
  ]);
  return { ...JSON.parse(stdout), ...JSON.parse(stderr), seconds };
}

/** The median run of each contender. They take turns, so that a noisy minute hurts all alike. */
export function medians(contenders, repeats = REPEATS) {
  const runs = Array.from({ length: repeats }, () => contenders.map((contender) => contender()));
  return contenders.map((_, i) => runs.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[repeats >> 1]);
}

export function printTable(title, header, rows) {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(['', title, '', ...lines].join('\n'));
}
