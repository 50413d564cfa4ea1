// The accuracy promise: how far any back end may be from float64 with the same draws.

export const PROMISED_SNR_DB = 100;

/** For a mean, a line-of-sight capacity, a standard deviation or a confidence interval. */
export const meanTolerance = (capacity: number): number => 0.001 + 1e-5 * capacity;

/** For one fading trial, and so for a minimum, a maximum or an outage capacity. */
export const TRIAL_TOLERANCE = 0.01;

export const eigenvalueTolerance = (largest: number): number => 2e-5 * largest;

export const CONDITION_TOLERANCE_DB = 0.05;

/** This one is a share of the value. */
export const EFFECTIVE_DOF_TOLERANCE = 0.001;

export const MARGIN_TOLERANCE_DB = 0.01;

/** These are shares of a downtime, and of a mean throughput. */
export const DOWNTIME_TOLERANCE = 0.01;
export const MEAN_THROUGHPUT_TOLERANCE = 0.001;

/**
 * The rounding error that a kernel may risk in one trial. Errors average out of a mean only when there are
 * enough trials and enough scatter to make each trial's rounding differ.
 */
export const errorLimit = (trials: number, scatterWeight: number): number =>
  trials >= 100 && scatterWeight >= 0.03 ? TRIAL_TOLERANCE / 2 : 0.0007;

/** For a probability under `trials: inf`. */
export const probabilityTolerance = (p: number): number => 0.01 * p + 1e-8;
