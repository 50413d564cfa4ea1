// What a back end can be asked. No unit, antenna or weather gets here.
import { type Shape } from '../model/geometry.js';

export const SCHEME = { equal: 0, waterfilling: 1, mmse: 2, zf: 3 } as const;
export const isLinear = (scheme: number): boolean => scheme >= SCHEME.mmse;

/** Channels of one shape. Each has one or more rows in the result, which share its decomposition. */
export interface Channels {
  shape: Shape;
  /** A column for each number of a GEOMETRY, with a value for each channel, or one for all. */
  geometry: Float64Array[];
  /** The first row of each channel, and then the number of rows. */
  firstRow: Int32Array;
}

/** Channels with a SCHEME for each row, and a modem if the scenario has one. */
export interface Receivers extends Channels {
  scheme: Uint8Array;
  /** The linear gap, and 2 to the power of the stream limit. */
  modem?: { gap: Float64Array; ceiling: Float64Array };
}

/** Receivers with a linear snr for each row, for rays and scatter of mean power 1 together. */
export interface Links extends Receivers {
  snr: Float64Array;
}

/** A range of trials. A trial's draws depend only on the seed and on its number. */
export interface Trials {
  seed: number;
  first: number;
  count: number;
}

export interface Fading {
  /** The Rice factor of each channel. */
  kFactor: Float64Array;
  trials: Trials;
}

/** Asks for each row's capacity without fading. */
export interface LineOfSightRequest extends Links {
  kind: 'lineOfSight';
  eigenvalues: boolean;
}

/** Asks for the statistics of each row's capacity under fading. */
export interface FadingRequest extends Links, Fading {
  kind: 'fading';
  /** The order statistics that are wanted. Rank 1 is the least capacity among the trials. */
  ranks: number[];
  /** The trials whose capacity is below each of these are counted. */
  rates: number[];
  eigenvalues: boolean;
  keepTrials: boolean;
}

/** Asks for the same statistics from their distribution. It needs equal power, independent scatter and no ceiling. */
export interface ExactRequest extends Links, Pick<Fading, 'kFactor'> {
  kind: 'exact';
  /** The probabilities whose capacities are wanted, and the capacities whose probabilities are. */
  outages: number[];
  rates: number[];
}

/** Asks for the least snr at which each row, without fading, meets each of its targets. */
export interface RequiredSnrRequest extends Receivers {
  kind: 'requiredSnr';
  /** A target is a capacity in bit/s/Hz, or the linear SINR of the weakest stream. */
  measure: 'capacity' | 'weakestSinr';
  /** A list of targets, each with a value for each row. */
  targets: Float64Array[];
}

/** Asks for the eigenvalues without fading. Each channel has one row. */
export interface EigenvaluesRequest extends Channels {
  kind: 'eigenvalues';
}

/** Asks for the means of the spectral metrics under fading. Each channel has one row. */
export interface MetricsRequest extends Channels, Fading {
  kind: 'metrics';
}

export type CapacityRequest = LineOfSightRequest | FadingRequest;
/** What gives the capacities of a sweep's rows. */
export type RowRequest = CapacityRequest | ExactRequest;
export type BackendRequest = RowRequest | RequiredSnrRequest | EigenvaluesRequest | MetricsRequest;
export type RequestKind = BackendRequest['kind'];

/** The request of one kind, in a form from which TypeScript can infer that kind. */
export type RequestOf<Kind extends RequestKind> = Extract<BackendRequest, { kind: Kind }> & { kind: Kind };

export const channelCount = ({ firstRow }: Channels): number => firstRow.length - 1;
export const rowCount = ({ firstRow }: Channels): number => firstRow[firstRow.length - 1];

export const isFading = <T extends Channels>(request: T): request is T & Fading => 'trials' in request;
export const hasReceivers = <T extends Channels>(request: T): request is T & Receivers => 'scheme' in request;

/** A row that takes no trials counts as one. */
export const trialCount = (request: Channels): number => (isFading(request) ? request.trials.count : 1);

export function geometryOf({ geometry }: Channels, channel: number): Float64Array {
  const numbers = new Float64Array(geometry.length);
  for (let i = 0; i < numbers.length; i++) numbers[i] = geometry[i][geometry[i].length > 1 ? channel : 0];
  return numbers;
}

/** One number of a channel's geometry. */
export const numberOf = ({ geometry }: Channels, channel: number, index: number): number =>
  geometry[index][geometry[index].length > 1 ? channel : 0];

/** The first channel of each run that has one geometry, and then the number of channels. */
export function geometryRuns(channels: Channels): number[] {
  const varying = channels.geometry.filter(({ length }) => length > 1);
  const count = channelCount(channels);
  const starts = [0];
  for (let channel = 1; channel < count; channel++) {
    let i = 0;
    while (i < varying.length && varying[i][channel] === varying[i][channel - 1]) i++;
    if (i < varying.length) starts.push(channel);
  }
  starts.push(count);
  return starts;
}

export interface Modem {
  gap: number;
  ceiling: number;
}

const SHANNON: Modem = { gap: 1, ceiling: Infinity };

export const modemAt = ({ modem }: Receivers, row: number): Modem =>
  modem ? { gap: modem.gap[row], ceiling: modem.ceiling[row] } : SHANNON;
