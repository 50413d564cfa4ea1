// The standings under `worst_over`. A design's worst is at most its value in any one condition. So a few leaders are probed in all
// their conditions, and the others in those that have been the worst for some.
import { gather } from '../../base/arrays.js';
import { type Aggregate } from '../../select/aggregate.js';
import { type Query } from '../../select/query.js';
import { type Merits } from '../../select/ranking.js';
import { leadersOf } from '../../select/selection.js';
import { type Slots } from '../../select/slots.js';
import { type SearchBox } from './box.js';
import { Cutoffs, type Rivals } from './cutoffs.js';
import { type MeritBounds, STATUS } from './merit-bounds.js';
import { scattered, type Wish } from './probes.js';
import { type BoxSlots, rowsFlagged } from './row-lists.js';
import { type Standings } from './standings.js';

/** For each condition, by its number in the grid, how often it has decided a design. It lasts from box to box. */
export type Blame = Map<number, number>;

/** So few rows are looked through in no time. */
const FEW_ROWS = 2 ** 14;
/** So many of the conditions that have decided most in earlier boxes are probed first. */
const FIRST_SUSPECTS = 3;

/** What the open rows tell of each design. */
class DesignBounds {
  /** The row with the lowest best case, or −1. The design is no better than that. */
  readonly holders: Int32Array;
  /** The rows that may pass, and among them those that may yet fail, and those that may give a NaN. */
  readonly counts: Int32Array;
  readonly doubts: Int32Array;
  readonly faults: Int32Array;
  /** The best and the worst case of its score, its cost, and what its worst condition adds to its point. */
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
  private readonly designs: BoxSlots;
  private readonly conditions: BoxSlots;
  /** The group of each design. */
  private readonly groups: Slots;
  /** What each design, and each condition, adds to `point`. */
  private readonly points: Record<'designs' | 'conditions', Float64Array>;
  /** Whether a design has one cost in all its conditions. */
  private readonly hasOneCost: boolean;
  private cutoffs: Cutoffs;
  /** How many of the chosen conditions the box has. */
  private readonly needed: number;
  /** For each design, its rows that surely pass and cannot be its worst. */
  private readonly vouched: Int32Array;
  /** The same as `blame`, for the box's conditions. Those that have none yet come in a scattered order. */
  private readonly priorities: Float64Array;
  private readonly numbers: Float64Array;
  private bounds: DesignBounds;
  private isAlive: Uint8Array;
  /** Whether `screen` has ruled out designs whose rows are still open, and how many rows it has seen since all were settled. */
  private hasLosses = false;
  private unsettled = 0;
  private breadth = 2;
  /** The conditions in which every design should be probed next. */
  private readonly isSuspect: Uint8Array;
  /** The leaders of this round, each with its worst row before it, and all their rows. */
  private readonly leaders = new Map<number, number>();
  private leaderRows: Int32Array = new Int32Array();

  constructor(
    private readonly query: Query,
    private readonly aggregate: Aggregate,
    box: SearchBox,
    private readonly merits: MeritBounds,
    private readonly rivals: Rivals,
    private readonly blame: Blame,
    private readonly isFresh: (row: number) => boolean,
  ) {
    const designAxes = box.plan.grid.walk.filter((axis) => !aggregate.axes.includes(axis));
    this.open = box.openRows();
    this.designs = box.slotsAlong(designAxes);
    this.conditions = box.slotsAlong(aggregate.axes);
    this.groups = box.slotsAlong(query.per, designAxes);
    this.points = { designs: box.pointsAlong(designAxes), conditions: box.pointsAlong(aggregate.axes) };
    this.hasOneCost = !query.cost.needsResults && query.cost.axes.every((axis) => designAxes.includes(axis));
    this.needed = Math.round(box.interpreter.sum(aggregate.chosen) / this.designs.count);
    this.vouched = new Int32Array(this.designs.count);
    this.numbers = box.numbersAlong(aggregate.axes);
    this.priorities = this.numbers.map((number) => (blame.get(number) ?? 0) + scattered(number) / 2);
    this.bounds = new DesignBounds(this.designs.count);
    this.isAlive = new Uint8Array(this.designs.count).fill(1);
    const least = Math.max(1, this.priorities.toSorted().at(-FIRST_SUSPECTS) ?? 0);
    this.isSuspect = Uint8Array.from(this.priorities, (priority) => Number(priority >= least));
    this.cutoffs = new Cutoffs(query, this.groups, this.meritsOf(this.bounds.worst), [], rivals);
  }

