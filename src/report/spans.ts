// Each leading design's worst case beside its best, from every row of a result.
import { type Query } from '../select/query.js';
import { type Table } from '../select/table.js';
import { type Rows } from '../sweep/columns.js';
import { type CapacitySpan } from './page/content.js';

export class Spans {
  private readonly found = new Map<number, { worst: number; best: number; conditions: number; design: string }>();

  /** `designs` are any rows of the designs to follow, and `describe` names one. */
  constructor(
    private readonly worst: NonNullable<Query['worst']>,
    designs: Table[],
    describe: (rows: Rows) => string,
  ) {
    for (const table of designs.filter(({ length }) => length > 0))
      table.placeAlong(worst.design).forEach((place, i) =>
        this.found.set(place, {
          worst: Infinity,
          best: 0,
          conditions: 0,
          design: describe(table.take(Int32Array.of(i))),
        }),
      );
  }

  see(table: Table): void {
    const places = table.placeAlong(this.worst.design);
    const capacities = table.column('capacity');
    for (let i = 0; i < places.length; i++) {
      const span = this.found.get(places[i]);
      if (span)
        Object.assign(span, {
          worst: Math.min(span.worst, capacities[i]),
          best: Math.max(span.best, capacities[i]),
          conditions: span.conditions + 1,
        });
    }
  }

  /** Those that have a row in every condition. */
  get all(): CapacitySpan[] {
    return [...this.found.values()].flatMap(({ conditions, ...span }) =>
      conditions === this.worst.conditions ? [span] : [],
    );
  }
}
