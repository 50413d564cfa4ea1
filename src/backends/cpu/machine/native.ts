// Loads kernels that the system's compiler has built, on a worker thread.
import { createRequire } from 'node:module';
import type Koffi from 'koffi';
import { type Target } from '../../../../kernels/language/vector.js';
import { CBuilder } from '../../../../kernels/targets/c.js';
import { messageOf } from '../../../base/errors.js';
import { type Loader } from './machine.js';
import { memory } from './memory.js';

/** No native kernel can be had. The work is done again in WebAssembly. */
export class NativeFailure extends Error {}

/** Gives the path of a library built from `source`. With `elsewhere`, the first copy could not be loaded. */
export type Build = (source: string, elsewhere: boolean) => string;

const MADV_HUGEPAGE = 14;

function failingAs<T>(what: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof NativeFailure ? error : new NativeFailure(`${what}: ${messageOf(error).split('\n')[0]}`);
  }
}

export function nativeLoader(target: Target, build: Build): Loader {
  const koffi: typeof Koffi = failingAs('koffi did not load', () => createRequire(import.meta.url)('koffi'));
  const base = Number(koffi.address(memory.buffer));
  // Huge pages spare page faults and misses in the TLB, and keep a block from colliding with itself in the cache.
  failingAs('koffi failed', () =>
    koffi.load(null).func('int madvise(int64_t, int64_t, int)')(base, memory.buffer.byteLength, MADV_HUGEPAGE),
  );
  const open = (path: string, name: string): ((memory: number, arena: number) => number) =>
    koffi.load(path).func(`int ${name}(int64_t, int64_t)`);
  return (source) => {
    const { name } = source;
    const k = new CBuilder(source, target);
    const text = k.finish(source.emit(k));
    const run = failingAs('a compiled kernel did not load', () => {
      const path = build(text, false);
      try {
        return open(path, name);
      } catch {
        return open(build(text, true), name);
      }
    });
    return (arena) => run(base, arena);
  };
}
