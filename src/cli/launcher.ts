#!/usr/bin/env node
// Starts the bundled command from V8's code cache, since compiling it takes as long as a small sweep. The build
// writes the cache. Under any other Node release the command is simply compiled.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { addressSpace, NO_GUARD_PAGES, reservesGuardPages } from '../address-space.js';

function start(): void {
  const filename = join(__dirname, 'cli.cjs');
  const cache = join(__dirname, `cli-${process.version}-${process.platform}-${process.arch}.cache`);
  const source = `(function (require, __filename) {${readFileSync(filename, 'utf8')}\n})`;
  const script = new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });
  if (process.env.MIMO_SWEEP_WRITE_CACHE) process.on('exit', () => writeFileSync(cache, script.createCachedData()));
  script.runInThisContext()(require, filename);
}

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
else start();
