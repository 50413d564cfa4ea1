// A worker thread's side of the pool.
import { parentPort } from 'node:worker_threads';
import { createBirpc } from 'birpc';
import pLimit from 'p-limit';
import { type Target } from '../../../../kernels/language/vector.js';
import { arenaOf, COMMON } from '../../../../kernels/simd/arena.js';
import { between } from '../../../../kernels/simd/order-statistics.js';
import { WASM } from '../../../../kernels/targets/wasm.js';
import { toSent } from '../../../base/errors.js';
import { REFERENCE } from '../../reference/index.js';
import { type BackendRequest } from '../../request.js';
import { Workspace } from '../compute/workspace.js';
import { type WithMachine, Machine } from '../machine/machine.js';
import { type Build, NativeFailure, nativeLoader } from '../machine/native.js';
import { wasmLoader } from '../machine/wasm.js';
import { type RunTask } from '../planner.js';
import { TASKS, type TaskName } from '../tasks.js';
import { type PoolFunctions, type ThreadSetup, type ThreadFunctions } from './protocol.js';

/** What a task may use of its thread. */
export interface Thread {
  context?: unknown;
  run: RunTask;
  withMachine: WithMachine;
  /** Asks whoever sent the task. */
  ask(question: unknown): Promise<unknown>;
}

export type Handlers = Record<string, (input: never, thread: Thread) => unknown>;

/** An output's large arrays are its own, and move without a copy. */
function buffersIn(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) {
    if (value.byteLength > 2 ** 12) found.add(value.buffer as ArrayBuffer);
  } else if (typeof value === 'object' && value !== null) {
    for (const inner of Object.values(value)) if (typeof inner === 'object') buffersIn(inner, found);
  }
  return found;
}

const builderOn =
  (pool: PoolFunctions, mailbox: SharedArrayBuffer): Build =>
  (source, elsewhere) => {
    const length = new Int32Array(mailbox, 0, 1).fill(0);
    pool.build(source, elsewhere);
    Atomics.wait(length, 0, 0);
    const { path, failure } = JSON.parse(Buffer.from(mailbox, 4, length[0]).toString());
    if (failure) throw new NativeFailure(failure);
    return path;
  };

function threadFor(pool: PoolFunctions, { target, unroll }: ThreadSetup, mailbox: SharedArrayBuffer): Thread {
  let workspace: Workspace | undefined;
  const open = (own: Target): Workspace => {
    const load = own.name === 'wasm' ? wasmLoader() : nativeLoader(own, builderOn(pool, mailbox));
    return new Workspace(new Machine(own, load, unroll));
  };
  const withWorkspace = <T>(use: (workspace: Workspace) => T): T => {
    try {
      workspace ??= open(target);
      return use(workspace);
    } catch (error) {
      if (!(error instanceof NativeFailure)) throw error;
      pool.fallBack(error.message);
      workspace = open(WASM);
      return use(workspace);
    }
  };
  return {
    run: async (name, input) => withWorkspace((own) => TASKS[name](own, input)),
    withMachine: (use) => withWorkspace(({ machine }) => use(machine)),
    ask: pool.ask,
  };
}

const OWN_HANDLERS: Handlers = {
  /** Runs one small kernel, to see whether the target works. */
  probe(_, thread) {
    const arena = arenaOf({ rx: 1, tx: 1, linear: false, shaped: false, modem: false });
    return thread.withMachine((machine) => machine.codeFor(between, arena, 32)(COMMON.blank));
  },
  reference: (request: BackendRequest) => REFERENCE.evaluate(request),
};

/** Runs the pool's tasks in their order: the CPU back end's own, and those that have one of these handlers. */
export function serve(more: Handlers): void {
  // V8 throws away its optimised code when a buffer is first transferred, so that is done before there is any.
  const first = new ArrayBuffer(8);
  structuredClone(first, { transfer: [first] });

  const handlers = { ...OWN_HANDLERS, ...more };
  const inTurn = pLimit(1);
  let thread: Thread;
  const perform = async (name: string, input: never): Promise<unknown> =>
    name in handlers ? handlers[name](input, thread) : thread.run(name as TaskName, input);
  const functions: ThreadFunctions = {
    start(setup, mailbox) {
      thread = threadFor(pool, setup, mailbox);
    },
    share: (context) => void inTurn(() => (thread.context = context)),
    run: (name, input) => inTurn(perform, name, input as never).catch((error) => Promise.reject(toSent(error))),
  };
  const pool = createBirpc<PoolFunctions, ThreadFunctions>(functions, {
    // `r` is the output in a reply. A question's arrays are still in use, and must be copied.
    post: (message) => parentPort!.postMessage(message, [...buffersIn(message.r)]),
    on: (receive) => void parentPort!.on('message', receive),
    eventNames: ['build', 'fallBack'],
    timeout: -1,
  });
}
