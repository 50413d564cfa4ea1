// Worker threads that take tasks in order. A thread that dies fails every task, so that a run never hangs.
import { Worker } from 'node:worker_threads';
import { addressSpace, NO_GUARD_PAGES, reservesGuardPages } from '../../address-space.js';
import { packagePath } from '../../package.js';
import { type Task, type TaskResult } from './task.js';

interface Ticket {
  task: Task;
  resolve(result: TaskResult): void;
  reject(error: Error): void;
}

interface Thread {
  worker: Worker;
  tickets: Ticket[];
}

/** A thread holds its next task too, so that it does not wait on a busy main thread. */
const DEPTH = 2;

/** Threads that nobody uses are let go, since a program may drop a sweep without closing it. */
const IDLE_MS = 2000;

const standby: Worker[] = [];

/** The host program's own flags, such as a loader or --input-type, mean nothing to a worker and can stop it. */
const startWorker = (): Worker =>
  new Worker(packagePath('dist/worker.cjs'), { execArgv: [], resourceLimits: { codeRangeSizeMb: 64 } });

/** Starts a thread for the next pool now, so that it boots while the sweep is being planned. */
export function startEarly(): void {
  const worker = startWorker();
  const discard = (): void => void standby.splice(0);
  worker.on('error', discard).on('exit', discard).unref();
  standby.push(worker);
}

export class Pool {
  private readonly threads: Thread[] = [];
  private readonly waiting: Ticket[] = [];
  private failure?: Error;
  private readonly idle = setTimeout(() => this.retire(), IDLE_MS).unref();

  constructor(private readonly size: number) {}

  run(task: Task): Promise<TaskResult> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.waiting.push({ task, resolve, reject });
      this.dispatch();
    });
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
        (this.threads.length < this.size ? this.spawn() : this.threads.find(({ tickets }) => tickets.length < DEPTH));
      if (!thread) return;
      const ticket = this.waiting.shift()!;
      thread.tickets.push(ticket);
      thread.worker.ref();
      thread.worker.postMessage(ticket.task);
    }
  }

  private retire(): void {
    if (this.threads.some(({ tickets }) => tickets.length > 0)) return;
    for (const { worker } of this.threads.splice(0)) void worker.terminate();
  }

  private spawn(): Thread {
    const thread: Thread = { worker: standby.shift() ?? startWorker(), tickets: [] };
    thread.worker.on('message', (result: TaskResult) => {
      // A late result must not let go of a thread that is being stopped, or the process ends before `close` does.
      if (this.failure) return;
      thread.tickets.shift()!.resolve(result);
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

  private fail(error: Error): void {
    this.failure ??= error;
    for (const tickets of [this.waiting, ...this.threads.map((thread) => thread.tickets)]) {
      for (const ticket of tickets.splice(0)) ticket.reject(this.failure);
    }
  }
}
