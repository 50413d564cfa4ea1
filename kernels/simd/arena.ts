// Where the SIMD kernels keep their data. A thread's memory has a common part, and an arena for each block of trials.
import { triangle } from '../language/indices.js';
import { type Precision } from '../language/vector.js';
import { isTwoByTwo } from '../math/eigenvalues.js';

/** A block is a whole multiple of this many trials: the most lanes that a vector has. */
export const TRIAL_STEP = 16;
/** Planes hold whole multiples of this, for kernels that take several vectors at once. */
export const PLANE_STEP = 64;
/** The most that a block of trials takes in float32. It takes twice as much in float64. */
export const ARENA_BYTES = 27 * 2 ** 20;
/** The rows that one call of `logDeterminants` can serve. */
export const MAX_DETERMINANTS = 8;
/** The most rows of a request. */
export const MAX_ROWS = 2 ** 16;
/** Two for each outage. */
export const MAX_RANKS = 128;
export const LARGEST_UNROLLED = 6;

/** Where a kernel's arguments lie in its arena, after the HEADER. */
export const ARGUMENTS = 128;

/** What a summary leaves for each row, in float32. The sums are of capacity − origin. The order statistics follow. */
export const RECORD = { origin: 0, sum: 1, squares: 2, min: 3, max: 4, ranked: 5 } as const;

/** The start of each region, and where the last ends. */
function stacked<Name extends string>(start: number, sizes: Record<Name, number>): Record<Name | 'end', number> {
  const at: Record<string, number> = {};
  for (const [name, bytes] of Object.entries<number>(sizes)) {
    at[name] = start;
    start += Math.ceil(bytes / 64) * 64;
  }
  return { ...at, end: start } as Record<Name | 'end', number>;
}

/** Room for the largest block's capacities, which is that of a 1×1 channel. */
const SELECTION_BYTES = ARENA_BYTES / 8;

/** Enough for one vector of the largest arrays. */
export const INPUT_BYTES = ARENA_BYTES / 4;

export const COMMON = stacked(0, {
  /** For each mask, the shuffle that moves its lanes to the front. */
  packing: 2 ** 13,
  /** 0, 1, 2 and so on. */
  laneNumbers: 64,
  spill: 128,
  /** An arena with nothing in it. */
  blank: 2 * ARGUMENTS,
  ranks: 4 * MAX_RANKS,
  scores: 4 * (MAX_RANKS + 1),
  /** Records for planes of which only the mean is wanted. */
  means: 4 * 256 * RECORD.ranked,
  gains: 4 * MAX_ROWS,
  tail: SELECTION_BYTES,
  buffers: 2 * SELECTION_BYTES,
  /** The inputs of the kernel that traces rays, and of that which finds required snrs. */
  geometries: INPUT_BYTES,
  demands: INPUT_BYTES,
  /** What a kernel needs for one vector of the largest matrices. */
  scratch: 2 ** 24,
  records: 4 * MAX_ROWS * (RECORD.ranked + MAX_RANKS),
});

export const OTHER_BUFFER = 2 * COMMON.buffers + SELECTION_BYTES;

export interface Problem {
  rx: number;
  tx: number;
  /** A linear receiver has no closed form. */
  linear: boolean;
  /** The scatter is not W itself, which is then kept beside it. */
  shaped: boolean;
  /** `gains` has two more planes: a modem's share and its ceiling. */
  modem: boolean;
}

/** The numbers that a kernel can read at the start of its arena, in this order. */
export const HEADER = [
  'count',
  'vectors',
  'gainMask',
  'rx',
  'tx',
  'order',
  'length',
  'rowStep',
  'colStep',
  'planeBytes',
  'direct',
  'directGram',
  'weights',
  'trials',
  'gains',
  'unsafe',
  'capacities',
  'metric',
  'invariants',
  'eigenvalues',
  'couplings',
  'draws',
  'scatter',
  'sumGram',
  'drawGram',
] as const;

/** Addresses are absolute. A plane holds one number for each trial. */
export type Arena = Record<(typeof HEADER)[number], number> & {
  /** H is held as `order` vectors of `length` entries: its columns, or else its rows. */
  byColumns: boolean;
  closedForm: boolean;
  modem: boolean;
  /** The most trials that fit, the same in both precisions and on every target. */
  block: number;
};

/** It has room for `trials`, or for a whole block if that is less. */
export function arenaOf(
  { rx, tx, linear, shaped, modem }: Problem,
  precision: Precision = 32,
  start = 0,
  trials = Infinity,
): Arena {
  const byColumns = tx <= rx;
  const [order, length] = byColumns ? [tx, rx] : [rx, tx];
  const closedForm = !linear && isTwoByTwo(order, length);
  const matrix = 2 * order * length;
  const gram = closedForm ? 0 : 2 * triangle(order);
  const planes = {
    trials: 1,
    gains: modem ? 3 : 1,
    unsafe: 1,
    capacities: closedForm ? 1 : MAX_DETERMINANTS,
    // The degrees of freedom, or one of the spectral metrics.
    metric: 1,
    invariants: closedForm ? 2 : 0,
    // One more holds zeros, so that eigenvalues can be taken in pairs.
    eigenvalues: order + 1,
    couplings: closedForm ? 0 : order,
  };
  const matrices = { draws: matrix, scatter: shaped ? matrix : 0, sumGram: gram, drawGram: gram };
  const total = (counts: object): number => Object.values(counts).reduce((a, b) => a + b);
  const fixed = 4 * (matrix + gram) + 512 * (total(planes) + 8);
  const block = Math.floor((ARENA_BYTES - fixed) / (4 * (total(planes) + total(matrices))) / TRIAL_STEP) * TRIAL_STEP;
  const width = precision / 8;
  const room = Math.min(block, Math.ceil(trials / TRIAL_STEP) * TRIAL_STEP);
  // An odd number of cache lines keeps the planes from sharing cache sets.
  const planeBytes = (Math.ceil(((room + PLANE_STEP) * width) / 64) | 1) * 64;
  const sized = <T extends object>(counts: T, bytes: number): T =>
    Object.fromEntries(Object.entries(counts).map(([name, n]) => [name, n * bytes])) as T;
  const at = stacked(start, {
    header: 2 * ARGUMENTS,
    direct: matrix * width,
    directGram: gram * width,
    weights: 3 * MAX_DETERMINANTS * width,
    ...sized(planes, planeBytes),
    ...sized(matrices, room * width),
  });
  // The steps from H[r, t] to its neighbours, in complex entries.
  const [rowStep, colStep] = byColumns ? [1, length] : [length, 1];
  return {
    ...at,
    scatter: shaped ? at.scatter : at.draws,
    count: 0,
    vectors: 0,
    gainMask: 0,
    rx,
    tx,
    order,
    length,
    rowStep,
    colStep,
    planeBytes,
    byColumns,
    closedForm,
    modem,
    block,
  };
}
