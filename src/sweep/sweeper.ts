// A plan with its back end open: what writing a file, streaming and comparing all start from.
import { type BackendOptions, type Choice, chooseBackend } from '../backends/choose.js';
import { PROMISED_SNR_DB } from '../model/accuracy.js';
import { idleKeys } from '../scenario/rules.js';
import { type Plan, type Shard, type Span } from './plan.js';
import { type Step, walk } from './runner.js';
import { backendsOf, type Tally, totalTrials } from './tally.js';

export interface Progress {
  /** From 0 to 1, by estimated cost. */
  fraction: number;
  points: number;
  /** Computed since this run started. */
  trials: number;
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
    private readonly notes: ReadonlySet<string>,
    private readonly options: SweepOptions,
  ) {}

  static async open(plan: Plan, options: SweepOptions): Promise<Sweeper> {
    const notes = new Set<string>();
    const onNote = (text: string): void => {
      if (!notes.has(text)) options.onNote?.(text);
      notes.add(text);
    };
    idleKeys(plan.scenario).forEach((text) => options.onNote?.(text));
    const { seconds, trials, points } = plan.survey;
    // Without fading the time goes into rows and output, which a GPU does not speed up.
    const choice = await chooseBackend(
      { ...options, onNote },
      trials > 4 * points ? seconds / (options.shard?.count ?? 1) : 0,
    );
    if (choice.reason) options.onNote?.(`using ${choice.backend.name}: ${choice.reason}`);
    return new Sweeper(plan, choice, notes, { ...options, onNote });
  }

  /** `done` is what an earlier run finished of the same span. */
  async *steps(span: Span, done = { seconds: 0, points: 0 }): AsyncGenerator<Step & { tally: Tally }> {
    const { signal, shard, onNote, onProgress } = this.options;
    let { seconds, points } = done;
    let trials = 0;
    let clock = performance.now();
    for await (const step of walk(this.plan, span, this.choice.backend, signal)) {
      if (step.highestSnrDb > PROMISED_SNR_DB)
        onNote?.(`some points have an snr above ${PROMISED_SNR_DB} dB, where the accuracy promise ends`);
      const { summary, dropped, evaluated } = step;
      const elapsed = (performance.now() - clock) / 1000;
      clock = performance.now();
      const devices = backendsOf(evaluated).map((name) => this.choice.devices[name]!);
      yield {
        ...step,
        tally: { points: summary.length, dropped, evaluated, elapsed, devices, notes: [...this.notes] },
      };
      seconds += step.seconds;
      points += summary.length;
      trials += totalTrials(evaluated);
      const share = (seconds * (shard?.count ?? 1)) / this.plan.survey.seconds;
      onProgress?.({ fraction: step.cursor === span.to ? 1 : Math.min(share || 0, 0.999), points, trials });
    }
  }

  close(): Promise<void> {
    return this.choice.backend.close();
  }
}
