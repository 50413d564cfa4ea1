// The sweep's side of the process that drives the GPU.
import { type ChildProcess, fork } from 'node:child_process';
import { packagePath } from '../../base/package.js';
import {
  type Adapter,
  type Answer,
  type BlockRequest,
  type Listing,
  type Reply,
  type ToDriver,
  type Traffic,
} from './protocol.js';

const START_MS = 30_000;
/** glibc would give each job's freed tables back to the system, and fault them in again for the next. */
const KEEP_PAGES = { MALLOC_MMAP_THRESHOLD_: String(2 ** 25), MALLOC_TRIM_THRESHOLD_: String(2 ** 28) };

/** The driver's garbage is a few large arrays. With room to grow, V8 frees them without a full collection for each job. */
const CHEAP_COLLECTION = ['--initial-old-space-size=256', '--single-threaded-gc'];

export class Connection {
  listings: Listing[] = [];
  adapter!: Adapter;
  traffic?: Traffic;
  private readonly waiting = new Map<number, { resolve(answer: Answer): void; reject(error: Error): void }>();
  private requests = 0;
  private failure?: Error;

  private constructor(private readonly driver: ChildProcess) {}

  /** Rejects, with the reason, if there is no adapter. */
  static async open(choose: (listings: Listing[]) => Listing | null): Promise<Connection> {
    const inheritable = !process.execArgv.some((flag) => /^(-[ep]$|--(eval|print|input-type|inspect|test))/.test(flag));
    const connection = new Connection(
      fork(packagePath('dist/driver.cjs'), {
        serialization: 'advanced',
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
        execArgv: [...(inheritable ? process.execArgv : []), ...CHEAP_COLLECTION],
        env: { ...KEEP_PAGES, ...process.env },
      }),
    );
    await connection.listen(choose);
    return connection;
  }

  ask(request: Omit<BlockRequest, 'id'>): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.waiting.set(++this.requests, { resolve, reject });
      this.hold();
      this.send({ ...request, id: this.requests });
    });
  }

  fail(error: Error): void {
    this.failure ??= error;
    this.driver.kill('SIGKILL');
    for (const { reject } of this.waiting.values()) reject(this.failure);
    this.waiting.clear();
  }

  private send(message: ToDriver): void {
    this.driver.send(message, () => {});
  }

  private listen(choose: (listings: Listing[]) => Listing | null): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => stop(new Error('the GPU driver did not start')), START_MS);
      const stop = (error: Error): void => {
        clearTimeout(timer);
        this.fail(error);
        reject(this.failure);
      };
      this.driver.on('error', stop);
      this.driver.on('exit', (code, signal) =>
        stop(new Error(`the GPU driver stopped with ${signal ?? `code ${code}`}`)),
      );
      this.driver.on('message', (reply: Reply) => {
        if ('failure' in reply) return stop(new Error(reply.failure));
        if ('listings' in reply) {
          this.listings = reply.listings;
          return void Promise.resolve(reply.listings)
            .then(choose)
            .then((open) => this.send({ open }), stop);
        }
        if ('adapter' in reply) {
          clearTimeout(timer);
          this.adapter = reply.adapter;
          resolve();
        } else {
          this.traffic = reply.traffic;
          this.waiting.get(reply.id)?.resolve(reply);
          this.waiting.delete(reply.id);
        }
        this.hold();
      });
    });
  }

  /** An idle driver does not keep a program alive that has stopped reading its sweep. */
  private hold(): void {
    for (const handle of [this.driver, this.driver.channel]) handle?.[this.waiting.size > 0 ? 'ref' : 'unref']();
  }
}
