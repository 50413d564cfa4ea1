// The functions that the pool and its threads call on each other.
import { type Target } from '../../../../kernels/language/vector.js';

/** What every thread is told before its first task. */
export interface ThreadSetup {
  target: Target;
  unroll: boolean;
}

export interface ThreadFunctions {
  /** The thread waits on `mailbox` for a library: its length in the first word, and then its path or a failure as JSON. */
  start(setup: ThreadSetup, mailbox: SharedArrayBuffer): void;
  /** Sets what the tasks that follow have in common, such as a sweep's plan. */
  share(context: unknown): void;
  /** Runs a task after those before it. It rejects with a `SentError`. */
  run(name: string, input: unknown): Promise<unknown>;
}

export interface PoolFunctions {
  /** Its answer goes to the mailbox, since the thread cannot wait for a message inside a kernel's call. */
  build(source: string, elsewhere: boolean): void;
  /** Tells why the thread has gone over to WebAssembly. */
  fallBack(reason: string): void;
  /** Asks whoever sent the present task. */
  ask(question: unknown): Promise<unknown>;
}

export const MAILBOX_BYTES = 2 ** 14;
