// The standings under `worst_over`. A design's worst is at most its value in any one condition. So a few leaders are probed in all
// their conditions, and the others in those that have been the worst for some.
import { type Aggregate } from '../../select/aggregate.js';
import { type Query } from '../../select/query.js';
import { leadersOf } from '../../select/selection.js';
import { type Slots } from '../../select/slots.js';
import { type SearchBox } from './box.js';
import { Cutoffs, type Rivals } from './cutoffs.js';
import { type MeritBounds, STATUS } from './merit-bounds.js';
import { type Standings, type Wish } from './standings.js';

/** For each condition, by its number in the grid, how often it has decided a design. It lasts from box to box. */
export type Blame = Map<number, number>;

const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** What the open rows tell of each design. */
class DesignBounds {
  /** The row with the lowest best case, or −1. The design is no better than that. */
  readonly holders: Int32Array;
  /** The rows that may pass, and among them those that may yet fail, and those that may give a NaN. */
  readonly counts: Int32Array;
  readonly doubts: Int32Array;
  readonly faults: Int32Array;
  /** The best and the worst case of its score, its cost and its point. */
  readonly best: Record<'scores' | 'costs' | 'points', Float64Array>;
  readonly worst: DesignBounds['best'];

  constructor(count: number) {
    const filled = (x: number): Float64Array => new Float64Array(count).fill(x);
    this.holders = new Int32Array(count).fill(-1);
    this.counts = new Int32Array(count);
    this.doubts = new Int32Array(count);
    this.faults = new Int32Array(count);
    this.best = { scores: filled(Infinity), costs: filled(Infinity), points: filled(Infinity) };
    this.worst = { scores: filled(Infinity), costs: filled(-Infinity), points: filled(-Infinity) };
  }
}

export class DesignStandings implements Standings {
  open: Int32Array;
  private readonly designs: Slots;
  private readonly conditions: Slots;
  /** The group of each design. */
  private readonly groups: Slots;
  private readonly points: Float64Array;
  /** How many of the chosen conditions the box has. */
  private readonly needed: number;
  /** For each design, its rows that surely pass and cannot be its worst. */
  private readonly vouched: Int32Array;
  /** The same as `blame`, for the box's conditions. Those that have none yet come in a scattered order. */
  private readonly priorities: Float64Array;
  private readonly numbers: Float64Array;
  private bounds: DesignBounds;
  private leaders = new Uint8Array();

  constructor(
    private readonly query: Query,
    private readonly aggregate: Aggregate,
    box: SearchBox,
    private readonly merits: MeritBounds,
    private readonly rivals: Rivals,
    private readonly blame: Blame,
  ) {
    const { grid, quantities } = box.plan;
    this.open = box.live;
    this.designs = box.slotsAlong(grid.walk.filter((axis) => !aggregate.axes.includes(axis)));
    this.conditions = box.slotsAlong(aggregate.axes);
    this.groups = box.slotsAlong(query.per, grid.walk.filter((axis) => !aggregate.axes.includes(axis)));
    this.points = box.values(quantities.get('point'));
    this.needed = Math.round(box.interpreter.sum(aggregate.chosen) / this.designs.count);
    this.vouched = new Int32Array(this.designs.count);
    this.numbers = box.numbersAlong(aggregate.axes);
    this.priorities = this.numbers.map((number) => (blame.get(number) ?? 0) + ((number * GOLDEN) % 1) / 2);
    this.bounds = new DesignBounds(this.designs.count);
  }

  settle(): void {
    const { query, groups, needed, vouched } = this;
    const bounds = new DesignBounds(this.designs.count);
    const { counts, doubts, faults, holders, best, worst } = bounds;
    this.findHolders(bounds);
    this.vouch(bounds);
    const isWhole = needed === this.aggregate.conditions;
    const sure = new Uint8Array(counts.length).map((_, i) =>
      Number(isWhole && counts[i] + vouched[i] >= needed && doubts[i] === 0 && holders[i] >= 0),
    );
    const cutoffs = new Cutoffs(query, groups, { ...worst, point: (i) => worst.points[i] }, sure, this.rivals);
    const hopes = { ...best, point: (i: number) => best.points[i] };
    const isAlive = sure.map((_, i) => {
      if (faults[i] > 0) return 1;
      return Number(holders[i] >= 0 && counts[i] + vouched[i] >= needed && !cutoffs.beats(groups.slots[i], hopes, i));
    });
    this.blameHolders(bounds, isAlive);
    this.keepRows(isAlive);
    this.bounds = bounds;
    // A design with one row left has nothing more to learn, so the next best lead in its place.
    const hasQuestions = isAlive.map((alive, i) => Number(alive && holders[i] >= 0 && (counts[i] > 1 || doubts[i] > 0)));
    this.leaders = new Uint8Array(counts.length);
    for (const design of leadersOf(query, groups, hopes, hasQuestions)) this.leaders[design] = 1;
  }

