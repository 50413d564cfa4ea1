// Emits kernels as WebAssembly SIMD, one trial a lane: four in float32 or two in float64.
import { log2Series } from '../math/elementary.js';
import { Builder, type Operand, type Operation, Real } from './builder.js';
import { assemble, F32X4, F64X2, INT, OP, signed, simd, TYPE, unsigned, V128 } from './wasm.js';

export const VECTOR_BYTES = 16;

export type Lanes = 4 | 2;

/** A 32-bit integer known at run time: a local plus a constant, which loads and stores then add for free. */
export class Int {
  constructor(
    readonly k: SimdBuilder,
    readonly id: number,
    readonly offset = 0,
  ) {}
}

/** An index or an address. Arithmetic on plain numbers is done while the kernel is being generated. */
export type Index = Int | number;

const base = (i: Int): Int => new Int(i.k, i.id);

export function plus(a: Index, b: Index): Index {
  if (typeof a === 'number') return typeof b === 'number' ? a + b : plus(b, a);
  if (typeof b === 'number') return new Int(a.k, a.id, a.offset + b);
  return plus(a.k.int('add', base(a), base(b)), a.offset + b.offset);
}

export function scaled(a: Index, factor: number): Index {
  return typeof a === 'number' ? a * factor : plus(a.k.int('mul', base(a), factor), a.offset * factor);
}

export class SimdBuilder extends Builder {
  readonly epsilon: number;
  readonly float: typeof F32X4;
  private readonly parameters: number[] = [];
  private readonly locals: number[] = [];
  private readonly code: number[] = [];

  /** With `ways` above 1 every Real is that many adjacent vectors, whose instructions interleave to hide latency. */
  constructor(
    readonly lanes: Lanes,
    readonly ways = 1,
  ) {
    super();
    this.epsilon = lanes === 4 ? 2 ** -24 : 2 ** -53;
    this.float = lanes === 4 ? F32X4 : F64X2;
  }

  /** Declares the function's parameters, integers first. Call it before anything else. */
  signature(ints: number, reals = 0): { ints: Int[]; reals: Real[] } {
    const declare = (count: number, type: number): number[] =>
      Array.from({ length: count }, () => this.parameters.push(type) - 1);
    const [intIds, realIds] = [declare(ints, TYPE.i32), declare(reals, TYPE.f64)];
    const narrow = this.lanes === 4 ? [OP.demote] : [];
    return {
      ints: intIds.map((id) => new Int(this, id)),
      reals: realIds.map((id) => this.vector(() => this.emit(OP.get, id, ...narrow, ...simd(this.float.splat)))),
    };
  }

  finish(result: Index = 0): Uint8Array<ArrayBuffer> {
    this.push(result);
    return assemble(this.parameters, this.locals, this.code);
  }

  constant(x: number): Real {
    return this.bits(this.lanes === 4 ? new Float32Array(4).fill(x) : new Float64Array(2).fill(x));
  }

  bits(pattern: ArrayBufferView): Real {
    return this.instruction(V128.constant, [], [...new Uint8Array(pattern.buffer)]);
  }

  apply(operation: Operation, ...operands: Operand[]): Real {
    return this.instruction(
      this.float[operation],
      operands.map((x) => this.real(x)),
    );
  }

  /** Any SIMD instruction that gives a vector. */
  instruction(opcode: number, operands: (Real | Index)[], immediates: number[] = []): Real {
    return this.vector((way) => {
      for (const x of operands) this.push(x, way);
      this.emit(...simd(opcode), ...immediates);
    });
  }

  /** Picks four 32-bit words from the eight of `a` and `b`. */
  shuffle(a: Real, b: Real, words: number[]): Real {
    return this.instruction(
      V128.shuffle,
      [a, b],
      words.flatMap((word) => [0, 1, 2, 3].map((byte) => 4 * word + byte)),
    );
  }

  select(mask: Real, ifTrue: Operand, ifFalse: Operand): Real {
    return this.instruction(V128.select, [this.real(ifTrue), this.real(ifFalse), mask]);
  }

  variable(initial: Operand): Real {
    const x = this.real(initial);
    return this.vector((way) => this.push(x, way));
  }

  assign(variable: Real | Int, x: Real | Index): void {
    for (let way = 0; way < (variable instanceof Real ? this.ways : 1); way++) {
      this.push(x, way);
      this.emit(OP.set, ...unsigned(variable.id + way));
    }
  }

