// A worker thread's side of feeding a card. It audits in its own kernels, and reaches the driver through the main thread.
import { type Backend } from '../../backends/backend.js';
import { requestSeconds } from '../../backends/cost.js';
import { onOneThread } from '../../backends/cpu/planner.js';
import { type Thread } from '../../backends/cpu/threads/thread.js';
import { GpuBackend } from '../../backends/gpu/index.js';
import { REFERENCE } from '../../backends/reference/index.js';
import { type BackendRequest } from '../../backends/request.js';
import { type SearchDevice } from '../../search/device-sieve.js';
import { type FeederCall, type FeederFunctions, isForGpu, type TaskContext } from './protocol.js';

/** More work than this, of what the card leaves, goes to all the CPU's threads. */
const MAX_OWN_SECONDS = 0.05;

export class Feeder {
  readonly host: FeederFunctions;
  private readonly gpu: GpuBackend;
  private readonly cpu: Backend;

  constructor(
    thread: Thread,
    private readonly card: NonNullable<TaskContext['gpu']>,
  ) {
    const remote =
      (name: FeederCall['name']) =>
      (...args: unknown[]) =>
        thread.ask({ name, args } satisfies FeederCall) as Promise<never>;
    this.host = {
      fading: remote('fading'),
      lineOfSight: remote('lineOfSight'),
      sift: remote('sift'),
      onCpu: remote('onCpu'),
      reject: remote('reject'),
    };
    const own = onOneThread(thread.run);
    this.cpu = {
      ...own,
      evaluate: (request) =>
        requestSeconds(request) > MAX_OWN_SECONDS ? this.host.onCpu(request) : own.evaluate(request),
    };
    this.gpu = new GpuBackend(this.host, card.adapter, {
      cpu: own,
      reference: REFERENCE,
      recompute: (task) => thread.run('singleTrials', task),
    });
  }

  get searchDevice(): SearchDevice | undefined {
    return this.card.share === 'search' ? { ...this.card.adapter, sift: this.host.sift } : undefined;
  }

  backendsFor(request: BackendRequest): Backend[] {
    return [...(isForGpu(this.card.share, request) ? [this.gpu] : []), this.cpu, REFERENCE];
  }
}
