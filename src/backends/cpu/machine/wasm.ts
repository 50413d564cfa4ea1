// Compiles kernels to WebAssembly, against this thread's memory.
import { setFlagsFromString } from 'node:v8';
import { COMMON } from '../../../../kernels/simd/arena.js';
import { WasmBuilder } from '../../../../kernels/targets/wasm.js';
import { type Code, type Loader } from './machine.js';
import { f32, memory } from './memory.js';

/**
 * V8 would first compile a kernel without optimising, and cannot swap the code during a long call. Node 20 also has
 * fused multiply-add behind a flag. Flags belong to the whole process, so they are changed only for the moment,
 * and put back with those that they imply: any difference would make V8 reject its code caches.
 */
const FLAGS: [during: string, after: string][] = [['--no-liftoff', '--liftoff --wasm-tier-up --wasm-dynamic-tiering']];
if (process.versions.node.startsWith('20.'))
  FLAGS.push(['--experimental-wasm-relaxed-simd', '--no-experimental-wasm-relaxed-simd']);

function instantiate(bytes: Uint8Array<ArrayBuffer>, attempts = 100): Code {
  try {
    for (const [during] of FLAGS) setFlagsFromString(during);
    const run = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory } }).exports.run as Code;
    // V8 may compile only at the first call. This one returns at once.
    run(0);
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
  const k = new WasmBuilder(32, 1, true);
  const [a, b, c] = [2, 3, 5].map((x) => k.constant(x));
  k.store(COMMON.spill, c.sub(a.mul(b).add(c).mul(b)));
  try {
    instantiate(k.finish(0))(COMMON.blank);
  } catch {
    return false;
  }
  return f32[COMMON.spill / 4] === -28;
}

/** V8 shares the machine code of identical modules between threads, so each is optimised once. */
export function wasmLoader(): Loader {
  const fuses = canFuse();
  return (source) => {
    const k = new WasmBuilder(source.precision, source.ways, fuses);
    return instantiate(k.finish(source.emit(k)));
  };
}
