// Each leading design's worst case beside its best, from every row of a result.
import { type Query } from '../select/query.js';
import { type Rows } from '../sweep/rows/columns.js';
import { takeRows } from '../sweep/rows/rows.js';
import { tableOf } from '../sweep/rows/table.js';
import { type CapacitySpan } from './page/content.js';

export class Spans {
  private readonly found = new Map<number, CapacitySpan & { conditions: number }>();

  /** `leaders` are any rows of the designs to follow, and `describe` names one. The query is one with `worst_over`. */
  constructor(
    private readonly query: Query,
    leaders: Rows[],
    describe: (rows: Rows) => string,
  ) {
    for (const rows of leaders)
      for (const [i, index] of this.designsOf(rows).entries())
        this.found.set(index, { worst: Infinity, best: 0, conditions: 0, design: describe(takeRows(rows, [i])) });
  }

  see(rows: Rows): void {
    const indices = this.designsOf(rows);
    for (let i = 0; i < indices.length; i++) {
      const span = this.found.get(indices[i]);
      if (!span) continue;
      span.worst = Math.min(span.worst, rows.values.capacity[i]);
      span.best = Math.max(span.best, rows.values.capacity[i]);
      span.conditions++;
    }
  }

  /** The spans of the designs that have a row in every condition. */
  get all(): CapacitySpan[] {
    const needed = this.query.aggregate!.conditions;
    return [...this.found.values()].flatMap(({ conditions, ...span }) => (conditions === needed ? [span] : []));
  }

  private designsOf(rows: Rows): Float64Array {
    return tableOf(this.query.quantities, rows).values(this.query.aggregate!.design);
  }
}
