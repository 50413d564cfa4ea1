// A thread's WebAssembly memory. Only the pages that are used take RAM.
import { ARENA_BYTES } from '../../../kernels/simd/layout.js';
import { packingTable, STATISTICS } from '../../../kernels/simd/statistics.js';

/** Room for the largest block's capacities, which is that of a 1×1 channel. */
const SELECTION_BYTES = ARENA_BYTES / 8;

export const ARENA = {
  selection: [0, 1, 2].map((i) => STATISTICS.bytes + i * SELECTION_BYTES),
  single: ARENA_BYTES / 2,
  double: ARENA_BYTES / 2 + ARENA_BYTES,
  /** Float64 work that must not evict a block's draws. */
  spare: ARENA_BYTES / 2 + 3 * ARENA_BYTES,
} as const;

export const memory = new WebAssembly.Memory({ initial: (ARENA.spare + 2 * ARENA_BYTES) / 2 ** 16 });

export const f32 = new Float32Array(memory.buffer);
export const f64 = new Float64Array(memory.buffer);
export const i32 = new Int32Array(memory.buffer);

i32.set(packingTable(), STATISTICS.packing / 4);
