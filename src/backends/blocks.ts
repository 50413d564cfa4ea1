// Requests with more trials than a back end can hold at once are cut into blocks, whose statistics are merged.
import { pMapIterable } from 'p-map';
import { type Fading, type FadingRequest, type Trials, rowCount, type MetricsRequest } from './request.js';
import { type Attempt, type FadingResult, type BackendName, emptyResult } from './result.js';
import { rowsWhere, unionOfRows } from './split.js';
import { mergeMoments, mergeMeans } from './statistics/moments.js';
import { type OrderQuery, OrderStatistics } from './statistics/order-statistics.js';
import { type RankWindow } from './statistics/windows.js';

/** Some of a request's trials. Every row has a linear receiver, or none has. */
export interface Block<Request extends Fading = FadingRequest> {
  request: Request;
  trials: Trials;
}

export interface FadingBlock extends Block {
  order: OrderQuery;
}

export interface BlockAttempt extends Attempt<'fading'> {
  /** Each row's windows, if the block was asked for any. */
  windows: RankWindow[][];
}

export interface BlockRunner<Input, Output> {
  /** The trials in a block, and the blocks that may be in hand at once. */
  size: number;
  width: number;
  /** How many blocks after the first it would take as one. */
  stack?: number;
  run(block: Input): Promise<Output>;
}

/** The trials of each round, as a multiple of all before it. Windows narrow between rounds. */
const GROWTH = 32;

export const wholeBlock = (request: FadingRequest): FadingBlock => ({
  request,
  trials: request.trials,
  order: { kind: 'values' },
});

/** The blocks of a range, from its trial `from` up to its trial `to`. */
function* blocksOf({ seed, first }: Trials, from: number, to: number, size: number, stack = 1): Generator<Trials> {
  for (let start = from; start < to;) {
    const count = size * Math.min(stack, Math.floor((to - start) / size)) || to - start;
    yield { seed, first: first + start, count };
    start += count;
  }
}

/** Copies the trials of each row of `part` behind the `before` that `whole` has of its `total`. */
function appendTrials(whole: Float32Array, part: Float32Array, rows: number, before: number, total: number): void {
  const length = part.length / rows;
  const width = whole.length / rows / total;
  for (let row = 0; length > 0 && row < rows; row++)
    whole.set(part.subarray(row * length, (row + 1) * length), (row * total + before) * width);
}

/** Adds a block of `count` trials to the `before` that `whole` has of its `total`. */
export function mergeBlock(
  whole: FadingResult,
  part: FadingResult,
  before: number,
  count: number,
  total: number,
): void {
  const rows = whole.count.length;
  mergeMoments(whole, part);
  mergeMeans(whole.eigenvalues, part.eigenvalues, count / (before + count));
  mergeMeans(whole.dof, part.dof, count / (before + count));
  appendTrials(whole.trialCapacities, part.trialCapacities, rows, before, total);
  appendTrials(whole.trialEigenvalues, part.trialEigenvalues, rows, before, total);
  part.below.forEach((count, i) => (whole.below[i] += count));
  for (let row = 0; row < rows; row++) {
    whole.onCpu[row] += part.onCpu[row];
    whole.onReference[row] += part.onReference[row];
  }
}

/** At the default of 6 standard errors, about one window in a billion misses. The request then runs again with wider ones. */
export async function fadingInBlocks(
  request: FadingRequest,
  by: BackendName,
  runner: BlockRunner<FadingBlock, BlockAttempt>,
  standardErrors = 6,
): Promise<Attempt<'fading'>> {
  const { size, width, stack, run } = runner;
  const { ranks, trials } = request;
  if (trials.count <= size) return run(wholeBlock(request));

  const result = emptyResult(request, by);
  const statistics = new OrderStatistics(ranks, trials.count, standardErrors);
  const deferred = new Set<number>();
  const servedRows = (): number[] => rowsWhere(request, (row) => !deferred.has(row));
  const retry = (): Promise<Attempt<'fading'>> => {
    // Such a window holds every trial, so only a faulty back end can miss it.
    if (standardErrors > trials.count) throw new Error(`${by} lost some of its trials`);
    return fadingInBlocks(request, by, runner, 4 * standardErrors);
  };

  for (let done = 0; done < trials.count && deferred.size < rowCount(request);) {
    const end = done === 0 ? size : Math.min(trials.count, done * (1 + GROWTH));
    const order = done === 0 ? statistics.bracketsFor(size) : statistics.windowsFor(rowCount(request));
    const isNarrowing = done > 0 && end < trials.count;
    const blocks = blocksOf(trials, done, end, size, stack);
    const compute = async (own: Trials): Promise<BlockAttempt & Trials> => ({
      ...(await run({ request, trials: own, order })),
      ...own,
    });
    // Blocks are merged in order, so that the sums do not depend on which ends first.
    for await (const part of pMapIterable(blocks, compute, { concurrency: width })) {
      const { count } = part;
      mergeBlock(result, part.result, done, count, trials.count);
      statistics.merge(part.windows, count);
      for (const row of part.deferred) deferred.add(row);
      done += count;
    }
    if (isNarrowing && !servedRows().every((row) => statistics.narrow(row))) return retry();
  }

  for (const row of servedRows()) {
    const values = statistics.finish(row);
    if (!values) return retry();
    result.orderStatistics.set(values, row * ranks.length);
  }
  return { result, deferred: rowsWhere(request, (row) => deferred.has(row)) };
}

export async function metricsInBlocks(
  request: MetricsRequest,
  by: BackendName,
  { size, width, run }: BlockRunner<Block<MetricsRequest>, Attempt<'metrics'>>,
): Promise<Attempt<'metrics'>> {
  const whole: Attempt<'metrics'> = { result: emptyResult(request, by), deferred: [] };
  const blocks = blocksOf(request.trials, 0, request.trials.count, size);
  let done = 0;
  for await (const part of pMapIterable(blocks, (trials) => run({ request, trials }), { concurrency: width })) {
    const count = Math.min(size, request.trials.count - done);
    done += count;
    mergeMeans(whole.result.conditionNumber, part.result.conditionNumber, count / done);
    mergeMeans(whole.result.effectiveDof, part.result.effectiveDof, count / done);
    whole.deferred = unionOfRows(whole.deferred, part.deferred);
  }
  return whole;
}
