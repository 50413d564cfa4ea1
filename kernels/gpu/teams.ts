// A matrix held in the registers of a team of threads. Thread (r, c) of a team of `down` by `across` holds the entries
// (a·down + r, b·across + c). As a factorisation eats the matrix from its corner, every thread keeps an equal share of what
// is left, and workgroup memory has only to pass one line at a time. Several teams fill a workgroup.
import { LARGEST_FRAGMENT } from './layout.js';

/** What every WebGPU device has. */
const MAX_THREADS = 256;
const MAX_BYTES = 2 ** 14;

export interface Partition {
  /** Threads along one side of the matrix, and the entries that each holds along it. */
  threads: number;
  entries: number;
}

export function partitionOf(size: number, most = LARGEST_FRAGMENT): Partition {
  const threads = Math.ceil(size / most);
  return { threads, entries: Math.ceil(size / threads) };
}

export interface Launch {
  /** The teams in a workgroup. It is 0 if one team is already too large. */
  teams: number;
  threads: number;
}

/** The smallest workgroup of whole waves that teams of this size nearly fill. Each needs `bytes` of workgroup memory. */
export function launchOf(size: number, bytes: number): Launch {
  const options = [64, 128, 192, MAX_THREADS].map((threads) => ({
    threads,
    teams: Math.floor(Math.min(threads / size, MAX_BYTES / bytes)),
  }));
  const fill = ({ teams, threads }: Launch): number => Math.min(0.9, (teams * size) / threads);
  return options.reduce((best, option) => (fill(option) > fill(best) ? option : best));
}

/** Declares `team`, `r` and `c`. Threads past the last team shadow it, and are not `live`. */
export const joinTeam = ({ teams }: Launch, down: number, across: number): string => `
  let live = thread < ${teams * down * across}u;
  let team = min(thread / ${down * across}u, ${teams - 1}u);
  let member = thread % ${down * across}u;
  let r = member / ${across}u;
  let c = member % ${across}u;`;
