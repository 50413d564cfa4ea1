// Worker threads that take tasks in order. A thread that dies fails every task, so that a run never hangs.
import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { addressSpace, NO_GUARD_PAGES, reservesGuardPages } from '../../base/address-space.js';
import { InputError, messageOf } from '../../base/errors.js';
import { packagePath } from '../../base/package.js';
import { type FromThread, MAILBOX_BYTES, type ThreadSetup, type ToThread } from './protocol.js';

/** Answers the questions of the thread that has a request. */
type Helper = (question: never) => Promise<unknown>;

interface Ticket {
  request: ToThread;
  context?: unknown;
  helper?: Helper;
  resolve(output: never): void;
  reject(error: Error): void;
}

interface Member {
  worker: Worker;
  tickets: Ticket[];
  /** The last that it was sent. */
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

export class Pool {
  private readonly threads: Member[] = [];
  private readonly waiting: Ticket[] = [];
  private started = 0;
  private failure?: Error;
  private readonly idle = setTimeout(() => this.retire(), IDLE_MS).unref();

  constructor(private readonly options: PoolOptions) {}

  get hasFailed(): boolean {
    return this.failure !== undefined;
  }

  /** A thread is sent each `context` once. */
  run<Output>(kind: string, input: unknown, context?: unknown, helper?: Helper): Promise<Output> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.waiting.push({ request: { kind, input }, context, helper, resolve, reject });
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
      const ticket = this.waiting.shift()!;
      thread.tickets.push(ticket);
      thread.worker.ref();
      if (ticket.context !== undefined && ticket.context !== thread.context) {
        thread.context = ticket.context;
        thread.worker.postMessage({ context: ticket.context } satisfies ToThread);
      }
      thread.worker.postMessage(ticket.request);
    }
  }

  private retire(): void {
    if (this.threads.some(({ tickets }) => tickets.length > 0)) return;
    for (const { worker } of this.threads.splice(0)) void worker.terminate();
  }

  private spawn(): Member {
    const thread: Member = { worker: standby.shift() ?? startWorker(), tickets: [] };
    const mailbox = new SharedArrayBuffer(MAILBOX_BYTES);
    thread.worker.postMessage({ setup: this.options.setup, mailbox } satisfies ToThread);
    thread.worker.on('message', (message: FromThread) => {
      // A late result must not let go of a thread that is being stopped, or the process ends before `close` does.
      if (this.failure) return;
      if ('started' in message) return void (++this.started === this.options.size && delayOptimising());
      if ('source' in message) return void this.post(mailbox, this.options.build!(message.source, message.elsewhere));
      if ('question' in message) return void this.reply(thread, message.question);
      if ('fallback' in message) return this.options.onFallback?.(message.fallback);
      const { resolve, reject } = thread.tickets.shift()!;
      if ('output' in message) resolve(message.output as never);
      else reject(new (message.input ? InputError : Error)(message.error));
      if (thread.tickets.length === 0) thread.worker.unref();
      this.idle.refresh();
      this.dispatch();
    });
    thread.worker.on('error', (error) =>
      this.fail(
        new Error(
          `a worker thread failed: ${error.message}${addressSpace() < Infinity && reservesGuardPages() ? `. Under ulimit -v, start Node with ${NO_GUARD_PAGES}` : ''}`,
          { cause: error },
        ),
      ),
    );
    thread.worker.on(
      'exit',
      (code) => this.threads.includes(thread) && this.fail(new Error(`a worker thread stopped with code ${code}`)),
    );
    this.threads.push(thread);
    return thread;
  }

  private async reply({ worker, tickets }: Member, question: unknown): Promise<void> {
    const message = await tickets[0].helper!(question as never).then(
      (reply) => ({ reply }),
      (error) => ({ reply: undefined, failure: messageOf(error) }),
    );
    worker.postMessage(message satisfies ToThread);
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
