// A plan with its back end open: what writing a file, streaming and comparing all start from.
import { type BackendOptions, type Choice, type Workload } from '../backends/choice/choose.js';
import { borrowBackend, type Loan } from '../backends/choice/warm.js';
import { REFERENCE } from '../backends/reference/index.js';
import { type BackendName } from '../backends/result.js';
import { isExact } from '../scenario/lookup.js';
import { hasLargeReceiver, isForDevice, isSearchable, pointSeconds } from '../search/scope.js';
import { Answer } from '../select/answer.js';
import { findingsOf } from '../select/findings.js';
import { RowSelection } from '../select/selection.js';
import { columnsOf, pack, type PackedBatch } from '../store/formats/pack.js';
import { bestOf } from '../store/row.js';
import { type SavedBlocks } from '../store/unfinished/saved-blocks.js';
import { Meter, type Progress } from '../sweep/compute/meter.js';
import { backendsOf, type Tally } from '../sweep/compute/tally.js';
import { type Plan, type Shard, type Span } from '../sweep/plan/plan.js';
import { type Rows } from '../sweep/rows/columns.js';
import { type Task } from './driver.js';
import { BatchQueue } from './queue/queue.js';
import { Roster } from './queue/roster.js';
import { drawingOf, type Pace, Work } from './queue/work.js';
import { computedRows } from './supply.js';

export interface SweepOptions extends BackendOptions {
  shard?: Shard;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  /** The path of an earlier result, whose rows need not be computed again. */
  reuse?: string;
  /** @internal Under `keep`, only the first design gets a second look. */
  namesFirstOnly?: boolean;
  /** @internal It is called with what `keep` chose. */
  onAnswer?(answer: Answer): void;
}

/** `cursor` is where the walk goes on. Under `keep`, each step but the last has the `selection` so far. */
export type SweepStep = PackedBatch & { cursor: number; tally: Tally; selection?(): Rows };

/** Where an unfinished run stands. */
export interface Earlier {
  seconds: number;
  points: number;
  candidates?: Rows[];
}

/** Passes each note on once, and remembers them for the result. */
class Notes {
  readonly texts = new Set<string>();

  constructor(private readonly onNote?: (text: string) => void) {}

  readonly add = (text: string): void => {
    if (!this.texts.has(text)) this.onNote?.(text);
    this.texts.add(text);
  };
}

export function workloadOf({ plan, query }: Task): Workload {
  const { survey, keepTrials } = plan;
  // Otherwise the time goes into rows and output, which a GPU does not speed up.
  const fades = survey.trials > 4 * survey.points && !keepTrials;
  const sifts = query && isSearchable(plan, query) && !hasLargeReceiver(plan);
  return {
    seconds: drawingOf(plan).reduce((a, b) => a + b, 0) + survey.seconds,
    quickSeconds: sifts ? plan.grid.size * pointSeconds(plan, query) : undefined,
    sizes: Math.max(1, survey.shapes.length),
    isExact: isExact(plan.scenario),
    forGpu: sifts && isForDevice(plan, query) ? 'search' : fades ? 'fading' : undefined,
  };
}

export class Sweeper {
  readonly plan: Plan;
  readonly meter: Meter;
  private isFinished = false;
  private readonly started = performance.now();

  constructor(
    private readonly task: Task,
    readonly choice: Choice,
    private readonly options: SweepOptions = {},
    private readonly savedBlocks?: SavedBlocks,
    private readonly notes = new Notes(options.onNote),
    private readonly loan?: Loan,
  ) {
    this.plan = task.plan;
    this.meter = new Meter(task.plan.survey.seconds / (options.shard?.count ?? 1), options.onProgress);
  }

