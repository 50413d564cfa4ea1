// The GPU back end: hands blocks of trials to the driver process, mends their unsafe trials, and audits what comes back.
import { type Family, MOST_FLOATS } from '../../../kernels/gpu/layout.js';
import { rxPorts, txPorts } from '../../model/geometry.js';
import { type Backend, BACKEND_NAMES, type Job, type Outcome, type Partials } from '../backend.js';
import { type Block, type BlockResult, evaluateInBlocks, OUTAGE_CAPACITIES } from '../blocks.js';
import { byReceiver, emptyOutcome, geometryRuns, placeRows, rowsWhere, selectRows, takeOutcome } from '../job.js';
import { Auditor, checkWholeRow, type Helpers, selfCheckOf } from './audit.js';
import { type Connection } from './connection.js';
import { familiesOf, fits } from './families.js';
import { mendRow } from './mend.js';
import { type Adapter, isSpared, API_TITLES, layoutFor, TARGET_SECONDS } from './protocol.js';
import { type Sifted, type SiftRequest } from './sifting.js';
import { statisticsSize } from './statistics.js';

/** The blocks of one job that may be under way. */
const WIDTH = 3;

export class GpuBackend implements Backend {
  readonly name = 'gpu';
  readonly batchesInFlight = 4;
  private readonly auditor: Auditor;
  /** For each set of kernels, its check against the reference. */
  private readonly selfChecks = new Map<string, Promise<void>>();

  constructor(
    readonly connection: Connection,
    private readonly helpers: Helpers,
  ) {
    this.auditor = new Auditor(helpers);
  }

  get adapter(): Adapter {
    return this.connection.adapter;
  }

  get device(): string {
    const { api, name, software } = this.adapter;
    return `${name} through ${API_TITLES[api]}${software ? ', a software adapter' : ''}`;
  }

  get batchSeconds(): number {
    return this.adapter.software ? Math.min(4, 0.4 * TARGET_SECONDS) : 4;
  }

  /** The same for a batch of a search. */
  get searchSeconds(): number {
    return isSpared(this.adapter.software) ? 0.4 : 4;
  }

  readonly sift = (request: SiftRequest): Promise<Sifted> => this.connection.ask(request);

  fits(job: Job): boolean {
    return fits(job, this.adapter);
  }

  evaluate(job: Job, partials: Partials = (_, compute) => compute()): Promise<Outcome> {
    return byReceiver(job, this.name, (part) => this.evaluateAlike(part, partials));
  }

  async close(): Promise<void> {
    this.connection.close();
  }

  private async evaluateAlike(job: Job, partials: Partials): Promise<Outcome> {
    const channels = job.kFactor.length;
    const rows = job.snr.length;
    const numbers = 2 * rxPorts(job.shape) * txPorts(job.shape);
    const tooLarge = (matrices: number): boolean =>
      channels > 1 && Math.max(numbers * matrices, rows * statisticsSize(job)) > MOST_FLOATS / 2;
    const middle = job.firstRow[channels >> 1];
    const parts: { family?: Family; rows?: number[] }[] = !this.fits(job)
      ? []
      : tooLarge(channels) && (!job.fading || tooLarge(geometryRuns(job).length))
        ? [{ rows: rowsWhere(job, (row) => row < middle) }, { rows: rowsWhere(job, (row) => row >= middle) }]
        : familiesOf(job);
    const outcomes = await Promise.all(
      parts.map(({ family, rows: own }) => {
        const part = own ? selectRows(job, own) : job;
        return family ? this.evaluateFamily(part, family, partials) : this.evaluateAlike(part, partials);
      }),
    );
    if (parts.length === 1 && !parts[0].rows) return outcomes[0];
    const outcome = emptyOutcome(job, this.name);
    outcome.capacity.fill(NaN);
    parts.forEach(({ rows: own }, i) => placeRows(outcome, outcomes[i], own!));
    return outcome;
  }

  private async evaluateFamily(job: Job, family: Family, partials: Partials): Promise<Outcome> {
    const { block: size } = layoutFor(job, family);
    const run = (block: Block): Promise<BlockResult> =>
      job.trials <= size
        ? this.compute(block, family)
        : partials({ key: [block, this.device], by: this.name, job, trials: block.count }, () =>
            this.compute(block, family),
          );
    await this.selfCheck(job, family);
    const outcome = await evaluateInBlocks(job, this.name, { size, width: WIDTH, run });
    await this.auditor.checkOutcome(job, outcome);
    return outcome;
  }

  /** The self-check, once for each family of kernels at each size. */
  private selfCheck(job: Job, family: Family): Promise<void> {
    const key = JSON.stringify([
      rxPorts(job.shape),
      txPorts(job.shape),
      job.shape.correlated,
      job.fading,
      job.eigenvalues,
      Boolean(job.modem),
      family,
    ]);
    const check = async (small: Job): Promise<void> => {
      const [{ outcome }, truth] = await Promise.all([
        this.compute({ job: small, first: 0, count: small.trials, outages: OUTAGE_CAPACITIES }, family),
        this.helpers.reference(small),
      ]);
      for (const row of [0, 1]) checkWholeRow(outcome, row, takeOutcome(truth, [row]), 1);
    };
    if (!this.selfChecks.has(key)) this.selfChecks.set(key, check(selfCheckOf(job, family)));
    return this.selfChecks.get(key)!;
  }

  private async compute(block: Block, family: Family): Promise<BlockResult> {
    const auditedTrial = Math.floor(Math.random() * block.count);
    const answer = await this.connection.ask({ ...block, family, auditedTrial });
    answer.outcome.redone = new Float64Array(answer.outcome.std.length * BACKEND_NAMES.length);
    const doubtful = [...answer.doubtful].sort(([a], [b]) => a - b);
    if (doubtful.length > 0) {
      const job = selectRows(
        block.job,
        doubtful.map(([row]) => row),
      );
      const redone = await this.helpers.trials({
        job,
        trials: doubtful.map(([, places]) => places.map((place) => block.first + place)),
      });
      doubtful.forEach(([row, places], i) => mendRow(block, answer, row, places, redone[i]));
    }
    await this.auditor.checkAnswer(block, auditedTrial, answer);
    return { outcome: answer.outcome, windows: answer.windows };
  }
}
