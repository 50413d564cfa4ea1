// Runs a query's sieves over a box, part by part, and hands on what passes to be computed as rows.
import { countOf } from '../../kernels/gpu/sieve/nest.js';
import { type Step } from '../../kernels/nest/trace.js';
import { multiplesOf } from '../base/arrays.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Aggregate } from '../select/aggregate.js';
import { type CandidateRows } from './candidate-rows.js';
import { type Sieve } from './sieve.js';
import { dimsAlong, fitted, narrowed, partsOf, shuffled } from './tiles.js';
import { type TracedQuery } from './traced-query.js';
import { hullOf, weighed } from './worst-rows.js';

/** Of rows that tie along a dim, only the first `count` can win. */
const withoutTies = (tile: Tile, dims: number[], count: number): Tile =>
  dims.reduce((rest, dim) => narrowed(rest, dim, multiplesOf(1, Math.min(count, rest.extents[dim]))), tile);

class BoxSifting {
  private readonly allDims: number[];
  /** How many rows of a tie can be in the answer. */
  private readonly winners: number;

  constructor(
    private readonly traced: TracedQuery,
    private readonly box: Tile,
    private readonly candidateRows: CandidateRows,
  ) {
    this.allDims = [...box.extents.keys()];
    this.winners = traced.query.front ? 1 : traced.query.top;
  }

  async points(): Promise<void> {
    const { points, unusedDims } = this.traced;
    const box = withoutTies(this.box, unusedDims, this.winners);
    for (const part of partsOf(
      box,
      this.fit(box, this.allDims, (extents) => this.loadOf(points, extents))!,
    )) {
      const mixed = shuffled(part);
      for await (const cursors of points.sift(mixed, await this.resultsOn(mixed)))
        await this.candidateRows.addPoints(cursors);
    }
  }

  async designs(aggregate: Aggregate): Promise<void> {
    const { traced } = this;
    const { plan, designDims, unusedDims, worstRows } = traced;
    const loadWith = (sieve: Sieve) => (extents: number[]) => {
      const oneDesign = extents.map((extent, dim) => (designDims.includes(dim) ? 1 : extent));
      return Math.max(this.loadOf(sieve, extents), this.loadOf(worstRows, oneDesign));
    };
    const hasAll = aggregate.axes.every((axis) => this.box.indices[axis].values.length === plan.grid.axes[axis].length);
    const wholeExtents = hasAll ? this.fit(this.box, designDims, loadWith(traced.designs(true))) : undefined;
    const sieve = traced.designs(wholeExtents !== undefined);
    const unusedDesigns = unusedDims.filter((dim) => designDims.includes(dim));
    const unusedConditions = unusedDims.filter((dim) => !designDims.includes(dim));
    const box = wholeExtents ? withoutTies(this.box, unusedDesigns, this.winners) : this.box;
    for (const part of partsOf(box, wholeExtents ?? this.fit(box, this.allDims, loadWith(sieve))!)) {
      const conditions = new Interpreter(part).sum(aggregate.chosen) / countOf(designDims, part.extents);
      if (conditions === 0) continue;
      const mixed = shuffled(withoutTies(part, unusedConditions, 1));
      // The next sieve takes this one's room, so this one must finish first.
      const pieces: Float64Array[] = [];
      for await (const designs of sieve.sift(mixed, await this.resultsOn(mixed))) pieces.push(designs);
      for (const designs of pieces) await this.worstRows(mixed, designs, aggregate.axes, conditions);
    }
  }

  private async worstRows(tile: Tile, designs: Float64Array, axes: number[], conditions: number): Promise<void> {
    const { plan, designDims, worstRows, wanted } = this.traced;
    if (designs.length === 0) return;
    const { hull, marks } = hullOf(plan.grid, tile, designDims, designs);
    const isSparse = countOf(designDims, hull.extents) > 2 ** 12 * designs.length;
    if (designs.length > 1 && (isSparse || this.loadOf(worstRows, hull.extents) > 1)) {
      const middle = designs.length >> 1;
      await this.worstRows(tile, designs.subarray(0, middle), axes, conditions);
      return this.worstRows(tile, designs.subarray(middle), axes, conditions);
    }
    const given = (await this.resultsOn(hull)).set(wanted, marks());
    for (const { cursors, weights } of weighed(plan.grid, axes, conditions, worstRows.sift(hull, given)))
      await this.candidateRows.addPoints(cursors, weights);
  }

  /** Cutting between groups costs nothing, so that is tried first. */
  private fit(box: Tile, free: number[], load: (extents: number[]) => number): number[] | undefined {
    return fitted(box.extents, [...new Set([...dimsAlong(box, this.traced.query.per), ...free])], load);
  }

  private loadOf(sieve: Sieve, extents: number[]): number {
    return Math.max(sieve.loadFor(extents), this.traced.tables.loadFor(this.box, extents));
  }

  private resultsOn(tile: Tile): Promise<Map<Step, Float64Array>> {
    return this.traced.tables.on(tile, this.candidateRows.evaluate);
  }
}

export function siftBox(traced: TracedQuery, box: Tile, candidateRows: CandidateRows): Promise<void> {
  const sifting = new BoxSifting(traced, box, candidateRows);
  return traced.query.aggregate ? sifting.designs(traced.query.aggregate) : sifting.points();
}
