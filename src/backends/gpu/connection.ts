// The sweep's side of a process that drives the GPU.
import { type ChildProcess, fork } from 'node:child_process';
import { type BirpcReturn, createBirpc } from 'birpc';
import { type Family } from '../../../kernels/gpu/layout.js';
import { packagePath } from '../../base/package.js';
import { type LineOfSightRequest } from '../request.js';
import { type Attempt } from '../result.js';
import {
  type Adapter,
  type ApiName,
  type DeviceAttempt,
  type DeviceBlock,
  type DriverFunctions,
  type HostFunctions,
  type Listing,
  type Metered,
  type Sifted,
  type SiftRequest,
  type Traffic,
} from './protocol.js';
import { GpuError, type Obstacle } from './remedies.js';

const START_MS = 30_000;
/** glibc would give each request's freed tables back to the system, and fault them in again for the next. */
const KEEP_PAGES = { MALLOC_MMAP_THRESHOLD_: String(2 ** 25), MALLOC_TRIM_THRESHOLD_: String(2 ** 28) };

/** The driver's garbage is a few large arrays. With room to grow, V8 frees them without a full collection for each request. */
const CHEAP_COLLECTION = ['--initial-old-space-size=256', '--single-threaded-gc'];

/** The driver's process ended or hung, and gave no reason of its own. */
export class DriverStopped extends Error {}

export class Connection {
  adapter!: Adapter;
  traffic?: Traffic;
  private readonly driver: ChildProcess;
  private readonly remote: BirpcReturn<DriverFunctions, HostFunctions>;
  private pendingCalls = 0;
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
      this.fail(new DriverStopped(`the GPU driver stopped with ${signal ?? `code ${code}`}`)),
    );
    const functions: HostFunctions = { fail: (obstacle) => this.fail(new GpuError(obstacle)) };
    this.remote = createBirpc<DriverFunctions, HostFunctions>(functions, {
      // A message that cannot be sent is reported by the driver's exit.
      post: (message) => void this.driver.send(message, () => {}),
      on: (receive) => void this.driver.on('message', receive),
      timeout: -1,
    });
  }

  /** It rejects, with the reason, if the API cannot be had. */
  list(): Promise<Listing[]> {
    return this.starting(() => this.remote.list());
  }

  async open(listing: Listing | null): Promise<void> {
    this.adapter = await this.starting(() => this.remote.open(listing));
  }

  fading(block: DeviceBlock): Promise<DeviceAttempt> {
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

  private fail(error: Error): void {
    this.failure ??= error;
    this.driver.kill('SIGKILL');
    this.remote.$rejectPendingCalls(({ reject }) => reject(this.failure));
  }

  private starting<T>(call: () => Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.fail(new DriverStopped('the GPU driver did not start')), START_MS);
    return this.calling(call).finally(() => clearTimeout(timer));
  }

  private async metered<T>(call: () => Promise<Metered<T>>): Promise<T> {
    const { answer, traffic } = await this.calling(call);
    this.traffic = traffic;
    return answer;
  }

  /** After one call has failed the device cannot be trusted, so all fail. */
  private async calling<T>(call: () => Promise<T>): Promise<T> {
    if (this.failure) throw this.failure;
    this.countCalls(1);
    try {
      return await call();
    } catch (rejection) {
      this.fail(rejection instanceof Error ? rejection : new GpuError(rejection as Obstacle));
      throw this.failure;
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
