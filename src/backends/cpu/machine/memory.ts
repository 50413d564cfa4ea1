// A thread's memory, which native kernels share with WebAssembly's. Only the pages that are used take RAM.
import { ARENA_BYTES, COMMON } from '../../../../kernels/simd/arena.js';

const FIRST = Math.ceil(COMMON.end / 2 ** 21) * 2 ** 21;

export const ARENAS = {
  single: FIRST,
  double: FIRST + ARENA_BYTES,
  /** Float64 work that must not evict a block's draws. */
  spare: FIRST + 3 * ARENA_BYTES,
  /** Rays that are traced for the host, while the other arenas are in use. */
  rays: FIRST + 5 * ARENA_BYTES,
} as const;

/** The tables of a search, which stay while its survivors are computed in the arenas. */
export const TABLES = { start: ARENAS.rays + 2 * ARENA_BYTES, bytes: 32 * 2 ** 20 } as const;

const PAGES = (TABLES.start + TABLES.bytes) / 2 ** 16;

/** Without a maximum V8 reserves 4 GB to grow into, all of which counts under `ulimit -v`. */
export const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });

export const f32 = new Float32Array(memory.buffer);
export const f64 = new Float64Array(memory.buffer);
export const i32 = new Int32Array(memory.buffer);
