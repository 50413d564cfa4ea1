// Compiled kernels in the user's cache folder. A cache that is missing, full or damaged only costs a compilation.
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync, renameSync, rmSync, statSync, utimes, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

const MOST_BYTES = 2 ** 26;
const MOST_FILES = 2000;
const DAY_MS = 86_400_000;
const SEAL_BYTES = 32;

function folderOf(): string {
  const { XDG_CACHE_HOME: home } = process.env;
  return join(home && isAbsolute(home) ? home : join(homedir(), '.cache'), 'mimo-sweep', 'kernels');
}

/** Follows the library in its file. Loading a damaged one would crash the process. */
const sealOf = (key: string, library: Buffer): Buffer => createHash('sha256').update(key).update(library).digest();

/** The path of the kernel, if it is there, whole, and this user's own. */
export function cachedKernel(key: string): string | undefined {
  try {
    const path = join(folderOf(), `${key}.so`);
    const { uid, mode, mtimeMs, size } = statSync(path);
    const now = new Date();
    if (uid !== process.getuid!() || mode & 0o022 || size > MOST_BYTES) return undefined;
    const bytes = readFileSync(path);
    if (!sealOf(key, bytes.subarray(0, -SEAL_BYTES)).equals(bytes.subarray(-SEAL_BYTES))) return undefined;
    if (now.getTime() - mtimeMs > DAY_MS) utimes(path, now, now, () => {});
    return path;
  } catch {
    return undefined;
  }
}

/** Throws if the folder cannot be written. */
export function cacheKernel(key: string, library: Buffer): void {
  const folder = folderOf();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const temporary = join(folder, `${randomUUID()}.tmp`);
  try {
    writeFileSync(temporary, Buffer.concat([library, sealOf(key, library)]), { mode: 0o700 });
    renameSync(temporary, join(folder, `${key}.so`));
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
    .forEach(({ path, size }, i) => ((bytes += size) > MOST_BYTES || i >= MOST_FILES) && rmSync(path, { force: true }));
}
