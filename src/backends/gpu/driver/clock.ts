import { existsSync, readFileSync } from 'node:fs';

const SCHEDULER = '/proc/thread-self/schedstat';
const hasScheduler = existsSync(SCHEDULER);

/** Seconds, less those that this thread has waited for a core, which a software adapter keeps taking from it. */
export function hostClock(): number {
  const waited = hasScheduler ? Number(readFileSync(SCHEDULER, 'latin1').split(' ')[1]) : 0;
  return performance.now() / 1e3 - waited / 1e9;
}

export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
