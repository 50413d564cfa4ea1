// One design, which can be computed at any places of its conditions.
import { type Evaluate } from '../../backends/backend.js';
import { drawSeconds, raySeconds } from '../../backends/cost.js';
import { indicesOf, multiplesOf } from '../../base/arrays.js';
import { type Field } from '../../graph/field.js';
import { Interpreter } from '../../graph/interpreter.js';
import { closureOf, type Node } from '../../graph/node.js';
import { hasFading, isExact } from '../../scenario/lookup.js';
import { suspectsOf } from '../../sweep/checks/check.js';
import { checksOf } from '../../sweep/checks/checks.js';
import { computePoints } from '../../sweep/compute/compute.js';
import { type Computed } from '../../sweep/compute/computed.js';
import { Points } from '../../sweep/compute/points.js';
import { estimatedCost } from '../../sweep/plan/cost.js';
import { Walk } from '../../sweep/plan/plan.js';
import { typicalTrials } from '../../sweep/plan/trial-counts.js';
import { rankAt } from '../aggregate.js';
import { type Query } from '../query.js';
import { type Allowance } from './allowance.js';
import { crossed, HERE, picked, type Places, stepsOf } from './places.js';

/** The host's seconds for a point, and for a request. */
const HOST = { point: 2e-6, request: 5e-4 };

/** What all the designs of a query are computed with. */
export class Setting {
  readonly walk: Walk;
  /** 1 at a point that is live, legal, and among the chosen conditions. */
  readonly counts: Node;

  constructor(
    readonly query: Query,
    readonly evaluate: Evaluate,
    readonly allowance: Allowance,
  ) {
    const { quantities, mean, aggregate } = query;
    this.walk = new Walk(quantities);
    const legal = checksOf(quantities, this.walk.mask).map((check) => suspectsOf(check).isZero());
    const chosen = [mean, aggregate].flatMap((own) => (own ? [own.chosen] : []));
    this.counts = quantities.graph.all([this.walk.mask.live, ...chosen, ...legal]);
  }
}

const restsOnMeans = (node: Node): boolean => [...closureOf([node])].some(({ result }) => result?.kind === 'mean');

/** A design's values in some conditions. They are NaN in a condition that does not count. */
export class Outcomes {
  private readonly conditions: Interpreter;

  /** `owners` has the condition of each of the rows, which are several to a condition under a mean. */
  constructor(
    private readonly query: Query,
    readonly length: number,
    readonly rows: Computed,
    private readonly owners: Int32Array,
  ) {
    const given = (node: Node): Float64Array | undefined => {
      if (node.result?.kind === 'mean') return this.meansOf(rows.values(query.means.terms.get(node.result.name)!));
      return restsOnMeans(node) ? undefined : this.firstsOf(rows.values(node));
    };
    const fieldOf = (values?: Float64Array): Field | undefined => values && { dims: [0], values };
    this.conditions = new Interpreter({ extents: [length], indices: [] }, { given: (node) => fieldOf(given(node)) });
  }

  values(node: Node): Float64Array {
    return this.owners.length > 0 ? this.conditions.values(node) : new Float64Array(this.length).fill(NaN);
  }

  /** The weighted mean of a value of the rows, in each condition. */
  meansOf(values: Float64Array): Float64Array {
    const { query, rows, owners } = this;
    const weights = query.mean && owners.length > 0 ? rows.values(query.mean.weight) : undefined;
    const sums = new Float64Array(this.length);
    const totals = new Float64Array(this.length);
    owners.forEach((owner, row) => {
      const weight = weights?.[row] ?? 1;
      if (weight > 0) sums[owner] += weight * values[row];
      if (weight > 0) totals[owner] += weight;
    });
    return sums.map((sum, i) => sum / totals[i]);
  }

  /** The score that stands for the design over these conditions, and whether it passes. */
  get verdict(): { score: number; passes: boolean } {
    const { score, verdict, aggregate } = this.query;
    const scores = this.values(score);
    const fails = (i: number): boolean => this.values(verdict)[i] === 0;
    const order = multiplesOf(1, this.length)
      .filter((i) => !Number.isNaN(scores[i]))
      .sort((a, b) => scores[a] - scores[b]);
    if (!aggregate?.percentile) return { score: scores[order[0]], passes: !order.some(fails) };
    const own = order[rankAt(aggregate.percentile, order.length) - 1];
    return { score: scores[own], passes: !fails(own) };
  }

  private firstsOf(values: Float64Array): Float64Array {
    const firsts = new Float64Array(this.length).fill(NaN);
    for (let row = values.length - 1; row >= 0; row--) firsts[this.owners[row]] = values[row];
    return firsts;
  }
}

export class TriedDesign {
  /** The estimated seconds of a point, and those of a request's random draws. */
  readonly pointSeconds: number;
  private readonly requestSeconds: number;

  /** `indices` are those of its row along each axis. */
  constructor(
    readonly setting: Setting,
    readonly indices: readonly number[],
  ) {
    const { quantities } = setting.query;
    const { scenario, antennas } = quantities;
    const [rx, tx] = (['rx', 'tx'] as const).map((end) => this.valueOf(antennas.ports(end)));
    const hasDraws = hasFading(scenario) && !isExact(scenario);
    this.pointSeconds = this.valueOf(estimatedCost(quantities, 1)) + HOST.point + raySeconds(rx, tx);
    this.requestSeconds = HOST.request + (hasDraws ? typicalTrials(scenario) * drawSeconds(rx, tx) : 0);
  }

  /** The estimated seconds of one condition, with all the rows of its mean. */
  get conditionSeconds(): number {
    const { quantities, means } = this.setting.query;
    return this.pointSeconds * quantities.grid.count(means.axes);
  }

  /** Gives what needs no results. Along other axes the places are those of its row. */
  at({ length, indices }: Places): Interpreter {
    const fieldOf = (index: number, axis: number): Field =>
      indices.has(axis) ? { dims: [0], values: indices.get(axis)! } : { dims: [], values: Float64Array.of(index) };
    return new Interpreter({ extents: [length], indices: this.indices.map(fieldOf) });
  }

  valueOf(node: Node): number {
    return this.at(HERE).values(node)[0];
  }

  /** In each condition it takes the mean over the `averaged` places, which are the steps of `mean_over` unless they are given. */
  async compute(conditions: Places, averaged?: Places): Promise<Outcomes> {
    const { query, walk, counts, evaluate, allowance } = this.setting;
    const inner = averaged ?? stepsOf(query.quantities.grid, query.means.axes);
    const all = crossed(conditions, inner);
    const rows = indicesOf(this.at(all).values(counts), 1);
    allowance.spend(rows.length, this.requestSeconds + rows.length * this.pointSeconds);
    const computed = await computePoints(walk, Points.apart(this.at(picked(all, rows))), evaluate);
    return new Outcomes(
      query,
      conditions.length,
      computed,
      rows.map((row) => row / inner.length),
    );
  }
}
