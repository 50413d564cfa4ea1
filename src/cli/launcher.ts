#!/usr/bin/env node
// Starts the bundled command, in a second process if `ulimit -v` calls for that.
import { addressSpace, NO_GUARD_PAGES, reservesGuardPages } from '../base/address-space.js';
import { runBundle } from '../base/code-cache.js';

/** The flag can only be given as Node starts. The second process ends with this one, however this one ends. */
async function restart(): Promise<void> {
  const { fork } = await import('node:child_process');
  const env = { ...process.env, MALLOC_ARENA_MAX: '2', MIMO_SWEEP_RESTARTED: '1' };
  const child = fork(__filename, process.argv.slice(2), { execArgv: [...process.execArgv, NO_GUARD_PAGES], env });
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  child.on('exit', (code, signal) =>
    signal ? process.removeAllListeners(signal).kill(process.pid, signal) : process.exit(code),
  );
}

if (process.env.MIMO_SWEEP_RESTARTED)
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL')).channel?.unref();
if (addressSpace() < Infinity && reservesGuardPages()) void restart();
else process.on('exit', runBundle('cli'));
