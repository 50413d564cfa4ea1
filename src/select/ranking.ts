// Rankings that take rows by their numbers, and keep only those that may end up in the answer.
import { compareMerits } from '../../kernels/nest/order.js';

/** What rows are ranked by. */
export interface Merits {
  /** Higher is better. */
  scores: Float64Array;
  /** Lower is better. */
  costs: Float64Array;
  /** A row's `point`, which is needed only to break a tie. */
  point(row: number): number;
}

/** Negative if row `a` ranks before row `b`. */
export const byScore = ({ scores, costs, point }: Merits, a: number, b: number): number =>
  compareMerits(scores[a], costs[a], scores[b], costs[b]) || point(a) - point(b);

/** The order along a front: the cheapest first, and among equals that of the ranking. */
const byCost = (merits: Merits, a: number, b: number): number =>
  merits.costs[a] - merits.costs[b] || byScore(merits, a, b);

export abstract class Ranking {
  /** A row with a lower score is of no use. */
  threshold = -Infinity;
  protected leaders: number[] = [];
  private fresh: number[] = [];

  constructor(protected readonly merits: Merits) {}

  protected abstract wants(row: number): boolean;
  protected abstract prune(rows: number[]): number[];

  offer(row: number): void {
    if (!this.wants(row)) return;
    this.fresh.push(row);
    if (this.fresh.length > this.leaders.length + 6) this.settle();
  }

  get rows(): number[] {
    if (this.fresh.length > 0) this.settle();
    return this.leaders;
  }

  /** The rows of the answer, once no more will be offered. */
  get finalRows(): number[] {
    return this.rows;
  }

  private settle(): void {
    this.leaders = this.prune(this.leaders.concat(this.fresh));
    this.fresh = [];
  }
}

/** The highest scores, best first. */
export class Top extends Ranking {
  constructor(
    merits: Merits,
    private readonly count: number,
  ) {
    super(merits);
  }

  protected wants(row: number): boolean {
    return this.leaders.length < this.count || byScore(this.merits, row, this.leaders[this.count - 1]) < 0;
  }

  protected prune(rows: number[]): number[] {
    const best = rows.sort((a, b) => byScore(this.merits, a, b)).slice(0, this.count);
    if (best.length === this.count) this.threshold = this.merits.scores[best[this.count - 1]];
    return best;
  }
}

/** The rows that no other beats on both counts, cheapest first. */
export class ParetoFront extends Ranking {
  protected wants(row: number): boolean {
    const { leaders, merits } = this;
    const { costs } = merits;
    let low = 0;
    for (let high = leaders.length; low < high;) {
      const middle = (low + high) >> 1;
      if (costs[leaders[middle]] <= costs[row]) low = middle + 1;
      else high = middle;
    }
    return low === 0 || byScore(merits, row, leaders[low - 1]) < 0;
  }

  protected prune(rows: number[]): number[] {
    const { scores } = this.merits;
    const front: number[] = [];
    for (const row of rows.sort((a, b) => byCost(this.merits, a, b)))
      if (front.length === 0 || scores[row] > scores[front.at(-1)!]) front.push(row);
    return front;
  }

  /** Two footprints that differ only by rounding are one cost. That is not transitive, so it waits until every row has been seen. */
  override get finalRows(): number[] {
    const { costs } = this.merits;
    const isMatched = (cost: number, next = Infinity): boolean =>
      next < Infinity && next - cost <= 1e-12 * Math.abs(cost);
    return this.rows.filter((row, i, front) => !isMatched(costs[row], costs[front[i + 1]]));
  }
}
