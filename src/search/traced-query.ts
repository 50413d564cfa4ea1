// A query in a trace, for boxes of one shape and one set of traits, and the sieves that answer it.
import { type Real } from '../../kernels/language/builder.js';
import { type Interval } from '../../kernels/math/capacity-bounds.js';
import { dimsOf, hasDim, type Schedule, scheduleOf } from '../../kernels/nest/schedule.js';
import { type RankingGoal } from '../../kernels/nest/thresholds.js';
import { type Dims, type Step, type Trace } from '../../kernels/nest/trace.js';
import { type WithMachine } from '../backends/cpu/machine/machine.js';
import { extremes } from '../base/arrays.js';
import { Bounds, exactly, isCapacity, negated, type ResultSource } from '../graph/bounds.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { Lowering } from '../graph/lowering.js';
import { type Node } from '../graph/node.js';
import { type Range } from '../graph/range.js';
import { assuming } from '../graph/rewrite.js';
import { canBe } from '../scenario/lookup.js';
import { type ScoreFold, FOLD_IDENTITIES } from '../select/aggregate.js';
import { type Query } from '../select/query.js';
import { type Plan } from '../sweep/plan/plan.js';
import { strata } from '../sweep/plan/scan.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { ChannelTrace } from './channel.js';
import { DeviceSieve, type SearchDevice } from './device-sieve.js';
import { FadeTests } from './fades.js';
import { ResultTables } from './results.js';
import { traitNodesOf, type Traits } from './scope.js';
import { CpuSieve, type Candidates, type Sieve } from './sieve.js';
import { type Key } from './threshold-test.js';
import { dimsAlong } from './tiles.js';
import { TracedMeans } from './traced-means.js';

/** What a front's cost is taken to span if it depends on the capacity. */
const USUAL_COSTS: Range = [-200, 200];

function costRangeOf({ quantities, grid }: Plan, cost: Node): Range {
  const range = quantities.ranges.of(cost);
  if (range.every(Number.isFinite)) return range;
  if (cost.needsResults) return USUAL_COSTS;
  const sample = new Interpreter(grid.scattered([...grid.corners(), ...strata(grid).cursors])).values(cost);
  const finite = sample.filter(Number.isFinite);
  return finite.length > 0 ? extremes(finite) : USUAL_COSTS;
}

/** Whether it is the capacity or the throughput that a back end gives, or the negative of either. */
function isRate(quantities: Quantities, node: Node): boolean {
  if (node.operation === '*' && node.operands[1].value === -1) return isRate(quantities, node.operands[0]);
  return isCapacity(quantities.get('capacity')) && (isCapacity(node) || node === quantities.get('throughput'));
}

function boundsOf(
  { quantities, scenario }: Plan,
  channel: ChannelTrace,
  lowering: Lowering,
  rewrite: (node: Node) => Node,
  tables: ResultTables,
  needsLowBounds: boolean,
): Bounds {
  const table = (node: Node): Interval => tables.boundsOf(node);
  const boundsIn = (fade?: Node, shortcut?: ResultSource['shortcut']): Bounds =>
    new Bounds(lowering, quantities.ranges, { ratios: () => channel.ratios(fade), table, shortcut, needsLowBounds });
  if (scenario.radios) return boundsIn();
  const fades = new FadeTests(quantities, lowering, rewrite, boundsIn);
  return boundsIn(undefined, (test) => fades.truthOf(test));
}

export class TracedQuery {
  readonly tables: ResultTables;
  /** The dims along which nothing that is asked for changes, so that all their rows are tied. */
  readonly unusedDims: number[];
  /** Under an aggregate: the table that is 1 for the designs whose worst rows are wanted. */
  readonly wanted: Step;
  readonly designDims: number[];
  readonly means?: TracedMeans;

  private readonly lowering: Lowering;
  private readonly trace: Trace;
  private readonly schedule: Schedule;
  private readonly key: Key;
  /** Masks: whether a point may pass the mask and the clauses, whether it surely does, and whether its condition counts. */
  private readonly mayPass: Real;
  private readonly passes: Real;
  private readonly isChosen: Real;
  private readonly isWanted: Real;
  private readonly sieves = new Map<string, Sieve>();

