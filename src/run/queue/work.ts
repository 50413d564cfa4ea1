// What every device needs to compute the batches of one sweep.
import { type Backend, type BlockCache } from '../../backends/backend.js';
import { drawSeconds } from '../../backends/cost.js';
import { type Pool } from '../../backends/cpu/threads/pool.js';
import { Dispatcher } from '../../backends/dispatch.js';
import { type BackendRequest } from '../../backends/request.js';
import { hasFading } from '../../scenario/lookup.js';
import { type PrunedCuts, isPrunable, prunedCuts } from '../../search/pruning/scope.js';
import { countsOf } from '../../select/query.js';
import { type PackedBatch } from '../../store/formats/pack.js';
import { type SavedBlocks } from '../../store/unfinished/saved-blocks.js';
import { type Meter } from '../../sweep/compute/meter.js';
import { type Batch, type Plan, type Span } from '../../sweep/plan/plan.js';
import { typicalTrials } from '../../sweep/plan/trial-counts.js';
import { type BatchDriver, type Task } from '../driver.js';
import { type FeederCall, type FeederFunctions, type TaskContext, type ThreadBatch } from './protocol.js';

/** For each size of channel, the seconds that a point's draws take. */
export const drawingOf = ({ scenario, survey }: Plan): number[] =>
  survey.shapes.map(([rx, tx]) => (hasFading(scenario) ? typicalTrials(scenario) * drawSeconds(rx, tx) : 0));

/** Lets a test choose what the devices otherwise would. */
export interface Pace {
  /** The work in one batch, in estimated seconds of one CPU core. */
  batchSeconds?: number;
  /** If it is false, the main thread makes every request. */
  onThreads?: boolean;
}

export class Work {
  readonly context: TaskContext;
  /** Whether one point's trials would fill the memory several times over. */
  readonly isHuge: boolean;
  /** Whether a thread may take a whole batch. Only the main thread reads an earlier result. */
  readonly onThreads: boolean;

  constructor(
    readonly task: Task,
    readonly meter: Meter,
    readonly note: (text: string) => void,
    readonly pace: Pace,
    private readonly savedBlocks?: SavedBlocks,
  ) {
    const { scenario, survey, keepTrials } = task.plan;
    const entries = scenario.entries.map(({ key, raw, cases, setAside, origin }) => ({
      key,
      raw,
      cases,
      setAside,
      origin,
    }));
    this.isHuge = keepTrials && hasFading(scenario) && scenario.trials > 2 ** 22;
    this.onThreads = pace.onThreads ?? (!this.isHuge && !task.reuse);
    this.context = {
      source: { file: scenario.file, name: scenario.name, entries },
      survey,
      keepTrials,
      conditions: task.query && countsOf(task.query),
      seeksNearest: task.seeksNearest,
      backend: 'cpu',
    };
  }

  /** How a span is cut, if the task is a search that is pruned. */
  prunedCutsOf(span: Span, threads: number): PrunedCuts | undefined {
    const { plan, query, reuse } = this.task;
    const { batchSeconds } = this.pace;
    if (!query || reuse || !isPrunable(plan, query)) return undefined;
    const { cut, onThreads } = prunedCuts(plan, query, span, threads);
    return {
      cut: batchSeconds ? (rest) => plan.firstBatch(rest, batchSeconds) : cut,
      onThreads: onThreads && this.onThreads,
    };
  }

  /** Computes a batch from the main thread, which saves its blocks, so that a long one can be resumed part-way. */
  computeHere(
    driver: BatchDriver,
    batch: Batch,
    backendsFor: (request: BackendRequest) => Backend[],
    signal: AbortSignal,
  ): Promise<PackedBatch> {
    const cache: BlockCache = async ({ key, by, request, trials }, compute) => {
      signal.throwIfAborted();
      const recalled = this.savedBlocks?.recall(key) as Awaited<ReturnType<typeof compute>> | undefined;
      const result = recalled ?? (await compute());
      signal.throwIfAborted();
      if (!recalled) this.savedBlocks?.store(key, result);
      this.meter.addBlock(request, trials, recalled ? by : undefined);
      return result;
    };
    return driver.compute(batch, (request) => new Dispatcher(backendsFor(request), this.note).evaluate(request, cache));
  }

  /** `functions` serve a thread that feeds a card. */
  async computeOn(pool: Pool, batch: Batch, context: TaskContext, functions?: FeederFunctions): Promise<PackedBatch> {
    const answer = ({ name, args }: FeederCall): Promise<unknown> => Reflect.apply(functions![name], undefined, args);
    const { notes, ...packed } = await pool.run<ThreadBatch>('batch', batch, context, answer);
    notes.forEach(this.note);
    return packed;
  }
}