  /** `resumes` is the back end of an unfinished run that this one goes on with. */
  static async open(
    task: Task,
    options: SweepOptions,
    savedBlocks?: SavedBlocks,
    resumes?: Workload['resumes'],
  ): Promise<Sweeper> {
    const notes = new Notes(options.onNote);
    const loan = await borrowBackend({ ...options, onNote: notes.add }, { ...workloadOf(task), resumes }, !savedBlocks);
    return new Sweeper(task, loan.choice, options, savedBlocks, notes, loan);
  }

  /** What the run starts on. */
  get backend(): { name: BackendName; devices: string[] } {
    const { cards, cpuJoins, dispatcher } = this.choice;
    if (cpuJoins === 'atOnce') return { name: dispatcher.chosen.name, devices: [dispatcher.chosen.device] };
    return { name: 'gpu', devices: cards!.working.map(({ name }) => name) };
  }

  async *steps(span: Span, earlier: Earlier = { seconds: 0, points: 0 }, pace: Pace = {}): AsyncGenerator<SweepStep> {
    const { meter, task } = this;
    const { candidates = [], ...done } = earlier;
    Object.assign(meter.done, done);
    const selection = task.query && new RowSelection(task.query);
    for (const rows of candidates.splice(0)) selection?.join(rows);
    const work = new Work(task, meter, this.notes.add, pace, this.savedBlocks);
    const queue = new BatchQueue(span, work.isHuge);
    const roster = new Roster(queue, work, this.choice, span);
    let clock = performance.now();
    try {
      roster.start();
      for await (const { by, ...batch } of queue.results(this.options.signal)) {
        roster.tellFailures();
        const tally = this.tallyOf(batch, by.name, (performance.now() - clock) / 1000);
        const step = { ...batch, tally: { ...tally, leftGpu: roster.hasLeftGpu } };
        const isLast = batch.cursor === span.to;
        clock = performance.now();
        selection?.join(batch.candidates!);
        if (!selection) yield step;
        else yield isLast ? await this.lastStep(step, selection) : { ...step, selection: () => selection.candidates() };
        meter.addBatch(batch, isLast);
      }
      this.isFinished = true;
    } finally {
      roster.stop();
    }
  }

  close(): Promise<void> {
    return this.loan?.end(this.isFinished) ?? this.choice.close();
  }

  /** `device` took the batch, and may have handed some of its trials on. */
  private tallyOf({ points, capped, dropped, evaluated, reused }: PackedBatch, device: string, elapsed: number): Tally {
    const names = { gpu: device, cpu: this.choice.cpu.device, reference: REFERENCE.device };
    const devices = backendsOf(evaluated).map((backend) => ({
      backend,
      name: names[backend],
      trials: evaluated[backend],
    }));
    return { points, capped, dropped, evaluated, reused, elapsed, devices, notes: [...this.notes.texts] };
  }

  /** A shard holds all that may still win, for `merge` to finish. */
  private async lastStep(step: SweepStep, selection: RowSelection): Promise<SweepStep> {
    const { shard, signal, onAnswer, namesFirstOnly } = this.options;
    const { scenario } = this.plan;
    const rows = shard ? selection.candidates() : selection.answer();
    const supply = computedRows(scenario, selection.query, async () => this.choice, signal, this.plan);
    const { dispatcher } = this.choice;
    const look = {
      elapsed: (performance.now() - this.started) / 1000,
      designs: namesFirstOnly ? 1 : undefined,
      evaluate: dispatcher.chosen.name === 'cpu' ? dispatcher.evaluate : undefined,
      signal,
    };
    const findings = shard ? undefined : await findingsOf(selection.query, rows, supply, step.tally.notes, look);
    findings?.notes.forEach(this.notes.add);
    if (findings) onAnswer?.(new Answer(selection.query, rows, findings.review));
    return {
      ...step,
      summary: rows.length > 0 ? pack(columnsOf('summary', scenario, shard), rows) : undefined,
      best: shard && selection.query.mean ? undefined : bestOf(selection.query.means.columns, rows),
      tally: { ...step.tally, kept: rows.length, ...findings },
    };
  }
}
