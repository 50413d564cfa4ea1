// The order of the walk, and how it is cut into batches and shards. Both are released behaviour: the order is that of
// a file's rows, and a journal or a shard from an earlier release must still fit.
import { MAX_ROWS } from '../../../kernels/simd/arena.js';
import { InputError } from '../../base/errors.js';
import { Interpreter } from '../../graph/interpreter.js';
import { axesOfAll, type Node } from '../../graph/node.js';
import { type Features } from '../../model/geometry.js';
import { intervalColumns } from '../../scenario/keys/metrics.js';
import { conditionKeys } from '../../scenario/keys/settings.js';
import { canBe, hasFading, locationOf } from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type Check } from '../checks/check.js';
import { checksOf } from '../checks/checks.js';
import { featuresOf } from '../quantities/antennas.js';
import { Grid } from '../quantities/grid.js';
import { type Mask, maskOf } from '../quantities/mask.js';
import { Quantities } from '../quantities/quantities.js';
import { cuttingCost, estimatedCost, LINEAR, frozenTrialSeconds } from './cost.js';
import { checkTrialsFit } from './memory.js';
import { Scanner, strata } from './scan.js';
import { type Survey, surveyGrid } from './survey.js';
import { typicalTrials } from './trial-counts.js';

/** A stretch of the walk, in points. */
export interface Span {
  from: number;
  to: number;
}

/** A span that is one box, with its estimated cost. */
export type Batch = Span & { seconds: number };

/** Shard `index` of `count`, counted from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** Numbers in one batch, which eigenvalues and stored trials multiply. */
const MAX_VALUES = 2 ** 21;
const MAX_IN_WINDOWS = 2 ** 23;
/** One thread computes a group, and a stop loses it. */
const GROUP_SECONDS = 0.25;
export const MAX_SHARDS = 100_000;

/** All of a plan that follows from the scenario alone. */
export class Walk {
  readonly scenario: Scenario;
  readonly grid: Grid;
  /** The axes that change H. They come first in the walk, so that the rows of one channel are neighbours. */
  readonly channelAxes: number[];
  /** The points that have one channel. */
  readonly sharing: number;
  readonly features: Features;
  readonly mask: Mask;
  /** The estimated seconds of a live point. */
  readonly cost: Node;

  constructor(readonly quantities: Quantities) {
    const { scenario, grid } = quantities;
    this.scenario = scenario;
    this.channelAxes = channelAxesOf(quantities);
    this.grid = new Grid(grid.axes, [...new Set([...this.channelAxes, ...grid.walk])]);
    this.sharing = grid.size / grid.count(this.channelAxes);
    this.features = featuresOf(scenario);
    this.mask = maskOf(quantities);
    this.cost = estimatedCost(quantities, this.sharing);
  }
}

export class Plan extends Walk {
  /** The checks that the survey could not prove, which each batch must make. */
  readonly checks: Check[];
  /** The most points whose rows are computed at once. */
  readonly mostPoints: number;
  /** Points that are always computed together. No batch size, thread count or shard splits them, so none can change a result. */
  readonly group: number;
  /** The next box is most often its neighbour, and shares many of its fields. */
  private lastCut?: Interpreter;

  /** Refuses whatever can be known to fail. */
  static async of(
    scenario: Scenario,
    { keepTrials = false, signal }: { keepTrials?: boolean; signal?: AbortSignal } = {},
  ): Promise<Plan> {
    const quantities = new Quantities(scenario);
    const { grid, mask, cost } = new Walk(quantities);
    for (const key of [...scenario.given.keys(), 'snr']) quantities.get(key);
    if (quantities.refusals.length > 0) throw quantities.refusals[0];
    const survey = await surveyGrid(new Scanner(quantities, signal, grid), mask, cost);
    if (keepTrials && scenario.keep)
      throw new InputError(
        'a trials file needs every row. Leave --trials-out out, or run the kept designs on their own',
        locationOf(scenario, 'keep'),
      );
    if (keepTrials) checkTrialsFit(scenario, survey);
    return new Plan(quantities, survey, keepTrials);
  }

