// What a pruned search may spend on probes, in estimated seconds of one core. It risks only a few per cent of the whole sweep's work,
// and what its probes have saved so far. So a search that nothing can prune costs little more than the sweep.
import { type Interpreter } from '../../graph/interpreter.js';
import { closureOf, isOperator, type Node } from '../../graph/node.js';
import { type Query } from '../../select/query.js';
import { estimatedCost } from '../../sweep/plan/cost.js';
import { type Plan } from '../../sweep/plan/plan.js';
import { isFreeOfNaN } from './merit-bounds.js';
import { type Prices } from './probes.js';
import { endOfRun } from './row-lists.js';

/** The host's seconds for a row that is computed, for a probe's channel, and for a round. */
export const HOST = { row: 1.5e-7, channel: 3e-6, round: 3e-4 };

/** The host's seconds for an open row in each round: for a pass, and for each operation on intervals but the first. */
const BOUNDS = { pass: 3e-8, operation: 4e-8 };

/** A possible NaN doubles them, since no row is then passed over early. */
export function boundsSeconds(query: Query): number {
  const operations = [...closureOf([query.score])].filter(
    (node) => node.needsResults && isOperator(node.operation),
  ).length;
  const seconds = BOUNDS.pass + BOUNDS.operation * Math.max(0, operations - 1);
  return isFreeOfNaN(query) ? seconds : 2 * seconds;
}

/** The shares that may be lost: of each box, and by each thread at its start, of the whole sweep or of its first box. */
const RISK = { box: 0.03, sweep: 0.02, firstBox: 0.25 };
/** A thread may always lose so many seconds, which no one would notice. */
const LEAST_CREDIT = 0.01;

/** A round's probes cost at least this many times its bounds, and this share of all the probes before it. */
const ROUND = { overBounds: 3, ofEarlier: 0.4 };

/** What one thread may still lose. It lasts from box to box. */
export interface Account {
  credit?: number;
  /** The boxes in a row whose probes saved less than they cost, and those since then that had none. */
  failures: number;
  skipped: number;
}

export class Budget {
  readonly prices: Prices;
  private readonly live: number;
  private readonly boundsSeconds: number;
  /** The cost of the whole box, and of the rows that are still in doubt. */
  private readonly whole: number;
  private readonly credit: number;
  private remaining: number;
  private spent = 0;
  /** The seconds of probes that would not lengthen this round much. */
  spare = 0;
  /** What remained, and what had been spent, when the probes last made good progress. */
  private mark: { remaining: number; spent: number };

  constructor(
    { mask, quantities, sharing, survey, scenario, cost }: Plan,
    query: Query,
    box: Interpreter,
    private readonly account: Account,
  ) {
    const meanOf = (node: Node): number => node.value ?? box.sum(node) / box.space.size;
    const shared = meanOf(cost);
    const alone = meanOf(estimatedCost(quantities, 1));
    const channel = sharing > 1 ? ((alone - shared) * sharing) / (sharing - 1) : 0;
    const fixed = survey.trials > survey.points || scenario.trials === Infinity ? HOST.channel : HOST.row;
    this.prices = { channel: channel + fixed, row: alone - channel + HOST.row };
    this.boundsSeconds = boundsSeconds(query);
    this.live = box.sum(mask.live);
    this.whole = this.live * (this.prices.row + this.prices.channel / sharing);
    this.remaining = this.whole;
    this.mark = { remaining: this.whole, spent: 0 };
    const sweep = survey.seconds + HOST.row * survey.points;
    const start = Math.max(LEAST_CREDIT, Math.min(RISK.sweep * sweep, RISK.firstBox * this.whole));
    this.credit = (account.credit ?? start) + RISK.box * this.whole;
    if (this.live > 0) account.credit = this.credit;
  }

  /** Whether this box gets probes. Each failure in a row doubles the pause before the next attempt. */
  begin(): boolean {
    const { account, live } = this;
    if (live === 0 || this.credit <= 4 * this.boundsSeconds * live) return false;
    return ++account.skipped >= 2 ** account.failures;
  }

  /** The seconds for the next round's probes, or 0 if the open rows had better be computed. Each channel adds `company` rows. */
  nextRound(open: Int32Array, sharing: number, company: number): number {
    const { whole, spent, prices } = this;
    const channels = channelsIn(open, sharing);
    const remaining = Math.min(
      whole,
      channels * prices.channel + Math.min(channels * sharing, open.length + channels * company) * prices.row,
    );
    const bounds = HOST.round + this.boundsSeconds * open.length;
    this.remaining = remaining;
    this.spare = bounds;
    if (remaining < 0.7 * this.mark.remaining) this.mark = { remaining, spent };
    if (remaining < 3 * bounds || spent - this.mark.spent > remaining / 2) return 0;
    const allowed = this.credit + whole - remaining - spent - bounds;
    const wanted = Math.max(ROUND.overBounds * bounds, ROUND.ofEarlier * spent, 4 * (prices.channel + prices.row));
    const seconds = Math.min(spent > 0 ? allowed : allowed / 3, wanted, remaining / 2);
    if (seconds > 0) this.spent += bounds;
    return seconds;
  }

  spend(probes: Int32Array, sharing: number): void {
    this.spent += channelsIn(probes, sharing) * this.prices.channel + probes.length * this.prices.row;
  }

  /** Settles the account. Returns whether the open rows alone cost clearly less than the whole box. */
  close(): boolean {
    const saves = this.remaining < 0.9 * this.whole;
    const gain = (saves ? this.whole - this.remaining : 0) - this.spent;
    this.account.credit = this.credit + gain;
    this.account.failures = gain > 0 ? 0 : this.account.failures + (saves ? 1 : 2);
    this.account.skipped = 0;
    return saves;
  }
}

function channelsIn(rows: Int32Array, sharing: number): number {
  let count = 0;
  for (let i = 0; i < rows.length; i = endOfRun(rows, i, sharing)) count++;
  return count;
}
