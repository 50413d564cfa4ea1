// A worker thread's side of the pool.
import { parentPort } from 'node:worker_threads';
import { type Target } from '../../../kernels/language/vector.js';
import { arenaOf, COMMON } from '../../../kernels/simd/arena.js';
import { between } from '../../../kernels/simd/order-statistics.js';
import { WASM } from '../../../kernels/targets/wasm.js';
import { InputError, messageOf } from '../../base/errors.js';
import { type Job } from '../backend.js';
import { type Block, type BlockResult } from '../blocks.js';
import { ReferenceBackend } from '../reference/index.js';
import { evaluateBlock } from './block.js';
import { Machine } from './machine.js';
import { type Build, NativeFailure, nativeLoader } from './native.js';
import { type FromThread, type ThreadSetup, type ToThread } from './protocol.js';
import { evaluateSingleTrials, type SingleTrials } from './single-trials.js';
import { wasmLoader } from './wasm.js';

export interface Thread {
  context?: unknown;
  /** Computes on this thread. */
  evaluateBlock(block: Block): BlockResult;
  withMachine<T>(use: (machine: Machine) => T): T;
  /** Asks whoever sent the request, one question at a time. */
  ask(question: unknown): Promise<unknown>;
}

export type Handlers = Record<string, (input: never, thread: Thread) => unknown>;

const send = (message: FromThread): void => parentPort!.postMessage(message, buffersIn(message));

/** An output's large arrays are its own, and move without a copy. */
function buffersIn(value: unknown, found = new Set<ArrayBuffer>()): ArrayBuffer[] {
  if (ArrayBuffer.isView(value)) {
    if (value.byteLength > 2 ** 12) found.add(value.buffer as ArrayBuffer);
  } else if (typeof value === 'object' && value !== null) {
    for (const inner of Object.values(value)) if (typeof inner === 'object') buffersIn(inner, found);
  }
  return [...found];
}

const builderOn =
  (mailbox: SharedArrayBuffer): Build =>
  (source, elsewhere) => {
    const length = new Int32Array(mailbox, 0, 1).fill(0);
    send({ source, elsewhere });
    Atomics.wait(length, 0, 0);
    const { path, failure } = JSON.parse(Buffer.from(mailbox, 4, length[0]).toString());
    if (failure) throw new NativeFailure(failure);
    return path;
  };

let asked: { resolve(reply: unknown): void; reject(error: Error): void };

function ask(question: unknown): Promise<unknown> {
  parentPort!.postMessage({ question } satisfies FromThread);
  return new Promise((resolve, reject) => (asked = { resolve, reject }));
}

function threadFor({ target, unroll }: ThreadSetup, mailbox: SharedArrayBuffer): Thread {
  let machine: Machine | undefined;
  const open = ({ name }: Target): Machine =>
    name === 'wasm'
      ? new Machine(WASM, wasmLoader(), unroll)
      : new Machine(target, nativeLoader(target, builderOn(mailbox)), unroll);
  const withMachine = <T>(use: (machine: Machine) => T): T => {
    try {
      return use((machine ??= open(target)));
    } catch (error) {
      if (!(error instanceof NativeFailure)) throw error;
      send({ fallback: error.message });
      machine = open(WASM);
      return use(machine);
    }
  };
  return { evaluateBlock: (block) => evaluateBlock(withMachine, block), withMachine, ask };
}

const OWN: Handlers = {
  probe: (_, thread) =>
    thread.withMachine((machine) =>
      machine.codeFor(between, arenaOf({ rx: 1, tx: 1, linear: false, shaped: false, modem: false }), 32)(COMMON.blank),
    ),
  block: (block: Block, thread) => thread.evaluateBlock(block),
  trials: (task: SingleTrials, thread) => thread.withMachine((machine) => evaluateSingleTrials(machine, task)),
  reference: (job: Job) => new ReferenceBackend().evaluate(job),
};

/** Answers requests in their order. */
export function serve(more: Handlers): void {
  // V8 throws away its optimised code when a buffer is first transferred, so that is done before there is any.
  const first = new ArrayBuffer(8);
  structuredClone(first, { transfer: [first] });
  const handlers = { ...OWN, ...more };
  let thread: Thread | undefined;
  let queue = Promise.resolve();
  const answer = async (message: Exclude<ToThread, { reply: unknown }>): Promise<void> => {
    if ('setup' in message) {
      thread = threadFor(message.setup, message.mailbox);
      return send({ started: true });
    }
    if ('context' in message) {
      thread!.context = message.context;
      return;
    }
    try {
      send({ output: await handlers[message.kind](message.input as never, thread!) });
    } catch (error) {
      send({ error: messageOf(error), input: error instanceof InputError });
    }
  };
  parentPort?.on('message', (message: ToThread) => {
    if (!('reply' in message)) queue = queue.then(() => answer(message));
    else if (message.failure === undefined) asked.resolve(message.reply);
    else asked.reject(new Error(message.failure));
  });
}
