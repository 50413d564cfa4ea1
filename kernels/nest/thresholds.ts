// The thresholds of a search, as the host holds them. A kernel tests a point's best case against them, and the host raises them to the
// worst cases of the points that pass. So whatever is left out is surely beaten, however a back end rounds.
import { precedes } from './order.js';

/** The numbers of a survivor. `threshold` is the one that it had to beat, and `ownThreshold` the first that it may raise. */
export const FIELD = {
  high: 0,
  low: 1,
  leastCost: 2,
  mostCost: 3,
  point: 4,
  threshold: 5,
  ownThreshold: 6,
  cursor: 7,
} as const;
export const FIELDS = Object.keys(FIELD).length;

/** The thresholds of one run. A survivor's numbers start at `at`. */
export interface Thresholds {
  raise(survivors: Float64Array, at: number): void;
  beats(survivors: Float64Array, at: number): boolean;
  /** What the next run may start from, if it has the same groups. */
  readonly state: Float64Array;
}

const isBefore = (score: number, cost: number, point: number, thresholds: Float64Array, at: number): boolean =>
  precedes(score, cost, point, thresholds[at], thresholds[at + 1], thresholds[at + 2]);

/** Whether the threshold at `threshold` comes before a survivor's best case. A NaN is never beaten. */
const outranks = (thresholds: Float64Array, threshold: number, own: Float64Array, at: number): boolean =>
  precedes(
    thresholds[threshold],
    thresholds[threshold + 1],
    thresholds[threshold + 2],
    own[at + FIELD.high],
    own[at + FIELD.leastCost],
    own[at + FIELD.point],
  );

/** Thresholds that every key comes before. */
export function clear(thresholds: Float64Array): Float64Array {
  thresholds.fill(Infinity);
  for (let at = 0; at < thresholds.length; at += 3) thresholds[at] = -Infinity;
  return thresholds;
}

function put(thresholds: Float64Array, at: number, score: number, cost: number, point: number): void {
  thresholds[at] = score;
  thresholds[at + 1] = cost;
  thresholds[at + 2] = point;
}

/** For each group, a heap of its best keys with the last of them, which is its threshold, at the root. */
export class TopThresholds implements Thresholds {
  constructor(
    private readonly tables: Float64Array[],
    private readonly top: number,
    readonly state = clear(new Float64Array(3 * top * tables[0].length)),
  ) {
    tables.forEach((table, i) => table.fill(state[i]));
  }

  raise(survivors: Float64Array, at: number): void {
    const { state: heaps, top, tables } = this;
    const score = survivors[at + FIELD.low];
    const cost = survivors[at + FIELD.mostCost];
    const point = survivors[at + FIELD.point];
    const group = survivors[at + FIELD.ownThreshold];
    const root = 3 * top * group;
    if (!(score > -Infinity && isBefore(score, cost, point, heaps, root))) return;
    let hole = 0;
    for (let child = 1; child < top; child = 2 * hole + 1) {
      const left = root + 3 * child;
      if (child + 1 < top && isBefore(heaps[left], heaps[left + 1], heaps[left + 2], heaps, left + 3)) child++;
      const last = root + 3 * child;
      if (!isBefore(score, cost, point, heaps, last)) break;
      put(heaps, root + 3 * hole, heaps[last], heaps[last + 1], heaps[last + 2]);
      hole = child;
    }
    put(heaps, root + 3 * hole, score, cost, point);
    for (let i = 0; i < 3; i++) tables[i][group] = heaps[root + i];
  }

  beats(survivors: Float64Array, at: number): boolean {
    return outranks(this.state, 3 * this.top * survivors[at + FIELD.threshold], survivors, at);
  }
}

/** For each group a staircase: at each step of cost, the best key that costs no more. */
export class FrontThresholds implements Thresholds {
  constructor(
    readonly state: Float64Array,
    private readonly steps: number,
  ) {}

  raise(survivors: Float64Array, at: number): void {
    const { state: thresholds, steps } = this;
    const score = survivors[at + FIELD.low];
    const cost = survivors[at + FIELD.mostCost];
    const point = survivors[at + FIELD.point];
    const first = survivors[at + FIELD.ownThreshold];
    const end = first - (first % steps) + steps;
    if (!(score > -Infinity) || Number.isNaN(cost)) return;
    for (let step = first; step < end && isBefore(score, cost, point, thresholds, 3 * step); step++)
      put(thresholds, 3 * step, score, cost, point);
  }

  beats(survivors: Float64Array, at: number): boolean {
    const { state: thresholds } = this;
    const threshold = 3 * survivors[at + FIELD.threshold];
    if (thresholds[threshold - 3] >= survivors[at + FIELD.high]) return true;
    return (
      thresholds[threshold + 1] <= survivors[at + FIELD.leastCost] && outranks(thresholds, threshold, survivors, at)
    );
  }
}

const STEPS = { least: 64, inAll: 2 ** 18 };

/** The steps of cost in each group's staircase. */
export const stepsFor = (groups: number, most: number): number =>
  Math.max(STEPS.least, Math.min(most, Math.floor(STEPS.inAll / groups)));

/** Either the best `top` of each group, or its Pareto front, whose costs mostly lie in this range. */
export type RankingGoal = { top: number } | { costs: readonly [least: number, greatest: number] };
