// The tests by which a kernel on the CPU holds a point against the thresholds.
import { type Real } from '../../kernels/language/builder.js';
import { type Interval } from '../../kernels/math/capacity-bounds.js';
import { type OrderSyntax, precedesIn, bucketIn, bucketScale } from '../../kernels/nest/order.js';
import {
  type Thresholds,
  clear,
  FrontThresholds,
  type RankingGoal,
  stepsFor,
  TopThresholds,
} from '../../kernels/nest/thresholds.js';
import { type Dims, type Step, type Trace } from '../../kernels/nest/trace.js';
import { f64 } from '../backends/cpu/machine/memory.js';
import { type ProgramRun } from '../backends/cpu/machine/program.js';

/** Bounds on what a point is ranked by. */
export interface Key {
  score: Interval;
  cost: Interval;
  point: Real;
  /** Whether many points may have the very same score, so that the first test must look at the cost too. */
  isOftenTied: boolean;
}

/** One kind of ranking, in a trace. */
export interface ThresholdTest {
  /** The first is cheap, and rules most points out. */
  tests: Real[];
  threshold: Real;
  ownThreshold: Real;
  /** The numbers that its thresholds take beside the program's own tables, for so many groups. */
  sizeFor(groups: number): number;
  start(run: ProgramRun, earlier?: Float64Array): Thresholds;
}

const syntaxOf = (trace: Trace): OrderSyntax<Real> => ({
  constant: (x) => trace.constant(x),
  apply: (operation, a, b) => trace.apply(operation, a, b),
  round: (x) => x.round(),
  all: (a, b) => trace.all(a, b),
  any: (a, b) => trace.any(a, b),
});

/** Whether the threshold comes before a point's best case. A NaN is never beaten. */
const outranked = (trace: Trace, { score, cost, point }: Key, threshold: Real[]): Real =>
  precedesIn(syntaxOf(trace), [threshold[0], threshold[1], threshold[2]], [score.high, cost.low, point]);

/** An input whose every cell holds its own index, which so numbers the groups. */
function groupsIn(trace: Trace, dims: Dims): { group: Real; number(run: ProgramRun): number } {
  const group = trace.input(dims);
  const number = (run: ProgramRun): number => {
    const cells = run.view(trace.stepOf(group));
    for (let i = 0; i < cells.length; i++) cells[i] = i;
    return cells.length;
  };
  return { group, number };
}

/** The best `top` of each group. */
function topTest(trace: Trace, key: Key, groupDims: Dims, top: number): ThresholdTest {
  const threshold = [0, 1, 2].map(() => trace.input(groupDims, true));
  const tables: Step[] = threshold.map((input) => trace.stepOf(input));
  const { group, number } = groupsIn(trace, groupDims);
  const isDearerTie = key.isOftenTied
    ? trace.all(key.score.high.le(threshold[0]), threshold[1].lt(key.cost.low))
    : trace.mask(false);
  return {
    tests: [
      trace.not(trace.any(key.score.high.lt(threshold[0]), isDearerTie)),
      trace.not(outranked(trace, key, threshold)),
    ],
    threshold: group,
    ownThreshold: group,
    // The survivors need room too, and a part with fewer groups has fewer.
    sizeFor: (groups) => Math.min(32 * top, 2 ** 17) * groups,
    start(run, earlier) {
      number(run);
      return new TopThresholds(
        tables.map((table) => run.view(table)),
        top,
        earlier,
      );
    },
  };
}

const MAX_STEPS = 2 ** 14;

/** Each group's Pareto front. The steps divide `range`, and a cost outside it only lets more points through. */
function frontTest(trace: Trace, key: Key, groupDims: Dims, range: readonly number[]): ThresholdTest {
  const { group, number } = groupsIn(trace, groupDims);
  const [origin, scale, steps, start] = [0, 1, 2, 3].map(() => trace.input(0));
  const thresholdAt = (cost: Real): Real => bucketIn(syntaxOf(trace), cost, origin, scale, steps).add(group.mul(steps));
  const threshold = thresholdAt(key.cost.low);
  const numberAt = (offset: number): Real => trace.gather(threshold.mul(3).add(start.add(offset)));
  const own = [0, 1, 2].map(numberAt);
  return {
    tests: [
      trace.not(key.score.high.le(numberAt(-3))),
      trace.not(trace.all(own[1].le(key.cost.low), outranked(trace, key, own))),
    ],
    threshold,
    ownThreshold: thresholdAt(key.cost.high),
    sizeFor: (groups) => 3 * groups * stepsFor(groups, MAX_STEPS),
    start(run, earlier) {
      const groups = number(run);
      const count = stepsFor(groups, MAX_STEPS);
      const { free } = run.layout;
      const values = [range[0], bucketScale(range, count), count, free];
      [origin, scale, steps, start].forEach((input, i) => run.view(trace.stepOf(input)).fill(values[i]));
      const thresholds = clear(f64.subarray(free, free + 3 * groups * count));
      if (earlier) thresholds.set(earlier);
      return new FrontThresholds(thresholds, count);
    },
  };
}

export const thresholdTestOf = (trace: Trace, key: Key, groupDims: Dims, ranking: RankingGoal): ThresholdTest =>
  'top' in ranking ? topTest(trace, key, groupDims, ranking.top) : frontTest(trace, key, groupDims, ranking.costs);
