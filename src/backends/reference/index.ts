// The reference back end: plain float64 on the calling thread. It keeps every trial's capacity, and sorts them.
import { times } from '../../../kernels/language/builder.js';
import { fromDb, SNR_RANGE_DB } from '../../model/budget.js';
import { modes } from '../../model/geometry.js';
import { conditionNumberDb, effectiveDof } from '../../model/metrics.js';
import { type Backend } from '../backend.js';
import {
  type RequestKind,
  type RequestOf,
  type Channels,
  type LineOfSightRequest,
  type FadingRequest,
  type RequiredSnrRequest,
  type EigenvaluesRequest,
  type MetricsRequest,
  channelCount,
} from '../request.js';
import {
  type Results,
  type LineOfSightResult,
  type FadingResult,
  type RequiredSnrResult,
  type EigenvaluesResult,
  type MetricsResult,
  type Attempt,
  emptyResult,
} from '../result.js';
import { countBelow } from '../statistics/counts.js';
import { ReferenceChannel } from './channel.js';

/** Fills the rows of one channel. */
type Solver<Kind extends RequestKind> = (request: RequestOf<Kind>, channel: number, result: Results[Kind]) => void;

const rowsOfChannel = ({ firstRow }: Channels, channel: number): number[] =>
  times(firstRow[channel + 1] - firstRow[channel], (i) => firstRow[channel] + i);

function lineOfSight(request: LineOfSightRequest, channel: number, result: LineOfSightResult): void {
  const h = new ReferenceChannel(request, channel).trial(0);
  for (const row of rowsOfChannel(request, channel)) {
    result.capacity[row] = h.capacity(request, row, request.snr[row]);
    if (!request.eigenvalues) continue;
    result.dof[row] = h.degreesOfFreedom(request.snr[row]);
    result.eigenvalues.set(h.eigenvalues, row * modes(request.shape));
  }
}

function fading(request: FadingRequest, channel: number, result: FadingResult): void {
  const { first, count } = request.trials;
  const reference = new ReferenceChannel(request, channel);
  const width = modes(request.shape);
  const rows = rowsOfChannel(request, channel);
  const capacities = rows.map(() => new Float64Array(count));
  for (let trial = 0; trial < count; trial++) {
    const h = reference.trial(first + trial);
    rows.forEach((row, i) => {
      capacities[i][trial] = h.capacity(request, row, request.snr[row]);
      if (!request.eigenvalues) return;
      result.dof[row] += h.degreesOfFreedom(request.snr[row]);
      h.eigenvalues.forEach((lambda, mode) => (result.eigenvalues[row * width + mode] += lambda / count));
      if (request.keepTrials) result.trialEigenvalues.set(h.eigenvalues, (row * count + trial) * width);
    });
  }
  rows.forEach((row, i) => summarize(request, capacities[i], row, result));
}

function summarize(request: FadingRequest, capacities: Float64Array, row: number, result: FadingResult): void {
  const count = capacities.length;
  const mean = capacities.reduce((sum, x) => sum + x, 0) / count;
  result.count[row] = count;
  result.mean[row] = mean;
  result.squares[row] = capacities.reduce((sum, x) => sum + (x - mean) ** 2, 0);
  if (request.eigenvalues) result.dof[row] /= count;
  if (request.keepTrials) result.trialCapacities.set(capacities, row * count);
  countBelow(result.below, row, request.rates, capacities);
  capacities.sort();
  result.min[row] = capacities[0];
  result.max[row] = capacities[count - 1];
  request.ranks.forEach((rank, i) => (result.orderStatistics[row * request.ranks.length + i] = capacities[rank - 1]));
}

/** Finds each by plain bisection, in dB. */
function requiredSnr(request: RequiredSnrRequest, channel: number, result: RequiredSnrResult): void {
  const { measure, targets } = request;
  const h = new ReferenceChannel(request, channel).trial(0);
  for (const row of rowsOfChannel(request, channel)) {
    for (const [i, target] of targets.entries()) {
      const meets = (db: number): boolean => h[measure](request, row, fromDb(db)) >= target[row];
      let short = SNR_RANGE_DB.least;
      let enough = SNR_RANGE_DB.most;
      while (enough - short > 1e-8) {
        const middle = (short + enough) / 2;
        if (meets(middle)) enough = middle;
        else short = middle;
      }
      result.requiredSnr[row * targets.length + i] = meets(enough) ? enough : Infinity;
    }
  }
}

function eigenvalues(request: EigenvaluesRequest, channel: number, result: EigenvaluesResult): void {
  result.eigenvalues.set(new ReferenceChannel(request, channel).trial(0).eigenvalues, channel * modes(request.shape));
}

function metrics(request: MetricsRequest, channel: number, result: MetricsResult): void {
  const { first, count } = request.trials;
  const reference = new ReferenceChannel(request, channel);
  for (let trial = first; trial < first + count; trial++) {
    const spectrum = reference.trial(trial).eigenvalues;
    result.conditionNumber[channel] += conditionNumberDb(spectrum);
    result.effectiveDof[channel] += effectiveDof(spectrum);
  }
  result.conditionNumber[channel] /= count;
  result.effectiveDof[channel] /= count;
}

function exact(): never {
  throw new Error('the reference only draws trials');
}

const SOLVERS: { [Kind in RequestKind]: Solver<Kind> } = {
  lineOfSight,
  fading,
  exact,
  requiredSnr,
  eigenvalues,
  metrics,
};

export const REFERENCE: Backend = {
  name: 'reference',
  device: 'float64 on one thread',
  supports: ({ kind }) => kind !== 'exact',
  async evaluate<Kind extends RequestKind>(request: RequestOf<Kind>): Promise<Attempt<Kind>> {
    const kind: Kind = request.kind;
    const result = emptyResult<Kind>(request, 'reference');
    for (let channel = 0; channel < channelCount(request); channel++) SOLVERS[kind](request, channel, result);
    return { result, deferred: [] };
  },
};
