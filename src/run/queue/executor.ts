// A device as the queue sees it: something that takes batches, at a speed that is measured.
import { type PackedBatch } from '../../store/formats/pack.js';
import { type Batch, type Span } from '../../sweep/plan/plan.js';

/** A batch is late once it has taken this many times what was expected of it, and at least so many seconds. */
const LATE = { factor: 3, seconds: 1 };

export abstract class Executor {
  /** The estimated seconds of one core that it does in a second. It is 0 until a batch is finished. */
  protected measuredSpeed = 0;
  /** When each of its batches will be late. */
  private readonly deadlines = new Map<Batch, number>();

  abstract readonly name: string;
  /** The batches that it may have in hand just now. */
  abstract readonly width: number;
  /** Whether it may hang, so that a batch of its should be given to others when it is late. */
  abstract readonly mayHang: boolean;

  /** The first batch of a span, of the size that suits it. */
  abstract cut(span: Span): Batch;
  /** `signal` is aborted once the batch is no longer wanted. */
  protected abstract compute(batch: Batch, signal: AbortSignal): Promise<PackedBatch>;
  /** Hears how long each batch took. */
  protected adapt?(batch: Batch, seconds: number): void;

  get inHand(): number {
    return this.deadlines.size;
  }

  /** Until it has finished a batch, nothing says that it ever will. */
  get isLate(): boolean {
    return [...this.deadlines.values()].some((deadline) => performance.now() >= deadline);
  }

  get speed(): number {
    return this.mayHang && this.isLate ? 0 : this.measuredSpeed;
  }

  async take(batch: Batch, signal: AbortSignal): Promise<PackedBatch> {
    const started = performance.now();
    const expected = (batch.seconds * this.width) / this.measuredSpeed;
    const patience = this.measuredSpeed > 0 ? Math.max(LATE.seconds, LATE.factor * expected) : 0;
    this.deadlines.set(batch, started + 1000 * patience);
    try {
      const packed = await this.compute(batch, signal);
      const seconds = (performance.now() - started) / 1000;
      // The batches in hand have shared the device.
      const speed = (batch.seconds * this.inHand) / seconds;
      if (packed.points > 0) this.measuredSpeed = (speed + (this.measuredSpeed || speed)) / 2;
      this.adapt?.(batch, seconds);
      return packed;
    } finally {
      this.deadlines.delete(batch);
    }
  }
}

/** The main thread holds the bounds of so many batches of a pruned search, so that one's probes run while it judges another. */
export const PRUNED_WIDTH = 2;
