// What the product is measured against, and the check that it computes the same thing.
import { closeSync, fsyncSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { here, scratch, timed } from './measure.js';

/** With `tuned`, glibc keeps freed arrays instead of giving their pages back and faulting them in again. */
export function numpy(workload, tuned) {
  const env = { ...process.env, OPENBLAS_NUM_THREADS: '1' };
  for (const name of ['OPENBLAS_CORETYPE', 'OPENBLAS_L2_SIZE']) delete env[name];
  if (tuned) Object.assign(env, { MALLOC_MMAP_THRESHOLD_: 2 ** 25, MALLOC_TRIM_THRESHOLD_: 2 ** 30 });
  const out = join(scratch, `${workload}.npy`);
  return { ...timed('python3', [here('peer.py'), workload, availableParallelism(), out], env), out };
}

export function syncedWrite(bytes) {
  const path = join(scratch, 'plain');
  const chunk = Buffer.alloc(2 ** 22, 0x5a);
  const started = performance.now();
  const file = openSync(path, 'w');
  for (let left = bytes; left > 0;) left -= writeSync(file, chunk, 0, Math.min(left, chunk.length));
  fsyncSync(file);
  closeSync(file);
  const seconds = (performance.now() - started) / 1000;
  rmSync(path);
  return { seconds };
}

export function octave() {
  const [trials, seconds] = timed('octave-cli', ['--no-init-file', here('thesis_loop.m')])
    .stdout.split(' ')
    .map(Number);
  return { trials, seconds };
}

/** Throws unless every row agrees. Returns the mean capacity over the rows with fading. */
export function checkAgreement(arrow, npy) {
  const table = tableFromIPC(readFileSync(arrow));
  const bytes = readFileSync(npy);
  const peer = new Float64Array(new Uint8Array(bytes.subarray(10 + bytes.readUInt16LE(8))).buffer);
  const width = peer.length / table.numRows;
  const byPoint = new Map(
    Array.from({ length: table.numRows }, (_, i) => [peer[i * width], peer.subarray(i * width + 1, (i + 1) * width)]),
  );
  const fading = [];
  for (const row of table) {
    const theirs = byPoint.get(Number(row.point));
    // The peer's float32 Gram matrix is only trusted for statistics that no single deep fade decides.
    for (const [name, slot, tolerance] of [
      ['capacity', 0, 0.002],
      ['capacity_std', 1, 0.002],
      ['outage_1pct', 4, 0.02],
      ['outage_10pct', 5, 0.02],
    ]) {
      if (!(Math.abs(row[name] - theirs?.[slot]) <= tolerance))
        throw new Error(`point ${row.point}: ${name} is ${row[name]}, and ${theirs?.[slot]} in NumPy`);
    }
    if (row.trials > 1) fading.push(row.capacity);
  }
  return fading.reduce((a, b) => a + b) / fading.length;
}
