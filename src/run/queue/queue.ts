// One queue of batches for all devices. Each cuts its own from the front, and the results are handed over in order.
import { setImmediate } from 'node:timers/promises';
import { type PackedBatch } from '../../store/formats/pack.js';
import { type Batch, type Span } from '../../sweep/plan/plan.js';
import { type Executor } from './executor.js';

export type FinishedBatch = PackedBatch & { cursor: number; by: Executor };

/** A stretch of the walk. It is free while nobody has a claim on it, and it has no outcome. */
interface Entry extends Span {
  claims: Map<Executor, AbortController>;
  /** What the first to finish made of it. An error is thrown in its turn, so that what lies before it is kept. */
  outcome?: { by: Executor } & ({ packed: PackedBatch } | { error: unknown });
}

/** How often a device with nothing to do looks for a batch that has become late. */
const LOOK_MS = 50;

const freeEntry = (from: number, to: number): Entry => ({ from, to, claims: new Map() });

function withdraw({ claims }: Entry): void {
  for (const claim of claims.values()) claim.abort();
  claims.clear();
}

export class BatchQueue {
  private readonly entries: Entry[];
  private readonly executors = new Set<Executor>();
  private failure?: { error: unknown };
  /** Whether the reader is busy with a batch. */
  private isLending = false;
  private wake = (): void => {};

  /** With `isSerial`, only one batch is in memory at a time. */
  constructor(
    { from, to }: Span,
    private readonly isSerial: boolean,
  ) {
    this.entries = from < to ? [freeEntry(from, to)] : [];
  }

  add(executor: Executor): void {
    this.executors.add(executor);
    this.fill();
  }

  /** What it has finished, but has not been handed over, is not trusted either. */
  remove(executor: Executor): void {
    this.executors.delete(executor);
    for (const entry of this.entries) {
      entry.claims.get(executor)?.abort();
      entry.claims.delete(executor);
      if (entry.outcome?.by === executor) entry.outcome = undefined;
    }
    this.fill();
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.wake();
  }

  /** Only so many batches are computed ahead, so a slow reader holds the computing back. */
  async *results(signal?: AbortSignal): AsyncGenerator<FinishedBatch> {
    const { entries } = this;
    const abort = (): void => this.fail(signal!.reason);
    const timer = setInterval(() => this.fill(), LOOK_MS).unref();
    signal?.addEventListener('abort', abort);
    try {
      while (entries.length > 0) {
        // Signals get through here even when every point of a batch is dropped and nothing is awaited.
        await setImmediate();
        signal?.throwIfAborted();
        while (!entries[0].outcome && !this.failure) await new Promise<void>((resolve) => (this.wake = resolve));
        const { outcome, to } = entries[0];
        if (!outcome) throw this.failure!.error;
        if ('error' in outcome) throw outcome.error;
        entries.shift();
        this.isLending = true;
        this.fill();
        yield { ...outcome.packed, cursor: to, by: outcome.by };
        this.isLending = false;
        this.fill();
      }
    } finally {
      clearInterval(timer);
      signal?.removeEventListener('abort', abort);
      for (const entry of entries.splice(0)) withdraw(entry);
    }
  }

  /** The entries that may be worked on. Where devices differ in speed, the quick ones need room to run ahead. */
  private get window(): Entry[] {
    const widths = [...this.executors].reduce((sum, { width }) => sum + width, 0);
    const size = this.isSerial ? Number(!this.isLending) : widths * Math.min(2, this.executors.size);
    return this.entries.slice(0, size);
  }

  private fill(): void {
    try {
      for (const executor of this.executors) while (executor.inHand < executor.width && this.assign(executor));
    } catch (error) {
      this.fail(error);
    }
  }

  /** Gives the executor one batch, if there is any for it. */
  private assign(executor: Executor): boolean {
    const unfinished = this.window.filter(({ outcome }) => !outcome);
    const free = unfinished.find(({ claims }) => claims.size === 0);
    if (free) return this.start(executor, free, executor.cut(free));
    if (this.isSerial || executor.inHand >= executor.width / 3) return false;
    // It would soon stand idle, so it takes another's batch too. One that is too large for it, it takes only from a late device.
    for (const entry of unfinished.filter(({ claims }) => !claims.has(executor))) {
      const batch = executor.cut(entry);
      if (batch.to === entry.to) return this.start(executor, entry, batch);
      if (![...entry.claims.keys()].every(({ mayHang, isLate }) => mayHang && isLate)) continue;
      withdraw(entry);
      return this.start(executor, entry, batch);
    }
    return false;
  }

  private start(executor: Executor, entry: Entry, batch: Batch): true {
    if (batch.to < entry.to) this.entries.splice(this.entries.indexOf(entry) + 1, 0, freeEntry(batch.to, entry.to));
    entry.to = batch.to;
    const claim = new AbortController();
    entry.claims.set(executor, claim);
    const finish = (outcome: Entry['outcome']): void => {
      if (!claim.signal.aborted) {
        entry.outcome = outcome;
        entry.claims.delete(executor);
        withdraw(entry);
      }
      this.fill();
      this.wake();
    };
    executor.take(batch, claim.signal).then(
      (packed) => finish({ by: executor, packed }),
      (error) => finish({ by: executor, error }),
    );
    return true;
  }
}
