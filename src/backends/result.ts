// What a back end answers to each kind of request. Every array has a fixed number of values for each row, so that rows
// can be moved whatever the kind. An array that the request did not ask for is empty.
import { hasByte, sumOf } from '../base/arrays.js';
import { modes } from '../model/geometry.js';
import { type RequestKind, type CapacityRequest, type RequestOf, rowCount } from './request.js';
import { type Moments, emptyMoments } from './statistics/moments.js';

export const BACKEND_NAMES = ['gpu', 'cpu', 'reference'] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];

interface Attributed {
  /** An index into BACKEND_NAMES. */
  computedBy: Uint8Array;
}

export interface EigenvaluesResult extends Attributed {
  /** The eigenvalues of H·Hᴴ, largest first. */
  eigenvalues: Float64Array;
}

export interface LineOfSightResult extends EigenvaluesResult {
  capacity: Float64Array;
  dof: Float64Array;
}

/** The moments are those of the capacity. The eigenvalues and the degrees of freedom are means. */
export interface FadingResult extends EigenvaluesResult, Moments {
  /** A capacity for each of the request's ranks. */
  orderStatistics: Float64Array;
  /** A count of trials for each of its rates. */
  below: Float64Array;
  dof: Float64Array;
  trialCapacities: Float32Array;
  trialEigenvalues: Float32Array;
  /** How many of the row's trials these more precise back ends recomputed. */
  onCpu: Float64Array;
  onReference: Float64Array;
}

export interface ExactResult extends Attributed {
  mean: Float64Array;
  deviation: Float64Array;
  /** A capacity for each of the request's outages, and a probability for each of its rates. */
  outages: Float64Array;
  probabilities: Float64Array;
}

export interface RequiredSnrResult extends Attributed {
  /** A value in dB for each target. It is infinite if no snr is enough. */
  requiredSnr: Float64Array;
}

export interface MetricsResult extends Attributed {
  /** The mean condition number, in dB. */
  conditionNumber: Float64Array;
  effectiveDof: Float64Array;
}

export interface Results {
  lineOfSight: LineOfSightResult;
  fading: FadingResult;
  exact: ExactResult;
  requiredSnr: RequiredSnrResult;
  eigenvalues: EigenvaluesResult;
  metrics: MetricsResult;
}

export type BackendResult = Results[RequestKind];

/** What one back end made of a request. */
export interface Attempt<Kind extends RequestKind> {
  result: Results[Kind];
  /** The rows that it leaves to a more precise back end, in ascending order. Their values in `result` mean nothing. */
  deferred: number[];
}

const numbers = (length: number): Float64Array => new Float64Array(length);

function spectraFor(request: CapacityRequest, rows: number): Pick<LineOfSightResult, 'eigenvalues' | 'dof'> {
  const count = request.eigenvalues ? rows : 0;
  return { eigenvalues: numbers(count * modes(request.shape)), dof: numbers(count) };
}

const EMPTY: { [Kind in RequestKind]: (request: RequestOf<Kind>, rows: number) => Omit<Results[Kind], 'computedBy'> } =
  {
    lineOfSight: (request, rows) => ({ capacity: numbers(rows), ...spectraFor(request, rows) }),
    fading(request, rows) {
      const spectra = spectraFor(request, rows);
      const kept = request.keepTrials ? request.trials.count : 0;
      return {
        ...emptyMoments(rows),
        ...spectra,
        orderStatistics: numbers(rows * request.ranks.length),
        below: numbers(rows * request.rates.length),
        trialCapacities: new Float32Array(rows * kept),
        trialEigenvalues: new Float32Array(spectra.eigenvalues.length * kept),
        onCpu: numbers(rows),
        onReference: numbers(rows),
      };
    },
    exact: ({ outages, rates }, rows) => ({
      mean: numbers(rows),
      deviation: numbers(rows),
      outages: numbers(rows * outages.length),
      probabilities: numbers(rows * rates.length),
    }),
    requiredSnr: ({ targets }, rows) => ({ requiredSnr: numbers(rows * targets.length) }),
    eigenvalues: ({ shape }, rows) => ({ eigenvalues: numbers(rows * modes(shape)) }),
    metrics: (_, rows) => ({ conditionNumber: numbers(rows), effectiveDof: numbers(rows) }),
  };

export function emptyResult<Kind extends RequestKind>(request: RequestOf<Kind>, by: BackendName): Results[Kind] {
  const kind: Kind = request.kind;
  const rows = rowCount(request);
  const computedBy = new Uint8Array(rows).fill(BACKEND_NAMES.indexOf(by));
  return { ...EMPTY[kind](request, rows), computedBy } as Results[Kind];
}

/** The trials that each back end computed, if each row has `trials` of them. */
export function countTrials(result: BackendResult, trials: number): Record<BackendName, number> {
  const { computedBy } = result;
  // Nearly always one back end computed every row, and a search is quicker than a count.
  const present = BACKEND_NAMES.filter((_, i) => hasByte(computedBy, i));
  const counts = { gpu: 0, cpu: 0, reference: 0 };
  for (const name of present) {
    const rows = present.length === 1 ? computedBy : computedBy.filter((by) => BACKEND_NAMES[by] === name);
    counts[name] = trials * rows.length;
  }
  if (!('onCpu' in result) || sumOf(result.onCpu) + sumOf(result.onReference) === 0) return counts;
  computedBy.forEach((by, row) => {
    counts.cpu += result.onCpu[row];
    counts.reference += result.onReference[row];
    counts[BACKEND_NAMES[by]] -= result.onCpu[row] + result.onReference[row];
  });
  return counts;
}
