// The best rows of the boxes that one thread has finished or scouted, which later boxes must beat.
import { indicesOf, multiplesOf } from '../../base/arrays.js';
import { type Query } from '../../select/query.js';
import { meritsOf, RowSelection } from '../../select/selection.js';
import { type Plan, type Span } from '../../sweep/plan/plan.js';
import { CONDITIONS, type Rows } from '../../sweep/rows/columns.js';
import { joinRows, takeRows } from '../../sweep/rows/rows.js';
import { type Table, tableOf } from '../../sweep/rows/table.js';
import { designSpan } from '../scope.js';
import { type SearchBox } from './box.js';
import { noRivals, type Rivals } from './cutoffs.js';

/** More would cost each box more than they save it. */
const MAX_ROWS = 2 ** 12;

export class EarlierRows {
  private selection: RowSelection;
  private spans: Span[] = [];

  private scouted: Rows = { length: 0, values: {} };

  constructor(
    private readonly plan: Plan,
    private readonly query: Query,
  ) {
    this.selection = new RowSelection(query);
  }

  /** Takes what `reduce` left of a span. */
  add(span: Span, candidates: Rows): void {
    this.forgetIfWithin(span);
    if (this.selection.candidates().length + candidates.length > MAX_ROWS) this.forget();
    if (candidates.length <= MAX_ROWS) this.selection.join(this.sureAmong(candidates));
    if (this.spans.at(-1)?.to === span.from) this.spans[this.spans.length - 1].to = span.to;
    else this.spans.push({ ...span });
  }

  /** Takes what `reduce` left of a scouted box, and gives the leaders among all those, the best first. */
  addScouted(candidates: Rows): Table {
    const { query, scouted } = this;
    const known = new Set(scouted.values.point ?? []);
    const sure = this.sureAmong(candidates);
    const selection = new RowSelection(query);
    selection.join(scouted);
    selection.join(
      takeRows(
        sure,
        multiplesOf(1, sure.length).filter((i) => !known.has(sure.values.point[i])),
      ),
    );
    if (candidates.length <= MAX_ROWS) this.scouted = selection.candidates();
    return tableOf(query.quantities, this.scouted);
  }

  rivalsIn(box: SearchBox): Rivals {
    const { query } = this;
    const span = { from: box.from, to: box.from + box.size };
    this.forgetIfWithin(span);
    const rivals = noRivals();
    const table = tableOf(
      query.quantities,
      joinRows([this.selection.candidates(), this.scoutedOutside([span, ...this.spans])]),
    );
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

  private sureAmong(candidates: Rows): Rows {
    const { quantities, verdict, aggregate } = this.query;
    const counts = candidates.values[CONDITIONS.name];
    const isSure = tableOf(quantities, candidates)
      .values(verdict)
      .map((passes, i) => Number(Math.abs(passes) > 0 && (!counts || counts[i] >= aggregate!.conditions)));
    return takeRows(candidates, indicesOf(isSure, 1));
  }

  /** Within these spans a scouted design would count twice. */
  private scoutedOutside(spans: Span[]): Rows {
    const { plan, query, scouted } = this;
    const { quantities, grid } = plan;
    const size = designSpan(plan, query);
    const cursor = quantities.indexAlong(
      grid.walk,
      grid.walk.map((axis) => grid.steps[axis]),
    );
    const isOutside = (own: number): boolean =>
      spans.every(({ from, to }) => own - (own % size) + size <= from || own - (own % size) >= to);
    return takeRows(
      scouted,
      indicesOf(
        tableOf(quantities, scouted)
          .values(cursor)
          .map((own) => Number(isOutside(own))),
        1,
      ),
    );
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