  split(x: Real): { mantissa: Real; exponent: Real } {
    const single = this.lanes === 4;
    const origin = this.constant(Math.SQRT1_2);
    const offset = this.instruction(this.float.subBits, [x, origin]);
    const mask = this.bits(single ? new Int32Array(4).fill(0x7fffff) : Int32Array.of(-1, 0xfffff, -1, 0xfffff));
    const highWords = single ? offset : this.shuffle(offset, offset, [1, 3, 1, 3]);
    return {
      mantissa: this.instruction(this.float.addBits, [this.instruction(V128.and, [offset, mask]), origin]),
      exponent: this.instruction(this.float.fromInt, [
        this.instruction(V128.shiftRightSigned, [highWords, single ? 23 : 20]),
      ]),
    };
  }

  log2(x: Real): Real {
    return log2Series(x, this.lanes === 4 ? 3 : 9);
  }

  load(address: Index): Real {
    return this.vector((way) => this.emit(...simd(V128.load), ...this.address(plus(address, way * VECTOR_BYTES))));
  }

  /** Loads one number into every lane. */
  broadcast(address: Index): Real {
    return this.vector(() => this.emit(...simd(this.float.loadSplat), ...this.address(address)));
  }

  store(address: Index, x: Real): void {
    for (let way = 0; way < this.ways; way++) {
      const immediates = this.address(plus(address, way * VECTOR_BYTES));
      this.push(x, way);
      this.emit(...simd(V128.store), ...immediates);
    }
  }

  int(operation: keyof typeof INT, ...operands: Index[]): Int {
    for (const x of operands) this.push(x);
    return this.integer(INT[operation]);
  }

  intVariable(initial: Index): Int {
    this.push(initial);
    return this.integer();
  }

  /** One bit for each lane of the mask's given way. */
  bitmask(mask: Real, way = 0): Int {
    this.push(mask, way);
    return this.integer(...simd(this.float.bitmask));
  }

  /** Counts from `from` towards `to`, which is left out. */
  loop(from: Index, to: Index, step: number, body: (i: Int) => void): void {
    const i = this.intVariable(from);
    this.emit(OP.block, TYPE.none);
    this.push(step > 0 ? this.int('ge', i, to) : this.int('ge', to, i));
    this.emit(OP.branchIf, 0, OP.loop, TYPE.none);
    body(i);
    this.assign(i, plus(i, step));
    this.push(step > 0 ? this.int('lt', i, to) : this.int('lt', to, i));
    this.emit(OP.branchIf, 0, OP.end, OP.end);
  }

  repeat(limit: number, body: () => Real): void {
    this.loop(0, limit, 1, () => {
      const mask = body();
      for (let way = 0; way < this.ways; way++) {
        this.push(mask, way);
        this.emit(...simd(this.float.bitmask), ...(way > 0 ? [INT.add] : []));
      }
      this.emit(OP.isZero, OP.branchIf, 1);
    });
  }

  private emit(...bytes: number[]): void {
    this.code.push(...bytes);
  }

  private push(x: Real | Index, way = 0): void {
    if (typeof x === 'number') return this.emit(OP.int, ...signed(x | 0));
    if (x instanceof Real) return this.emit(OP.get, ...unsigned(x.id + way));
    this.emit(OP.get, ...unsigned(x.id));
    if (x.offset !== 0) this.emit(OP.int, ...signed(x.offset), INT.add);
  }

  /** Pushes an address, and returns the alignment and the offset that follow the opcode. */
  private address(address: Index): number[] {
    const offset = Math.max(0, typeof address === 'number' ? address : address.offset);
    this.push(plus(address, -offset));
    return [0, ...unsigned(offset)];
  }

  private local(type: number): number {
    return this.parameters.length + this.locals.push(type) - 1;
  }

  private integer(...bytes: number[]): Int {
    const id = this.local(TYPE.i32);
    this.emit(...bytes, OP.set, ...unsigned(id));
    return new Int(this, id);
  }

  private vector(compute: (way: number) => void): Real {
    const result = new Real(this, this.parameters.length + this.locals.length);
    for (let way = 0; way < this.ways; way++) {
      compute(way);
      this.emit(OP.set, ...unsigned(this.local(TYPE.v128)));
    }
    return result;
  }
}
