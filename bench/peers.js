// What the product is measured against, and the check that it computes the same thing.
import { closeSync, fsyncSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { here, PYTHON, scratch, timed } from './measure.js';

/** The peer on every `stride`th distance. Its sweep, but not its start-up, is then scaled to the whole grid. */
export function numpy(workload, stride) {
  // glibc is told to keep freed arrays, instead of giving their pages back and faulting them in again.
  const env = {
    ...process.env,
    OPENBLAS_NUM_THREADS: 1,
    MALLOC_MMAP_THRESHOLD_: 2 ** 25,
    MALLOC_TRIM_THRESHOLD_: 2 ** 30,
  };
  for (const name of ['OPENBLAS_CORETYPE', 'OPENBLAS_L2_SIZE']) delete env[name];
  const out = join(scratch, `${workload}.npy`);
  const { seconds, stdout } = timed(PYTHON, [here('peer.py'), workload, availableParallelism(), stride, out], env);
  return { seconds: seconds + (stride - 1) * Number(stdout), out };
}

export function numba(search) {
  const env = { ...process.env, OPENBLAS_NUM_THREADS: 1, NUMBA_CACHE_DIR: join(scratch, 'numba') };
  for (const name of ['OPENBLAS_CORETYPE', 'OPENBLAS_L2_SIZE']) delete env[name];
  const out = join(scratch, `${search}.npy`);
  return { seconds: timed(PYTHON, [here('peer_search.py'), search, out], env).seconds, out };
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

function readNpy(path) {
  const bytes = readFileSync(path);
  const start = 10 + bytes.readUInt16LE(8);
  const width = Number(/, (\d+)\)/.exec(bytes.toString('latin1', 10, start))[1]);
  return { values: new Float64Array(new Uint8Array(bytes.subarray(start)).buffer), width };
}

/** Throws unless every row of the peer's agrees with ours. Returns our mean capacity over the rows with fading. */
export function checkAgreement(arrow, npy) {
  const ours = new Map(
    tableFromIPC(readFileSync(arrow))
      .toArray()
      .map((row) => [Number(row.point), row]),
  );
  const { values: peer, width } = readNpy(npy);
  for (let at = 0; at < peer.length; at += width) {
    // The peer's float32 Gram matrix is only trusted for statistics that no single deep fade decides.
    for (const [name, slot, tolerance] of [
      ['capacity', 1, 0.002],
      ['capacity_std', 2, 0.002],
      ['outage_1pct', 5, 0.02],
      ['outage_10pct', 6, 0.02],
    ]) {
      const own = ours.get(peer[at])?.[name];
      const theirs = peer[at + slot];
      if (!(Math.abs(own - theirs) <= tolerance))
        throw new Error(`point ${peer[at]}: ${name} is ${own}, and ${theirs} in NumPy`);
    }
  }
  const fading = [...ours.values()].filter((row) => row.trials > 1);
  return fading.reduce((sum, row) => sum + row.capacity, 0) / fading.length;
}

/** Throws unless the peer kept rows with the same values in this column. */
export function checkSearch(arrow, column, npy) {
  const ours = tableFromIPC(readFileSync(arrow)).getChild(column).toArray().toSorted();
  const { values } = readNpy(npy);
  if (ours.length !== values.length || ours.some((x, i) => !(Math.abs(x - values[i]) < 1e-9)))
    throw new Error(`${arrow}: the search kept other rows than Numba`);
}