  constructor(
    private readonly compile: WithMachine,
    readonly plan: Plan,
    readonly query: Query,
    readonly traits: Traits,
    private readonly tile: Tile,
    private readonly device?: SearchDevice,
  ) {
    const { quantities, scenario, mask } = plan;
    const { score, cost, verdict, front, aggregate, mean } = query;
    const known = Object.entries(traitNodesOf(plan)).map(([name, node]): [Node, number] => [
      node,
      traits[name as keyof Traits],
    ]);
    const rewrite = assuming(new Map(known));
    const lowering = new Lowering(tile);
    const { trace } = lowering;
    const tables = new ResultTables(plan, traits, lowering);
    const ofPoints = boundsOf(
      plan,
      new ChannelTrace(plan, traits, lowering, rewrite, tables),
      lowering,
      rewrite,
      tables,
      mean !== undefined,
    );
    this.lowering = lowering;
    this.trace = trace;
    this.tables = tables;

    const all = [...tile.extents.keys()];
    const conditionDims = dimsAlong(tile, (aggregate ?? mean)?.axes ?? [])
      .filter((dim) => dim > 0)
      .sort((a, b) => a - b);
    this.designDims = all.filter((dim) => !conditionDims.includes(dim));
    this.means =
      mean && new TracedMeans(mean, lowering, quantities.ranges, ofPoints, rewrite, this.designDims, conditionDims);
    const bounds = this.means?.bounds ?? ofPoints;

    const hasRow = lowering.truth(rewrite(mask.live)).holds;
    const isLive = this.means?.throughout(hasRow) ?? hasRow;
    const { holds, fails } = bounds.truth(rewrite(verdict));
    this.mayPass = trace.all(isLive, trace.not(fails));
    this.passes = trace.all(isLive, holds);
    this.isChosen = aggregate ? lowering.truth(aggregate.chosen).holds : trace.mask(true);
    this.key = {
      score: this.finite(score, bounds.rankOf(rewrite(score))),
      cost: front ? bounds.of(rewrite(cost)) : bounds.rankOf(rewrite(cost)),
      point: lowering.value(mean ? this.firstPoint(mean.axes) : quantities.get('point')),
      isOftenTied:
        score.needsResults && (canBe(scenario, 'stream_limit', Number.isFinite) || !isRate(quantities, score)),
    };

    const asked = [
      this.mayPass,
      this.passes,
      this.isChosen,
      ...Object.values(this.key.score),
      ...Object.values(this.key.cost),
    ];
    const used = asked.reduce((dims, x) => dims | trace.stepOf(x).dims, lowering.dimsOf(query.per));
    this.unusedDims = mean ? [] : all.filter((dim) => !hasDim(used, dim));
    const wanted = trace.input(dimsOf(this.designDims));
    this.wanted = trace.stepOf(wanted);
    this.isWanted = trace.constant(0).lt(wanted);

    const roots = [this.mayPass, this.key.score.high, ...(aggregate ? [this.passes, this.key.score.low] : [])];
    const extents = tile.extents.map((extent, dim) => (this.unusedDims.includes(dim) ? 1 : extent));
    this.schedule = scheduleOf(
      roots.map((x) => trace.stepOf(x)),
      extents,
      this.designDims,
      compile(({ target }) => target),
      front && !aggregate && !mean ? lowering.dimsOf([...cost.axes, ...query.per]) : 0,
    );
  }

  /** Passes the points that may win. Under a mean they are designs, each by its cursor at the first condition. */
  get points(): Sieve {
    return this.once('points', () => {
      const { trace, key } = this;
      const score = { high: key.score.high, low: trace.select(this.passes, key.score.low, -Infinity) };
      const axes = this.plan.grid.walk.filter((axis) => !this.query.means.axes.includes(axis));
      const dims = this.means ? dimsOf(this.designDims) : this.allDims;
      return this.ranking(dims, this.mayPass, { ...key, score }, this.cursorAlong(axes));
    });
  }

  /**
   * Passes the designs whose worst case may win, each by its cursor at the first condition. Unless a box `isWhole`, with all of
   * each design's conditions, none can be ranked, and all that may pass here are passed.
   */
  designs(isWhole: boolean): Sieve {
    return this.once(`designs ${isWhole}`, () => {
      const { trace, plan, query } = this;
      const axes = plan.quantities.grid.walk.filter((axis) => !query.aggregate!.axes.includes(axis));
      const dims = dimsOf(this.designDims);
      const key = this.keyOfDesign();
      const mayEnter = trace.not(key.score.high.le(-Infinity));
      const cursor = this.cursorAlong(axes);
      if (isWhole) return this.ranking(dims, mayEnter, key, cursor);
      return this.sieveOf({ dims, groupDims: dims, mayEnter, key, cursor }, { top: 1 });
    });
  }

