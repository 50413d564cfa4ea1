// The one interface between a sweep and whatever computes it.
import { type Shape } from '../model/geometry.js';

export const BACKEND_NAMES = ['gpu', 'cpu', 'reference'] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];

export const SCHEME = { equal: 0, waterfilling: 1, mmse: 2, zf: 3 } as const;
export const isLinear = (scheme: number): boolean => scheme >= SCHEME.mmse;

/** What each row must reach: a capacity in bit/s/Hz, or a linear SINR on its weakest stream. */
export interface Demands {
  measure: 'capacity' | 'weakestSinr';
  /** Each has a value for each row. */
  targets: Float64Array[];
}

/** Channels of one shape, each with the rows that share its decomposition. No unit, antenna or weather gets here. */
export interface Job {
  shape: Shape;
  /** Without fading there is one trial, and no statistics. */
  fading: boolean;
  trials: number;
  seed: number;
  outage: number[];
  eigenvalues: boolean;
  keepTrials: boolean;

  /** A column for each number of a GEOMETRY, with a value for each channel, or one for all. */
  geometry: Float64Array[];
  /** For each channel: its Rice factor and its first row. `firstRow` ends with the number of rows. */
  kFactor: Float64Array;
  firstRow: Int32Array;

  /** For each row: the linear snr for rays and scatter of mean power 1 together, and a SCHEME. */
  snr: Float64Array;
  scheme: Uint8Array;
  /** For each row, if the scenario has a modem: the linear gap, and 2 to the power of the stream limit. */
  modem?: { gap: Float64Array; ceiling: Float64Array };
  /** A job with these has no fading, and is asked for nothing but `required`. Its `snr` is not read. */
  demands?: Demands;
  /** A job with this is asked for nothing but `metrics`, which no snr changes. */
  metrics?: boolean;
}

/** Each array has a fixed number of values for each row, which is 0 where the job does not ask for them. */
export interface Outcome {
  /** NaN where the back end cannot keep the accuracy promise, so that a more precise one must take the row. */
  capacity: Float64Array;
  std: Float64Array;
  min: Float64Array;
  max: Float64Array;
  outage: Float64Array;
  eigenvalues: Float64Array;
  dof: Float64Array;
  /** For each of the demands' targets, the least snr that meets it, in dB. It is infinite if none does. */
  required: Float64Array;
  /** The mean condition number in dB, and the mean effective degrees of freedom. */
  metrics: Float64Array;
  trialCapacities: Float32Array;
  trialEigenvalues: Float32Array;
  /** An index into BACKEND_NAMES. */
  computedBy: Uint8Array;
  /** How many of the row's trials each of BACKEND_NAMES computed in that one's place. */
  redone: Float64Array;
}

/** Sees each piece of a long job, and may supply what an earlier run computed. `key` holds all that the piece depends on. */
export type Partials = <T>(
  piece: { key: unknown; by: BackendName; job: Job; trials: number },
  compute: () => Promise<T>,
) => Promise<T>;

export interface Backend {
  readonly name: BackendName;
  readonly device: string;
  /** The work in one batch, in estimated seconds of one CPU core. It bounds what a crash can lose. */
  readonly batchSeconds: number;
  readonly batchesInFlight: number;
  evaluate(job: Job, partials?: Partials): Promise<Outcome>;
  /** Drops the work that is still waiting, and frees threads and devices. */
  close(): Promise<void>;
}
