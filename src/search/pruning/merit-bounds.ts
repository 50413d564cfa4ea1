// Bounds on what a query makes of each row of a box: its verdict, its score and its cost.
import { gather, slicesOf, spreadInto } from '../../base/arrays.js';
import { Scratch, type Allocate } from '../../base/scratch.js';
import { IntervalInterpreter, type Intervals, known } from '../../graph/intervals.js';
import { type Node } from '../../graph/node.js';
import { type Query } from '../../select/query.js';
import { type SearchBox } from './box.js';
import { rangeOf, type ResultBounds } from './result-bounds.js';

/** A row that is `unranked` may take part with a NaN for its score or cost. One that is `undecided` may have a NaN for its verdict. */
export const STATUS = { fails: 0, passes: 1, mayPass: 2, undecided: 3, unranked: 4 } as const;

/** So many rows' intervals stay in the cache. */
const CHUNK = 2 ** 12;
const scratch = new Scratch(64 * CHUNK);

/** Whether no row can give a NaN, whatever its results. */
export function isFreeOfNaN({ quantities, verdict, score, cost }: Query): boolean {
  const interpreter = new IntervalInterpreter(1, (node) => {
    const [least, greatest] = node.result ? rangeOf(node) : quantities.ranges.of(node);
    return { low: Float64Array.of(least), high: Float64Array.of(greatest) };
  });
  return [verdict, score, cost].every((node) => !Number.isNaN(interpreter.of(node).low[0]));
}

function judge(status: Uint8Array, rows: Int32Array, { low, high }: Intervals): void {
  const mask = low.length > 1 ? -1 : 0;
  for (let i = 0; i < rows.length; i++) {
    const least = low[i & mask];
    const greatest = high[i & mask];
    if (least > 0 || greatest < 0) status[rows[i]] = STATUS.passes;
    else if (least === greatest) status[rows[i]] = STATUS.fails;
    else status[rows[i]] = Number.isNaN(least) ? STATUS.undecided : STATUS.mayPass;
  }
}

export class MeritBounds {
  readonly status: Uint8Array;
  readonly scores: Intervals;
  readonly costs: Intervals;
  /** A cost that only breaks ties waits for the rows that the score leaves. */
  private readonly first: Node[];
  private readonly isConstant: boolean;

  constructor(
    private readonly query: Query,
    private readonly box: SearchBox,
    private readonly results: ResultBounds,
    private readonly mayGiveNaN: boolean,
  ) {
    this.isConstant = query.verdict.value === 1 && !mayGiveNaN;
    this.status = new Uint8Array(box.size).fill(this.isConstant ? STATUS.passes : STATUS.mayPass);
    this.scores = this.roomFor(query.score);
    this.costs = query.cost === query.score ? this.scores : this.roomFor(query.cost);
    this.first = query.front ? [query.score, query.cost] : [query.score];
  }

  /** Takes in the new bounds on these rows' results. */
  update(rows: Int32Array): void {
    const { status, scores, costs } = this;
    this.inChunks(rows, (chunk, interpreter) => {
      for (const node of this.first) this.store(node, chunk, interpreter);
      if (!this.isConstant) judge(status, chunk, interpreter.of(this.query.verdict));
    });
    for (const row of this.mayGiveNaN ? rows : [])
      if (status[row] !== STATUS.fails && (Number.isNaN(scores.low[row]) || Number.isNaN(costs.low[row])))
        status[row] = STATUS.unranked;
  }

  updateTieBreakers(rows: Int32Array): void {
    this.inChunks(rows, (chunk, interpreter) => this.store(this.query.cost, chunk, interpreter));
  }

  private inChunks(rows: Int32Array, visit: (chunk: Int32Array, interpreter: IntervalInterpreter) => void): void {
    for (const chunk of slicesOf(rows, CHUNK)) {
      const allocate = scratch.reuse();
      visit(chunk, new IntervalInterpreter(chunk.length, (node) => this.given(node, chunk, allocate), allocate));
    }
  }

  private store(node: Node, rows: Int32Array, interpreter: IntervalInterpreter): void {
    if (!isDerived(node)) return;
    const { low, high } = interpreter.of(node);
    const room = node === this.query.score ? this.scores : this.costs;
    spreadInto(room.low, low, rows);
    spreadInto(room.high, high, rows);
  }

  private roomFor(node: Node): Intervals {
    const { allocate, size } = this.box.interpreter.space;
    if (isDerived(node)) return { low: allocate(size).fill(-Infinity), high: allocate(size).fill(Infinity) };
    return this.results.intervals.get(node) ?? known(this.box.values(node));
  }

  private given(node: Node, rows: Int32Array, allocate: Allocate): Intervals {
    if (node.value !== undefined) return known(Float64Array.of(node.value));
    if (!node.result) return known(gather(this.box.values(node), rows, allocate));
    const { low, high } = this.results.intervals.get(node)!;
    return { low: gather(low, rows, allocate), high: gather(high, rows, allocate) };
  }
}

const isDerived = ({ needsResults, result }: Node): boolean => needsResults && !result;
