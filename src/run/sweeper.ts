// A plan with its back end open: what writing a file, streaming and comparing all start from.
import { type Backend, type BlockCache } from '../backends/backend.js';
import { type BackendOptions, type Choice, chooseBackend } from '../backends/choice/choose.js';
import { drawSeconds } from '../backends/cost.js';
import { type Adapter } from '../backends/gpu/protocol.js';
import { type BackendName } from '../backends/result.js';
import { hasFading } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { hasLargeReceiver, isSearchable, searchBatches } from '../search/scope.js';
import { Answer } from '../select/answer.js';
import { findingsOf } from '../select/findings.js';
import { RowSelection } from '../select/selection.js';
import { columnsOf, pack, type PackedBatch } from '../store/formats/pack.js';
import { bestOf } from '../store/row.js';
import { type SavedBlocks } from '../store/unfinished/saved-blocks.js';
import { Meter, type Progress } from '../sweep/compute/meter.js';
import { inOrder } from '../sweep/compute/runner.js';
import { type Tally } from '../sweep/compute/tally.js';
import { type Batch, type Plan, type Shard, type Span } from '../sweep/plan/plan.js';
import { samplerOf } from '../sweep/plan/sample.js';
import { type Survey } from '../sweep/plan/survey.js';
import { typicalTrials } from '../sweep/plan/trial-counts.js';
import { type Rows, summaryColumns } from '../sweep/rows/columns.js';
import { BatchDriver, type Task } from './driver.js';

export interface SweepOptions extends BackendOptions {
  shard?: Shard;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  /** The path of an earlier result, whose rows need not be computed again. */
  reuse?: string;
  /** @internal It is called with what `keep` chose. */
  onAnswer?(answer: Answer): void;
}

/** @internal What a thread needs to make the same task. */
export interface TaskContext {
  source: Pick<Scenario, 'file' | 'name' | 'entries'>;
  survey: Survey;
  keepTrials: boolean;
  /** How many conditions each design must have, under an aggregate. */
  conditions?: number;
  backend: BackendName;
  /** The GPU that sifts a search. */
  adapter?: Adapter;
}

export type ThreadBatch = PackedBatch & { notes: string[] };

/** `cursor` is where the walk goes on. Under `keep`, each step but the last has the `selection` so far. */
export type SweepStep = PackedBatch & { cursor: number; tally: Tally; selection?(): Rows };

/** Where an unfinished run stands. */
export interface Earlier {
  seconds: number;
  points: number;
  candidates?: Rows[];
}

export interface Pace {
  /** The work in one batch, in estimated seconds of one CPU core. */
  batchSeconds: number;
  batchesInFlight: number;
  /** Whether a thread may take a whole batch. Otherwise each request goes to the back end. */
  onThreads: boolean;
}

/** A batch of more estimated seconds than this is spread over the threads, and can be resumed part-way. */
const LONG_BATCH = 0.5;

/** For each size of channel, the seconds that a point's draws take. */
const drawingOf = ({ scenario, survey }: Plan): number[] =>
  survey.shapes.map(([rx, tx]) => (hasFading(scenario) ? typicalTrials(scenario) * drawSeconds(rx, tx) : 0));

/** Passes each note on once, and remembers them for the result. */
class Notes {
  readonly texts = new Set<string>();

  constructor(private readonly onNote?: (text: string) => void) {}

  readonly add = (text: string): void => {
    if (!this.texts.has(text)) this.onNote?.(text);
    this.texts.add(text);
  };
}

export class Sweeper {
  readonly plan: Plan;
  readonly meter: Meter;
  private readonly driver: BatchDriver;
  private readonly context: TaskContext;
  private readonly drawing: number;

  constructor(
    private readonly task: Task,
    readonly choice: Choice,
    private readonly options: SweepOptions = {},
    private readonly savedBlocks?: SavedBlocks,
    private readonly notes = new Notes(options.onNote),
  ) {
    const { plan, query } = task;
    const { scenario, survey, keepTrials } = plan;
    this.plan = plan;
    this.meter = new Meter(survey.seconds / (options.shard?.count ?? 1), options.onProgress);
    this.driver = new BatchDriver(task);
    this.drawing = Math.max(0, ...drawingOf(plan));
    this.context = {
      source: {
        file: scenario.file,
        name: scenario.name,
        entries: scenario.entries.map(({ key, raw, cases, origin }) => ({ key, raw, cases, origin })),
      },
      survey,
      keepTrials,
      conditions: query?.aggregate?.conditions,
      backend: choice.dispatcher.chosen.name,
      adapter: choice.gpu?.adapter,
    };
  }

  /** `resumes` is the back end of an unfinished run that this one goes on with. */
  static async open(
    task: Task,
    options: SweepOptions,
    savedBlocks?: SavedBlocks,
    resumes?: BackendName,
  ): Promise<Sweeper> {
    const { plan } = task;
    const { survey } = plan;
    const drawing = drawingOf(plan).reduce((a, b) => a + b, 0);
    // Without fading the time goes into rows and output, which a GPU does not speed up.
    const fades = survey.trials > 4 * survey.points;
    const workload = {
      seconds: survey.seconds + drawing,
      sizes: Math.max(1, survey.shapes.length),
      fadingSeconds: fades ? survey.seconds / (options.shard?.count ?? 1) + drawing : 0,
      sampler: () => samplerOf(plan, options.signal),
      resumes,
    };
    const notes = new Notes(options.onNote);
    const choice = await chooseBackend({ ...options, onNote: notes.add }, workload);
    if (choice.reason) options.onNote?.(`using ${choice.dispatcher.chosen.name}: ${choice.reason}`);
    return new Sweeper(task, choice, options, savedBlocks, notes);
  }

