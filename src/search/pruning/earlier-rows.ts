// The best rows of the boxes that one thread has finished, which later boxes must beat.
import { indicesOf } from '../../base/arrays.js';
import { type Query } from '../../select/query.js';
import { meritsOf, RowSelection } from '../../select/selection.js';
import { type Span } from '../../sweep/plan/plan.js';
import { CONDITIONS, type Rows } from '../../sweep/rows/columns.js';
import { takeRows } from '../../sweep/rows/rows.js';
import { tableOf } from '../../sweep/rows/table.js';
import { type SearchBox } from './box.js';
import { type Rivals } from './cutoffs.js';

/** More would cost each box more than they save it. */
const MAX_ROWS = 2 ** 12;

export class EarlierRows {
  private selection: RowSelection;
  private spans: Span[] = [];

  constructor(private readonly query: Query) {
    this.selection = new RowSelection(query);
  }

  /** Takes what `reduce` left of a span. */
  add(span: Span, candidates: Rows): void {
    const { query } = this;
    this.forgetIfWithin(span);
    const passes = tableOf(query.quantities, candidates).values(query.verdict);
    const counts = candidates.values[CONDITIONS.name];
    const isSure = passes.map((verdict, i) => Number(Math.abs(verdict) > 0 && (!counts || counts[i] >= query.aggregate!.conditions)));
    if (this.selection.candidates().length + candidates.length > MAX_ROWS) this.forget();
    if (candidates.length <= MAX_ROWS) this.selection.join(takeRows(candidates, indicesOf(isSure, 1)));
    if (this.spans.at(-1)?.to === span.from) this.spans[this.spans.length - 1].to = span.to;
    else this.spans.push({ ...span });
  }

  rivalsIn(box: SearchBox): Rivals {
    const { query } = this;
    this.forgetIfWithin({ from: box.from, to: box.from + box.size });
    const rivals: Rivals = { groups: [], scores: [], costs: [], points: [] };
    const table = tableOf(query.quantities, this.selection.candidates());
    if (table.length === 0) return rivals;
    const { scores, costs, point } = meritsOf(query, table);
    const slots = new Map(Array.from(box.numbersAlong(query.per), (number, slot) => [number, slot]));
    table.values(query.quantities.indexAlong(query.per)).forEach((number, row) => {
      if (!slots.has(number)) return;
      rivals.groups.push(slots.get(number)!);
      rivals.scores.push(scores[row]);
      rivals.costs.push(costs[row]);
      rivals.points.push(point(row));
    });
    return rivals;
  }

  /** A thread may be given a batch again, and a row must not count as its own rival. */
  private forgetIfWithin({ from, to }: Span): void {
    if (this.spans.some((span) => span.from < to && from < span.to)) this.forget();
  }

  private forget(): void {
    this.selection = new RowSelection(this.query);
    this.spans = [];
  }
}
