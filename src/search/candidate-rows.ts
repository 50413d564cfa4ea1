// The points that a search cannot rule out are computed and ranked as any rows are.
import pMap from 'p-map';
import { type Evaluate } from '../backends/backend.js';
import { rowCount } from '../backends/request.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Query } from '../select/query.js';
import { reduce, RowSelection } from '../select/selection.js';
import { computeBox, computePoints } from '../sweep/compute/compute.js';
import { type Computed } from '../sweep/compute/computed.js';
import { Points } from '../sweep/compute/points.js';
import { addEvaluated, noTrials } from '../sweep/compute/tally.js';
import { type Plan, type Span } from '../sweep/plan/plan.js';
import { type Table } from '../sweep/rows/table.js';
import { fitted, partsOf, sizeOf } from './tiles.js';

/** The rows of one batch that have been computed, as far as they may still win. */
export class CandidateRows {
  readonly selection: RowSelection;
  /** The rows that were computed here, and the channels whose eigenvalues or required snrs were. */
  evaluated = noTrials();

  constructor(
    private readonly plan: Plan,
    private readonly query: Query,
    readonly backend: Evaluate,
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
      this.add(this.counted(await computeBox(plan, new Interpreter(part), this.backend)));
  }

  /** Computes a span in the boxes that a whole sweep would take, so many at a time. */
  async addSpan({ from, to }: Span, concurrency: number): Promise<void> {
    const { plan } = this;
    function* boxes(): Generator<Interpreter> {
      for (let cursor = from, previous: Interpreter | undefined; cursor < to; cursor += previous.space.size)
        yield (previous = new Interpreter(plan.grid.box(cursor, Math.min(plan.mostPoints, to - cursor)), { previous }));
    }
    await pMap(boxes(), async (box) => this.add(this.counted(await computeBox(plan, box, this.backend))), {
      concurrency,
    });
  }

  /** The cursors are in ascending order. */
  async addPoints(cursors: Float64Array, weights?: Float64Array): Promise<void> {
    const { plan } = this;
    const step = Math.max(plan.mostPoints, 2 ** 12);
    for (let from = 0; from < cursors.length; from += step) {
      const points = Points.at(plan, cursors.subarray(from, from + step));
      this.add(this.counted(await computePoints(plan, points, this.backend)), weights?.subarray(from, from + step));
    }
  }

  counted(computed: Computed): Computed {
    this.evaluated = addEvaluated(this.evaluated, computed.evaluated);
    return computed;
  }

  add(table: Table, weights?: Float64Array): void {
    this.selection.join(reduce(this.query, table, weights));
  }
}