  wishes(): Wish[] {
    const { open, leaders, priorities } = this;
    const designs = this.designs.slots;
    const conditions = this.conditions.slots;
    const priorityOf = (row: number): number => priorities[conditions[row]];
    const isUrgent = (row: number): boolean => this.bounds.holders[designs[row]] === row;
    const all = { rows: open, priorityOf, isUrgent };
    return leaders.includes(1) ? [{ ...all, rows: rowsOf(open, designs, leaders) }, all] : [all];
  }

  weightOf(row: number): number {
    const design = this.designs.slots[row];
    return this.bounds.holders[design] === row ? 1 + this.vouched[design] : 1;
  }

  private findHolders({ holders, best }: DesignBounds): void {
    const { open, points } = this;
    const { status } = this.merits;
    const { high } = this.merits.scores;
    const designs = this.designs.slots;
    const lowest = best.scores;
    for (let i = 0; i < open.length; i++) {
      const row = open[i];
      const design = designs[row];
      if (high[row] > lowest[design] || status[row] === STATUS.fails || status[row] > STATUS.mayPass) continue;
      if (holders[design] >= 0 && high[row] === lowest[design] && points[row] > points[holders[design]]) continue;
      holders[design] = row;
      lowest[design] = high[row];
    }
  }

  /** Drops the rows that fail and those that can be vouched for, and takes the others into their designs' bounds. */
  private vouch({ holders, counts, doubts, faults, best, worst }: DesignBounds): void {
    const { open, points, vouched } = this;
    const { status, scores, costs } = this.merits;
    const designs = this.designs.slots;
    const left = new Int32Array(open.length);
    let count = 0;
    for (let i = 0; i < open.length; i++) {
      const row = open[i];
      const design = designs[row];
      const own = status[row];
      if (own === STATUS.fails) {
        if (this.bounds.holders[design] >= 0) this.accuse(row, 1 / this.designs.count);
        continue;
      }
      const low = scores.low[row];
      const isBetter = low > best.scores[design] || (low === best.scores[design] && points[row] > points[holders[design]]);
      if (isBetter && own === STATUS.passes) {
        vouched[design]++;
        continue;
      }
      left[count++] = row;
      counts[design]++;
      if (own !== STATUS.passes) doubts[design]++;
      if (own > STATUS.mayPass) faults[design]++;
      if (isBetter) continue;
      if (low < worst.scores[design]) worst.scores[design] = low;
      if (costs.low[row] < best.costs[design]) best.costs[design] = costs.low[row];
      if (costs.high[row] > worst.costs[design]) worst.costs[design] = costs.high[row];
      if (points[row] < best.points[design]) best.points[design] = points[row];
      if (points[row] > worst.points[design]) worst.points[design] = points[row];
    }
    this.open = left.subarray(0, count);
  }

  /** The condition that has just become a leader's worst is likely to be bad for others too. */
  private blameHolders({ holders }: DesignBounds, isAlive: Uint8Array): void {
    const { leaders } = this;
    holders.forEach((row, design) => {
      if (row < 0 || !this.query.score.needsResults) return;
      if (leaders[design] === 1 && row !== this.bounds.holders[design]) this.accuse(row, 1);
      else if (isAlive[design] === 0) this.accuse(row, 1 / holders.length);
    });
  }

  private accuse(row: number, weight: number): void {
    const condition = this.conditions.slots[row];
    const number = this.numbers[condition];
    this.priorities[condition] += weight;
    this.blame.set(number, (this.blame.get(number) ?? 0) + weight);
  }

  private keepRows(isAlive: Uint8Array): void {
    this.open = rowsOf(this.open, this.designs.slots, isAlive);
  }
}

/** The rows whose designs are flagged. */
function rowsOf(rows: Int32Array, designs: Int32Array, flags: Uint8Array): Int32Array {
  const taken = new Int32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (flags[designs[rows[i]]] === 1) taken[count++] = rows[i];
  return taken.subarray(0, count);
}