  hopeful(rows: Int32Array): Int32Array {
    return this.hasLosses ? rowsFlagged(rows, this.designs, this.isAlive) : rows;
  }

  screen(changed: Int32Array): void {
    const { status, scores, costs } = this.merits;
    const { cutoffs, groups, hasOneCost, isAlive } = this;
    const designs = this.designs.slots;
    const best = { scores: scores.high, costs: costs.low, point: () => -1 };
    for (let i = 0; i < changed.length; i++) {
      const row = changed[i];
      const design = designs[row];
      if (isAlive[design] === 0) continue;
      const group = groups.slots[design];
      const isBeaten = hasOneCost ? cutoffs.beats(group, best, row) : scores.high[row] < cutoffs.floors[group];
      if (!isBeaten && status[row] !== STATUS.fails) continue;
      isAlive[design] = 0;
      this.hasLosses = true;
      this.accuse(row, this.leaders.has(design) ? 1 : 1 / isAlive.length);
    }
    this.findHolders(this.bounds, changed);
    this.unsettled += changed.length;
  }

  /** It looks at every open row only if many have changed, or if the leaders are ready to rule others out. */
  settle(): void {
    if (this.hasLosses) this.open = rowsFlagged(this.open, this.designs, this.isAlive, this.open);
    this.hasLosses = false;
    const isReady = this.leaderRows.length > 0 && !this.leaderRows.some(this.isFresh);
    if (this.unsettled === 0 || 4 * this.unsettled >= this.open.length || isReady) this.settleAll();
    // The condition that has become a leader's worst is likely to be bad for others too.
    for (const [design, before] of this.query.score.needsResults ? this.leaders : []) {
      const row = this.bounds.holders[design];
      if (row >= 0 && row !== before) this.accuse(row, 1);
    }
    this.leaders.clear();
    this.leaderRows = new Int32Array();
  }

  private settleAll(): void {
    const { query, groups, needed, vouched } = this;
    const bounds = new DesignBounds(this.designs.count);
    const { counts, doubts, faults, holders, best, worst } = bounds;
    this.findHolders(bounds, this.open);
    this.open = this.open.subarray(0, this.vouch(bounds));
    const isWhole = needed === this.aggregate.conditions;
    const contenders: number[] = [];
    for (let i = 0; i < holders.length; i++)
      if (holders[i] >= 0 && counts[i] + vouched[i] >= needed) contenders.push(i);
    const sure = isWhole ? contenders.filter((i) => doubts[i] === 0) : [];
    const hopes = this.meritsOf(best);
    const isAlive = new Uint8Array(faults.map(Math.sign));
    this.cutoffs = new Cutoffs(query, groups, this.meritsOf(worst), sure, this.rivals);
    for (const design of contenders) if (!this.cutoffs.beats(groups.slots[design], hopes, design)) isAlive[design] = 1;
    this.open = rowsFlagged(this.open, this.designs, isAlive, this.open);
    this.bounds = bounds;
    this.isAlive = isAlive;
    this.unsettled = 0;
  }

  /** All designs are probed in the suspect conditions before any leads, since that shows which should. */
  wishes(): Wish[] {
    const { open, priorities, query, isFresh } = this;
    const conditions = this.conditions.slots;
    const priorityOf = (row: number): number => priorities[conditions[row]];
    // Every design of a front needs its own value in its worst condition.
    const isThorough = query.front && query.score.needsResults;
    const suspects = this.isSuspect.includes(1) ? rowsFlagged(open, this.conditions, this.isSuspect) : new Int32Array();
    const fresh = suspects.filter(isFresh);
    if (fresh.length > 0) return [{ rows: fresh, priorityOf, isThorough }];
    this.isSuspect.fill(0);
    this.leaderRows = rowsFlagged(open, this.designs, this.chooseLeaders());
    const holders = this.bounds.holders
      .filter((row, design) => row >= 0 && this.isAlive[design] === 1 && !isFresh(row))
      .sort();
    return [
      ...(isThorough ? [{ rows: holders, priorityOf, isThorough }] : []),
      { rows: this.leaderRows, priorityOf },
      { rows: this.likelyWorst(), priorityOf, isSpare: true },
      { rows: holders, priorityOf, isSpare: true },
    ];
  }

