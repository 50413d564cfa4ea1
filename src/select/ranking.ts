// Rankings that take rows one at a time, by their numbers, and keep only those that may end up in the answer.

/** What rows are ranked by. The last two are needed only for a tie, or for a front. */
export interface Merits {
  /** Higher is better. */
  scores: Float64Array;
  /** Lower is better. */
  cost(row: number): number;
  point(row: number): number;
}

/** Unlike a difference, this is never NaN for two infinities. */
const order = (a: number, b: number): number => (a > b ? 1 : a < b ? -1 : 0);

export abstract class Ranking {
  /** A row with a lower score is of no use. */
  bar = -Infinity;
  protected kept: number[] = [];
  private fresh: number[] = [];

  constructor(protected readonly merits: Merits) {}

  protected abstract wants(row: number): boolean;
  protected abstract prune(rows: number[]): number[];

  offer(row: number): void {
    if (this.wants(row) && this.fresh.push(row) > this.kept.length + 6) this.settle();
  }

  get rows(): number[] {
    this.settle();
    return this.kept;
  }

  private settle(): void {
    this.kept = this.prune(this.kept.concat(this.fresh));
    this.fresh = [];
  }
}

/** The highest scores, best first. Cost breaks ties, and then the lower point. */
export class Top extends Ranking {
  constructor(
    merits: Merits,
    private readonly count: number,
  ) {
    super(merits);
  }

  protected wants(row: number): boolean {
    return this.kept.length < this.count || this.compare(row, this.kept[this.count - 1]) < 0;
  }

  protected prune(rows: number[]): number[] {
    const best = rows.sort((a, b) => this.compare(a, b)).slice(0, this.count);
    if (best.length === this.count) this.bar = this.merits.scores[best[this.count - 1]];
    return best;
  }

  private compare(a: number, b: number): number {
    const { scores, cost, point } = this.merits;
    return order(scores[b], scores[a]) || order(cost(a), cost(b)) || point(a) - point(b);
  }
}

/** The rows that no other beats on both counts, cheapest first. */
export class ParetoFront extends Ranking {
  /** Of the rows that are kept. */
  private costs = new Float64Array();
  /** How many of them cost no more than the last row offered. The next row's place is most often near. */
  private cheaper = 0;

  protected wants(row: number): boolean {
    const {
      kept,
      costs,
      merits: { scores },
    } = this;
    const own = this.merits.cost(row);
    let low = this.cheaper;
    let high = low;
    for (let step = 1; low > 0 && costs[low - 1] > own; step *= 4) low = Math.max(0, low - step);
    for (let step = 1; high < costs.length && costs[high] <= own; step *= 4) high = Math.min(costs.length, high + step);
    while (low < high) {
      const middle = (low + high) >> 1;
      if (costs[middle] <= own) low = middle + 1;
      else high = middle;
    }
    this.cheaper = low;
    if (low === 0) return true;
    return (
      scores[row] > scores[kept[low - 1]] ||
      (scores[row] === scores[kept[low - 1]] && this.compare(row, kept[low - 1]) < 0)
    );
  }

  protected prune(rows: number[]): number[] {
    const { scores, cost } = this.merits;
    const front: number[] = [];
    for (const row of rows.sort((a, b) => this.compare(a, b))) {
      const last = front.at(-1);
      if (last !== undefined && scores[row] <= scores[last]) continue;
      // Two footprints that differ only by rounding are one cost.
      if (last !== undefined && cost(row) < Infinity && cost(row) - cost(last) <= 1e-12 * Math.abs(cost(last)))
        front.pop();
      front.push(row);
    }
    this.costs = new Float64Array(front.map(cost));
    this.cheaper = 0;
    return front;
  }

  private compare(a: number, b: number): number {
    const { scores, cost, point } = this.merits;
    return order(cost(a), cost(b)) || order(scores[b], scores[a]) || point(a) - point(b);
  }
}
