// Checks what a GPU returns, so that a faulty driver cannot put a wrong number in a file.
import { type Family } from '../../../kernels/gpu/layout.js';
import { times } from '../../../kernels/language/builder.js';
import { eigenvalueTolerance, meanTolerance, TRIAL_TOLERANCE } from '../../model/accuracy.js';
import { rxPorts, txPorts } from '../../model/geometry.js';
import { outageRank } from '../../model/statistics.js';
import { type Backend } from '../backend.js';
import { drawSeconds, rowSeconds, trialSeconds } from '../cost.js';
import { type SingleTrials, type Recomputed } from '../cpu/compute/single-trials.js';
import { type CapacityRequest, SCHEME, type LineOfSightRequest, type FadingRequest, rowCount } from '../request.js';
import { type Attempt, type FadingResult, type Results } from '../result.js';
import { takeResult, selectRows, unionOfRows } from '../split.js';
import { deviationOf, deviationsOf } from '../statistics/moments.js';
import { wrongResults, type DeviceBlock, type DeviceAttempt } from './protocol.js';

/** What the GPU back end asks of the others. */
export interface Helpers {
  cpu: Backend;
  reference: Backend;
  recompute(task: SingleTrials): Promise<Recomputed[]>;
}

export type CapacityKind = CapacityRequest['kind'];

/** The share of the run's time that one core may spend on whole rows, and what it has at the start. */
const SHARE = 0.02;
const FIRST_SECONDS = 0.01;
/** The rows of each answer that have one trial checked, as far as this many estimated seconds go. */
const AUDITED_ROWS = { most: 8, seconds: 2e-6 };

function expectNear(what: string, actual: number, expected: number, tolerance: number): void {
  if (!(Math.abs(actual - expected) <= tolerance)) wrongResults(`${what} of ${actual} where float64 has ${expected}`);
}

/** Cheap enough for every row: the statistics must at least be consistent with each other. */
function checkOrder({ request, order }: DeviceBlock, attempt: DeviceAttempt): void {
  const { result, auditedCapacities, doubtful } = attempt;
  const { min, max, mean, orderStatistics } = result;
  const ranks = order.kind === 'values' ? request.ranks.length : 0;
  const deferred = new Set(attempt.deferred);
  let consistent = true;
  for (let row = 0; row < mean.length; row++) {
    const reach = (max[row] - min[row]) / 2;
    const middle = min[row] + reach;
    const slack = reach + meanTolerance(max[row]);
    let inside = Math.abs(mean[row] - middle) <= slack && deviationOf(result, row) <= 2 * slack;
    inside &&= Math.abs(auditedCapacities[row] - middle) <= slack || doubtful.has(row);
    for (let i = row * ranks; i < (row + 1) * ranks; i++) inside &&= Math.abs(orderStatistics[i] - middle) <= slack;
    consistent &&= inside || deferred.has(row);
  }
  if (!consistent) wrongResults('statistics that contradict each other');
}

/** The figures of a result's only row, each with the promise that holds for it. */
function figuresOf(result: Results[CapacityKind]): [name: string, values: ArrayLike<number>, tolerance: number][] {
  const eigenvalues = eigenvalueTolerance(result.eigenvalues[0]);
  if ('capacity' in result)
    return [
      ['capacity', result.capacity, meanTolerance(result.capacity[0])],
      ['eigenvalues', result.eigenvalues, eigenvalues],
    ];
  return [
    ['capacity', result.mean, meanTolerance(result.mean[0])],
    ['std', deviationsOf(result), meanTolerance(result.mean[0])],
    ['min', result.min, TRIAL_TOLERANCE],
    ['max', result.max, TRIAL_TOLERANCE],
    ['outage', result.orderStatistics, TRIAL_TOLERANCE],
    ['a trial', result.trialCapacities, TRIAL_TOLERANCE],
    ['eigenvalues', result.eigenvalues, eigenvalues],
  ];
}

/** A trial within the promise of a rate may count either way, so the truth is asked for a count on each side of it. */
const truthRequestOf = (request: CapacityRequest, reach: number): CapacityRequest =>
  request.kind === 'fading'
    ? { ...request, rates: request.rates.flatMap((rate) => [Math.max(0, rate - reach), rate + reach]) }
    : request;

function checkCounts({ below }: FadingResult, { below: bounds }: FadingResult): void {
  for (const [i, count] of below.entries())
    expectNear('a count', count, Math.max(bounds[2 * i], Math.min(bounds[2 * i + 1], count)), 0);
}

