// How the GPU kernels lay out their buffers, for one size of channel and one family of kernels.
import { isTwoByTwo } from '../math/eigenvalues.js';

/** Unrolled code for one thread a matrix compiles too slowly past this size, and outgrows the registers. */
export const LARGEST_FRAGMENT = 6;

/** gpu.js computes indices in float32, which is exact up to here. */
export const MAX_FLOATS = 2 ** 24;

/**
 * A row of the row table. `limit` is the rounding error that it may risk, and `share` and `ceiling` are its modem's.
 * Only its capacities up to `cutoff` are stored.
 */
export const ROW = { channel: 0, gain: 1, scheme: 2, limit: 3, share: 4, ceiling: 5, cutoff: 6 } as const;
export const ROW_SIZE = 7;
export const CUTOFF = { nothing: -1, estimated: -2, everything: 1e30 } as const;

/** A row of the channel table. H = a·L + b·scatter, with the L and the scatter of these numbers. */
export const CHANNEL = { direct: 0, scatter: 1, a: 2, b: 3 } as const;
export const CHANNEL_SIZE = 4;

/** A capacity that a kernel cannot vouch for. */
export const UNSAFE = -1;

/** `determinant` serves equal power without eigenvalues, and `linear` serves MMSE and zero forcing. */
export type Family = 'determinant' | 'spectrum' | 'linear';

export interface Layout {
  rx: number;
  tx: number;
  family: Family;
  modem: boolean;
  /** H is taken as `order` vectors of `length` entries: its columns, or else its rows. */
  byColumns: boolean;
  order: number;
  length: number;
  unrolled: boolean;
  closedForm: boolean;
  /** Floats for each matrix's eigenvalues. */
  spectrumSize: number;
  /** The matrices in the draws buffer, and the complex entries from one matrix, and from one entry, to the next. */
  block: number;
  laneStride: number;
  entryStride: number;
}

export function layoutOf(rx: number, tx: number, family: Family, modem: boolean): Layout {
  const byColumns = family === 'linear' || tx <= rx;
  const [order, length] = byColumns ? [tx, rx] : [rx, tx];
  const unrolled = Math.max(rx, tx) <= LARGEST_FRAGMENT;
  const block = Math.min(2 ** 19, 8 * Math.floor(MAX_FLOATS / 32 / (rx * tx)));
  // Neighbouring threads read neighbouring floats, whether they hold different trials or parts of one.
  const interleaved = unrolled && !isTwoByTwo(rx, tx);
  return {
    rx,
    tx,
    family,
    modem,
    byColumns,
    order,
    length,
    unrolled,
    closedForm: family !== 'linear' && isTwoByTwo(rx, tx),
    spectrumSize: !unrolled ? order : order <= 2 ? 2 : order <= 4 ? 4 : 8,
    block,
    laneStride: interleaved ? 1 : rx * tx,
    entryStride: interleaved ? block : 1,
  };
}

/** The index in a matrix, row by row, of entry `i` of vector `v`. */
export const entryAt = ({ byColumns, tx }: Layout, v: string, i: string): string =>
  byColumns ? `((${i}) * ${tx}u + ${v})` : `((${v}) * ${tx}u + ${i})`;

/** The index in the draws buffer of an entry of the matrix in `lane`. */
export const drawOf = ({ laneStride, entryStride }: Layout, lane: string, entry: string): string =>
  `(${lane}) * ${laneStride}u + (${entry}) * ${entryStride}u`;

/** The draws buffer holds `p.lanes` trials of each scatter from `p.firstScatter` on. */
export const FIRST_LANE = '(u32(channel.scatter) - p.firstScatter) * p.lanes';
