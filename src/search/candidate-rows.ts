// The points that the kernels pass on are computed and ranked as any rows are.
import { type Evaluate } from '../backends/backend.js';
import { rowCount } from '../backends/request.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Query } from '../select/query.js';
import { reduce, RowSelection } from '../select/selection.js';
import { computeBox, computePoints } from '../sweep/compute/compute.js';
import { type Computed } from '../sweep/compute/computed.js';
import { Points } from '../sweep/compute/points.js';
import { noTrials } from '../sweep/compute/tally.js';
import { type Plan } from '../sweep/plan/plan.js';
import { fitted, partsOf, sizeOf } from './tiles.js';

/** The rows of one batch that have been computed, as far as they may still win. */
export class CandidateRows {
  readonly selection: RowSelection;
  /** The rows that were computed here, and the channels whose eigenvalues or required snrs were. */
  evaluated = noTrials();

  constructor(
    private readonly plan: Plan,
    private readonly query: Query,
    private readonly backend: Evaluate,
  ) {
    this.selection = new RowSelection(query);
  }

  /** Evaluates a request that gives no rows. */
  readonly evaluate: Evaluate = (request) => {
    this.evaluated.cpu += rowCount(request);
    return this.backend(request);
  };

  async addBox(box: Tile): Promise<void> {
    const { plan } = this;
    const load = (extents: number[]): number => sizeOf({ ...box, extents }) / plan.mostPoints;
    for (const part of partsOf(box, fitted(box.extents, [...box.extents.keys()], load)!))
      this.add(await computeBox(plan, new Interpreter(part), this.backend));
  }

  /** The cursors are in ascending order. */
  async addPoints(cursors: Float64Array, weights?: Float64Array): Promise<void> {
    const { plan } = this;
    const step = Math.max(plan.mostPoints, 2 ** 12);
    for (let from = 0; from < cursors.length; from += step) {
      const points = Points.at(plan, cursors.subarray(from, from + step));
      this.add(await computePoints(plan, points, this.backend), weights?.subarray(from, from + step));
    }
  }

  private add(computed: Computed, weights?: Float64Array): void {
    this.evaluated.cpu += computed.evaluated.cpu;
    this.evaluated.reference += computed.evaluated.reference;
    this.selection.join(reduce(this.query, computed, { weights }));
  }
}
