// Which rows of a box are still in doubt, given the bounds on their merits.
import { type Query } from '../../select/query.js';
import { type Merits } from '../../select/ranking.js';
import { type Slots } from '../../select/slots.js';
import { type SearchBox } from './box.js';
import { Cutoffs, type Rivals } from './cutoffs.js';
import { type MeritBounds, STATUS } from './merit-bounds.js';
import { type Wish } from './probes.js';

export interface Standings {
  /** The rows that are still in doubt, in ascending order. */
  readonly open: Int32Array;
  /** Those of some open rows that `screen` has not ruled out. Neither takes a NaN into account. */
  hopeful(rows: Int32Array): Int32Array;
  /** Takes in new bounds on some rows, as far as that needs no look at the others. */
  screen(changed: Int32Array): void;
  /** Drops the rows that the bounds now decide. */
  settle(): void;
  /** In the order in which they get the budget of a round. */
  wishes(): Wish[];
  /** How many conditions an open row stands for. */
  weightOf(row: number): number;
}

const SAMPLE = 1 / 12;

/** The rows that surely pass, and reach their group's floor. */
function sureRows(
  rows: Int32Array,
  status: Uint8Array,
  scores: Float64Array,
  slots: Int32Array,
  floors: Float64Array,
): number[] {
  const sure: number[] = [];
  for (let i = 0; i < rows.length; i++)
    if (scores[rows[i]] >= floors[slots[rows[i]]] && status[rows[i]] === STATUS.passes) sure.push(rows[i]);
  return sure;
}

function raiseFloors(
  rows: Int32Array,
  status: Uint8Array,
  scores: Float64Array,
  slots: Int32Array,
  floors: Float64Array,
): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (scores[row] > floors[slots[row]] && status[row] === STATUS.passes) floors[slots[row]] = scores[row];
  }
}

/** Copies the rows that may pass and reach their group's floor, which may be to where they are. */
function hopefulRows(
  rows: Int32Array,
  status: Uint8Array,
  scores: Float64Array,
  slots: Int32Array,
  floors: Float64Array,
  room: Int32Array,
): Int32Array {
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (status[row] === STATUS.fails || (scores[row] < floors[slots[row]] && status[row] !== STATUS.unranked)) continue;
    room[count++] = row;
  }
  return room.subarray(0, count);
}

/** Moves the rows that are not beaten to the front, and returns their count. A score above its group's `safe` one needs no test. */
function keepUnbeaten(
  rows: Int32Array,
  status: Uint8Array,
  slots: Int32Array,
  safe: Float64Array,
  cutoffs: Cutoffs,
  best: Merits,
): number {
  const { scores } = best;
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const isClear = scores[row] > safe[slots[row]] || status[row] === STATUS.unranked;
    if (isClear || !cutoffs.beats(slots[row], best, row)) rows[count++] = row;
  }
  return count;
}

/** The standings where each row is ranked on its own. */
export class RowStandings implements Standings {
  open: Int32Array;
  private readonly groups: Slots;
  private readonly point: (row: number) => number;
  private floors: Float64Array;
  private hasWished = false;

  constructor(
    private readonly query: Query,
    box: SearchBox,
    private readonly merits: MeritBounds,
    private readonly rivals: Rivals,
  ) {
    const { channelAxes, grid } = box.plan;
    const ofChannels = box.pointsAlong(channelAxes);
    const ofOthers = box.pointsAlong(grid.walk.slice(channelAxes.length));
    this.point = (row) => ofChannels[Math.floor(row / box.sharing)] + ofOthers[row % box.sharing];
    this.open = box.openRows();
    this.groups = box.slotsAlong(query.per);
    this.floors = new Float64Array(this.groups.count).fill(-Infinity);
  }

  hopeful(rows: Int32Array): Int32Array {
    const { status, scores } = this.merits;
    if (this.query.score.needsResults) return rows;
    return hopefulRows(rows, status, scores.high, this.groups.slots, this.floors, new Int32Array(rows.length));
  }

  screen(changed: Int32Array): void {
    const { query, merits, groups } = this;
    if (query.front) return;
    if (query.top === 1) return raiseFloors(changed, merits.status, merits.scores.low, groups.slots, this.floors);
    // Any of the rows give floors that hold. With many groups they are not worth finding so often.
    if (groups.count * query.top > changed.length / 8) return;
    this.raise(this.cutoffsOf(changed).floors);
  }

  private raise(floors: Float64Array): void {
    this.floors = this.floors.map((floor, i) => Math.max(floor, floors[i]));
  }

  private cutoffsOf(rows: Int32Array): Cutoffs {
    const { query, groups, point } = this;
    const { status, scores, costs } = this.merits;
    const sure = sureRows(rows, status, scores.low, groups.slots, this.floors);
    return new Cutoffs(query, groups, { scores: scores.low, costs: costs.high, point }, sure, this.rivals);
  }

  settle(): void {
    const { status, scores, costs } = this.merits;
    const { slots } = this.groups;
    const rows = hopefulRows(this.open, status, scores.high, slots, this.floors, this.open);
    const cutoffs = this.cutoffsOf(rows);
    const best = { scores: scores.high, costs: costs.low, point: this.point };
    const safe = this.query.front ? cutoffs.floors.map(() => Infinity) : cutoffs.floors;
    this.open = rows.subarray(0, keepUnbeaten(rows, status, slots, safe, cutoffs, best));
    this.raise(cutoffs.floors);
  }

  wishes(): Wish[] {
    const { high } = this.merits.scores;
    const { query, open } = this;
    const isFirst = !this.hasWished;
    this.hasWished = true;
    // Where the ranking needs no results, a few chains set floors that spare most others their probe.
    if (isFirst && !query.score.needsResults) return [{ rows: open, priorityOf: () => 0, share: SAMPLE }];
    // A score most often rises or falls along a chain, and a poor guess only costs probes.
    return [{ rows: this.open, priorityOf: (first, last) => Math.max(high[first], high[last]) || 0 }];
  }

  weightOf(): number {
    return 1;
  }
}
