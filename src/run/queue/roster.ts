// Puts a run's devices to work on its queue as they become ready, and takes off those that fail.
import { availableParallelism } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { type Choice } from '../../backends/choice/choose.js';
import { type Card } from '../../backends/gpu/card.js';
import { type Cards } from '../../backends/gpu/discovery/cards.js';
import { slurmGpus } from '../../backends/gpu/discovery/slurm.js';
import { remedyFor } from '../../backends/gpu/remedies.js';
import { asWarning } from '../../base/wording.js';
import { type Span } from '../../sweep/plan/plan.js';
import { CpuExecutor } from './cpu-executor.js';
import { type Executor } from './executor.js';
import { GpuExecutor } from './gpu-executor.js';
import { type BatchQueue } from './queue.js';
import { type Work } from './work.js';

/** Looking for cards takes a third of a core-second. It waits until the machine has had this many, so that it slows no run by much. */
const HEAD_START_CORE_SECONDS = 2.5;

export class Roster {
  /** Whether the CPU has had to take over a run that was on cards alone. */
  hasLeftGpu = false;
  private readonly gpus = new Set<Executor>();
  private readonly stopping = new AbortController();
  private told = 0;

  constructor(
    private readonly queue: BatchQueue,
    private readonly work: Work,
    private readonly choice: Choice,
    private readonly span: Span,
  ) {}

  start(): void {
    const { cards, cpuJoins } = this.choice;
    if (cpuJoins === 'atOnce') this.addCpu();
    if (cards) this.useCards(cards).catch((error) => this.stopping.signal.aborted || this.queue.fail(error));
  }

  stop(): void {
    this.stopping.abort();
  }

  /** Tells of the cards that have failed, now that the run is known to go on. */
  tellFailures(): void {
    const { cards, cpuJoins } = this.choice;
    const others = cpuJoins === 'atOnce' || this.hasLeftGpu ? 'cpu' : 'the other devices';
    for (const failure of cards?.failures.slice(this.told) ?? []) {
      const remedy = failure.remedy ? `. ${remedyFor([failure])}` : '';
      this.work.note(`${failure.reason.slice(0, 160)}; going on with ${others}${remedy}`);
      this.told++;
    }
  }

  private addCpu(): void {
    this.queue.add(new CpuExecutor(this.work, this.choice, this.span, this.gpus));
  }

  private async useCards(cards: Cards): Promise<void> {
    const { signal } = this.stopping;
    const { cpuJoins } = this.choice;
    if (cpuJoins === 'atOnce' && cards.working.length === 0)
      await setTimeout((1000 * HEAD_START_CORE_SECONDS) / availableParallelism(), undefined, { signal, ref: false });
    const add = (card: Card): void => void this.addCard(card).catch((error) => this.queue.fail(error));
    cards.working.forEach(add);
    cards.on('opened', add);
    signal.addEventListener('abort', () => cards.off('opened', add));
    await cards.start();
    await cards.exhausted;
    signal.throwIfAborted();
    if (cpuJoins === 'never') throw cards.refusal;
    const isAbsent = cards.failures.length === 0;
    if (cpuJoins === 'afterCards') {
      if (isAbsent) this.work.note(`${cards.objections}; going on with cpu`);
      this.hasLeftGpu = true;
      this.addCpu();
    } else if (isAbsent && slurmGpus() !== undefined) {
      this.work.note(asWarning(cards.refusal.message));
    }
  }

  private async addCard(card: Card): Promise<void> {
    const { queue, gpus } = this;
    const { signal } = this.stopping;
    const { ended } = card.connection;
    const executor = new GpuExecutor(this.work, this.choice, this.span, card);
    await executor.prepare();
    if (ended.aborted || signal.aborted) return;
    const remove = (): void => {
      gpus.delete(executor);
      queue.remove(executor);
    };
    ended.addEventListener('abort', remove, { signal });
    gpus.add(executor);
    queue.add(executor);
  }
}