  /** Passes the rows of the `wanted` designs that may be their worst, and those that may fail a clause. They are few, so the CPU sifts them. */
  get worstRows(): CpuSieve {
    return this.once('worst rows', () => {
      const { trace, passes } = this;
      const { low, high } = negated(this.key.score);
      const key = {
        score: { low: trace.select(passes, low, -Infinity), high: trace.select(passes, high, Infinity) },
        cost: exactly(trace.constant(0)),
        point: this.key.point,
        isOftenTied: false,
      };
      const groupDims = dimsOf(this.designDims);
      const mayEnter = trace.all(this.isWanted, this.isChosen);
      const candidates = {
        dims: this.allDims,
        groupDims,
        mayEnter,
        key,
        cursor: this.cursorAlong(this.plan.grid.walk),
      };
      return new CpuSieve(this.compile, this.lowering, this.schedule, candidates, { top: 1 });
    });
  }

  private get allDims(): Dims {
    return dimsOf([...this.tile.extents.keys()]);
  }

  private once<Kind extends Sieve>(name: string, make: () => Kind): Kind {
    if (!this.sieves.has(name)) this.sieves.set(name, make());
    return this.sieves.get(name) as Kind;
  }

  /** A design's point at the first step of these axes. */
  private firstPoint(conditionAxes: number[]): Node {
    const { quantities, grid } = this.plan;
    const axes = quantities.grid.walk.filter((axis) => !conditionAxes.includes(axis));
    return quantities.indexAlong(
      axes,
      axes.map((axis) => grid.axes[axis].stride),
    );
  }

  private cursorAlong(axes: number[]): Real {
    const { quantities, grid } = this.plan;
    const steps = axes.map((axis) => grid.steps[axis]);
    return this.lowering.value(quantities.indexAlong(axes, steps));
  }

  /** A score of −inf stands for a point that fails, and NaN would be lost in a fold. The capacity itself is neither. */
  private finite(score: Node, { low, high }: Interval): Interval {
    const { trace, plan } = this;
    if (isRate(plan.quantities, score) || plan.quantities.ranges.of(score).every(Number.isFinite)) return { low, high };
    const most = Number.MAX_VALUE;
    return { low: trace.constant(-most).max(low).min(most), high: trace.constant(most).min(high).max(-most) };
  }

  private keyOfDesign(): Key {
    const { trace, lowering, key, isChosen } = this;
    const { quantities } = this.plan;
    const dims = dimsOf(this.designDims);
    const { fold } = this.query.aggregate!.reduction;
    const moves = (x: Real): boolean => (trace.stepOf(x).dims & ~dims) !== 0;
    const over = (kind: ScoreFold, x: Real): Real => {
      const counted = trace.select(isChosen, x, FOLD_IDENTITIES[kind]);
      return moves(x) ? trace.fold(kind, counted, dims) : x;
    };
    const score = {
      low: over(fold, trace.select(this.passes, key.score.low, -Infinity)),
      high: over(fold, trace.select(this.mayPass, key.score.high, -Infinity)),
    };
    // Designs that surely tie have the same worst condition, and so the order of their first points, unless a condition moves what ties them.
    const tying = isRate(quantities, this.query.score)
      ? ['stream_limit', 'bandwidth'].map((name) => quantities.get(name))
      : [this.query.score];
    const isOrdered = !tying.some((node) => node.needsResults || moves(lowering.value(node)));
    return {
      ...key,
      score,
      cost: { low: over('least', key.cost.low), high: over('greatest', key.cost.high) },
      point: isOrdered ? lowering.value(this.firstPoint(this.query.aggregate!.axes)) : trace.constant(0),
    };
  }

  private ranking(dims: Dims, mayEnter: Real, key: Key, cursor: Real): Sieve {
    const { plan, lowering, query } = this;
    const ranking = query.front ? { costs: costRangeOf(plan, query.cost) } : { top: query.top };
    return this.sieveOf({ dims, groupDims: lowering.dimsOf(query.per), mayEnter, key, cursor }, ranking);
  }

  private sieveOf(candidates: Candidates, ranking: RankingGoal): Sieve {
    const { compile, device, lowering, schedule } = this;
    return device
      ? new DeviceSieve(device, lowering, schedule.extents, candidates, ranking)
      : new CpuSieve(compile, lowering, schedule, candidates, ranking);
  }
}
