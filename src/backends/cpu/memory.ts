// A thread's WebAssembly memory, and the kernels compiled against it. Only the pages that are used take RAM.
import { ARENA_BYTES } from '../../../kernels/simd/layout.js';
import { packingTable, STATISTICS } from '../../../kernels/simd/statistics.js';

export type Kernel = (...args: number[]) => number;

/** Room for the largest block's capacities, which is that of a 1×1 channel. */
const SELECTION_BYTES = ARENA_BYTES / 8;

export const ARENA = {
  selection: [STATISTICS.bytes, STATISTICS.bytes + SELECTION_BYTES],
  single: ARENA_BYTES / 2,
  double: ARENA_BYTES / 2 + ARENA_BYTES,
  /** Float64 work that must not evict a block's draws. */
  spare: ARENA_BYTES / 2 + 3 * ARENA_BYTES,
} as const;

const memory = new WebAssembly.Memory({ initial: (ARENA.spare + 2 * ARENA_BYTES) / 2 ** 16 });

export const f32 = new Float32Array(memory.buffer);
export const f64 = new Float64Array(memory.buffer);
export const i32 = new Int32Array(memory.buffer);

i32.set(packingTable(), STATISTICS.packing / 4);

const compiled = new Map<string, Kernel>();
const MOST_KERNELS = 256;

/** V8 shares the machine code of identical modules between threads, so each is optimised once. */
export function kernel(key: string, generate: () => Uint8Array<ArrayBuffer>): Kernel {
  let run = compiled.get(key);
  if (!run) {
    if (compiled.size >= MOST_KERNELS) compiled.clear();
    run = new WebAssembly.Instance(new WebAssembly.Module(generate()), { env: { memory } }).exports.run as Kernel;
    compiled.set(key, run);
  }
  return run;
}
