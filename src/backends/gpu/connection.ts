// The sweep's side of a process that drives the GPU.
import { type ChildProcess, fork } from 'node:child_process';
import { type Socket } from 'node:net';
import { getPriority, setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type BirpcReturn, createBirpc } from 'birpc';
import { type Family } from '../../../kernels/gpu/layout.js';
import { packagePath } from '../../base/package.js';
import { type LineOfSightRequest } from '../request.js';
import { type Attempt } from '../result.js';
import {
  type Adapter,
  type ApiName,
  type Catalogue,
  type SentAttempt,
  type DeviceBlock,
  type Driver,
  type DriverFunctions,
  type HostFunctions,
  type KernelSet,
  type Listing,
  type Metered,
  type Sifted,
  type SiftRequest,
  type Traffic,
} from './protocol.js';
import { GpuError, type Obstacle, obstacleOf } from './remedies.js';

const START_MS = 30_000;
/** glibc would give each request's freed tables back to the system, and fault them in again for the next. */
const KEEP_PAGES = { MALLOC_MMAP_THRESHOLD_: String(2 ** 25), MALLOC_TRIM_THRESHOLD_: String(2 ** 28) };

/** The driver's garbage is a few large arrays. With room to grow, V8 frees them without a full collection for each request. */
const CHEAP_COLLECTION = ['--initial-old-space-size=256', '--single-threaded-gc'];

/** Each program is built on a thread of libuv's. */
const BUILDERS = { UV_THREADPOOL_SIZE: '8' };

/** What a driver prints last is most often the cause of its failure. It is awaited this long after the process has ended. */
const LAST_WORDS = { characters: 2000, ms: 100 };

/** Slurm sets both of these, and ROCm would apply one to what the other left, so that a job on card 1 saw none. */
function driverEnvironment(): NodeJS.ProcessEnv {
  const environment: NodeJS.ProcessEnv = { ...KEEP_PAGES, ...BUILDERS, ...process.env };
  if (environment.ROCR_VISIBLE_DEVICES) delete environment.GPU_DEVICE_ORDINAL;
  return environment;
}

/** The driver's process ended or hung, and gave no reason of its own. */
export class DriverStopped extends GpuError {}

export class Connection implements Driver {
  adapter!: Adapter;
  traffic?: Traffic;
  /** The library that the driver set out to load last. */
  library?: string;
  private readonly driver: ChildProcess;
  private readonly remote: BirpcReturn<DriverFunctions, HostFunctions>;
  private readonly ending = new AbortController();
  private pendingCalls = 0;
  private printed = '';

  constructor(api: ApiName) {
    const inheritable = !process.execArgv.some((flag) => /^(-[ep]$|--(eval|print|input-type|inspect|test))/.test(flag));
    this.driver = fork(packagePath('dist/driver.cjs'), [api], {
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      execArgv: [...(inheritable ? process.execArgv : []), ...CHEAP_COLLECTION],
      env: driverEnvironment(),
    });
    const stderr = this.driver.stderr as Socket | null;
    stderr?.setEncoding('utf8').unref();
    stderr?.on('data', (text) => (this.printed = (this.printed + text).slice(-LAST_WORDS.characters)));
    this.driver.on('error', (error) => this.fail(new DriverStopped(obstacleOf(error))));
    this.driver.on('exit', (code, signal) => {
      const reason = `the GPU driver stopped with ${signal ?? `code ${code}`}`;
      if (!this.ended.aborted) void this.failWith(DriverStopped, { reason });
    });
    const functions: HostFunctions = {
      fail: (obstacle) => void this.failWith(GpuError, obstacle),
      loading: (library) => void (this.library = library),
    };
    this.remote = createBirpc<DriverFunctions, HostFunctions>(functions, {
      // A message that cannot be sent is reported by the driver's exit.
      post: (message) => void this.driver.send(message, () => {}),
      on: (receive) => void this.driver.on('message', receive),
      timeout: -1,
    });
  }

  /** It is aborted once the driver is of no more use. The reason is a GpuError unless it was simply closed. */
  get ended(): AbortSignal {
    return this.ending.signal;
  }

  /** It rejects, with the reason, if the API cannot be had. */
  list(without: string[]): Promise<Catalogue> {
    return this.starting(() => this.remote.list(without));
  }

  async open(listing: Listing | null): Promise<void> {
    this.adapter = await this.starting(() => this.remote.open(listing));
  }

  get isIdle(): boolean {
    return this.pendingCalls === 0 && !this.ended.aborted;
  }

  /** Lets other threads go before the driver's, and before those that it has yet to start. */
  lowerPriority(steps: number): void {
    setPriority(this.driver.pid!, Math.min(19, getPriority() + steps));
  }

  build(kernels: KernelSet): Promise<void> {
    return this.calling(() => this.remote.build(kernels));
  }

  fading(block: DeviceBlock): Promise<SentAttempt> {
    return this.metered(() => this.remote.fading(block));
  }

  lineOfSight(request: LineOfSightRequest, family: Family): Promise<Attempt<'lineOfSight'>> {
    return this.metered(() => this.remote.lineOfSight(request, family));
  }

  sift(request: SiftRequest): Promise<Sifted> {
    return this.metered(() => this.remote.sift(request));
  }

  close(): void {
    this.fail(new Error('the GPU back end was closed'));
  }

  fail(error: Error): void {
    this.ending.abort(error);
    this.driver.kill('SIGKILL');
    this.remote.$rejectPendingCalls(({ reject }) => reject(this.ended.reason));
  }

  private async failWith(Kind: typeof GpuError, { reason, remedy }: Obstacle): Promise<void> {
    await sleep(LAST_WORDS.ms);
    const lines = this.printed.split('\n').map((line) => line.trim());
    // Dawn warns of its limits on every device.
    const cause = lines.findLast((line) => line && !line.startsWith('Warning:'));
    this.fail(new Kind({ reason: cause ? `${reason} (it printed: ${cause.slice(0, 200)})` : reason, remedy }));
  }

  private starting<T>(call: () => Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.failWith(DriverStopped, { reason: 'the GPU driver did not start' }), START_MS);
    return this.calling(call).finally(() => clearTimeout(timer));
  }

  private async metered<T>(call: () => Promise<Metered<T>>): Promise<T> {
    const { answer, traffic } = await this.calling(call);
    this.traffic = traffic;
    return answer;
  }

  /** After one call has failed the device cannot be trusted, so all fail. */
  private async calling<T>(call: () => Promise<T>): Promise<T> {
    this.ended.throwIfAborted();
    this.countCalls(1);
    try {
      return await call();
    } catch (rejection) {
      if (!this.ended.aborted) await this.failWith(GpuError, rejection as Obstacle);
      throw this.ended.reason;
    } finally {
      this.countCalls(-1);
    }
  }

  /** An idle driver does not keep a program alive that has stopped reading its sweep. */
  private countCalls(change: number): void {
    this.pendingCalls += change;
    for (const handle of [this.driver, this.driver.channel]) handle?.[this.pendingCalls > 0 ? 'ref' : 'unref']();
  }
}
