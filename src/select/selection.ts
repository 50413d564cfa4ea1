// The one selection behind `best`, `keep` and reports. `reduce` leaves the rows of a table that may still win. What it
// leaves of several tables can be joined and reduced again, in any order, so threads, resumed runs and shards all agree.
import { InputError } from '../base/errors.js';
import { type Expression } from '../scenario/syntax/expression.js';
import { eigenvalueIn } from '../scenario/syntax/term.js';
import { CONDITIONS, type Rows } from '../sweep/rows/columns.js';
import { joinRows } from '../sweep/rows/rows.js';
import { type Table, tableOf } from '../sweep/rows/table.js';
import { reduceDesigns } from './aggregate.js';
import { beginMeans, byCompleteness, joinMeans } from './mean.js';
import { type Query } from './query.js';
import { byScore, type Merits, ParetoFront, type Ranking, Top } from './ranking.js';
import { type Slots, slotsOf } from './slots.js';

/** A value other than 0 for each row that takes part. If it is absent, all do. */
type Passes = Float64Array | Uint8Array | undefined;

export function meritsOf({ quantities, score, cost }: Query, table: Table): Merits {
  let points: Float64Array | undefined;
  return {
    scores: table.values(score),
    costs: table.values(cost),
    point: (row) => (points ??= table.values(quantities.get('point')))[row],
  };
}

const causeIn = ({ names }: Expression): string =>
  names.some((name) => eigenvalueIn(name) >= 0) ? ', as an index past its last eigenvalue does' : '';

function refuseUndecided({ quantities, clauses, location }: Query, table: Table, row: number): never {
  const { expression } = clauses.find(({ verdict }) => Number.isNaN(table.values(verdict)[row]))!;
  const point = table.values(quantities.get('point'))[row];
  throw new InputError(
    `${expression.text} gives NaN at point ${point}${causeIn(expression)}. Rule such points out with an earlier condition`,
    location('where'),
  );
}

/** A NaN has no place in an order, so a row that takes part may not have one. */
function refuseUnranked({ rankings, location }: Query, { scores, costs, point }: Merits, passes: Passes): void {
  for (const [i, values] of [scores, costs].slice(0, rankings.length).entries()) {
    if (!values.includes(NaN)) continue;
    const row = values.findIndex((x, at) => Number.isNaN(x) && passes?.[at] !== 0);
    if (row < 0) continue;
    throw new InputError(
      `${rankings[i].text} gives NaN at point ${point(row)}${causeIn(rankings[i])}. Rule such points out with where`,
      location(i === 0 ? 'by' : 'pareto'),
    );
  }
}

/** The best row of each slot that has any. It is the commonest ranking, and needs no object for each group. */
function firsts({ slots, count }: Slots, merits: Merits, passes: Passes): Int32Array {
  const { scores } = merits;
  const best = new Int32Array(count).fill(-1);
  for (let i = 0; i < slots.length; i++) {
    const leader = best[slots[i]];
    if (passes && passes[i] === 0) continue;
    if (leader < 0 || (scores[i] >= scores[leader] && byScore(merits, i, leader) < 0)) best[slots[i]] = i;
  }
  return best.filter((row) => row >= 0);
}

/** Group by group, and best first in each. A front is cut to `top` only at the end, since a later row can shorten it. */
export function leadersOf(
  { front, top }: Query,
  groups: Slots,
  merits: Merits,
  passes?: Passes,
  final = false,
): Int32Array {
  const { slots, count } = groups;
  if (top === 1 && !front) return firsts(groups, merits, passes);
  const rankings: Ranking[] = new Array(count);
  const thresholds = new Float64Array(count).fill(-Infinity);
  const { scores } = merits;
  for (let i = 0; i < scores.length; i++) {
    const slot = slots[i];
    if (scores[i] < thresholds[slot] || (passes && passes[i] === 0)) continue;
    rankings[slot] ??= front ? new ParetoFront(merits) : new Top(merits, top);
    rankings[slot].offer(i);
    thresholds[slot] = rankings[slot].threshold;
  }
  return new Int32Array(rankings.flatMap((ranking) => (final ? ranking.finalRows.slice(0, top) : ranking.rows)));
}