  /** The back end that was chosen. */
  get backend(): Backend {
    return this.choice.dispatcher.chosen;
  }

  /** On the CPU, batches do not depend on the threads. They are enough to share out, and each repays its own draws. */
  get pace(): Pace {
    const { drawing } = this;
    const { cpu } = this.choice;
    const { backend } = this;
    const { batchSeconds, batchesInFlight } = backend;
    // One point's trials would fill the memory several times over.
    const isHuge = this.plan.keepTrials && this.plan.scenario.trials > 2 ** 22;
    // Only this thread reads an earlier result.
    const onThreads = backend.name !== 'gpu' && !isHuge && !this.task.reuse;
    if (backend.name !== 'cpu') return { batchSeconds, batchesInFlight: isHuge ? 1 : batchesInFlight, onThreads };
    const share = Math.max(0.01, Math.min(0.25, this.meter.totalSeconds / 32));
    return {
      batchSeconds: Math.max(share, drawing > 0.01 ? Math.min(1, 4 * drawing) : 0),
      batchesInFlight: isHuge ? 1 : 2 + 2 * cpu.threads,
      onThreads,
    };
  }

  async *steps(span: Span, earlier: Earlier = { seconds: 0, points: 0 }, pace = this.pace): AsyncGenerator<SweepStep> {
    const { plan, meter, task } = this;
    const { candidates = [], ...done } = earlier;
    Object.assign(meter.done, done);
    const selection = task.query && new RowSelection(task.query);
    for (const rows of candidates.splice(0)) selection?.join(rows);
    const { backend } = this;
    const searches = this.searchBatches(span, pace);
    const batches = searches ?? plan.batches(span, pace.batchSeconds);
    const compute = async (batch: Batch): Promise<PackedBatch & { cursor: number }> => {
      const isForThread = searches || (pace.onThreads && (backend.name === 'reference' || this.isShort(batch)));
      return { ...(await (isForThread ? this.computeOnThread(batch) : this.computeHere(batch))), cursor: batch.to };
    };
    let clock = performance.now();
    for await (const batch of inOrder(batches, pace.batchesInFlight, compute, this.options.signal)) {
      const step = { ...batch, tally: this.tallyOf(batch, (performance.now() - clock) / 1000) };
      const isLast = batch.cursor === span.to;
      clock = performance.now();
      selection?.join(batch.candidates!);
      if (!selection) yield step;
      else yield isLast ? await this.lastStep(step, selection) : { ...step, selection: () => selection.candidates() };
      meter.addBatch(batch, isLast);
    }
  }

  close(): Promise<void> {
    return this.choice.dispatcher.close();
  }

  /** The batches of a compiled search, if this is one. A thread takes each, and on the GPU has the device sift it. */
  private searchBatches(span: Span, { onThreads }: Pace): Generator<Batch> | undefined {
    const { plan, query } = this.task;
    const { cpu, gpu } = this.choice;
    if (!query || !isSearchable(plan, query)) return undefined;
    if (!gpu)
      return onThreads && this.backend.name === 'cpu' ? searchBatches(plan, query, span, cpu.threads) : undefined;
    return hasLargeReceiver(plan) ? undefined : searchBatches(plan, query, span, 1, gpu.searchSeconds);
  }

  private tallyOf({ points, capped, dropped, evaluated, reused }: PackedBatch, elapsed: number): Tally {
    const { backends, hasFailed } = this.choice.dispatcher;
    const devices = backends.filter(({ name }) => evaluated[name] > 0).map(({ device }) => device);
    return {
      points,
      capped,
      dropped,
      evaluated,
      reused,
      elapsed,
      devices,
      notes: [...this.notes.texts],
      leftGpu: hasFailed,
    };
  }

  /** A shard holds all that may still win, for `merge` to finish. */
  private async lastStep(step: SweepStep, selection: RowSelection): Promise<SweepStep> {
    const { shard, signal, onAnswer } = this.options;
    const { scenario } = this.plan;
    const rows = shard ? selection.candidates() : selection.answer();
    if (!shard) onAnswer?.(new Answer(selection.query, rows));
    return {
      ...step,
      summary: rows.length > 0 ? pack(columnsOf('summary', scenario, shard), rows) : undefined,
      best: bestOf(summaryColumns(scenario), rows),
      tally: {
        ...step.tally,
        kept: rows.length,
        ...(!shard && (await findingsOf(selection.query, rows, signal))),
      },
    };
  }

  private isShort({ seconds }: Batch): boolean {
    return seconds + this.drawing <= LONG_BATCH && seconds <= Math.max(0.03, this.meter.totalSeconds / 4);
  }

  private computeHere(batch: Batch): Promise<PackedBatch> {
    return this.driver.compute(batch, (request) => this.choice.dispatcher.evaluate(request, this.blockCache));
  }

  private async computeOnThread(batch: Batch): Promise<PackedBatch> {
    const { cpu, gpu } = this.choice;
    const { notes, ...packed } = await cpu.pool.run<ThreadBatch>('batch', batch, this.context, gpu?.sift);
    notes.forEach(this.notes.add);
    return packed;
  }

  private readonly blockCache: BlockCache = async ({ key, by, request, trials }, compute) => {
    const recalled = this.savedBlocks?.recall(key) as Awaited<ReturnType<typeof compute>> | undefined;
    const result = recalled ?? (await compute());
    if (!recalled) this.savedBlocks?.store(key, result);
    this.meter.addBlock(request, trials, recalled ? by : undefined);
    return result;
  };
}
