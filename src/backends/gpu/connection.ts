// The sweep's side of a process that drives the GPU.
import { type ChildProcess, fork } from 'node:child_process';
import { packagePath } from '../../base/package.js';
import {
  type Adapter,
  type Answer,
  type ApiName,
  type BlockRequest,
  type Listing,
  type Reply,
  type Request,
  type ToDriver,
  type Traffic,
} from './protocol.js';
import { type Sifted, type SiftRequest } from './sifting.js';

const START_MS = 30_000;
/** glibc would give each job's freed tables back to the system, and fault them in again for the next. */
const KEEP_PAGES = { MALLOC_MMAP_THRESHOLD_: String(2 ** 25), MALLOC_TRIM_THRESHOLD_: String(2 ** 28) };

/** The driver's garbage is a few large arrays. With room to grow, V8 frees them without a full collection for each job. */
const CHEAP_COLLECTION = ['--initial-old-space-size=256', '--single-threaded-gc'];

/** The number under which a reply is awaited that comes before any request. */
const STARTING = 0;

export class Connection {
  adapter!: Adapter;
  traffic?: Traffic;
  private readonly driver: ChildProcess;
  private readonly waiting = new Map<number, { resolve(reply: never): void; reject(error: Error): void }>();
  private requests = STARTING;
  private failure?: Error;

  constructor(api: ApiName) {
    const inheritable = !process.execArgv.some((flag) => /^(-[ep]$|--(eval|print|input-type|inspect|test))/.test(flag));
    this.driver = fork(packagePath('dist/driver.cjs'), [api], {
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      execArgv: [...(inheritable ? process.execArgv : []), ...CHEAP_COLLECTION],
      env: { ...KEEP_PAGES, ...process.env },
    });
    this.driver.on('error', (error) => this.fail(error));
    this.driver.on('exit', (code, signal) =>
      this.fail(new Error(`the GPU driver stopped with ${signal ?? `code ${code}`}`)),
    );
    this.driver.on('message', (reply: Reply) => this.receive(reply));
  }

  /** It is to be called at once. It rejects, with the reason, if the API cannot be had. */
  async list(): Promise<Listing[]> {
    return (await this.started<{ listings: Listing[] }>()).listings;
  }

  async open(listing: Listing | null): Promise<void> {
    this.send({ open: listing });
    this.adapter = (await this.started<{ adapter: Adapter }>()).adapter;
  }

  ask(request: BlockRequest): Promise<Answer>;
  ask(request: SiftRequest): Promise<Sifted>;
  async ask(request: Request): Promise<unknown> {
    const id = ++this.requests;
    this.send({ id, request });
    return (await this.replyTo<{ answer: unknown }>(id)).answer;
  }

  fail(error: Error): void {
    this.failure ??= error;
    this.driver.kill('SIGKILL');
    for (const { reject } of this.waiting.values()) reject(this.failure);
    this.waiting.clear();
  }

  close(): void {
    this.fail(new Error('the GPU back end was closed'));
  }

  private send(message: ToDriver): void {
    this.driver.send(message, () => {});
  }

  private started<T>(): Promise<T> {
    const timer = setTimeout(() => this.fail(new Error('the GPU driver did not start')), START_MS);
    return this.replyTo<T>(STARTING).finally(() => clearTimeout(timer));
  }

  private replyTo<T>(id: number): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.waiting.set(id, { resolve, reject });
      this.hold();
    });
  }

  private receive(reply: Reply): void {
    if ('failure' in reply) return this.fail(new Error(reply.failure));
    const id = 'id' in reply ? reply.id : STARTING;
    if ('traffic' in reply) this.traffic = reply.traffic;
    this.waiting.get(id)?.resolve(reply as never);
    this.waiting.delete(id);
    this.hold();
  }

  /** An idle driver does not keep a program alive that has stopped reading its sweep. */
  private hold(): void {
    for (const handle of [this.driver, this.driver.channel]) handle?.[this.waiting.size > 0 ? 'ref' : 'unref']();
  }
}
