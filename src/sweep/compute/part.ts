// Some rows of a batch that have one shape and one count of trials, with what the back ends found for them.
import { trialCount, type FadingRequest, rowCount } from '../../backends/request.js';
import {
  type BackendName,
  countTrials,
  type ExactResult,
  type FadingResult,
  type LineOfSightResult,
  type Results,
} from '../../backends/result.js';
import { deviationsOf, confidencesOf } from '../../backends/statistics/moments.js';
import { strided } from '../../base/arrays.js';
import { isProbability, type ResultKey, type StatisticKey } from '../../graph/result-key.js';
import { modes } from '../../model/geometry.js';
import { outageInterval, probabilityInterval } from '../../model/statistics.js';
import { type PlacedRequest } from './requests.js';

export interface Part extends PlacedRequest {
  /** The result of each kind of request that the scenario needs. */
  results: Partial<Results>;
}

/** The result that has the part's capacities and eigenvalues. */
export const capacitiesOf = ({ results }: Part): FadingResult | LineOfSightResult =>
  results.fading ?? results.lineOfSight!;

/** The trials that each back end computed. A radio's rows may have nothing but their required snrs. */
export const trialsOf = (part: Part): Record<BackendName, number> =>
  countTrials(capacitiesOf(part) ?? part.results.exact ?? part.results.requiredSnr, trialCount(part.request));

/** What the index of a statistic counts among. */
export interface Tails {
  outages: number[];
  rates: number[];
}

/** A row without fading has one trial, which is its own mean, minimum, maximum and outage. */
function withoutFading(key: StatisticKey, { capacity }: LineOfSightResult, { rates }: Tails): Float64Array {
  if (isProbability(key)) return capacity.map((bits) => Number(bits < rates[key.index]));
  if (key.kind === 'trials') return new Float64Array(capacity.length).fill(1);
  return key.kind === 'deviation' || key.kind === 'confidence' ? new Float64Array(capacity.length) : capacity;
}

/** An exact figure is both ends of its own interval. */
function withoutTrials(key: StatisticKey, result: ExactResult, { outages, rates }: Tails): Float64Array {
  if (isProbability(key)) return strided(result.probabilities, key.index, rates.length);
  if ('index' in key) return strided(result.outages, key.index, outages.length);
  if (key.kind === 'capacity') return result.mean;
  if (key.kind === 'deviation') return result.deviation;
  return new Float64Array(result.mean.length).fill(key.kind === 'max' ? Infinity : 0);
}

function intervalEnds(counts: Float64Array, trials: number, end: number): Float64Array {
  const known = new Map([...new Set(counts)].map((count) => [count, probabilityInterval(count, trials)[end]]));
  return counts.map((count) => known.get(count)!);
}

/** Two steps of float32 above 1, in bits. */
const STEP_BITS = 2 ** -22 / Math.LN2;

function withFading(
  key: StatisticKey,
  result: FadingResult,
  { ranks, trials, shape }: FadingRequest,
  { outages, rates }: Tails,
): Float64Array {
  switch (key.kind) {
    case 'capacity':
      return result.mean;
    case 'trials':
      return result.count;
    case 'deviation':
      return deviationsOf(result);
    case 'confidence':
      return confidencesOf(result);
    case 'min':
    case 'max':
      return result[key.kind];
    case 'probability':
      return strided(result.below, key.index, rates.length).map((count) => count / trials.count);
    case 'probabilityLow':
    case 'probabilityHigh':
      return intervalEnds(
        strided(result.below, key.index, rates.length),
        trials.count,
        Number(key.kind === 'probabilityHigh'),
      );
    case 'outage':
      return strided(result.orderStatistics, key.index, ranks.length);
    case 'outageLow':
    case 'outageHigh': {
      const end = Number(key.kind === 'outageHigh');
      const values = strided(result.orderStatistics, outages.length + 2 * key.index + end, ranks.length);
      const rank = outageInterval(outages[key.index], trials.count)[end];
      if (rank < 1) return values.fill(0);
      if (rank > trials.count) return values.fill(Infinity);
      // An interval is never narrower than the rounding of float32, in which a tiny capacity has few steps.
      const rounded = strided(result.orderStatistics, key.index, ranks.length).map(
        (x) => x + (2 * end - 1) * STEP_BITS * (modes(shape) + x),
      );
      return values.map((x, i) => (end ? Math.max(x, rounded[i]) : Math.max(0, Math.min(x, rounded[i]))));
    }
  }
}

/** A result's value in each of the part's rows. */
export function valuesIn(part: Part, key: Exclude<ResultKey, { kind: 'eigenvalue' }>, levels: Tails): Float64Array {
  const { request, results } = part;
  switch (key.kind) {
    case 'mean':
      throw new Error('only a selection has means');
    case 'dof':
      return capacitiesOf(part).dof;
    case 'conditionNumber':
    case 'effectiveDof':
      return results.metrics![key.kind];
    case 'requiredSnr': {
      const { requiredSnr } = results.requiredSnr!;
      return strided(requiredSnr, key.index, requiredSnr.length / rowCount(request));
    }
    default:
      if (request.kind === 'fading') return withFading(key, results.fading!, request, levels);
      if (request.kind === 'exact') return withoutTrials(key, results.exact!, levels);
      return withoutFading(key, results.lineOfSight!, levels);
  }
}
