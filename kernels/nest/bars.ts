// The bars of a search, as the host holds them. A kernel tests a point's best case against them, and the host raises them to the
// worst cases of the points that pass. So whatever is left out is surely beaten, however a back end rounds.
import { precedes } from './order.js';

/** The numbers of a survivor. `bar` is the one that it had to beat, and `ownBar` the first that it may raise. */
export const FIELD = { high: 0, low: 1, leastCost: 2, mostCost: 3, point: 4, bar: 5, ownBar: 6, cursor: 7 } as const;
export const FIELDS = Object.keys(FIELD).length;

/** The bars of one run. A survivor's numbers start at `at`. */
export interface Bars {
  raise(survivors: Float64Array, at: number): void;
  beats(survivors: Float64Array, at: number): boolean;
  /** What the next run may start from, if it has the same groups. */
  readonly state: Float64Array;
}

const isBefore = (score: number, cost: number, point: number, bars: Float64Array, at: number): boolean =>
  precedes(score, cost, point, bars[at], bars[at + 1], bars[at + 2]);

/** Whether the bar at `bar` comes before a survivor's best case. A NaN is never beaten. */
const outranks = (bars: Float64Array, bar: number, own: Float64Array, at: number): boolean =>
  precedes(
    bars[bar],
    bars[bar + 1],
    bars[bar + 2],
    own[at + FIELD.high],
    own[at + FIELD.leastCost],
    own[at + FIELD.point],
  );

/** Bars that every key comes before. */
export function clear(bars: Float64Array): Float64Array {
  bars.fill(Infinity);
  for (let at = 0; at < bars.length; at += 3) bars[at] = -Infinity;
  return bars;
}

function place(bars: Float64Array, at: number, score: number, cost: number, point: number): void {
  bars[at] = score;
  bars[at + 1] = cost;
  bars[at + 2] = point;
}

/** For each group, a heap of its best keys with the last of them, which is its bar, at the root. */
export class TopBars implements Bars {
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
    const group = survivors[at + FIELD.ownBar];
    const root = 3 * top * group;
    if (!(score > -Infinity && isBefore(score, cost, point, heaps, root))) return;
    let hole = 0;
    for (let child = 1; child < top; child = 2 * hole + 1) {
      const left = root + 3 * child;
      if (child + 1 < top && isBefore(heaps[left], heaps[left + 1], heaps[left + 2], heaps, left + 3)) child++;
      const last = root + 3 * child;
      if (!isBefore(score, cost, point, heaps, last)) break;
      place(heaps, root + 3 * hole, heaps[last], heaps[last + 1], heaps[last + 2]);
      hole = child;
    }
    place(heaps, root + 3 * hole, score, cost, point);
    for (let i = 0; i < 3; i++) tables[i][group] = heaps[root + i];
  }

  beats(survivors: Float64Array, at: number): boolean {
    return outranks(this.state, 3 * this.top * survivors[at + FIELD.bar], survivors, at);
  }
}

/** For each group a staircase: at each step of cost, the best key that costs no more. */
export class FrontBars implements Bars {
  constructor(
    readonly state: Float64Array,
    private readonly steps: number,
  ) {}

  raise(survivors: Float64Array, at: number): void {
    const { state: bars, steps } = this;
    const score = survivors[at + FIELD.low];
    const cost = survivors[at + FIELD.mostCost];
    const point = survivors[at + FIELD.point];
    const first = survivors[at + FIELD.ownBar];
    const end = first - (first % steps) + steps;
    if (!(score > -Infinity) || Number.isNaN(cost)) return;
    for (let step = first; step < end && isBefore(score, cost, point, bars, 3 * step); step++)
      place(bars, 3 * step, score, cost, point);
  }

  beats(survivors: Float64Array, at: number): boolean {
    const { state: bars } = this;
    const bar = 3 * survivors[at + FIELD.bar];
    if (bars[bar - 3] >= survivors[at + FIELD.high]) return true;
    return bars[bar + 1] <= survivors[at + FIELD.leastCost] && outranks(bars, bar, survivors, at);
  }
}

const STEPS = { least: 64, inAll: 2 ** 18 };

/** The steps of cost in each group's staircase. */
export const stepsFor = (groups: number, most: number): number =>
  Math.max(STEPS.least, Math.min(most, Math.floor(STEPS.inAll / groups)));

/** Either the best `top` of each group, or its Pareto front, whose costs mostly lie in this range. */
export type Ranking = { top: number } | { costs: readonly [least: number, greatest: number] };
