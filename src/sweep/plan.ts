// The order of the walk, and how it is cut into batches and shards.
import { MOST_ROWS } from '../../kernels/simd/arena.js';
import { sumOf } from '../base/arrays.js';
import { InputError } from '../base/errors.js';
import { type Features } from '../model/geometry.js';
import { hasFading, placeOf } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { featuresOf } from './antennas.js';
import { type Check, checksOf } from './checks.js';
import { type Field, union } from './field.js';
import { Grid, gridOf } from './grid.js';
import { checkTrialsFit } from './memory.js';
import { typicalTrials } from './precision.js';
import { Quantities } from './quantities.js';
import { effortOf, type Probe, Scanner, strata } from './scan.js';
import { screenedTile } from './screening.js';
import { costIfKept, costOf, type Survey, surveyGrid, unsharedSeconds } from './survey.js';

/** A stretch of the walk, in points. */
export interface Span {
  from: number;
  to: number;
}

/** Shard `index` of `count`, counted from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** Numbers in one batch, which eigenvalues and kept trials multiply. */
const MOST_VALUES = 2 ** 21;
const MOST_IN_WINDOWS = 2 ** 23;
/** A tile whose rows are not assembled may be this many times as large, so that more of its fields serve the next too. */
const UNASSEMBLED = 4;
/** One thread computes a group, and a stop loses it. */
const GROUP_SECONDS = 0.25;
export const MOST_SHARDS = 100_000;

export class Plan {
  readonly grid: Grid;
  /** The dimensions that change H. They come first, so that the rows of one channel are neighbours. */
  readonly channelDims: number[];
  readonly features: Features;
  /** Those that are left to each batch. */
  readonly checks: Check[];
  /** Whether `keep` can pass over a channel by its capacity at the highest of its snrs. */
  readonly screens: boolean;
  /** Points that are always computed together. No batch size, thread count or shard splits them, so none can change a result. */
  private readonly group: number;
  private readonly mostPoints: number;
  private readonly sharing: number;
  private latest?: Quantities;

  /** Refuses whatever can be known to fail. */
  static async of(
    scenario: Scenario,
    { keepTrials = false, signal }: { keepTrials?: boolean; signal?: AbortSignal } = {},
  ): Promise<Plan> {
    const { grid, sharing } = walkOf(scenario);
    const survey = await surveyGrid(new Scanner(scenario, grid, signal), sharing);
    if (keepTrials && scenario.keep)
      throw new InputError(
        `${placeOf(scenario, 'keep')}: a trials file needs every row. Leave --trials-out out, or run the kept designs on their own`,
      );
    if (keepTrials) checkTrialsFit(scenario, survey);
    return new Plan(scenario, survey, keepTrials);
  }

  constructor(
    readonly scenario: Scenario,
    readonly survey: Survey,
    readonly keepTrials: boolean,
  ) {
    ({ grid: this.grid, channelDims: this.channelDims, sharing: this.sharing } = walkOf(scenario));
    this.features = featuresOf(scenario);
    this.checks = checksOf(scenario).filter((_, i) => survey.unproven.includes(i));

    const trials = !hasFading(scenario) ? 1 : keepTrials ? scenario.trials : typicalTrials(scenario);
    const width = scenario.eigenvalues ? 1 + Math.max(1, ...this.survey.shapes.map((shape) => Math.min(...shape))) : 1;
    // The windows around many outages together hold most of a row's trials.
    const windowed =
      scenario.outage.length > 4
        ? Math.floor(MOST_IN_WINDOWS / Math.min(trials, 30 * scenario.outage.length * Math.sqrt(trials)))
        : Infinity;
    const fitting = Math.max(
      1,
      Math.min(MOST_ROWS, Math.floor(MOST_VALUES / width / (keepTrials ? trials : 1)), windowed),
    );
    const affordable = Math.min(2 ** 28, GROUP_SECONDS / unsharedSeconds(scenario, this.survey)) / trials;
    this.group = Math.min(this.sharing, fitting, Math.max(16, Math.floor(affordable)));
    const screened = this.group === this.sharing ? screenedTile(scenario, this.grid, this.channelDims) : 0;
    this.screens = screened > 0;
    this.mostPoints =
      this.group < this.sharing
        ? this.group
        : Math.max(screened, fitting * (scenario.keep && !hasFading(scenario) ? UNASSEMBLED : 1));
  }

