// `ulimit -v`, which clusters set and sbatch passes on. It counts memory that is reserved and never used.
import { existsSync, readFileSync } from 'node:fs';

/** Without it, V8 reserves 10 GB around each thread's WebAssembly memory. */
export const NO_GUARD_PAGES = '--disable-wasm-trap-handler';

export const reservesGuardPages = (): boolean =>
  ![...process.execArgv, process.env.NODE_OPTIONS].join().includes(NO_GUARD_PAGES);

/** The limit on this process's address space, in bytes. */
export function addressSpace(): number {
  const limits = existsSync('/proc/self/limits') ? readFileSync('/proc/self/limits', 'latin1') : '';
  return Number(/^Max address space +(\d+)/m.exec(limits)?.[1] ?? Infinity);
}
