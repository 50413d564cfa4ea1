// The kernel language for SIMD, one trial a lane. It names operations, and each target spells them.
import { log2Series } from '../math/elementary.js';
import { Builder, type Operand, type Operation, type Real, times } from './builder.js';
import { type Index, type Int, type IntBuilder, type IntOperation, plus, scaled } from './indices.js';

export type Precision = 32 | 64;

/** The operations, with those beyond arithmetic. A word is a 32-bit unsigned integer in each lane, and a load takes an address. */
export type VectorOperation =
  | Operation
  | 'multiplyAdd'
  | 'multiplySubtract'
  | 'select'
  | 'both'
  | 'either'
  | 'andNot'
  | 'copy'
  | 'load'
  | 'broadcast'
  | 'fromInt'
  | 'mantissa'
  | 'exponent'
  | 'toExponent'
  | 'word'
  | 'loadWords'
  | 'xor'
  | 'highProduct'
  | 'lowProduct'
  | 'top23';

export interface Target {
  name: 'wasm' | 'avx2' | 'avx512' | 'neon';
  vectorBytes: number;
  registers: number;
}

/** What a target needs to make one function. */
export interface FunctionSource {
  /** A profiler shows it. */
  name: string;
  precision: Precision;
  ways: number;
  /** Whether subnormal numbers must be computed as JavaScript computes them. Otherwise they may become 0. */
  keepsSubnormals?: boolean;
  /** Returns the function's result. */
  emit(k: VectorBuilder): Index;
}

export abstract class VectorBuilder<Code = unknown> extends Builder implements IntBuilder {
  readonly epsilon: number;
  readonly lanes: number;
  /** Whether a·b + c is one instruction. */
  protected abstract readonly fuses: boolean;
  private readonly variables = new Set<Real>();
  private readonly products = new Map<Real, Real[]>();

  /** With `ways` above 1 every Real is that many adjacent vectors, whose instructions interleave to hide latency. */
  constructor(
    readonly target: Target,
    readonly precision: Precision,
    readonly ways: number,
  ) {
    super();
    this.epsilon = precision === 32 ? 2 ** -24 : 2 ** -53;
    this.lanes = (8 * target.vectorBytes) / precision;
  }

  /** A kernel's one argument, which is an address. */
  abstract get argument(): Int;
  abstract finish(result: Index): Code;

  abstract vector(operation: VectorOperation, ...operands: (Real | Index)[]): Real;
  abstract int(operation: IntOperation, ...operands: Index[]): Int;
  abstract intVariable(initial: Index): Int;
  abstract override assign(variable: Real | Int, x: Real | Index): void;
  /** The number at one address for each lane of each way. */
  abstract gather(addresses: Index[]): Real;
  abstract store(address: Index, x: Real): void;
  abstract storeInt(address: Index, x: Index): void;
  /** One bit for each lane of the mask's given way. */
  abstract bitmask(mask: Real, way?: number): Int;
  /** The float32 lanes that `mask` picks, moved to the front. It may read the `packing` table. */
  protected abstract packed(x: Real, mask: Real, packing: number): Real;
  abstract when(condition: Index, body: () => void): void;
  /** Returns from the kernel at once. */
  abstract leave(result: Index): void;
  /** Runs `body` again while what it returns is not 0. */
  abstract doWhile(body: () => Index): void;

  apply(operation: Operation, x: Operand, y?: Operand): Real {
    const a = this.real(x);
    if (y === undefined) return this.vector(operation, a);
    const b = this.real(y);
    // A product that is then added is done again as one instruction, and the compiler drops the first.
    const left = this.products.get(a);
    const right = this.products.get(b);
    if (operation === 'add' && right) return this.vector('multiplyAdd', right[0], right[1], a);
    if (operation === 'add' && left) return this.vector('multiplyAdd', left[0], left[1], b);
    if (operation === 'sub' && right) return this.vector('multiplySubtract', right[0], right[1], a);
    const result = this.vector(operation, a, b);
    if (operation === 'mul' && this.fuses) this.products.set(result, [this.snapshot(a), this.snapshot(b)]);
    return result;
  }

  select(mask: Real, ifTrue: Operand, ifFalse: Operand): Real {
    return this.vector('select', this.real(ifTrue), this.real(ifFalse), mask);
  }

  variable(initial: Operand): Real {
    const variable = this.vector('copy', this.real(initial));
    this.variables.add(variable);
    return variable;
  }

  /** The value that `x` has now, even if it is a variable that changes later. */
  snapshot(x: Real): Real {
    return this.variables.has(x) ? this.vector('copy', x) : x;
  }

  split(x: Real): { mantissa: Real; exponent: Real } {
    return { mantissa: this.vector('mantissa', x), exponent: this.vector('exponent', x) };
  }

  log2(x: Real): Real {
    return log2Series(x, this.precision === 32 ? 3 : 9);
  }

  /** The sum leaves the biased exponent in the lowest bits, which `toExponent` shifts into their place. */
  twoTo(n: Real): Real {
    return this.vector(
      'toExponent',
      this.vector('add', n, this.constant(this.precision === 32 ? 2 ** 23 + 127 : 2 ** 52 + 1023)),
    );
  }

  /** Each way's vector lies `apart` from the one before. */
  load(address: Index, apart = this.target.vectorBytes): Real {
    return this.vector('load', address, apart);
  }

  /** Loads one number into every lane. */
  broadcast(address: Index): Real {
    return this.vector('broadcast', address);
  }

  count(mask: Real): Int {
    return this.int('popcount', this.bitmask(mask));
  }

  /** Stores the lanes that `mask` picks at `end`, and moves it on, without a branch. It writes a whole vector. */
  append(end: Int, x: Real, mask: Real, packing: number): void {
    this.store(end, this.packed(x, mask, packing));
    this.assign(end, plus(end, scaled(this.count(mask), 4)));
  }

  /** Counts from `from` towards `to`, which is left out. */
  loop(from: Index, to: Index, step: number, body: (i: Int) => void): void {
    const i = this.intVariable(from);
    const more = (): Int => (step > 0 ? this.int('lt', i, to) : this.int('lt', to, i));
    this.when(more(), () =>
      this.doWhile(() => {
        body(i);
        this.assign(i, plus(i, step));
        return more();
      }),
    );
  }

  repeat(limit: number, body: () => Real): void {
    const left = this.intVariable(limit);
    this.doWhile(() => {
      const mask = body();
      this.assign(left, plus(left, -1));
      return scaled(left, times<Index>(this.ways, (way) => this.bitmask(mask, way)).reduce(plus));
    });
  }
}
