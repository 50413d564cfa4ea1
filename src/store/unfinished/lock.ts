// Keeps two runs off one output. Each leaves a claim beside it and then looks for others, so two can never both
// win, and removing a dead run's claim races with nothing.
import { randomUUID } from 'node:crypto';
import { readFileSync, readdirSync, rmSync, statSync, utimes, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { errorCodeOf, InputError } from '../../base/errors.js';

const HEARTBEAT_MS = 5000;
/** A process on another machine cannot be asked, so its claim lapses when it stops being refreshed. */
const LAPSE_MS = 30_000;
const ATTEMPTS = 5;
const HOST = hostname().replace(/[^\w-]/g, '_');

/** When a process started, which tells it from a later one with the same number. It is 0 where that is unknown. */
function birthOf(pid: number): string | undefined {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCodeOf(error) !== 'EPERM') return undefined;
  }
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return fields[0] === 'Z' ? undefined : fields[19];
  } catch {
    return '0';
  }
}

function isAlive(claim: string, [host, pid, birth]: string[]): boolean {
  const fresh = Date.now() - (statSync(claim, { throwIfNoEntry: false })?.mtimeMs ?? 0) < LAPSE_MS;
  const actual = host === HOST ? birthOf(Number(pid)) : '0';
  return actual === '0' ? fresh : actual === birth;
}

export class LockLost extends Error {}

export interface Claim {
  /** Call it before every write. It throws if the claim has lapsed and been taken. */
  confirm(): void;
  release(): void;
}

export async function lock(path: string): Promise<Claim> {
  const folder = dirname(path);
  const prefix = `${basename(path)}.lock.`;
  const own = join(folder, prefix + [HOST, process.pid, birthOf(process.pid), randomUUID().slice(0, 8)].join('.'));
  for (let attempt = 1; ; attempt++) {
    writeFileSync(own, '');
    let rival: string[] | undefined;
    for (const name of readdirSync(folder).filter((entry) => entry.startsWith(prefix))) {
      const claim = join(folder, name);
      const fields = name.slice(prefix.length).split('.');
      if (claim === own || fields.length !== 4 || !/^\d+$/.test(fields[1])) continue;
      if (isAlive(claim, fields)) rival = fields;
      else rmSync(claim, { force: true });
    }
    if (!rival) break;
    rmSync(own, { force: true });
    if (attempt === ATTEMPTS) {
      throw new InputError(
        `${path}: another run is writing it (process ${rival[1]} on ${rival[0]}). Wait for that run, or give another --out`,
      );
    }
    // Two that started together both step back, for different times.
    await setTimeout(20 + 80 * Math.random());
  }
  let confirmed = [0, 0];
  const heartbeat = setInterval(() => utimes(own, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref();
  return {
    confirm() {
      // A claim cannot lapse in this time, by either clock.
      const now = [Date.now(), performance.now()];
      if (now.every((time, i) => Math.abs(time - confirmed[i]) < 5)) return;
      try {
        utimesSync(own, new Date(), new Date());
        confirmed = now;
      } catch (error) {
        if (errorCodeOf(error) !== 'ENOENT') throw error;
        throw new LockLost(
          `${path}: another run took it over while this one was suspended. This one has written nothing since`,
        );
      }
    },
    release() {
      clearInterval(heartbeat);
      rmSync(own, { force: true });
    },
  };
}