  /** The batch that starts at `from`: as many points as take about `seconds`, and at most what they cost. It depends on nothing else. */
  batchAt({ from, to }: Span, seconds: number): Span & { seconds: number } {
    for (let limit = Math.min(this.mostPoints, to - from); ;) {
      const quantities = this.quantitiesOf({ from, to: from + limit });
      const { size } = quantities.space;
      // Finding which points are kept is work for each point, so it is left to the threads if it hardly matters.
      const bound = sumOver(quantities, costIfKept(quantities, this.sharing));
      const cheap = bound <= Math.max(1.5 * seconds, this.scenario.where.length > 0 ? GROUP_SECONDS : 0);
      const cost = cheap ? bound : this.secondsOf(quantities);
      if (cheap || cost <= 1.5 * seconds || size <= this.group) return { from, to: from + size, seconds: cost };
      limit = Math.max(this.group, Math.floor((size * seconds) / cost));
    }
  }

  quantitiesOf({ from, to }: Span): Quantities {
    return (this.latest = new Quantities(this.scenario, this.grid.tile(from, to - from), this.latest));
  }

  /** The estimated cost of a tile's kept points. */
  secondsOf(quantities: Quantities): number {
    const { kept } = quantities.census;
    const each = costIfKept(quantities, this.sharing).values;
    return kept === 0 || each.length === 1 ? kept * each[0] : sumOver(quantities, costOf(quantities, this.sharing));
  }

  /** Shards are consecutive spans of equal cost, so every machine finds the same cuts and merging is joining. */
  async spanOf(shard?: Shard, signal?: AbortSignal): Promise<Span> {
    const { grid } = this;
    if (!shard) return { from: 0, to: grid.size };
    const { index, count } = shard;
    if (![index, count].every(Number.isInteger) || index < 1 || index > count || count > MOST_SHARDS) {
      throw new InputError(
        `--shard: there is no shard ${index}/${count}. Write I/N, with I from 1 to N and N up to ${MOST_SHARDS}`,
      );
    }
    const { starts, cursors } = strata(grid);
    const costs: number[] = [];
    const probe: Probe = (quantities) => [costOf(quantities, this.sharing)];
    await new Scanner(this.scenario, grid, signal).visit(
      cursors,
      effortOf(this.scenario, grid, probe),
      (quantities) => {
        for (const cost of quantities.space.expand(probe(quantities)[0]))
          costs.push((cost + 1e-9) * (starts[costs.length + 1] - starts[costs.length]));
      },
    );
    const total = costs.reduce((a, b) => a + b, 0);
    const cut = (share: number): number => {
      let i = 0;
      for (let before = 0; i < costs.length && before + costs[i] / 2 < share * total; i++) before += costs[i];
      return i === costs.length ? grid.size : grid.align(starts[i], this.group);
    };
    return { from: cut((index - 1) / count), to: index === count ? grid.size : cut(index / count) };
  }
}

const sumOver = ({ space }: Quantities, { values }: Field): number => (sumOf(values) * space.size) / values.length;

/**
 * Slowest first: axes that change the size of H or its scatter, then its geometry, then its fading, then those that leave
 * it alone. Under `worst_over` the geometry's conditions come after its other axes, so that a design's rows are close together.
 */
function walkOf(scenario: Scenario): { grid: Grid; channelDims: number[]; sharing: number } {
  const inFileOrder = gridOf(scenario);
  const quantities = new Quantities(scenario, inFileOrder.tile(0, 1));
  const { counts, scatter, geometry } = quantities.antennas;
  const isCondition = (dim: number): number =>
    Number(scenario.keep?.worst_over?.includes(inFileOrder.axes[dim].key) ?? false);
  const changing = new Set([
    ...union([quantities.get('seed')]),
    ...union([...Object.values(counts), ...scatter]),
    ...union(geometry).sort((a, b) => isCondition(a) - isCondition(b)),
    ...union([quantities.get('k_factor')]),
  ]);
  const axes = [...new Set([...changing, ...inFileOrder.axes.keys()])].map((dim) => inFileOrder.axes[dim]);
  return {
    grid: new Grid(axes),
    channelDims: [...changing].map((_, dim) => dim),
    sharing: new Grid(axes.slice(changing.size)).size,
  };
}
