// The tests by which a kernel on the CPU holds a point against the bars.
import { type Real } from '../../kernels/language/builder.js';
import { type Interval } from '../../kernels/math/capacity-bounds.js';
import { type Bars, clear, FrontBars, type Ranking, stepsFor, TopBars } from '../../kernels/nest/bars.js';
import { type Spelling, precedesIn, bucketIn, bucketScale } from '../../kernels/nest/order.js';
import { type Dims, type Step, type Trace } from '../../kernels/nest/trace.js';
import { f64 } from '../backends/cpu/memory.js';
import { type Run } from '../backends/cpu/program.js';

/** Bounds on what a point is ranked by. */
export interface Key {
  score: Interval;
  cost: Interval;
  point: Real;
  /** Whether many points may have the very same score, so that the first test must look at the cost too. */
  isOftenTied: boolean;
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

const spellingOf = (trace: Trace): Spelling<Real> => ({
  constant: (x) => trace.constant(x),
  apply: (operation, a, b) => trace.apply(operation, a, b),
  round: (x) => x.round(),
  all: (a, b) => trace.all(a, b),
  any: (a, b) => trace.any(a, b),
});

/** Whether the bar comes before a point's best case. A NaN is never beaten. */
const outranked = (trace: Trace, { score, cost, point }: Key, bar: Real[]): Real =>
  precedesIn(spellingOf(trace), [bar[0], bar[1], bar[2]], [score.high, cost.low, point]);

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

/** The best `top` of each group. */
function topContest(trace: Trace, key: Key, groupDims: Dims, top: number): Contest {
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

const MOST_STEPS = 2 ** 14;

/** Each group's Pareto front. The steps divide `range`, and a cost outside it only lets more points through. */
function frontContest(trace: Trace, key: Key, groupDims: Dims, range: readonly number[]): Contest {
  const { group, number } = groupsIn(trace, groupDims);
  const [origin, scale, steps, start] = [0, 1, 2, 3].map(() => trace.input(0));
  const barAt = (cost: Real): Real => bucketIn(spellingOf(trace), cost, origin, scale, steps).add(group.mul(steps));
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
    sizeFor: (groups) => 3 * groups * stepsFor(groups, MOST_STEPS),
    start(run, earlier) {
      const groups = number(run);
      const count = stepsFor(groups, MOST_STEPS);
      const { free } = run.layout;
      const values = [range[0], bucketScale(range, count), count, free];
      [origin, scale, steps, start].forEach((input, i) => run.view(trace.stepOf(input)).fill(values[i]));
      const bars = clear(f64.subarray(free, free + 3 * groups * count));
      if (earlier) bars.set(earlier);
      return new FrontBars(bars, count);
    },
  };
}

export const contestOf = (trace: Trace, key: Key, groupDims: Dims, ranking: Ranking): Contest =>
  'top' in ranking
    ? topContest(trace, key, groupDims, ranking.top)
    : frontContest(trace, key, groupDims, ranking.costs);
