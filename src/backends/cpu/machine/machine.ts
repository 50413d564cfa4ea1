// A thread's kernels, on one target.
import { times } from '../../../../kernels/language/builder.js';
import { type Precision, type FunctionSource, type Target } from '../../../../kernels/language/vector.js';
import { type Arena, COMMON, TRIAL_STEP } from '../../../../kernels/simd/arena.js';
import { formOf, type Kernel, sourceOf } from '../../../../kernels/simd/kernel.js';
import { packingTable } from '../../../../kernels/simd/summary.js';
import { f32, i32 } from './memory.js';

/** Takes the address of an arena. */
export type Code = (arena: number) => number;
export type Loader = (source: FunctionSource) => Code;

export class Machine {
  private readonly loaded = new Map<string, Code>();

  /** Without `unroll`, only 2×2 channels get code of their own. */
  constructor(
    readonly target: Target,
    readonly load: Loader,
    private readonly unroll: boolean,
  ) {
    i32.set(packingTable(target), COMMON.packing / 4);
    f32.set(
      times(TRIAL_STEP, (lane) => lane),
      COMMON.laneNumbers / 4,
    );
  }

  codeFor(source: Kernel, arena: Arena, precision: Precision): Code {
    const form = formOf(source, arena, this.target, precision, this.unroll);
    const key = source.name + JSON.stringify(form);
    if (!this.loaded.has(key)) this.loaded.set(key, this.load(sourceOf(source, form, this.target)));
    return this.loaded.get(key)!;
  }
}

/** Runs `use` on this thread's machine, and again in WebAssembly if no native code can be had. */
export type WithMachine = <T>(use: (machine: Machine) => T) => T;
