// A plan with its back end open: what writing a file, streaming and comparing all start from.
import { type BackendName, type Partials } from '../backends/backend.js';
import { type BackendOptions, type Choice, chooseBackend } from '../backends/choose.js';
import { drawSeconds } from '../backends/cost.js';
import { hasFading } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Query } from '../select/query.js';
import { RowSelection } from '../select/selection.js';
import { columnsOf, pack, type PackedBatch } from '../store/pack.js';
import { bestOf } from '../store/row.js';
import { type Stash } from '../store/stash.js';
import { type Rows, summaryColumns } from '../sweep/columns.js';
import { Meter, type Progress } from '../sweep/meter.js';
import { type Plan, type Shard, type Span } from '../sweep/plan.js';
import { typicalTrials } from '../sweep/precision.js';
import { type Pace, walk } from '../sweep/runner.js';
import { samplerOf } from '../sweep/sample.js';
import { type Survey } from '../sweep/survey.js';
import { backendsOf, type Tally } from '../sweep/tally.js';
import { finishBatch } from './batch.js';

export interface SweepOptions extends BackendOptions {
  shard?: Shard;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

/** @internal What a thread needs to make the same plan. */
export interface PlanContext {
  scenario: Pick<Scenario, 'file' | 'name' | 'entries'>;
  survey: Survey;
  keepTrials: boolean;
  /** Under `worst_over`: how many each design must have. */
  conditions?: number;
  backend: 'cpu' | 'reference';
}

/** Under `keep`, each step but the last has the `selection` so far. */
export type Step = PackedBatch & { cursor: number; tally: Tally; selection?(): Rows };

/** Where an unfinished run stands. */
export interface Earlier {
  seconds: number;
  points: number;
  candidates?: Rows[];
}

/** In estimated seconds. A longer batch is spread over the threads, and can be resumed part-way. */
const LONG_BATCH = 0.5;

export class Sweeper {
  readonly meter: Meter;
  private readonly notes = new Set<string>();
  private readonly drawing: number[];
  private chosen?: Choice;

  private constructor(
    readonly plan: Plan,
    private readonly query: Query | undefined,
    private readonly options: SweepOptions,
    private readonly stash?: Stash,
  ) {
    this.meter = new Meter(plan.survey.seconds / (options.shard?.count ?? 1), options.onProgress);
    this.drawing = plan.survey.shapes.map(([rx, tx]) =>
      hasFading(plan.scenario) ? typicalTrials(plan.scenario) * drawSeconds(rx, tx) : 0,
    );
  }

  /** `resumes` is the back end of an unfinished run that this one goes on with. */
  static async open(
    { plan, query }: { plan: Plan; query?: Query },
    options: SweepOptions,
    stash?: Stash,
    resumes?: BackendName,
  ): Promise<Sweeper> {
    const sweeper = new Sweeper(plan, query, options, stash);
    const {
      scenario: { file, name, entries },
      survey,
      keepTrials,
    } = plan;
    const context: PlanContext = {
      scenario: { file, name, entries },
      survey,
      keepTrials,
      conditions: query?.worst?.conditions,
      backend: options.backend === 'reference' ? 'reference' : 'cpu',
    };
    const drawing = sweeper.drawing.reduce((a, b) => a + b, 0);
    // Without fading the time goes into rows and output, which a GPU does not speed up.
    const fadingSeconds =
      survey.trials > 4 * survey.points ? survey.seconds / (options.shard?.count ?? 1) + drawing : 0;
    const workload = {
      seconds: survey.seconds + drawing,
      sizes: Math.max(1, survey.shapes.length),
      fadingSeconds,
      sampler: () => samplerOf(plan, options.signal),
      resumes,
      context,
    };
    const { reason, backend } = (sweeper.chosen = await chooseBackend(
      { ...options, onNote: (text) => sweeper.note(text) },
      workload,
    ));
    if (reason) options.onNote?.(`using ${backend.name}: ${reason}`);
    return sweeper;
  }

  get choice(): Choice {
    return this.chosen!;
  }

  async *steps(span: Span, { candidates = [], ...done }: Earlier = { seconds: 0, points: 0 }): AsyncGenerator<Step> {
    Object.assign(this.meter.done, done);
    const selection = this.query && new RowSelection(this.query);
    for (const rows of candidates.splice(0)) selection?.join(rows);
    let clock = performance.now();
    for await (const batch of walk(this.plan, span, this.pace, (next) => this.compute(next), this.options.signal)) {
      const { points, dropped, evaluated, capped } = batch;
      const elapsed = (performance.now() - clock) / 1000;
      clock = performance.now();
      const devices = backendsOf(evaluated).map(this.choice.deviceOf);
      const step = {
        ...batch,
        tally: { points, capped, dropped, evaluated, elapsed, devices, notes: [...this.notes] },
      };
      selection?.join(batch.candidates!);
      yield !selection
        ? step
        : batch.cursor < span.to
          ? { ...step, selection: () => selection.candidates() }
          : this.lastStep(step, selection);
      this.meter.addBatch(batch, batch.cursor === span.to);
    }
  }

  close(): Promise<void> {
    return this.choice.backend.close();
  }

  /** A shard holds all that may still win, for `merge` to finish. */
  private lastStep(step: Step, selection: RowSelection): Step {
    const { shard } = this.options;
    const rows = shard ? selection.candidates() : selection.answer();
    const columns = columnsOf('summary', this.plan.scenario, shard);
    const summary = rows.length > 0 ? pack(columns, rows) : undefined;
    return {
      ...step,
      summary,
      best: bestOf(summaryColumns(this.plan.scenario), rows),
      tally: { ...step.tally, kept: rows.length },
    };
  }

  /** On the CPU, batches do not depend on the threads. They are enough to share out, and each repays its own draws. */
  private get pace(): Pace {
    const { backend, cpu } = this.choice;
    if (backend.name !== 'cpu') return backend;
    const drawing = Math.max(0, ...this.drawing);
    const share = Math.max(0.01, Math.min(0.25, this.meter.totalSeconds / 32));
    return {
      batchSeconds: Math.max(share, drawing > 0.01 ? Math.min(1, 4 * drawing) : 0),
      batchesInFlight: 2 + 2 * cpu.threads,
    };
  }

  private async compute(batch: Span & { seconds: number }): Promise<PackedBatch> {
    const {
      plan,
      choice: { backend, cpu },
    } = this;
    const alone =
      backend.name === 'reference' ||
      (backend.name === 'cpu' &&
        batch.seconds + Math.max(0, ...this.drawing) <= LONG_BATCH &&
        batch.seconds <= Math.max(0.03, this.meter.totalSeconds / 4));
    if (alone && !(plan.keepTrials && plan.scenario.trials > 2 ** 22)) {
      const { notes, ...packed } = await cpu.pool.run<PackedBatch & { notes: string[] }>('batch', batch);
      for (const text of notes) this.note(text);
      return packed;
    }
    return finishBatch(plan, this.query, batch, (job) => backend.evaluate(job, this.partials));
  }

  private readonly partials: Partials = async ({ key, by, job, trials }, compute) => {
    const kept = this.stash?.recall(key) as Awaited<ReturnType<typeof compute>> | undefined;
    const result = kept ?? (await compute());
    if (!kept) this.stash?.store(key, result);
    this.meter.addBlock(job, trials, kept ? by : undefined);
    return result;
  };

  private note(text: string): void {
    if (!this.notes.has(text)) this.options.onNote?.(text);
    this.notes.add(text);
  }
}
