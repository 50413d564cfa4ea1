// The walk may meet ever better designs, and each leader costs all of its conditions. So a search of many boxes first looks at a few
// designs from all over the grid, and then closer round the best. The others are then most often beaten by their first probe.
import { type Tile } from '../../graph/field.js';
import { type Query } from '../../select/query.js';
import { type Plan } from '../../sweep/plan/plan.js';
import { designSpan } from '../scope.js';
import { sizeOf } from '../tiles.js';

/** The boxes that the grid must have for each one that is scouted. */
const BOXES_FOR_EACH = 10;
const LEAST_STEPS = 3;

export class Scout {
  private spacing: number;
  private left: number;

  /** `axis` is the one along which the box has only some steps. */
  private constructor(
    private readonly plan: Plan,
    private readonly box: Tile,
    readonly axis: number,
  ) {
    this.spacing = plan.grid.axes[axis].length / box.indices[axis].values.length;
    this.left = Math.floor(plan.grid.size / sizeOf(box) / BOXES_FOR_EACH);
  }

  /** There is one if boxes like this hold a few whole designs, and those compete with the other boxes'. */
  static of(plan: Plan, query: Query, box: Tile): Scout | undefined {
    const { grid } = plan;
    const cut = grid.walk.filter((axis) => box.indices[axis].values.length < grid.axes[axis].length);
    const axis = cut.at(-1);
    if (!query.aggregate || query.front || axis === undefined || cut.some((own) => query.per.includes(own)))
      return undefined;
    const isWhole = grid.steps[axis] >= Math.max(designSpan(plan, query), plan.sharing);
    return isWhole && box.indices[axis].values.length >= LEAST_STEPS ? new Scout(plan, box, axis) : undefined;
  }

  /** The next box to look at, round the best index so far. */
  next(best?: number): Tile | undefined {
    const { plan, box, axis, spacing } = this;
    const { length } = plan.grid.axes[axis];
    const { dims, values: own } = box.indices[axis];
    if (this.left-- <= 0 || spacing < 2) return undefined;
    const reach = spacing * own.length;
    const first = Math.max(0, Math.min(length - reach, (best ?? 0) - reach / 2));
    const values = own.map((_, i) => Math.floor(first + (i + 0.5) * spacing));
    this.spacing *= 2 / (own.length + 1);
    return { ...box, indices: box.indices.with(axis, { dims, values }) };
  }
}
