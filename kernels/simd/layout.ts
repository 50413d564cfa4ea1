// Where the SIMD kernels keep their data, for one size of channel. Addresses count from the start of an arena.
import { type Lanes, VECTOR_BYTES } from '../language/simd.js';
import { isTwoByTwo } from '../math/eigenvalues.js';

/** Trials are computed in whole multiples of this, so that no kernel needs a scalar tail. */
export const TRIAL_STEP = 16;

/** The most that a block of trials takes in float32. It takes twice as much in float64. */
export const ARENA_BYTES = 26 * 2 ** 20;

export interface Problem {
  rx: number;
  tx: number;
  /** A linear receiver, which needs Hᴴ·H even where H·Hᴴ is smaller. */
  linear: boolean;
}

export interface Layout extends Problem {
  lanes: Lanes;
  /** The bytes in one number. */
  width: number;
  /** H is held as `order` vectors of `length` entries: its columns, or else its rows. */
  byColumns: boolean;
  order: number;
  length: number;
  closedForm: boolean;
  /** The most trials that fit, the same in both precisions. */
  block: number;
  /** The bytes of one vector of matrices, and of one vector of packed Gram matrices. */
  matrixBytes: number;
  gramBytes: number;
  /** A plane holds one number for each trial. */
  planeBytes: number;
  at: Record<Region, number>;
  bytes: number;
}

type Region =
  | 'direct'
  | 'directGram'
  | 'scratch'
  | 'trials'
  | 'gains'
  | 'capacities'
  | 'unsafe'
  | 'eigenvalues'
  | 'couplings'
  | 'draws'
  | 'sumGram'
  | 'drawGram';

export const triangle = (n: number): number => (n * (n + 1)) / 2;

export function layoutOf({ rx, tx, linear }: Problem, lanes: Lanes): Layout {
  const byColumns = linear || tx <= rx;
  const [order, length] = byColumns ? [tx, rx] : [rx, tx];
  const closedForm = !linear && isTwoByTwo(order, length);
  const width = VECTOR_BYTES / lanes;
  const matrix = 2 * order * length;
  const gram = closedForm ? 0 : 2 * triangle(order);
  const perTrial = 4 * (matrix + 2 * gram + 2 * order + 4);
  const scratch = VECTOR_BYTES * (Math.max(matrix, gram) + 4 * order);
  const fixed = scratch + 4 * (matrix + gram) + 1024 * (order + 8);
  const block = Math.floor((ARENA_BYTES - fixed) / perTrial / TRIAL_STEP) * TRIAL_STEP;
  // An odd number of cache lines keeps the planes from sharing cache sets.
  const planeBytes = (Math.ceil((block * width) / 64) | 1) * 64;
  const sizes: Record<Region, number> = {
    direct: matrix * width,
    directGram: gram * width,
    scratch,
    trials: planeBytes,
    gains: planeBytes,
    capacities: planeBytes,
    unsafe: planeBytes,
    eigenvalues: order * planeBytes,
    couplings: order * planeBytes,
    draws: block * matrix * width,
    sumGram: block * gram * width,
    drawGram: block * gram * width,
  };
  let bytes = 0;
  const at = { ...sizes };
  for (const region of Object.keys(sizes) as Region[]) {
    at[region] = bytes;
    bytes += Math.ceil(sizes[region] / 64) * 64;
  }
  const [matrixBytes, gramBytes] = [matrix * VECTOR_BYTES, gram * VECTOR_BYTES];
  return {
    rx,
    tx,
    linear,
    lanes,
    width,
    byColumns,
    order,
    length,
    closedForm,
    block,
    matrixBytes,
    gramBytes,
    planeBytes,
    at,
    bytes,
  };
}

/** The place of H[r, t] among a matrix's complex entries. */
export const entry = (layout: Layout, r: number, t: number): number =>
  layout.byColumns ? t * layout.length + r : r * layout.length + t;
