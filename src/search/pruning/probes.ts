// Chooses the rows to compute next, for what they will tell of the others.
import quickselect from 'quickselect';
import { times } from '../../../kernels/language/builder.js';
import { multiplesOf } from '../../base/arrays.js';
import { type SearchBox } from './box.js';

/** The estimated seconds of a channel, and those of each of its rows. */
export interface Prices {
  channel: number;
  row: number;
}

/** Rows, in ascending order, among which probes are wanted. */
export interface Wish {
  rows: Int32Array;
  /** That of a chain, by its first and its last row. Higher is sooner. */
  priorityOf(first: number, last: number): number;
  /** Whether a chain that has had a probe may take another while some have had none, and as many rows as the budget allows. */
  isThorough?: boolean;
  /** The share of its chains that is enough. */
  share?: number;
  /** Whether it is worth only the little that would not lengthen the round. */
  isSpare?: boolean;
}

/**
 * The rows that each visit of a chain takes. One is its row of the highest snr, which most often decides all, and the others are
 * evenly spread.
 */
const QUOTAS = [1, 1, 4, 32, 256, Infinity];

const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Numbers in a row come out far apart, between 0 and 1. */
export const scattered = (number: number): number => number * GOLDEN - Math.floor(number * GOLDEN);

/** The chains that have wished rows without a probe, with the first and the last of those, that of the highest snr, and their number. */
type Chains = Record<'firsts' | 'lasts' | 'tops' | 'sizes', Int32Array> & { count: number };

/** Fills the arrays of `Chains`, and returns their count. V8 compiles a long loop well only if no untried code follows it. */
function listChains(
  rows: Int32Array,
  slots: Int32Array,
  levels: Float64Array,
  isProbed: Uint8Array,
  places: Int32Array,
  firsts: Int32Array,
  lasts: Int32Array,
  tops: Int32Array,
  sizes: Int32Array,
): number {
  let count = 0;
  for (let from = 0, to = 0; from < rows.length; from = to) {
    const chain = slots[rows[from]];
    let top = -1;
    let level = -Infinity;
    let size = 0;
    for (; to < rows.length && slots[rows[to]] === chain; to++) {
      const row = rows[to];
      if (isProbed[row] === 1) continue;
      size++;
      if (levels[row] < level) continue;
      top = row;
      level = levels[row];
    }
    if (size === 0) continue;
    const isNew = places[chain] >= count || slots[firsts[places[chain]]] !== chain;
    if (isNew) places[chain] = count++;
    const place = places[chain];
    if (isNew) firsts[place] = rows[from];
    if (isNew || level > levels[tops[place]]) tops[place] = top;
    lasts[place] = rows[to - 1];
    sizes[place] += size;
  }
  return count;
}

export class Prober {
  private readonly isProbed: Uint8Array;
  private readonly visits: Uint8Array;
  /** For each chain, its place among the last wish's. That holds only if the place leads back to it. */
  private readonly places: Int32Array;

  constructor(
    private readonly box: SearchBox,
    private readonly prices: Prices,
  ) {
    this.isProbed = new Uint8Array(box.size);
    this.visits = new Uint8Array(box.chains.count);
    this.places = new Int32Array(box.chains.count);
  }

  /** Whether a row's chain has had no probe. */
  readonly isFresh = (row: number): boolean => this.visits[this.box.chains.slots[row]] === 0;

  /** The probes that so many seconds buy, in ascending order. `spare` of them would not lengthen the round much. */
  choose(wishes: Iterable<Wish>, seconds: number, spare: number): Int32Array {
    const least = this.prices.channel + this.prices.row;
    const probes: number[] = [];
    let spent = 0;
    for (const wish of wishes) {
      const left = (wish.isSpare && probes.length > 0 ? Math.min(seconds, spare) : seconds) - spent;
      if (left > least) spent += this.grant(wish, left, probes);
    }
    return new Int32Array(probes).sort();
  }

  /** Adds to the probes, and returns their cost. */
  private grant(wish: Wish, seconds: number, probes: number[]): number {
    const { isProbed, visits, prices } = this;
    const { slots } = this.box.chains;
    const chains = this.chainsIn(wish.rows);
    const { tops, sizes } = chains;
    const order = this.bestOf(chains, wish, Math.floor(seconds / (prices.channel + prices.row)));
    const affordable = wish.isThorough ? Math.floor((seconds / order.length - prices.channel) / prices.row) : 0;
    const steps = new Float64Array(chains.count);
    let spent = 0;
    let takesSeveral = false;
    for (let i = 0; i < order.length; i++) {
      const place = order[i];
      const chain = slots[tops[place]];
      const quota = Math.min(sizes[place], Math.max(affordable, QUOTAS[visits[chain]]));
      const cost = prices.channel + prices.row * quota;
      if (spent > 0 && spent + cost > seconds) break;
      spent += cost;
      visits[chain]++;
      isProbed[tops[place]] = 1;
      probes.push(tops[place]);
      if (quota === 1) continue;
      steps[place] = (quota - 1) / (sizes[place] - 1);
      takesSeveral = true;
    }
    if (takesSeveral) this.spread(wish.rows, steps, probes);
    return spent;
  }

  /** The places of at most so many chains. They are in order if that can matter, as it does where some take several rows. */
  private bestOf({ count, firsts, lasts }: Chains, wish: Wish, most: number): Int32Array {
    const all = multiplesOf(1, count);
    const fresh = all.filter((place) => this.isFresh(firsts[place]));
    const order = fresh.length > 0 && !wish.isThorough ? fresh : all;
    const wanted = Math.min(most, Math.ceil(order.length * (wish.share ?? 1)));
    if (wanted === order.length && fresh.length === order.length) return order;
    const priorities = new Float64Array(count);
    for (const place of order) priorities[place] = wish.priorityOf(firsts[place], lasts[place]);
    const rank = (a: number, b: number): number => priorities[b] - priorities[a] || scattered(a) - scattered(b);
    // Its types ask for a plain array, but it only indexes.
    if (wanted < order.length) quickselect(order as unknown as number[], wanted, 0, order.length - 1, rank);
    return fresh.length === order.length ? order.subarray(0, wanted) : order.subarray(0, wanted).sort(rank);
  }

  /** Adds rows at even steps along each chain. It takes one whenever its steps add up to 1. */
  private spread(rows: Int32Array, steps: Float64Array, probes: number[]): void {
    const { isProbed, places } = this;
    const { slots } = this.box.chains;
    const progress = new Float64Array(steps.length).fill(0.5);
    for (let i = 0; i < rows.length; i++) {
      if (isProbed[rows[i]] === 1) continue;
      const place = places[slots[rows[i]]];
      progress[place] += steps[place];
      if (progress[place] < 1) continue;
      progress[place]--;
      isProbed[rows[i]] = 1;
      probes.push(rows[i]);
    }
  }

  private chainsIn(rows: Int32Array): Chains {
    const { levels, chains } = this.box;
    const [firsts, lasts, tops, sizes] = times(4, () => new Int32Array(Math.min(rows.length, chains.count)));
    const count = listChains(rows, chains.slots, levels, this.isProbed, this.places, firsts, lasts, tops, sizes);
    return { count, firsts, lasts, tops, sizes };
  }
}
