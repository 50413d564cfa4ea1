// The one selection behind `best`, `keep` and reports. `reduce` leaves the rows of a table that may still win. What it
// leaves of several tables can be joined and reduced again, in any order, so threads, resumed runs and shards all agree.
import { hasByte } from '../base/arrays.js';
import { InputError } from '../base/errors.js';
import { CONDITIONS, type Rows } from '../sweep/columns.js';
import { joinRows } from '../sweep/rows.js';
import { type Query } from './query.js';
import { type Merits, ParetoFront, type Ranking, Top } from './ranking.js';
import { type Slots, slotsOf, type Table, tableOf } from './table.js';

/** 0 for a row that fails a condition. One that gives NaN passes for now, and is `undecided`. */
function judge({ conditions }: Query, table: Table): { passes?: Uint8Array; undecided: Map<number, string> } {
  const undecided = new Map<number, string>();
  if (conditions.length === 0) return { undecided };
  const passes = new Uint8Array(table.length).fill(1);
  for (const { expression, verdicts } of conditions) {
    const values = verdicts(table);
    for (let i = 0, mask = values.length > 1 ? -1 : 0; i < passes.length; i++) {
      const verdict = values[i & mask];
      if (verdict === 0 && (undecided.size === 0 || !undecided.has(i))) passes[i] = 0;
      else if (verdict !== verdict && passes[i] && !undecided.has(i)) undecided.set(i, expression.text);
    }
  }
  return { passes, undecided };
}

/** Each design's worst row among those that pass, and how many conditions they stand for. A row that fails leaves it short. */
function worstRows(
  { slots, places }: Slots,
  { scores, point }: Merits,
  passes?: Uint8Array,
  weights?: Float64Array,
): { rows: Int32Array; counts: Float64Array } {
  const rows = new Int32Array(places.length).fill(-1);
  const counts = new Float64Array(places.length);
  for (let i = 0; i < slots.length; i++) {
    if (passes && !passes[i]) continue;
    const slot = slots[i];
    const worst = rows[slot];
    counts[slot] += weights ? weights[i] : 1;
    if (worst < 0 || scores[i] < scores[worst] || (scores[i] === scores[worst] && point(i) < point(worst)))
      rows[slot] = i;
  }
  return { rows, counts };
}

/** Group by group, and best first in each. A front is cut to `top` only at the end, since a later row can shorten it. */
function ranked(query: Query, table: Table, merits: Merits, passes: Uint8Array | undefined, final: boolean): number[] {
  const { slots, places } =
    query.per.length > 0 ? slotsOf(table.placeAlong(query.per)) : { slots: undefined, places: [0] };
  const rankings: Ranking[] = [];
  const bars = new Float64Array(places.length).fill(-Infinity);
  const { scores } = merits;
  for (let i = 0; i < scores.length; i++) {
    const slot = slots ? slots[i] : 0;
    if (scores[i] < bars[slot] || (passes && !passes[i])) continue;
    const ranking = (rankings[slot] ??= query.front ? new ParetoFront(merits) : new Top(merits, query.top));
    ranking.offer(i);
    bars[slot] = ranking.bar;
  }
  const order = [...places.keys()].sort((a, b) => places[a] - places[b]);
  return order.flatMap((slot) => rankings[slot]?.rows.slice(0, final ? query.top : Infinity) ?? []);
}

/** `weights` says how many conditions each row stands for, if it is what an earlier call left. With `final`, no more rows will come. */
export function reduce(
  query: Query,
  table: Table,
  { weights, final = false }: { weights?: Float64Array; final?: boolean } = {},
): Rows {
  if (table.length === 0) return { length: 0, values: {} };
  let costs: Float64Array | undefined;
  let points: Float64Array | undefined;
  const merits: Merits = {
    scores: query.score(table),
    cost: (row) => (costs ??= query.cost(table))[row],
    point: (row) => (points ??= table.column('point'))[row],
  };
  const { passes, undecided } = judge(query, table);
  const refuseUndecided = (rows: Iterable<number>): void => {
    for (const row of undecided.size > 0 ? rows : [])
      if (undecided.has(row))
        throw new InputError(
          `${query.place('where')}: ${undecided.get(row)} gives NaN at point ${merits.point(row)}. Rule such points out with an earlier condition`,
        );
  };
  if (!query.worst) {
    const winners = ranked(query, table, merits, passes, final);
    refuseUndecided(winners);
    return table.take(new Int32Array(winners));
  }

  refuseUndecided(undecided.keys());
  const { design, conditions } = query.worst;
  const { rows, counts } = worstRows(slotsOf(table.placeAlong(design)), merits, passes, weights);
  const complete = new Uint8Array(table.length);
  const open: number[] = [];
  rows.forEach(
    (row, slot) => row >= 0 && (counts[slot] >= conditions ? (complete[row] = 1) : final || open.push(slot)),
  );
  const winners = hasByte(complete, 1) ? ranked(query, table, merits, complete, final) : [];
  const taken = table.take(new Int32Array([...winners, ...open.map((slot) => rows[slot])]));
  if (!final)
    taken.values[CONDITIONS.name] = new Float64Array([
      ...winners.map(() => conditions),
      ...open.map((slot) => counts[slot]),
    ]);
  return taken;
}

/** Its memory grows with the rows kept, and under `worst_over` with the designs that still lack a condition. */
export class RowSelection {
  private pieces: Rows[] = [];
  private held = 0;
  private fresh = 0;

  constructor(readonly query: Query) {}

  /** Takes rows of a result. */
  add(rows: Rows): void {
    this.join(reduce(this.query, tableOf(rows, this.query.grid)));
  }

  /** Takes what `reduce` left. */
  join(candidates: Rows): void {
    this.pieces.push(candidates);
    if ((this.fresh += candidates.length + 1) > Math.max(4096, this.held)) this.candidates();
  }

  /** The rows that may still win. */
  candidates(): Rows {
    const rows = this.reduced(false);
    this.pieces = [rows];
    this.held = rows.length;
    this.fresh = 0;
    return rows;
  }

  answer(): Rows {
    return this.reduced(true);
  }

  private reduced(final: boolean): Rows {
    const {
      length,
      offsets,
      values: { [CONDITIONS.name]: weights, ...values },
    } = joinRows(this.pieces);
    return reduce(this.query, tableOf({ length, offsets, values }, this.query.grid), {
      weights: weights as Float64Array | undefined,
      final,
    });
  }
}
