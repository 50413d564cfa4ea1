// Jobs with more trials than a back end can hold at once. The first block brackets each outage capacity, and every
// block returns only the capacities in those windows. The windows narrow as the trials add up, so what is kept grows
// only as the root of their number.
import { outageRank } from '../model/statistics.js';
import { type BackendName, type Job, type Outcome } from './backend.js';
import { emptyOutcome, rowsWhere } from './job.js';
import {
  absorbWindow,
  disjoint,
  holderOf,
  type Interval,
  narrowed,
  type OutageWindow,
  sortWindow,
  valueAt,
} from './windows.js';

/** What a block returns of its outages. A job of several blocks needs windows, which can be joined. */
export type OutageRequest =
  | { kind: 'capacities' }
  /** Windows that span so many standard errors round each outage of this block. */
  | { kind: 'brackets'; standardErrors: number }
  /** Windows with each row's given ends. */
  | { kind: 'windows'; intervals: Interval[][] };

export const OUTAGE_CAPACITIES: OutageRequest = { kind: 'capacities' };

/** One block of a job's trials. Every row has a linear receiver, or none has. */
export interface Block {
  job: Job;
  first: number;
  count: number;
  outages: OutageRequest;
}

export interface BlockResult {
  outcome: Outcome;
  /** For each row. */
  windows: OutageWindow[][];
}

export interface BlockRunner {
  /** The trials in a block, and the blocks that may be in hand at once. */
  size: number;
  width: number;
  run(block: Block): Promise<BlockResult>;
}

/** The trials of each round, as a multiple of all before it. Windows narrow between rounds. */
const GROWTH = 32;

/** The ranks among `count` trials between which an outage capacity of many more is sure to lie. */
export function bracketRanks(outage: number, count: number, standardErrors: number): Interval {
  const rank = outageRank(outage, count);
  const reach = Math.ceil(standardErrors * (Math.sqrt(count * outage * (1 - outage)) + 1.5));
  return [rank - reach, rank + reach];
}

/** At the default of 6 standard errors, about one window in a billion misses. The job then runs again with wider ones. */
export async function evaluateInBlocks(
  job: Job,
  by: BackendName,
  runner: BlockRunner,
  standardErrors = 6,
): Promise<Outcome> {
  const { size, width, run } = runner;
  if (job.trials <= size) return (await run({ job, first: 0, count: job.trials, outages: OUTAGE_CAPACITIES })).outcome;
  const outcome = emptyOutcome(job, by);
  const pilot = await run({ job, first: 0, count: size, outages: { kind: 'brackets', standardErrors } });
  outcome.min.fill(Infinity);
  merge(job, outcome, pilot.outcome, 0, size);
  const served = (): number[] => rowsWhere(job, (row) => !Number.isNaN(outcome.capacity[row]));
  const retry = (): Promise<Outcome> => evaluateInBlocks(job, by, runner, 4 * standardErrors);
  const windows = Array.from(job.snr, (_, row) => pilot.windows[row] ?? []);

  for (let done = size; done < job.trials && served().length > 0;) {
    const end = Math.min(job.trials, done * (1 + GROWTH));
    const intervals = windows.map((own) => own.map(({ low, high }): Interval => [low, high]));
    // Merged in order, so that the sums do not depend on which block ends first.
    for (let next = done, pending: Promise<BlockResult>[] = []; done < end; done = Math.min(end, done + size)) {
      for (; next < end && pending.length < width; next += size) {
        pending.push(
          run({ job, first: next, count: Math.min(size, end - next), outages: { kind: 'windows', intervals } }),
        );
        // A failure is reported when its turn comes.
        pending.at(-1)!.catch(() => {});
      }
      const part = await pending.shift()!;
      merge(job, outcome, part.outcome, done, Math.min(size, end - done));
      part.windows.forEach((own, row) => own.forEach((window, i) => absorbWindow(windows[row][i], window)));
    }
    for (const row of done < job.trials ? served() : []) {
      const narrower = narrow(windows[row], job.outage, done, standardErrors);
      if (!narrower) return retry();
      windows[row] = narrower;
    }
  }

  outcome.std = outcome.std.map((spread) => Math.sqrt(spread / (job.trials - 1)));
  const ranks = job.outage.map((q) => outageRank(q, job.trials));
  for (const row of served()) {
    if (ranks.length > 8) windows[row].forEach(sortWindow);
    for (const [i, rank] of ranks.entries()) {
      const window = holderOf(windows[row], rank);
      if (!window) return retry();
      outcome.outage[row * ranks.length + i] = valueAt(window, rank);
    }
    windows[row] = [];
  }
  return outcome;
}

function narrow(
  windows: OutageWindow[],
  outages: number[],
  count: number,
  standardErrors: number,
): OutageWindow[] | undefined {
  const holders = outages.map((q) => holderOf(windows, outageRank(q, count)));
  if (holders.includes(undefined)) return undefined;
  return windows.flatMap((window) => {
    const own = outages.filter((_, i) => holders[i] === window);
    const intervals = own.map(
      (q) => bracketRanks(q, count, standardErrors).map((rank) => valueAt(window, rank)) as Interval,
    );
    return disjoint(intervals).map((interval) => narrowed(window, interval));
  });
}

/** Adds `count` trials to the `first` already in `whole`, whose `std` holds the sum of squared deviations meanwhile. */
function merge(job: Job, whole: Outcome, part: Outcome, first: number, count: number): void {
  const share = count / (first + count);
  part.capacity.forEach((mean, row) => {
    whole.std[row] += part.std[row] ** 2 * (count - 1) + (mean - whole.capacity[row]) ** 2 * first * share;
    whole.min[row] = Math.min(whole.min[row], part.min[row]);
    whole.max[row] = Math.max(whole.max[row], part.max[row]);
    for (const name of ['trialCapacities', 'trialEigenvalues'] as const) {
      const width = part[name].length / part.capacity.length / count;
      whole[name].set(
        part[name].subarray(row * count * width, (row + 1) * count * width),
        (row * job.trials + first) * width,
      );
    }
  });
  part.redone.forEach((count, i) => (whole.redone[i] += count));
  for (const name of ['capacity', 'eigenvalues', 'dof', 'metrics'] as const) {
    part[name].forEach((mean, i) => (whole[name][i] += (mean - whole[name][i]) * share));
  }
}
