// The CPU's threads, or the reference, as takers of batches.
import { type Choice } from '../../backends/choice/choose.js';
import { type PrunedCuts, companyOn } from '../../search/pruning/scope.js';
import { isSearchable, searchCutter } from '../../search/scope.js';
import { type PackedBatch } from '../../store/formats/pack.js';
import { type Batch, type Span } from '../../sweep/plan/plan.js';
import { BatchDriver } from '../driver.js';
import { Executor, PRUNED_WIDTH } from './executor.js';
import { type TaskContext } from './protocol.js';
import { drawingOf, type Work } from './work.js';

/** A batch of more estimated seconds than this is spread over the threads, and can be resumed part-way. */
const LONG_BATCH = 0.5;
const REFERENCE_BATCH = 0.002;

/** Beside cards that are this many times as fast, its own trials are worth less than the cores that would feed them. */
const OUTRUN = 10;

export class CpuExecutor extends Executor {
  readonly mayHang = false;
  private readonly context: TaskContext;
  private readonly drawing: number;
  private readonly cutSearch?: (rest: Span) => Batch;
  private readonly pruned?: PrunedCuts;
  private readonly driver: BatchDriver;

  /** `cards` are the other executors, as they are just now. */
  constructor(
    private readonly work: Work,
    private readonly choice: Choice,
    span: Span,
    private readonly cards: Set<Executor>,
  ) {
    super();
    const { plan, query } = work.task;
    const backend = choice.dispatcher.chosen.name === 'reference' ? 'reference' : 'cpu';
    this.pruned = backend === 'cpu' ? work.prunedCutsOf(span, choice.cpu.threads) : undefined;
    const company = this.pruned && companyOn('cpu', plan);
    this.context = { ...work.context, backend, company };
    this.driver = new BatchDriver(work.task, { company });
    this.drawing = Math.max(0, ...drawingOf(plan));
    if (query && !this.pruned && isSearchable(plan, query) && work.onThreads && backend === 'cpu')
      this.cutSearch = searchCutter(plan, query, span, choice.cpu.threads);
  }

  get name(): string {
    return this.choice.dispatcher.chosen.device;
  }

  /** Each card that is worth more than a core is left one. */
  get width(): number {
    const { threads } = this.choice.cpu;
    if (this.context.backend === 'reference') return 1;
    const speeds = [...this.cards].map(({ speed }) => speed);
    const own = this.speed || threads;
    if (speeds.reduce((a, b) => a + b, 0) > OUTRUN * own) return 0;
    if (this.pruned?.onThreads === false) return PRUNED_WIDTH;
    const fed = speeds.filter((speed) => speed > own / threads).length;
    return fed === 0 ? 2 + 2 * threads : Math.max(1, threads - fed);
  }

  /** Batches do not depend on the threads. They are enough to share out, and each repays its own draws. */
  cut(span: Span): Batch {
    const { drawing, work } = this;
    const share = Math.max(0.01, Math.min(0.25, work.meter.totalSeconds / 32));
    const own = Math.max(share, drawing > 0.01 ? Math.min(1, 4 * drawing) : 0);
    const seconds = work.pace.batchSeconds ?? (this.context.backend === 'cpu' ? own : REFERENCE_BATCH);
    return this.pruned?.cut(span) ?? this.cutSearch?.(span) ?? work.task.plan.firstBatch(span, seconds);
  }

  protected compute(batch: Batch, signal: AbortSignal): Promise<PackedBatch> {
    const { work, choice, context } = this;
    const isShort = work.onThreads && (context.backend === 'reference' || this.isShort(batch));
    const isForThread = this.pruned?.onThreads ?? (this.cutSearch || isShort);
    return isForThread
      ? work.computeOn(choice.cpu.pool, batch, context)
      : work.computeHere(this.driver, batch, () => choice.dispatcher.backends, signal);
  }

  private isShort({ seconds }: Batch): boolean {
    return seconds + this.drawing <= LONG_BATCH && seconds <= Math.max(0.03, this.work.meter.totalSeconds / 4);
  }
}
