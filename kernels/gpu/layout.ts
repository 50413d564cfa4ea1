// How the GPU kernels lay out their buffers, for one size of channel.

/** Unrolled code for one thread a matrix compiles too slowly past this size. Larger ones take a workgroup each. */
const LARGEST_UNROLLED = 6;

/** gpu.js computes indices in float32, which is exact up to here. */
export const MOST_FLOATS = 2 ** 24;

/** The row table: the row's channel within the dispatch's group, its gain, its scheme and its error limit. */
export const ROW = { channel: 0, gain: 1, scheme: 2, limit: 3, size: 4 } as const;

/** A capacity that a kernel cannot vouch for. */
export const UNSAFE = -1;

export interface Layout {
  rx: number;
  tx: number;
  linear: boolean;
  /** H is taken as `order` vectors of `length` entries: its columns, or else its rows. */
  byColumns: boolean;
  order: number;
  length: number;
  unrolled: boolean;
  /** Floats for each channel in the channel table: a·L row by row, then b. */
  channelSize: number;
  /** Floats for each matrix's eigenvalues. */
  spectrumSize: number;
  /** The trials that one workgroup sums. Dispatches are whole segments, so their size cannot change a result. */
  segment: number;
  /** The matrices in the draws buffer, and the floats from one matrix, and from one number, to the next. */
  block: number;
  laneStride: number;
  numberStride: number;
  /** The workgroup memory that a matrix needs. */
  sharedBytes: number;
}

export function layoutOf(rx: number, tx: number, linear: boolean): Layout {
  const byColumns = linear || tx <= rx;
  const [order, length] = byColumns ? [tx, rx] : [rx, tx];
  const unrolled = Math.max(rx, tx) <= LARGEST_UNROLLED;
  const numbers = 2 * rx * tx;
  const segment = unrolled ? 2048 : 64;
  const block = Math.max(1, Math.floor(MOST_FLOATS / 4 / numbers / segment)) * segment;
  return {
    rx,
    tx,
    linear,
    byColumns,
    order,
    length,
    unrolled,
    channelSize: numbers + 1,
    spectrumSize: !unrolled ? order : order <= 2 ? 2 : order <= 4 ? 4 : 8,
    segment,
    block,
    // Neighbouring threads read neighbouring floats, whether they hold different trials or parts of one.
    laneStride: unrolled ? 1 : numbers,
    numberStride: unrolled ? block : 1,
    sharedBytes: unrolled ? 0 : 4 * numbers + (linear ? 4 * order * (order + 1) : 0) + 16 * order + 64,
  };
}