  /** The open rows in the conditions that have decided most, of which each round takes twice as many. */
  private likelyWorst(): Int32Array {
    const { priorities, open } = this;
    this.breadth *= 2;
    if (this.breadth >= priorities.length || open.length < FEW_ROWS) return open;
    const least = priorities.toSorted()[priorities.length - this.breadth];
    return rowsFlagged(
      open,
      this.conditions,
      Uint8Array.from(priorities, (priority) => Number(priority >= least)),
    );
  }

  /** Flags the designs that promise most. Before any probe, one is as good as another for finding a bad condition. */
  private chooseLeaders(): Uint8Array {
    const { query, isAlive, open, leaders } = this;
    const { best, holders, counts, doubts } = this.bounds;
    // A design with one row left has nothing more to learn.
    const mayLead = isAlive.map((alive, i) => Number(alive && holders[i] >= 0 && (counts[i] !== 1 || doubts[i] > 0)));
    // The rows below a probe all have its best case, and their worst cases tell them apart.
    const scores = gather(this.merits.scores.low, holders);
    const chosen = leadersOf(query, this.groups, this.meritsOf({ ...best, scores }), mayLead);
    const flags = new Uint8Array(holders.length);
    for (const design of chosen.length > 0 ? chosen : [this.designs.slots[open[open.length - 1]]]) {
      leaders.set(design, holders[design]);
      flags[design] = 1;
    }
    return flags;
  }

  weightOf(row: number): number {
    const design = this.designs.slots[row];
    return this.bounds.holders[design] === row ? 1 + this.vouched[design] : 1;
  }

  private meritsOf({ scores, costs, points }: DesignBounds['best']): Merits {
    return { scores, costs, point: (design) => this.points.designs[design] + points[design] };
  }

  private findHolders({ holders, best }: DesignBounds, rows: Int32Array): void {
    const points = this.points.conditions;
    const conditions = this.conditions.slots;
    const { status } = this.merits;
    const { high } = this.merits.scores;
    const designs = this.designs.slots;
    const lowest = best.scores;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const design = designs[row];
      if (high[row] > lowest[design] || status[row] === STATUS.fails || status[row] > STATUS.mayPass) continue;
      if (
        holders[design] >= 0 &&
        high[row] === lowest[design] &&
        points[conditions[row]] > points[conditions[holders[design]]]
      )
        continue;
      holders[design] = row;
      lowest[design] = high[row];
    }
  }

  /** Drops the rows that fail and those that can be vouched for, and takes the others into their designs' bounds. Returns their count. */
  private vouch({ holders, counts, doubts, faults, best, worst }: DesignBounds): number {
    const { open, vouched } = this;
    const points = this.points.conditions;
    const conditions = this.conditions.slots;
    const { status, scores, costs } = this.merits;
    const designs = this.designs.slots;
    let count = 0;
    for (let i = 0; i < open.length; i++) {
      const row = open[i];
      const design = designs[row];
      const own = status[row];
      if (own === STATUS.fails) continue;
      const low = scores.low[row];
      const isBetter =
        low > best.scores[design] ||
        (low === best.scores[design] &&
          holders[design] >= 0 &&
          points[conditions[row]] > points[conditions[holders[design]]]);
      if (isBetter && own === STATUS.passes) {
        vouched[design]++;
        continue;
      }
      open[count++] = row;
      counts[design]++;
      if (own !== STATUS.passes) doubts[design]++;
      if (own > STATUS.mayPass) faults[design]++;
      if (isBetter) continue;
      if (low < worst.scores[design]) worst.scores[design] = low;
      if (costs.low[row] < best.costs[design]) best.costs[design] = costs.low[row];
      if (costs.high[row] > worst.costs[design]) worst.costs[design] = costs.high[row];
      const point = points[conditions[row]];
      if (point < best.points[design]) best.points[design] = point;
      if (point > worst.points[design]) worst.points[design] = point;
    }
    return count;
  }

  private accuse(row: number, weight: number): void {
    const condition = this.conditions.slots[row];
    const number = this.numbers[condition];
    this.priorities[condition] += weight;
    if (weight === 1) this.isSuspect[condition] = 1;
    this.blame.set(number, (this.blame.get(number) ?? 0) + weight);
  }
}
