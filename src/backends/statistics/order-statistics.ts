// Exact order statistics of more trials than can be held. The first block brackets each, and every later block returns only
// the capacities in those windows. The windows narrow as the trials add up, so what is kept grows only as the root of their number.
import { times } from '../../../kernels/language/builder.js';
import {
  type WindowEnds,
  type RankWindow,
  mergeWindow,
  holderOf,
  valueAt,
  disjoint,
  narrowed,
  sortWindow,
} from './windows.js';

/** The ranks between which an order statistic is sure to lie. They may lie outside the trials. */
export type Bracket = [lower: number, upper: number];

/** What one block of trials returns of its capacities' order. */
export type OrderQuery =
  /** The values at the request's ranks. Only a block with all of a request's trials can give those. */
  | { kind: 'values' }
  /** A window over each of these brackets. */
  | { kind: 'brackets'; brackets: Bracket[] }
  /** Windows with each row's given ends. */
  | { kind: 'windows'; ends: WindowEnds[][] };

/** With more ranks than this, a window is sorted and not searched for each. */
const FEW_RANKS = 8;

export class OrderStatistics {
  /** Each row's windows. */
  private readonly windows: RankWindow[][] = [];
  private count = 0;

  /** The `ranks` are among `total` trials. A window reaches `standardErrors` to each side. */
  constructor(
    private readonly ranks: number[],
    private readonly total: number,
    private readonly standardErrors: number,
  ) {}

  /** What to ask of the first block. */
  bracketsFor(count: number): OrderQuery {
    return { kind: 'brackets', brackets: this.ranks.map((rank) => this.bracketOf(rank, count)) };
  }

  /** What to ask of the blocks that follow. */
  windowsFor(rows: number): OrderQuery {
    const endsOf = (row: number): WindowEnds[] => (this.windows[row] ?? []).map(({ low, high }) => [low, high]);
    return { kind: 'windows', ends: times(rows, endsOf) };
  }

  /** Adds the windows of a block of `count` trials. */
  merge(part: RankWindow[][], count: number): void {
    part.forEach((own, row) => {
      if (this.count === 0) this.windows[row] = own;
      else own.forEach((window, i) => mergeWindow(this.windows[row][i], window));
    });
    this.count += count;
  }

  /** Narrows a row's windows to what the trials so far allow. Returns false if one has missed its order statistic. */
  narrow(row: number): boolean {
    const { ranks, count } = this;
    const windows = this.windows[row] ?? [];
    const holders = ranks.map((rank) => holderOf(windows, this.scaled(rank, count)));
    if (holders.includes(undefined)) return false;
    this.windows[row] = windows.flatMap((window) => {
      const brackets = ranks.filter((_, i) => holders[i] === window).map((rank) => this.bracketOf(rank, count));
      const ends = brackets.map(([lower, upper]): WindowEnds => [valueAt(window, lower), valueAt(window, upper)]);
      return disjoint(ends).map((own) => narrowed(window, own));
    });
    return true;
  }

  /** A row's order statistics once all trials are in, unless a window has missed. The row's windows are then freed. */
  finish(row: number): number[] | undefined {
    const windows = this.windows[row] ?? [];
    this.windows[row] = [];
    if (this.ranks.length > FEW_RANKS) windows.forEach(sortWindow);
    const holders = this.ranks.map((rank) => holderOf(windows, rank));
    return holders.includes(undefined) ? undefined : this.ranks.map((rank, i) => valueAt(holders[i]!, rank));
  }

  /** The rank that stands among `count` trials where `rank` does among all. */
  private scaled(rank: number, count: number): number {
    return Math.ceil((rank * count) / this.total);
  }

  private bracketOf(rank: number, count: number): Bracket {
    const share = rank / this.total;
    const reach = Math.ceil(this.standardErrors * (Math.sqrt(count * share * (1 - share)) + 1.5));
    return [this.scaled(rank, count) - reach, this.scaled(rank, count) + reach];
  }
}
