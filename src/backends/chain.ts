// A back end with more precise ones behind it. Each row records which of them computed it.
import { messageOf } from '../base/errors.js';
import { rxPorts, txPorts } from '../model/geometry.js';
import { type Backend, type BackendName, type Job, type Outcome, type Partials } from './backend.js';
import { placeRows, rowsWhere, selectRows } from './job.js';

export interface ChainOptions {
  note(text: string): void;
  /** Whether the next back end takes over when the first fails. */
  recover?: boolean;
  /** Whether the first back end has room for a job's channels. */
  fits?(job: Job): boolean;
}

export class Chain implements Backend {
  readonly name: BackendName;
  readonly batchSeconds: number;
  readonly batchesInFlight: number;
  /** Whether the next back end has taken over. */
  failed = false;
  private closed = false;

  constructor(
    private readonly first: Backend,
    private readonly next: Backend,
    private readonly options: ChainOptions,
  ) {
    ({ name: this.name, batchSeconds: this.batchSeconds, batchesInFlight: this.batchesInFlight } = first);
  }

  get device(): string {
    return this.first.device;
  }

  async evaluate(job: Job, partials?: Partials): Promise<Outcome> {
    const {
      first,
      next,
      options: { note, fits },
    } = this;
    if ((job.demands || job.metrics) && first.name === 'gpu') {
      note(
        `${job.metrics ? 'condition_number and effective_dof' : 'fade margins and modes'} need float64, so ${next.name} finds them`,
      );
      return next.evaluate(job, partials);
    }
    const outcome = this.failed ? undefined : await first.evaluate(job, partials).catch((error) => this.survive(error));
    if (!outcome || this.failed) return next.evaluate(job, partials);
    if (!outcome.capacity.includes(NaN)) return outcome;
    note(
      fits?.(job) === false
        ? `${rxPorts(job.shape)}×${txPorts(job.shape)} channels are too large for this GPU's workgroups, so ${next.name} computes them`
        : `some points need more precision than the ${first.name} kernels have, so ${next.name} computes them`,
    );
    const rows = rowsWhere(job, (row) => Number.isNaN(outcome.capacity[row]));
    placeRows(outcome, await next.evaluate(selectRows(job, rows), partials), rows);
    return outcome;
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([this.first.close(), this.next.close()]);
  }

  private async survive(error: unknown): Promise<undefined> {
    if (!this.options.recover || this.closed) throw error;
    if (!this.failed)
      this.options.note(`${messageOf(error).slice(0, 160)}; going on with ${this.next.name} (${this.next.device})`);
    this.failed = true;
    await this.first.close();
    return undefined;
  }
}
