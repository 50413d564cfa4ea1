// Bounds on what a query makes of each row of a box: its verdict, its score and its cost.
import { gather, spreadInto } from '../../base/arrays.js';
import { IntervalInterpreter, type Intervals, known } from '../../graph/intervals.js';
import { type Node } from '../../graph/node.js';
import { type Query } from '../../select/query.js';
import { type SearchBox } from './box.js';
import { type ResultBounds } from './result-bounds.js';

/** A row that is `unranked` may take part with a NaN for its score or cost. One that is `undecided` may have a NaN for its verdict. */
export const STATUS = { fails: 0, passes: 1, mayPass: 2, undecided: 3, unranked: 4 } as const;

/** So many rows' intervals stay in the cache. */
const CHUNK = 2 ** 12;

export class MeritBounds {
  readonly status: Uint8Array;
  readonly scores: Intervals;
  readonly costs: Intervals;

  constructor(
    private readonly query: Query,
    private readonly box: SearchBox,
    private readonly results: ResultBounds,
  ) {
    this.status = new Uint8Array(box.size);
    this.scores = this.roomFor(query.score);
    this.costs = this.roomFor(query.cost);
  }

  update(rows: Int32Array): void {
    const { verdict, score, cost } = this.query;
    for (let from = 0; from < rows.length; from += CHUNK) {
      const chunk = rows.subarray(from, from + CHUNK);
      const interpreter = new IntervalInterpreter(chunk.length, (node) => this.given(node, chunk));
      for (const [node, { low, high }] of [[score, this.scores], [cost, this.costs]] as const) {
        if (!isDerived(node)) continue;
        const own = interpreter.of(node);
        spreadInto(low, own.low, chunk);
        spreadInto(high, own.high, chunk);
      }
      this.judge(chunk, interpreter.of(verdict));
    }
  }

  private judge(rows: Int32Array, { low, high }: Intervals): void {
    const { status } = this;
    const scores = this.scores.low;
    const costs = this.costs.low;
    const mask = low.length > 1 ? -1 : 0;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const least = low[i & mask];
      const greatest = high[i & mask];
      if (least === 0 && greatest === 0) status[row] = STATUS.fails;
      else if (Number.isNaN(scores[row]) || Number.isNaN(costs[row])) status[row] = STATUS.unranked;
      else if (least > 0 || greatest < 0) status[row] = STATUS.passes;
      else status[row] = Number.isNaN(least) ? STATUS.undecided : STATUS.mayPass;
    }
  }

  private roomFor(node: Node): Intervals {
    const { allocate, size } = this.box.interpreter.space;
    if (isDerived(node)) return { low: allocate(size).fill(-Infinity), high: allocate(size).fill(Infinity) };
    return this.results.intervals.get(node) ?? known(this.box.values(node));
  }

  private given(node: Node, rows: Int32Array): Intervals {
    if (node.value !== undefined) return known(Float64Array.of(node.value));
    if (!node.result) return known(gather(this.box.values(node), rows));
    const { low, high } = this.results.intervals.get(node)!;
    return { low: gather(low, rows), high: gather(high, rows) };
  }
}

const isDerived = ({ needsResults, result }: Node): boolean => needsResults && !result;
