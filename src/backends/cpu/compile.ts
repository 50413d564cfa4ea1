// Compiles generated kernels against this thread's memory.
import { setFlagsFromString } from 'node:v8';
import { SimdBuilder } from '../../../kernels/language/simd.js';
import { STATISTICS } from '../../../kernels/simd/statistics.js';
import { f32, memory } from './memory.js';

export type Kernel = (...args: number[]) => number;

/**
 * V8 would first compile a kernel without optimising, and cannot swap the code during a long call. Node 20 also has
 * fused multiply-add behind a flag. Flags belong to the whole process, so they are changed only for the moment,
 * and put back with those that they imply: any difference would make V8 reject its code caches.
 */
const FLAGS: [during: string, after: string][] = [['--no-liftoff', '--liftoff --wasm-tier-up --wasm-dynamic-tiering']];
if (process.versions.node.startsWith('20.'))
  FLAGS.push(['--experimental-wasm-relaxed-simd', '--no-experimental-wasm-relaxed-simd']);

function instantiate(bytes: Uint8Array<ArrayBuffer>, attempts = 100): Kernel {
  try {
    for (const [during] of FLAGS) setFlagsFromString(during);
    const run = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory } }).exports.run as Kernel;
    // A call over no trials, in case V8 compiles at the first call.
    run();
    return run;
  } catch (error) {
    // Another thread may have put a flag back just then.
    if (attempts === 1 || !(error instanceof WebAssembly.CompileError)) throw error;
    return instantiate(bytes, attempts - 1);
  } finally {
    for (const [, after] of FLAGS) setFlagsFromString(after);
  }
}

/** Whether a·b + c compiles to one instruction and gives the right answer, which an early draft of it did not. */
function canFuse(): boolean {
  SimdBuilder.fused = true;
  const k = new SimdBuilder(4);
  const [a, b, c] = k.signature(0, 3).reals;
  k.store(STATISTICS.results, c.sub(a.mul(b).add(c).mul(b)));
  try {
    instantiate(k.finish())(2, 3, 5);
  } catch {
    return false;
  }
  return f32[STATISTICS.results / 4] === -28;
}

const compiled = new Map<string, Kernel>();
const MOST_KERNELS = 256;

SimdBuilder.fused = canFuse();

/** V8 shares the machine code of identical modules between threads, so each is optimised once. */
export function kernel(key: string, generate: () => Uint8Array<ArrayBuffer>): Kernel {
  let run = compiled.get(key);
  if (!run) {
    if (compiled.size >= MOST_KERNELS) compiled.clear();
    compiled.set(key, (run = instantiate(generate())));
  }
  return run;
}