  constructor(
    quantities: Quantities,
    readonly survey: Survey,
    readonly keepTrials: boolean,
  ) {
    super(quantities);
    const { scenario, sharing } = this;
    const checks = survey.unproven.length > 0 ? checksOf(quantities, this.mask) : [];
    this.checks = survey.unproven.map((i) => checks[i]);

    const trials = !hasFading(scenario) ? 1 : keepTrials ? scenario.trials : typicalTrials(scenario);
    const width = scenario.eigenvalues ? 1 + Math.max(1, ...survey.shapes.map((shape) => Math.min(...shape))) : 1;
    // The windows around many outages together hold most of a row's trials.
    const ranks = scenario.outage.length + intervalColumns(scenario).length;
    const windowed =
      ranks > 4 ? Math.floor(MAX_IN_WINDOWS / Math.min(trials, 30 * ranks * Math.sqrt(trials))) : Infinity;
    const fitting = Math.max(
      1,
      Math.min(MAX_ROWS, Math.floor(MAX_VALUES / width / (keepTrials ? trials : 1)), windowed),
    );
    const affordable = Math.min(2 ** 28, GROUP_SECONDS / unsharedSeconds(scenario, survey)) / trials;
    this.group = Math.min(sharing, fitting, Math.max(16, Math.floor(affordable)));
    this.mostPoints = this.group < sharing ? this.group : fitting;
  }

  /** The first batch of a span, which takes about `seconds`. It depends on nothing but where it starts. */
  firstBatch({ from, to }: Span, seconds: number): Batch {
    // Finding which points are live is work for each point, so it is left to the threads if it hardly matters.
    const negligible = Math.max(1.5 * seconds, this.scenario.where.length > 0 ? GROUP_SECONDS : 0);
    for (let limit = this.mostPoints; ;) {
      const box = new Interpreter(this.grid.box(from, Math.min(limit, to - from)), { previous: this.lastCut });
      this.lastCut = box;
      const { size } = box.space;
      const bound = box.sum(this.cost);
      const cost = bound <= negligible ? bound : this.secondsOf(box);
      if (bound <= negligible || cost <= 1.5 * seconds || size <= this.group)
        return { from, to: from + size, seconds: cost };
      limit = Math.max(this.group, Math.floor((size * seconds) / cost));
    }
  }

  /** The estimated cost of a tile's live points. */
  secondsOf(tile: Interpreter): number {
    const { cost, mask } = this;
    return cost.value === undefined ? tile.sum(mask.live.choose(cost, 0)) : cost.value * tile.sum(mask.live);
  }

  /** Shards are consecutive spans of equal cost, so every machine finds the same cuts and merging is joining. */
  async spanOf(shard?: Shard, signal?: AbortSignal): Promise<Span> {
    const { grid, quantities } = this;
    if (!shard) return { from: 0, to: grid.size };
    const { index, count } = shard;
    if (![index, count].every(Number.isInteger) || index < 1 || index > count || count > MAX_SHARDS) {
      throw new InputError(
        `--shard: there is no shard ${index}/${count}. Write I/N, with I from 1 to N and N up to ${MAX_SHARDS}`,
      );
    }
    const { starts, cursors } = strata(grid);
    const costs: number[] = [];
    const cost = this.mask.live.mul(cuttingCost(quantities, this.sharing));
    await new Scanner(quantities, signal, grid).visit([cost], cursors, (tile) => {
      for (const each of tile.values(cost))
        costs.push((each + 1e-9) * (starts[costs.length + 1] - starts[costs.length]));
    });
    const total = costs.reduce((a, b) => a + b, 0);
    const cut = (share: number): number => {
      let i = 0;
      for (let before = 0; i < costs.length && before + costs[i] / 2 < share * total; i++) before += costs[i];
      return i === costs.length ? grid.size : grid.align(starts[i], this.group);
    };
    return { from: cut((index - 1) / count), to: index === count ? grid.size : cut(index / count) };
  }
}

/** The most that one trial of a row can cost when it shares no decomposition, as a linear receiver's does not. */
function unsharedSeconds(scenario: Scenario, { shapes }: Survey): number {
  if (!canBe(scenario, 'scheme', (scheme) => LINEAR.includes(scheme))) return 0;
  return shapes.reduce((most, [rx, tx]) => Math.max(most, frozenTrialSeconds(rx, tx, hasFading(scenario), 1)), 0);
}

/**
 * Slowest first: axes that change the size of H or its scatter, then its geometry, then its fading. Under an aggregate
 * the geometry's conditions come after its other axes, so that a design's rows are close together.
 */
function channelAxesOf(quantities: Quantities): number[] {
  const { scenario, grid, antennas } = quantities;
  const isCondition = (axis: number): number => Number(conditionKeys(scenario.keep).includes(grid.axes[axis].key));
  const axes = [
    ...quantities.get('seed').axes,
    ...axesOfAll([...Object.values(antennas.counts), ...antennas.scatter]),
    ...axesOfAll(antennas.geometry).sort((a, b) => isCondition(a) - isCondition(b)),
    ...quantities.get('k_factor').axes,
  ];
  return [...new Set(axes)];
}
