// A plan with its back end open: what writing a file, streaming and comparing all start from.
import { type BackendOptions, type Choice, chooseBackend } from '../backends/choose.js';
import { drawSeconds } from '../backends/cost.js';
import { type BlockHook, type Task, type TaskResult } from '../backends/cpu/task.js';
import { Meter, type Progress } from './meter.js';
import { type Plan, type Shard, type Span } from './plan.js';
import { type Step, walk } from './runner.js';
import { backendsOf, type Tally } from './tally.js';

/** Keeps the blocks of trials of an unfinished batch from one run to the next. */
export interface BlockStore {
  recall(task: Task): TaskResult | undefined;
  keep(task: Task, result: TaskResult): void;
}

export interface SweepOptions extends BackendOptions {
  shard?: Shard;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

export class Sweeper {
  private constructor(
    readonly plan: Plan,
    readonly choice: Choice,
    readonly meter: Meter,
    private readonly notes: ReadonlySet<string>,
    private readonly options: SweepOptions,
  ) {}

  static async open(plan: Plan, options: SweepOptions, blocks?: BlockStore): Promise<Sweeper> {
    const notes = new Set<string>();
    const onNote = (text: string): void => {
      if (!notes.has(text)) options.onNote?.(text);
      notes.add(text);
    };
    const { seconds, trials, points, shapes } = plan.survey;
    const share = seconds / (options.shard?.count ?? 1);
    const meter = new Meter(share, options.onProgress);
    const aroundBlock: BlockHook = async (task, compute) => {
      const kept = blocks?.recall(task);
      const result = kept ?? (await compute());
      if (!kept) blocks?.keep(task, result);
      meter.addBlock(task, kept !== undefined);
      return result;
    };
    const drawing = shapes.reduce((sum, [rx, tx]) => sum + plan.scenario.trials * drawSeconds(rx, tx), 0);
    // Without fading the time goes into rows and output, which a GPU does not speed up.
    const choice = await chooseBackend({ ...options, onNote }, trials > 4 * points ? share + drawing : 0, aroundBlock);
    if (choice.reason) options.onNote?.(`using ${choice.backend.name}: ${choice.reason}`);
    return new Sweeper(plan, choice, meter, notes, { ...options, onNote });
  }

  /** `done` is what an earlier run finished of the same span. */
  async *steps(span: Span, done = { seconds: 0, points: 0 }): AsyncGenerator<Step & { tally: Tally }> {
    const { signal } = this.options;
    Object.assign(this.meter.done, done);
    let clock = performance.now();
    for await (const step of walk(this.plan, span, this.choice.backend, signal)) {
      const { summary, dropped, evaluated } = step;
      const elapsed = (performance.now() - clock) / 1000;
      clock = performance.now();
      const devices = backendsOf(evaluated).map((name) => this.choice.devices[name]!);
      yield {
        ...step,
        tally: { points: summary.length, dropped, evaluated, elapsed, devices, notes: [...this.notes] },
      };
      this.meter.addBatch(step, step.cursor === span.to);
    }
  }

  close(): Promise<void> {
    return this.choice.backend.close();
  }
}
