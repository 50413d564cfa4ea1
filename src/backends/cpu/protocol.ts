// What passes between the pool and its threads.
import { type Target } from '../../../kernels/language/vector.js';

/** What every thread is told before its first request. */
export interface ThreadSetup {
  target: Target;
  unroll: boolean;
}

/** The thread waits on `mailbox` for a library: its length in the first word, and then its path or a failure as JSON. */
export type ToThread =
  | { setup: ThreadSetup; mailbox: SharedArrayBuffer }
  /** What the requests that follow have in common, such as a sweep's plan. */
  | { context: unknown }
  | { kind: string; input: unknown }
  /** To the thread's question. */
  | { reply: unknown; failure?: string };

export type FromThread =
  | { started: true }
  | { output: unknown }
  | { error: string; input: boolean }
  | { question: unknown }
  | { source: string; elsewhere: boolean }
  /** Why the thread has gone over to WebAssembly. */
  | { fallback: string };

export const MAILBOX_BYTES = 2 ** 14;
