// The GPU back end: hands jobs to the driver process, and audits what comes back.
import { type ChildProcess, fork } from 'node:child_process';
import { MOST_FLOATS } from '../../../kernels/gpu/layout.js';
import { GEOMETRY } from '../../model/geometry.js';
import { packagePath } from '../../package.js';
import { type Backend, type Job, type Outcome } from '../backend.js';
import { byReceiver, emptyOutcome, placeRows, sliceChannels } from '../job.js';
import { sampleJob } from '../samples.js';
import { Auditor, checkWholeRow } from './audit.js';
import { type Adapter, type Answer, type Reply, type Request, TARGET_SECONDS, type Traffic } from './protocol.js';
import { layoutFor } from './stages.js';
import { tallySize } from './tallies.js';

const START_MS = 30_000;

export const describeAdapter = ({ name, software }: Adapter): string =>
  software ? `${name}, a software adapter` : name;

export class GpuBackend implements Backend {
  readonly name = 'gpu';
  readonly batchesInFlight = 3;
  adapter!: Adapter;
  traffic?: Traffic;
  private readonly auditor = new Auditor();
  private readonly waiting = new Map<number, { resolve(answer: Answer): void; reject(error: Error): void }>();
  private requests = 0;
  private failure?: Error;

  private constructor(private readonly driver: ChildProcess) {}

  /** Rejects, with the reason, if there is no adapter. */
  static async open(): Promise<GpuBackend> {
    const inheritable = !process.execArgv.some((flag) => /^(-[ep]$|--(eval|print|input-type|inspect|test))/.test(flag));
    const backend = new GpuBackend(
      fork(packagePath('dist/driver.cjs'), {
        serialization: 'advanced',
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
        execArgv: inheritable ? process.execArgv : [],
      }),
    );
    await backend.listen();
    return backend;
  }

  get device(): string {
    return describeAdapter(this.adapter);
  }

  get batchSeconds(): number {
    return this.adapter.software ? Math.min(2, 0.4 * TARGET_SECONDS) : 2;
  }

  /** A matrix too large to unroll must fit in workgroup memory. */
  fits(job: Job): boolean {
    return layoutFor(job).sharedBytes <= this.adapter.workgroupBytes;
  }

  evaluate(job: Job): Promise<Outcome> {
    return byReceiver(job, this.name, (part) => this.evaluateAlike(part));
  }

  /** Runs the closed form and Jacobi under both power allocations, and rejects if any figure is off. */
  async selfCheck(): Promise<void> {
    for (const cols of [1, 2]) {
      const job = sampleJob(2, cols);
      const outcome = await this.evaluate(job);
      for (const row of [0, 1]) await checkWholeRow(job, outcome, row);
    }
  }

  async close(): Promise<void> {
    this.fail(new Error('the GPU back end was closed'));
  }

  private async evaluateAlike(job: Job): Promise<Outcome> {
    const channels = job.kFactor.length;
    const mixed = job.geometry[GEOMETRY.leakage].some((x, _, all) => x !== all[0]);
    const tooMany =
      mixed ||
      (channels > 1 &&
        Math.max(channels * layoutFor(job).channelSize, job.snr.length * tallySize(job)) > MOST_FLOATS / 2);
    if (tooMany || !this.fits(job)) {
      const outcome = emptyOutcome(job, this.name);
      outcome.capacity.fill(NaN);
      for (const [from, to] of this.fits(job)
        ? [
            [0, channels >> 1],
            [channels >> 1, channels],
          ]
        : []) {
        placeRows(outcome, await this.evaluateAlike(sliceChannels(job, from, to)), job.firstRow[from]);
      }
      return outcome;
    }
    const request: Request = { id: this.requests++, job, witness: Math.floor(Math.random() * job.trials) };
    const answer = await new Promise<Answer>((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.waiting.set(request.id, { resolve, reject });
      this.hold();
      this.driver.send(request, () => {});
    });
    await this.auditor.check(job, request.witness, answer);
    return answer.outcome;
  }

  private listen(): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => stop('the GPU driver did not start'), START_MS);
      const stop = (reason: string): void => {
        clearTimeout(timer);
        this.fail(new Error(reason));
        reject(this.failure);
      };
      this.driver.on('error', ({ message }) => stop(message));
      this.driver.on('exit', (code, signal) => stop(`the GPU driver stopped with ${signal ?? `code ${code}`}`));
      this.driver.on('message', (reply: Reply) => {
        if ('failure' in reply) return stop(reply.failure);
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

  private fail(error: Error): void {
    this.failure ??= error;
    this.driver.kill('SIGKILL');
    for (const { reject } of this.waiting.values()) reject(this.failure);
    this.waiting.clear();
  }
}
