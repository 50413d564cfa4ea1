// Worker threads that take tasks in order. A thread that dies fails every task, so that a run never hangs.
import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { type BirpcReturn, createBirpc } from 'birpc';
import { addressSpace, NO_GUARD_PAGES, reservesGuardPages } from '../../../base/address-space.js';
import { messageOf, fromSent } from '../../../base/errors.js';
import { packagePath } from '../../../base/package.js';
import { MAILBOX_BYTES, type ThreadSetup, type ThreadFunctions, type PoolFunctions } from './protocol.js';

/** Answers the questions of the thread that has a task. */
type Helper = (question: never) => Promise<unknown>;

interface Ticket {
  name: string;
  input: unknown;
  context?: unknown;
  helper?: Helper;
  resolve(output: never): void;
  reject(error: Error): void;
}

interface Member {
  worker: Worker;
  remote: BirpcReturn<ThreadFunctions, PoolFunctions>;
  /** The task that it is on, and any that it holds for next. */
  tickets: Ticket[];
  /** The last context that it was sent. */
  context?: unknown;
}

export interface PoolOptions {
  size: number;
  setup: ThreadSetup;
  build?(source: string, elsewhere: boolean): Promise<string>;
  onFallback?(reason: string): void;
}

/** A thread holds its next task too, so that it does not wait on a busy main thread. */
const DEPTH = 2;

/** Threads that nobody uses are let go, since a program may drop a sweep without closing it. */
const IDLE_MS = 2000;

const standby: Worker[] = [];
/** Whether the process is the command's own, whose V8 it may tune. */
let isCommand = false;

/** The host program's own flags, such as a loader or --input-type, mean nothing to a worker and can stop it. */
const startWorker = (): Worker =>
  new Worker(packagePath('dist/thread.cjs'), {
    execArgv: [],
    resourceLimits: { codeRangeSizeMb: 64, maxYoungGenerationSizeMb: 12 },
  });

/** Starts a thread for the next pool now, so that it boots while the sweep is being planned. */
export function startEarly(): void {
  isCommand = !process.env.MIMO_SWEEP_WRITE_CACHE;
  const worker = startWorker();
  const discard = (): void => void standby.splice(0);
  worker.on('error', discard).on('exit', discard).unref();
  standby.push(worker);
}

/**
 * Each thread's JavaScript only steers the kernels, and optimising it early costs more than it saves. A changed flag
 * makes V8 reject its code caches, so this waits until every thread has started.
 */
function delayOptimising(): void {
  if (isCommand && process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=1000000');
}

const limitHint = (): string =>
  addressSpace() < Infinity && reservesGuardPages() ? `. Under ulimit -v, start Node with ${NO_GUARD_PAGES}` : '';

export class Pool {
  private readonly threads: Member[] = [];
  private readonly waiting: Ticket[] = [];
  private started = 0;
  private isHeld = false;
  private failure?: Error;
  private readonly idle = setTimeout(() => this.retire(), IDLE_MS).unref();

  constructor(private readonly options: PoolOptions) {}

  get hasFailed(): boolean {
    return this.failure !== undefined;
  }

  /** Whether it works, and has no task. */
  get isIdle(): boolean {
    return !this.hasFailed && this.threads.every(({ tickets }) => tickets.length === 0);
  }

  /** Keeps the threads until the next task has come, however long that takes. */
  hold(): void {
    this.isHeld = true;
  }

  /** A thread is sent each `context` once. */
  run<Output>(name: string, input: unknown, context?: unknown, helper?: Helper): Promise<Output> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.isHeld = false;
      this.waiting.push({ name, input, context, helper, resolve, reject });
      this.dispatch();
    });
  }

  /** Starts every thread now, so that they boot side by side. */
  fill(): void {
    while (this.threads.length < this.options.size) this.spawn().worker.unref();
  }

  async close(): Promise<void> {
    clearTimeout(this.idle);
    this.fail(new Error('the CPU back end was closed'));
    await Promise.all(this.threads.map(({ worker }) => worker.terminate()));
  }

  private dispatch(): void {
    while (this.waiting.length > 0) {
      const thread =
        this.threads.find(({ tickets }) => tickets.length === 0) ??
        (this.threads.length < this.options.size
          ? this.spawn()
          : this.threads.find(({ tickets }) => tickets.length < DEPTH));
      if (!thread) return;
      void this.send(thread, this.waiting.shift()!);
    }
  }

  private async send(thread: Member, ticket: Ticket): Promise<void> {
    const { name, input, context, resolve, reject } = ticket;
    thread.tickets.push(ticket);
    thread.worker.ref();
    if (context !== undefined && context !== thread.context) {
      thread.context = context;
      void thread.remote.share(context);
    }
    await thread.remote.run(name, input).then(resolve as (output: unknown) => void, (sent) => reject(fromSent(sent)));
    // A late result must not let go of a thread that is being stopped, or the process ends before `close` does.
    if (this.failure) return;
    thread.tickets.splice(thread.tickets.indexOf(ticket), 1);
    if (thread.tickets.length === 0) thread.worker.unref();
    this.idle.refresh();
    this.dispatch();
  }

  private retire(): void {
    if (this.isHeld || !this.isIdle) return;
    for (const { worker } of this.threads.splice(0)) void worker.terminate();
  }

  private spawn(): Member {
    const worker = standby.shift() ?? startWorker();
    const tickets: Ticket[] = [];
    const mailbox = new SharedArrayBuffer(MAILBOX_BYTES);
    const functions: PoolFunctions = {
      build: (source, elsewhere) => void this.post(mailbox, this.options.build!(source, elsewhere)),
      fallBack: (reason) => void (this.failure ?? this.options.onFallback?.(reason)),
      ask: (question) => tickets[0].helper!(question as never),
    };
    const remote = createBirpc<ThreadFunctions, PoolFunctions>(functions, {
      post: (message) => worker.postMessage(message),
      on: (receive) => void worker.on('message', receive),
      eventNames: ['share'],
      timeout: -1,
    });
    const thread = { worker, remote, tickets };
    void remote.start(this.options.setup, mailbox).then(() => {
      this.started++;
      if (this.started === this.options.size) delayOptimising();
    });
    worker.on('error', (error) =>
      this.fail(new Error(`a worker thread failed: ${error.message}${limitHint()}`, { cause: error })),
    );
    worker.on('exit', (code) => {
      if (this.threads.includes(thread)) this.fail(new Error(`a worker thread stopped with code ${code}`));
    });
    this.threads.push(thread);
    return thread;
  }

  private async post(mailbox: SharedArrayBuffer, built: Promise<string>): Promise<void> {
    const reply = await built.then(
      (path) => ({ path }),
      (error) => ({ failure: messageOf(error) }),
    );
    const length = new Int32Array(mailbox, 0, 1);
    Atomics.store(length, 0, Buffer.from(mailbox, 4).write(JSON.stringify(reply)));
    Atomics.notify(length, 0);
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const tickets of [this.waiting, ...this.threads.map((thread) => thread.tickets)]) {
      for (const ticket of tickets.splice(0)) ticket.reject(this.failure);
    }
  }
}