const ranked = (query: Query, table: Table, merits: Merits, passes: Passes, final: boolean): Int32Array =>
  leadersOf(query, slotsOf(table.values(query.quantities.indexAlong(query.per))), merits, passes, final);

/** A row for which a clause gives NaN takes part, and is refused if it ends up in the answer. No cut of a run changes that. */
function select(query: Query, table: Table, weights?: Float64Array, final = false): Rows {
  if (table.length === 0) return { length: 0, values: {} };
  const { clauses, verdict, aggregate } = query;
  const merits = meritsOf(query, table);
  const passes = clauses.length > 0 ? table.values(verdict) : undefined;
  refuseUnranked(query, merits, aggregate?.percentile ? table.values(aggregate.chosen) : passes);
  if (!aggregate) {
    const winners = ranked(query, table, merits, passes, final);
    const undecided = final && passes ? winners.find((row) => Number.isNaN(passes[row])) : undefined;
    return undecided === undefined ? table.take(winners) : refuseUndecided(query, table, undecided);
  }

  // Any of a design's rows can decide whether it counts, so here every NaN is refused.
  if (passes?.includes(NaN)) refuseUndecided(query, table, passes.findIndex(Number.isNaN));
  const { complete, open, counts } = reduceDesigns(aggregate, table, merits, passes, weights);
  const flags = new Uint8Array(table.length);
  for (const row of complete) flags[row] = 1;
  const winners = complete.length > 0 ? ranked(query, table, merits, flags, final) : new Int32Array();
  if (final) return table.take(winners);
  const taken = table.take(new Int32Array([...winners, ...open]));
  taken.values[CONDITIONS.name] = new Float64Array([...Array.from(winners, () => aggregate.conditions), ...counts]);
  return taken;
}

function selectAgain(query: Query, rows: Rows, final: boolean): Rows {
  const { [CONDITIONS.name]: weights, ...values } = rows.values;
  return select(query, tableOf(query.quantities, { ...rows, values }), weights as Float64Array | undefined, final);
}

/** Reduces what has been reduced before. `final` says that these are the last rows. */
function reduceAgain(query: Query, rows: Rows, final = false): Rows {
  const { mean, means, quantities } = query;
  if (!mean) return selectAgain(query, rows, final);
  const [earlier, unfinished] = byCompleteness(mean, rows);
  const [fresh, open] = byCompleteness(mean, joinMeans(mean, unfinished, tableOf(quantities, unfinished)));
  const chosen = selectAgain(query, joinRows([earlier, fresh]), final);
  return final ? means.finished(chosen) : joinRows([chosen, open]);
}

/** Reduces a sweep's rows. Under `worst_over`, `weights` has how many conditions each stands for, unless that is one. */
export function reduce(query: Query, table: Table, weights?: Float64Array): Rows {
  if (!query.mean || table.length === 0) return select(query, table, weights);
  const rows = beginMeans(query.mean, table);
  if (query.aggregate) rows.values[CONDITIONS.name] = new Float64Array(rows.length).fill(1);
  return reduceAgain(query, rows);
}

/** Its memory grows with the rows kept, and under an aggregate with the designs that still lack a condition. */
export class RowSelection {
  private pieces: Rows[] = [];
  private held = 0;
  private fresh = 0;

  constructor(readonly query: Query) {}

  /** Takes rows of a result. */
  add(rows: Rows): void {
    this.join(reduce(this.query, tableOf(this.query.quantities, rows)));
  }

  /** Takes what `reduce` left. */
  join(candidates: Rows): void {
    if (candidates.length === 0) return;
    // The first piece has been reduced already.
    if (this.pieces.length === 0) this.held = candidates.length;
    else this.fresh += candidates.length;
    this.pieces.push(candidates);
    if (this.fresh > Math.max(2 ** 16, this.held)) this.candidates();
  }

  /** The rows that may still win. */
  candidates(): Rows {
    const rows = this.pieces.length === 1 ? this.pieces[0] : this.reduced(false);
    this.pieces = rows.length > 0 ? [rows] : [];
    this.held = rows.length;
    this.fresh = 0;
    return rows;
  }

  answer(): Rows {
    return this.reduced(true);
  }

  private reduced(final: boolean): Rows {
    return reduceAgain(this.query, joinRows(this.pieces), final);
  }
}
