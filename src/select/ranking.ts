// Rankings that take rows one at a time, and keep only those that may end up in the answer.

export interface Candidate<T> {
  /** Higher is better. */
  score: number;
  /** Lower is better. */
  cost: number;
  item: T;
}

export interface Ranking<T> {
  /** A quick test that spares making the item of nearly every row. */
  wants(score: number, cost: number): boolean;
  add(candidate: Candidate<T>): void;
  readonly items: T[];
}

abstract class Pruned<T> implements Ranking<T> {
  protected kept: Candidate<T>[] = [];
  private fresh: Candidate<T>[] = [];

  abstract wants(score: number, cost: number): boolean;
  protected abstract prune(candidates: Candidate<T>[]): Candidate<T>[];

  add(candidate: Candidate<T>): void {
    if (this.fresh.push(candidate) > Math.max(256, this.kept.length)) this.settle();
  }

  get items(): T[] {
    this.settle();
    return this.kept.map(({ item }) => item);
  }

  private settle(): void {
    this.kept = this.prune(this.kept.concat(this.fresh));
    this.fresh = [];
  }
}

/** Unlike a difference, this is never NaN for two infinities. */
const order = (a: number, b: number): number => Number(a > b) - Number(a < b);

/** The highest scores, best first. Cost breaks ties. */
export class Top<T> extends Pruned<T> {
  constructor(private readonly count: number) {
    super();
  }

  wants(score: number, cost: number): boolean {
    const last = this.kept[this.count - 1];
    return !last || score > last.score || (score === last.score && cost < last.cost);
  }

  protected prune(candidates: Candidate<T>[]): Candidate<T>[] {
    return candidates.sort((a, b) => order(b.score, a.score) || order(a.cost, b.cost)).slice(0, this.count);
  }
}

/** The rows that no other beats on both counts, cheapest first. */
export class ParetoFront<T> extends Pruned<T> {
  wants(score: number, cost: number): boolean {
    let [low, high] = [0, this.kept.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.kept[middle].cost <= cost) low = middle + 1;
      else high = middle;
    }
    return low === 0 || score > this.kept[low - 1].score;
  }

  protected prune(candidates: Candidate<T>[]): Candidate<T>[] {
    const front: Candidate<T>[] = [];
    for (const candidate of candidates.sort((a, b) => order(a.cost, b.cost) || order(b.score, a.score))) {
      const last = front.at(-1);
      if (last && candidate.score <= last.score) continue;
      // Two footprints that differ only by rounding are one cost.
      if (last && Math.abs(candidate.cost - last.cost) <= 1e-12 * Math.abs(last.cost)) front.pop();
      front.push(candidate);
    }
    return front;
  }
}
