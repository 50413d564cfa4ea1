// A card as a taker of batches. Their size follows its measured speed.
import { type Backend } from '../../backends/backend.js';
import { type Choice } from '../../backends/choice/choose.js';
import { type Card, FEEDERS } from '../../backends/gpu/card.js';
import { isSpared, TARGET_SECONDS } from '../../backends/gpu/protocol.js';
import { GpuError } from '../../backends/gpu/remedies.js';
import { type BackendRequest } from '../../backends/request.js';
import { type PrunedCuts, companyOn } from '../../search/pruning/scope.js';
import { isForDevice, searchCutter } from '../../search/scope.js';
import { type PackedBatch } from '../../store/formats/pack.js';
import { type Batch, type Span } from '../../sweep/plan/plan.js';
import { BatchDriver } from '../driver.js';
import { Executor, PRUNED_WIDTH } from './executor.js';
import { likelyKernels } from './likely-kernels.js';
import { type FeederFunctions, type GpuShare, isForGpu, type TaskContext } from './protocol.js';
import { type Work } from './work.js';

/** The work of a first batch, and of the least, in estimated seconds of one core. */
const FIRST_BATCH = 0.02;
const MAX_GROWTH = 8;
/** From taking a batch to finishing it. A slow card thus never holds the last batch for long. */
const TURNAROUND_SECONDS = 2 * FEEDERS * TARGET_SECONDS;
/** A search's batches keep their size, since another shape needs other kernels. */
const SEARCH_BATCH = { card: 4, software: 0.4 };
/** A smaller sweep builds only the kernels that it comes to. */
const PREBUILD_SECONDS = 0.5;

export class GpuExecutor extends Executor {
  readonly mayHang = true;
  private readonly share: GpuShare;
  private readonly context: TaskContext;
  private readonly cutSearch?: (rest: Span) => Batch;
  private readonly pruned?: PrunedCuts;
  private readonly driver: BatchDriver;
  private batchSeconds = FIRST_BATCH;

  constructor(
    private readonly work: Work,
    private readonly choice: Choice,
    span: Span,
    readonly card: Card,
  ) {
    super();
    const { plan, query } = work.task;
    const { adapter } = card.connection;
    if (query && isForDevice(plan, query))
      this.cutSearch = searchCutter(
        plan,
        query,
        span,
        1,
        SEARCH_BATCH[isSpared(adapter.software) ? 'software' : 'card'],
      );
    // Without fading a row is nearly all the host's work, which beside the CPU would not repay building more kernels.
    this.share = this.cutSearch ? 'search' : choice.cpuJoins === 'atOnce' ? 'fading' : 'rows';
    this.pruned = this.cutSearch ? undefined : work.prunedCutsOf(span, choice.cpu.threads);
    const company = this.pruned && companyOn('gpu', plan);
    this.context = { ...work.context, gpu: { adapter, share: this.share }, company };
    this.driver = new BatchDriver(work.task, { company });
  }

  get name(): string {
    return this.card.name;
  }

  /** Beside the CPU, a card is given no more threads until it has passed its first check. */
  get width(): number {
    const most = this.pruned?.onThreads === false ? PRUNED_WIDTH : FEEDERS;
    return this.measuredSpeed > 0 || this.choice.cpuJoins !== 'atOnce' ? most : 1;
  }

  /** Builds the kernels for all sizes side by side. Resolves when the card is worth a first batch. */
  async prepare(): Promise<void> {
    const { connection } = this.card;
    const { task, meter } = this.work;
    const sets = meter.totalSeconds < PREBUILD_SECONDS ? [] : likelyKernels(task.plan, connection.adapter);
    // A failure ends the connection, which tells of it.
    const [first] = sets.map((kernels) => connection.build(kernels).catch(() => {}));
    if (this.choice.cpuJoins === 'atOnce') await first;
  }

  cut(span: Span): Batch {
    const { task, pace } = this.work;
    return (
      this.pruned?.cut(span) ??
      this.cutSearch?.(span) ??
      task.plan.firstBatch(span, pace.batchSeconds ?? this.batchSeconds)
    );
  }

  protected async compute(batch: Batch, signal: AbortSignal): Promise<PackedBatch> {
    const { work, card } = this;
    const isShort = work.onThreads && batch.seconds <= 2 * this.batchSeconds;
    const isForThread = this.pruned?.onThreads ?? (this.cutSearch || isShort);
    try {
      const packed = await (isForThread
        ? work.computeOn(card.feeders.pool, batch, this.context, this.functions)
        : work.computeHere(this.driver, batch, (request) => this.backendsFor(request), signal));
      card.hasServed ||= packed.evaluated.gpu > 0;
      return packed;
    } catch (error) {
      if (error instanceof GpuError) card.connection.fail(error);
      throw error;
    }
  }

  /** A batch that was small for other reasons says nothing against a larger one. */
  protected override adapt(batch: Batch, seconds: number): void {
    const fitting = batch.seconds * Math.min(MAX_GROWTH, TURNAROUND_SECONDS / seconds);
    const least = seconds > TURNAROUND_SECONDS ? this.batchSeconds / 2 : this.batchSeconds;
    this.batchSeconds = Math.max(FIRST_BATCH, least, fitting);
  }

  private backendsFor(request: BackendRequest): Backend[] {
    const { backends } = this.choice.dispatcher;
    return isForGpu(this.share, request) ? [this.card.backend, ...backends] : backends;
  }

  private get functions(): FeederFunctions {
    const { connection } = this.card;
    return {
      fading: (block) => connection.fading(block),
      lineOfSight: (request, family) => connection.lineOfSight(request, family),
      sift: (request) => connection.sift(request),
      onCpu: (request) => this.choice.cpu.evaluate(request),
      reject: async (reason) => connection.fail(new GpuError({ reason })),
    };
  }
}
