// Which rows of a box are still in doubt, given the bounds on their merits.
import { type Query } from '../../select/query.js';
import { type Slots } from '../../select/slots.js';
import { type SearchBox } from './box.js';
import { Cutoffs, type Rivals } from './cutoffs.js';
import { type MeritBounds, STATUS } from './merit-bounds.js';

/** Rows from which probes are chosen, and how much each promises. */
export interface Wish {
  rows: Int32Array;
  /** Higher is sooner. */
  priorityOf(row: number): number;
  /** Whether another probe of its chain would tell more than the first of another. */
  isUrgent?(row: number): boolean;
}

export interface Standings {
  /** The rows that are still in doubt, in ascending order. */
  readonly open: Int32Array;
  /** Drops the rows that the bounds now decide. */
  settle(): void;
  /** The budget of a round is shared among these. */
  wishes(): Wish[];
  /** How many conditions an open row stands for. */
  weightOf(row: number): number;
}

/** The standings where each row is ranked on its own. */
export class RowStandings implements Standings {
  open: Int32Array;
  private readonly groups: Slots;
  private readonly sure: Uint8Array;

  constructor(
    private readonly query: Query,
    private readonly box: SearchBox,
    private readonly merits: MeritBounds,
    private readonly rivals: Rivals,
  ) {
    this.open = box.live;
    this.groups = box.slotsAlong(query.per);
    this.sure = new Uint8Array(box.size);
  }

  settle(): void {
    const { query, box, open, sure, groups } = this;
    const { status, scores, costs } = this.merits;
    const pointNode = query.quantities.get('point');
    const point = (row: number): number => box.values(pointNode)[row];
    for (let i = 0; i < open.length; i++) sure[open[i]] = status[open[i]] === STATUS.passes ? 1 : 0;
    const cutoffs = new Cutoffs(query, groups, { scores: scores.low, costs: costs.high, point }, sure, this.rivals);
    const best = { scores: scores.high, costs: costs.low, point };
    const { floors } = cutoffs;
    const { slots } = groups;
    const left = new Int32Array(open.length);
    let count = 0;
    for (let i = 0; i < open.length; i++) {
      const row = open[i];
      if (status[row] === STATUS.fails) continue;
      const isRanked = status[row] !== STATUS.unranked;
      if (isRanked && (best.scores[row] < floors[slots[row]] || cutoffs.beats(slots[row], best, row))) continue;
      left[count++] = row;
    }
    this.open = left.subarray(0, count);
  }

  wishes(): Wish[] {
    const { high } = this.merits.scores;
    return [{ rows: this.open, priorityOf: (row) => high[row] }];
  }

  weightOf(): number {
    return 1;
  }
}
