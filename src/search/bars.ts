// What a point must beat to matter. The kernel tests its best case against the bars, and the host raises them to the
// worst cases of the points that pass. So whatever is left out is surely beaten, however a back end rounds.
import { type Real } from '../../kernels/language/builder.js';
import { type Interval } from '../../kernels/math/capacity-bounds.js';
import { type Dims, type Step, type Trace } from '../../kernels/nest/trace.js';
import { f64 } from '../backends/cpu/memory.js';
import { type Run } from '../backends/cpu/program.js';
import { type Range } from '../graph/range.js';

/** The order of `select/ranking.ts`: the higher score, then the lower cost, and then the lower point. */
export interface Key {
  score: Interval;
  cost: Interval;
  point: Real;
  /** Whether many points may have the very same score, so that the first test must look at the cost too. */
  isOftenTied: boolean;
}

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

/** One kind of ranking, in a trace. */
export interface Contest {
  /** The first is cheap, and rules most points out. */
  tests: Real[];
  bar: Real;
  ownBar: Real;
  /** The numbers that its bars take beside the program's own tables, for so many groups. */
  sizeFor(groups: number): number;
  start(run: Run, earlier?: Float64Array): Bars;
}

const isBefore = (score: number, cost: number, point: number, bars: Float64Array, at: number): boolean =>
  score > bars[at] || (score === bars[at] && (cost < bars[at + 1] || (cost === bars[at + 1] && point < bars[at + 2])));

/** Whether the bar at `bar` comes before a survivor's best case. A NaN is never beaten. */
const outranks = (bars: Float64Array, bar: number, own: Float64Array, at: number): boolean =>
  bars[bar] > own[at + FIELD.high] ||
  (bars[bar] === own[at + FIELD.high] &&
    (bars[bar + 1] < own[at + FIELD.leastCost] ||
      (bars[bar + 1] === own[at + FIELD.leastCost] && bars[bar + 2] < own[at + FIELD.point])));

/** The same in a trace. */
function outranked(trace: Trace, { score, cost, point }: Key, bar: Real[]): Real {
  const onCost = trace.any(bar[1].lt(cost.low), trace.all(bar[1].le(cost.low), bar[2].lt(point)));
  return trace.any(score.high.lt(bar[0]), trace.all(score.high.le(bar[0]), onCost));
}

/** Bars that every key comes before. */
function clear(bars: Float64Array): Float64Array {
  bars.fill(Infinity);
  for (let at = 0; at < bars.length; at += 3) bars[at] = -Infinity;
  return bars;
}

function place(bars: Float64Array, at: number, score: number, cost: number, point: number): void {
  bars[at] = score;
  bars[at + 1] = cost;
  bars[at + 2] = point;
}

/** An input whose every cell holds its own place, which so numbers the groups. */
function groupsIn(trace: Trace, dims: Dims): { group: Real; number(run: Run): number } {
  const group = trace.input(dims);
  const number = (run: Run): number => {
    const cells = run.view(trace.stepOf(group));
    for (let i = 0; i < cells.length; i++) cells[i] = i;
    return cells.length;
  };
  return { group, number };
}

/** For each group, a heap of its best keys with the last of them, which is its bar, at the root. */
class TopBars implements Bars {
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

/** The best `top` of each group. */
export function topContest(trace: Trace, key: Key, groupDims: Dims, top: number): Contest {
  const bar = [0, 1, 2].map(() => trace.input(groupDims, true));
  const tables: Step[] = bar.map((input) => trace.stepOf(input));
  const { group, number } = groupsIn(trace, groupDims);
  const isDearerTie = key.isOftenTied
    ? trace.all(key.score.high.le(bar[0]), bar[1].lt(key.cost.low))
    : trace.mask(false);
  return {
    tests: [trace.not(trace.any(key.score.high.lt(bar[0]), isDearerTie)), trace.not(outranked(trace, key, bar))],
    bar: group,
    ownBar: group,
    // The survivors need room too, and a part with fewer groups has fewer.
    sizeFor: (groups) => Math.min(32 * top, 2 ** 17) * groups,
    start(run, earlier) {
      number(run);
      return new TopBars(
        tables.map((table) => run.view(table)),
        top,
        earlier,
      );
    },
  };
}

/** For each group a staircase: at each step of cost, the best key that costs no more. */
class FrontBars implements Bars {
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

const STEPS = { least: 64, most: 2 ** 14, inAll: 2 ** 18 };

const stepsFor = (groups: number): number =>
  Math.max(STEPS.least, Math.min(STEPS.most, Math.floor(STEPS.inAll / groups)));

/** Each group's Pareto front. The steps divide `range`, and a cost outside it only lets more points through. */
export function frontContest(trace: Trace, key: Key, groupDims: Dims, [least, greatest]: Range): Contest {
  const { group, number } = groupsIn(trace, groupDims);
  const [origin, scale, steps, start] = [0, 1, 2, 3].map(() => trace.input(0));
  // Step 0 stays empty, as the one before the first. A NaN falls on the first.
  const barAt = (cost: Real): Real =>
    trace.constant(1).max(cost.sub(origin).mul(scale).round()).min(steps.sub(1)).add(group.mul(steps));
  const bar = barAt(key.cost.low);
  const numberAt = (offset: number): Real => trace.gather(bar.mul(3).add(start.add(offset)));
  const own = [0, 1, 2].map(numberAt);
  return {
    tests: [
      trace.not(key.score.high.le(numberAt(-3))),
      trace.not(trace.all(own[1].le(key.cost.low), outranked(trace, key, own))),
    ],
    bar,
    ownBar: barAt(key.cost.high),
    sizeFor: (groups) => 3 * groups * stepsFor(groups),
    start(run, earlier) {
      const groups = number(run);
      const count = stepsFor(groups);
      const { free } = run.layout;
      const values = [least, (count - 1) / (greatest - least || 1), count, free];
      [origin, scale, steps, start].forEach((input, i) => run.view(trace.stepOf(input)).fill(values[i]));
      const bars = clear(f64.subarray(free, free + 3 * groups * count));
      if (earlier) bars.set(earlier);
      return new FrontBars(bars, count);
    },
  };
}
