// Runs a query's sieves over a box, part by part, and hands on what passes to be computed as rows.
import { countOf } from '../../kernels/gpu/sieve/nest.js';
import { type Step } from '../../kernels/nest/trace.js';
import { multiplesOf } from '../base/arrays.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Aggregate } from '../select/aggregate.js';
import { type Mean } from '../select/mean.js';
import { conditionOffsets } from '../sweep/plan/conditions.js';
import { type CandidateRows } from './candidate-rows.js';
import { type Sieve } from './sieve.js';
import { dimsAlong, fitted, narrowed, partsOf, shuffled } from './tiles.js';
import { type TracedQuery } from './traced-query.js';
import { hullOf, weighed } from './worst-rows.js';

const PIECE = 2 ** 14;

/** Of rows that tie along a dim, only the first `count` can win. */
const withoutTies = (tile: Tile, dims: number[], count: number): Tile =>
  dims.reduce((rest, dim) => narrowed(rest, dim, multiplesOf(1, Math.min(count, rest.extents[dim]))), tile);

/** Yields the cursors of these designs in each condition, in sorted pieces of about `PIECE`. */
function* inAllConditions(designs: Float64Array, offsets: Float64Array): Generator<Float64Array> {
  const step = Math.ceil(PIECE / offsets.length);
  for (let from = 0; from < designs.length; from += step) {
    const some = designs.subarray(from, from + step);
    const cursors = new Float64Array(some.length * offsets.length);
    some.forEach((design, i) =>
      cursors.set(
        offsets.map((offset) => design + offset),
        i * offsets.length,
      ),
    );
    yield cursors.sort();
  }
}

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
    const { designDims, unusedDims, worstRows } = traced;
    const loadWith = (sieve: Sieve) => (extents: number[]) => {
      const oneDesign = extents.map((extent, dim) => (designDims.includes(dim) ? 1 : extent));
      return Math.max(this.loadOf(sieve, extents), this.loadOf(worstRows, oneDesign));
    };
    const wholeExtents = this.hasAll(aggregate.axes)
      ? this.fit(this.box, designDims, loadWith(traced.designs(true)))
      : undefined;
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

  /** Returns false if no part of the box can hold all of a design's conditions, or if their weights must be refused. */
  async means(mean: Mean): Promise<boolean> {
    const { box, traced } = this;
    const { plan, points, designDims, means } = traced;
    const extents = this.hasAll(mean.axes) && this.fit(box, designDims, (own) => this.loadOf(points, own));
    if (!extents || !means!.sharesIn(box)) return false;
    const offsets = conditionOffsets(plan, mean.axes, mean.chosen);
    // A part has few designs, so they are shuffled among the parts too.
    for (const part of partsOf(shuffled(box), extents)) {
      const given = (await this.resultsOn(part)).set(means!.shares, means!.sharesIn(part)!);
      for await (const designs of points.sift(part, given))
        for (const cursors of inAllConditions(designs, offsets)) await this.candidateRows.addPoints(cursors);
    }
    return true;
  }

  private hasAll(axes: number[]): boolean {
    return axes.every((axis) => this.box.indices[axis].values.length === this.traced.plan.grid.axes[axis].length);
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

/** Returns false if it has left the box to be computed whole. */
export async function siftBox(traced: TracedQuery, box: Tile, candidateRows: CandidateRows): Promise<boolean> {
  const sifting = new BoxSifting(traced, box, candidateRows);
  const { mean, aggregate } = traced.query;
  if (mean) return sifting.means(mean);
  await (aggregate ? sifting.designs(aggregate) : sifting.points());
  return true;
}
