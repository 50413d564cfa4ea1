// Compiled kernels in the user's cache folder. A cache that is missing, full or damaged only costs a compilation.
import { createHash, randomUUID } from 'node:crypto';
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  utimes,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, parse } from 'node:path';
import { errorCodeOf } from '../../../base/errors.js';

const MAX_BYTES = 2 ** 26;
const MAX_FILES = 2000;
const DAY_MS = 86_400_000;
const SEAL_BYTES = 32;

export function cacheFolder(): string {
  const { XDG_CACHE_HOME: home } = process.env;
  return join(home && isAbsolute(home) ? home : join(homedir(), '.cache'), 'mimo-sweep', 'kernels');
}

/**
 * Follows the kernel in its file. Loading a damaged one would crash the process. Every release must seal alike, or two that share
 * a cache would each replace the other's kernels.
 */
const sealOf = (name: string, kernel: Buffer): Buffer =>
  createHash('sha256').update(parse(name).name).update(kernel).digest();

/** The kernel, if it is there, whole, and this user's own. */
export function cachedKernel(name: string): Buffer | undefined {
  try {
    const path = join(cacheFolder(), name);
    const { uid, mode, mtimeMs, size } = statSync(path);
    const now = new Date();
    if (uid !== process.getuid!() || mode & 0o022 || size > MAX_BYTES) return undefined;
    const bytes = readFileSync(path);
    if (!sealOf(name, bytes.subarray(0, -SEAL_BYTES)).equals(bytes.subarray(-SEAL_BYTES))) return undefined;
    if (now.getTime() - mtimeMs > DAY_MS) utimes(path, now, now, () => {});
    return bytes.subarray(0, -SEAL_BYTES);
  } catch {
    return undefined;
  }
}

export const cacheNote = (cause: string): string =>
  `compiled kernels cannot be kept for the next run (${cause}). Set XDG_CACHE_HOME to a folder of your own`;

/** The code of the error that writing to the cache would give, if any. */
export function obstacleToCache(): string | undefined {
  let folder = cacheFolder();
  while (!existsSync(folder)) folder = dirname(folder);
  try {
    accessSync(`${folder}/.`, constants.W_OK);
    return undefined;
  } catch (error) {
    return errorCodeOf(error);
  }
}

/** Throws if the folder cannot be written. */
export function cacheKernel(name: string, kernel: Buffer): void {
  const folder = cacheFolder();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const temporary = join(folder, `${randomUUID()}.tmp`);
  try {
    writeFileSync(temporary, Buffer.concat([kernel, sealOf(name, kernel)]), { mode: 0o700 });
    renameSync(temporary, join(folder, name));
  } finally {
    rmSync(temporary, { force: true });
  }
  trim(folder);
}

/** Drops those that were used longest ago. */
function trim(folder: string): void {
  const files = readdirSync(folder).flatMap((name) => {
    const stats = statSync(join(folder, name), { throwIfNoEntry: false });
    return stats?.isFile() ? [{ path: join(folder, name), size: stats.size, used: stats.mtimeMs }] : [];
  });
  let bytes = 0;
  files
    .sort((a, b) => b.used - a.used)
    .forEach(({ path, size }, i) => ((bytes += size) > MAX_BYTES || i >= MAX_FILES) && rmSync(path, { force: true }));
}
