// How many threads this process should run.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { addressSpace, reservesGuardPages } from '../../../base/address-space.js';

function textAt(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The cores that a cgroup's folder allows, by version 2 of cgroups or else by version 1. */
function quotaAt(folder: string): number {
  const read = (name: string): string => textAt(join(folder, name));
  const [quota, period] = (read('cpu.max') || read('cpu.cfs_quota_us') + read('cpu.cfs_period_us')).split(/\s+/);
  const cores = Number(quota) / Number(period);
  return cores > 0 ? cores : Infinity;
}

/** The cores' worth of time that the process's cgroup and those above it allow. Node 20 does not look. */
export function cpuQuota(groups = textAt('/proc/self/cgroup'), mounts = textAt('/proc/self/mountinfo')): number {
  let least = Infinity;
  for (const [, root, mount, version] of mounts.matchAll(/^(?:\S+ ){3}(\S+) (\S+) .* - cgroup(2| \S+ \S*\bcpu\b)/gm)) {
    const own = (version === '2' ? /^0::(.*)/m : /^\d+:(?:\w+,)*cpu(?:,\w+)*:(.*)/m).exec(groups)?.[1] ?? root;
    // A container may see its own group as the root.
    const below = relative(root, own).replace(/^\.\..*/, '');
    for (let folder = join(mount, below); folder.length >= mount.length && folder !== '/'; folder = dirname(folder))
      least = Math.min(least, quotaAt(folder));
  }
  return least;
}

/** Every core that this process may use, and no more than Slurm or a cgroup's quota gives it. */
export function defaultThreads(): number {
  const allocated = Number(process.env.SLURM_CPUS_PER_TASK ?? process.env.SLURM_CPUS_ON_NODE);
  return Math.min(availableParallelism(), Math.ceil(cpuQuota()), allocated >= 1 ? allocated : Infinity);
}

/** The address space that the main thread takes, and each worker with its heap, in bytes. */
const RESERVED = { main: 1.5e9, worker: 6e8, guardPages: 1.1e10 };

/** As many of the wanted threads as fit under `ulimit -v`. V8 aborts the process if one more does not. */
export function threadsThatFit(wanted: number, note: (text: string) => void): number {
  const limit = addressSpace();
  const worker = RESERVED.worker + (reservesGuardPages() ? RESERVED.guardPages : 0);
  const threads = Math.max(1, Math.floor((limit - RESERVED.main) / worker));
  if (threads >= wanted) return wanted;
  note(`using ${threads} of ${wanted} threads, since ulimit -v leaves room for no more. Raise it to use them all`);
  return threads;
}

/** The seconds of work that repay starting a thread that has a core of its own, and one that must share. */
const REPAYS = { ownCore: 0.05, sharedCore: 2 };
/** So few are started whenever they are asked for. */
const FEW_THREADS = 4;

/** As many of the wanted threads as so many estimated seconds of one core repay. */
export function threadsThatRepay(wanted: number, seconds: number): number {
  const onCores = Math.min(availableParallelism(), Math.ceil(seconds / REPAYS.ownCore));
  return Math.min(wanted, Math.max(FEW_THREADS, onCores, Math.floor(seconds / REPAYS.sharedCore)));
}