/** Holds every figure of these rows against what `judge` makes of them, which may be `leeway` promises away. */
export async function checkRows(
  request: CapacityRequest,
  attempt: Attempt<CapacityKind>,
  rows: number[],
  judge: Backend,
  leeway: number,
): Promise<void> {
  const truth = await judge.evaluate<CapacityKind>(truthRequestOf(selectRows(request, rows), leeway * TRIAL_TOLERANCE));
  for (const [i, row] of rows.entries()) {
    if (attempt.deferred.includes(row) || truth.deferred.includes(i)) continue;
    const own = takeResult(attempt.result, [row]);
    const expected = takeResult(truth.result, [i]);
    const actual = figuresOf(own);
    figuresOf(expected).forEach(([name, values, tolerance], figure) => {
      for (let j = 0; j < values.length; j++) expectNear(name, actual[figure][1][j], values[j], leeway * tolerance);
    });
    if ('below' in own && 'below' in expected) checkCounts(own, expected);
  }
}

/** A request of two rows that goes through the same kernels, is well conditioned, and is small enough for the reference. */
export function selfCheckOf(request: CapacityRequest, family: Family): CapacityRequest {
  const rx = rxPorts(request.shape);
  const tx = txPorts(request.shape);
  const schemes = {
    determinant: [SCHEME.equal, SCHEME.equal],
    spectrum: [SCHEME.equal, SCHEME.waterfilling],
    linear: [SCHEME.mmse, rx < tx ? SCHEME.mmse : SCHEME.zf],
  };
  const small = {
    ...selectRows(request, [0]),
    firstRow: Int32Array.of(0, 2),
    snr: Float64Array.of(100, 10),
    scheme: Uint8Array.from(schemes[family]),
    modem: request.modem && {
      gap: Float64Array.of(2, 2),
      ceiling: new Float64Array(2).fill(family === 'determinant' ? Infinity : 4),
    },
  };
  if (small.kind === 'lineOfSight') return small;
  const count = Math.max(3, Math.min(800, Math.floor(8000 / (rx * tx * Math.min(rx, tx)))));
  return {
    ...small,
    kFactor: Float64Array.of(2),
    trials: { ...small.trials, count },
    ranks: [0.01, 0.1].map((outage) => outageRank(outage, count)),
    // These lie within the two rows' capacities at most sizes.
    rates: small.rates.length > 0 ? [2, 5].map((bits) => bits * Math.min(rx, tx)) : [],
    keepTrials: false,
  };
}

export class Auditor {
  private readonly started = performance.now();
  private spent = -FIRST_SECONDS;

  constructor(private readonly helpers: Helpers) {}

  /** Checks every row's order, and one trial of a few rows. */
  async checkBlock(block: DeviceBlock, attempt: DeviceAttempt): Promise<void> {
    const { request, trials, auditedTrial } = block;
    checkOrder(block, attempt);
    const rows = sampledRows(request, attempt.deferred).filter(
      (row) => !attempt.doubtful.get(row)?.includes(auditedTrial),
    );
    if (rows.length === 0) return;
    const task = { request: selectRows(request, rows), trials: rows.map(() => [trials.first + auditedTrial]) };
    const truth = await this.helpers.recompute(task);
    rows.forEach((row, i) =>
      expectNear('a capacity', attempt.auditedCapacities[row], truth[i].capacities[0], TRIAL_TOLERANCE),
    );
  }

  /** Checks a few whole rows. */
  async checkLineOfSight(request: LineOfSightRequest, attempt: Attempt<'lineOfSight'>): Promise<void> {
    const rows = sampledRows(request, attempt.deferred);
    if (rows.length > 0) await checkRows(request, attempt, rows, this.helpers.cpu, 1);
  }

  /** Checks one whole row, if there is time for it. The CPU's kernels have the same promise, so the two may differ by twice that. */
  async checkFading(request: FadingRequest, attempt: Attempt<'fading'>): Promise<void> {
    const rx = rxPorts(request.shape);
    const tx = txPorts(request.shape);
    const seconds = 0.001 + request.trials.count * (trialSeconds(rx, tx, true, 1) + drawSeconds(rx, tx));
    if (this.spent + seconds > (SHARE * (performance.now() - this.started)) / 1000) return;
    this.spent += seconds;
    const rows = [Math.floor(Math.random() * rowCount(request))];
    await checkRows(request, attempt, rows, this.helpers.cpu, 2);
  }
}

/** The last row that the GPU served and a few more, chosen at random, in ascending order. */
function sampledRows(request: CapacityRequest, deferred: number[]): number[] {
  const skipped = new Set(deferred);
  let last = rowCount(request) - 1;
  while (skipped.has(last)) last--;
  const samples = Math.min(AUDITED_ROWS.most, Math.ceil(AUDITED_ROWS.seconds / rowSeconds(request)));
  const picked = times(samples, () => Math.floor(Math.random() * rowCount(request)));
  return unionOfRows([last], picked).filter((row) => row >= 0 && !skipped.has(row));
}
