// Chooses the rows to compute next, for what they will tell of the others.
import quickselect from 'quickselect';
import { type SearchBox } from './box.js';
import { type Wish } from './standings.js';

/** The estimated seconds of a channel, and those of each of its rows. */
export interface Prices {
  channel: number;
  row: number;
}

/** A chain's first probe is its row of the highest snr. Each later visit takes up to this many times as many rows, evenly spread. */
const GROWTH = 12;

/** A chain that can tell much comes before one that has never been probed, and that before all others. */
const TIER = { none: 0, visited: 1, fresh: 2, urgent: 3 } as const;

const GOLDEN = (Math.sqrt(5) - 1) / 2;

export class Prober {
  private readonly isProbed: Uint8Array;
  private readonly visits: Uint8Array;

  constructor(
    private readonly box: SearchBox,
    private readonly prices: Prices,
  ) {
    this.isProbed = new Uint8Array(box.size);
    this.visits = new Uint8Array(box.chains.count);
  }

  /** The probes that so many seconds buy, in ascending order. */
  choose(wishes: Wish[], seconds: number): Int32Array {
    const probes: number[] = [];
    let left = seconds;
    wishes.forEach((wish, i) => (left -= this.grant(wish, left / (wishes.length - i), probes)));
    return Int32Array.from(probes).sort();
  }

  /** Adds to the probes, and returns their cost. */
  private grant(wish: Wish, seconds: number, probes: number[]): number {
    const { isProbed, visits, prices } = this;
    const { slots, count } = this.box.chains;
    const { tops, sizes, priorities, tiers } = this.survey(wish);
    const leastTier = tiers.some((tier) => tier > TIER.visited) ? TIER.fresh : TIER.visited;
    const chains: number[] = [];
    for (let chain = 0; chain < count; chain++) if (tiers[chain] >= leastTier) chains.push(chain);
    const quotaOf = (chain: number): number => Math.min(sizes[chain], GROWTH ** visits[chain]);
    const costOf = (chain: number): number => prices.channel + prices.row * quotaOf(chain);
    const total = chains.reduce((sum, chain) => sum + costOf(chain), 0);
    const rank = (a: number, b: number): number =>
      tiers[b] - tiers[a] || priorities[b] - priorities[a] || ((a * GOLDEN) % 1) - ((b * GOLDEN) % 1);
    const most = Math.floor(seconds / (prices.channel + prices.row));
    if (chains.length > most && most > 0) quickselect(chains, most, 0, chains.length - 1, rank);
    const taken = chains.slice(0, most);
    if (total > seconds) taken.sort(rank);

    // A chain takes a row whenever its progress passes 1.
    const steps = new Float64Array(count);
    let spent = 0;
    let hasRevisits = false;
    for (const chain of taken) {
      if (spent > 0 && spent + costOf(chain) > seconds) break;
      spent += costOf(chain);
      if (visits[chain] > 0) steps[chain] = (quotaOf(chain) + 0.5) / sizes[chain];
      else probes.push(tops[chain]);
      hasRevisits ||= visits[chain] > 0;
      if (visits[chain] === 0) isProbed[tops[chain]] = 1;
      visits[chain]++;
    }
    const progress = new Float64Array(count).fill(0.25);
    for (const row of hasRevisits ? wish.rows : []) {
      const chain = slots[row];
      if (steps[chain] === 0 || isProbed[row] === 1) continue;
      progress[chain] += steps[chain];
      if (progress[chain] < 1) continue;
      progress[chain]--;
      isProbed[row] = 1;
      probes.push(row);
    }
    return spent;
  }

  /** For each chain, of its wished rows that have not been probed: that of the highest snr, their number, and their best claim. */
  private survey({ rows, priorityOf, isUrgent }: Wish): { tops: Int32Array; sizes: Int32Array; priorities: Float64Array; tiers: Uint8Array } {
    const { isProbed, visits } = this;
    const { levels, chains } = this.box;
    const { slots, count } = chains;
    const tops = new Int32Array(count);
    const sizes = new Int32Array(count);
    const priorities = new Float64Array(count).fill(-Infinity);
    const tiers = new Uint8Array(count);
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (isProbed[row] === 1) continue;
      const chain = slots[row];
      if (sizes[chain]++ === 0) tiers[chain] = visits[chain] === 0 ? TIER.fresh : TIER.visited;
      if (sizes[chain] === 1 || levels[row] > levels[tops[chain]]) tops[chain] = row;
      const priority = priorityOf(row);
      if (priority > priorities[chain]) priorities[chain] = priority;
      if (visits[chain] > 0 && isUrgent?.(row)) tiers[chain] = TIER.urgent;
    }
    return { tops, sizes, priorities, tiers };
  }
}
