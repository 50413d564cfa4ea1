// Emits kernels as WebAssembly SIMD, one trial a lane: four in float32 or two in float64.
import { log2Series } from '../math/elementary.js';
import { Builder, type Operand, type Operation, Real, times } from './builder.js';
import { F32X4, F64X2, FunctionBody, INT, OP, TYPE, V128 } from './wasm.js';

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

export function minus(a: number, b: Index): Index {
  return typeof b === 'number' ? a - b : b.k.int('sub', a, b);
}

export function plus(a: Index, b: Index): Index {
  if (typeof a === 'number') return typeof b === 'number' ? a + b : plus(b, a);
  if (typeof b === 'number') return new Int(a.k, a.id, a.offset + b);
  return plus(a.k.int('add', base(a), base(b)), a.offset + b.offset);
}

export function scaled(a: Index, factor: number): Index {
  return typeof a === 'number' ? a * factor : plus(a.k.int('mul', base(a), factor), a.offset * factor);
}

export class SimdBuilder extends Builder {
  /** Whether to use relaxed SIMD's fused multiply-add. */
  static fused = false;
  readonly epsilon: number;
  readonly float: typeof F32X4;
  private readonly code = new FunctionBody();
  private readonly variables = new Set<Real>();
  private readonly products = new Map<Real, Real[]>();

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
    const { code } = this;
    const [intIds, realIds] = [
      times(ints, () => code.parameter(TYPE.i32)),
      times(reals, () => code.parameter(TYPE.f64)),
    ];
    const splat = (id: number): Real =>
      this.vector(() => {
        code.op(OP.get, id);
        if (this.lanes === 4) code.bytes([OP.demote]);
        code.op(OP.simd, this.float.splat);
      });
    return { ints: intIds.map((id) => new Int(this, id)), reals: realIds.map(splat) };
  }

  finish(result: Index = 0): Uint8Array<ArrayBuffer> {
    this.push(result);
    return this.code.module();
  }

  constant(x: number): Real {
    return this.bits(this.lanes === 4 ? new Float32Array(4).fill(x) : new Float64Array(2).fill(x));
  }

  bits(pattern: ArrayBufferView): Real {
    return this.instruction(V128.constant, [], new Uint8Array(pattern.buffer));
  }

  apply(operation: Operation, x: Operand, y?: Operand): Real {
    const a = this.real(x);
    if (y === undefined) return this.instruction(this.float[operation], [a]);
    const b = this.real(y);
    // A product that is then added is done again as one instruction, and V8 drops the first.
    const left = this.products.get(a);
    const right = this.products.get(b);
    if (operation === 'add' && right) return this.instruction(this.float.multiplyAdd, [right[0], right[1], a]);
    if (operation === 'add' && left) return this.instruction(this.float.multiplyAdd, [left[0], left[1], b]);
    if (operation === 'sub' && right) return this.instruction(this.float.multiplySubtract, [right[0], right[1], a]);
    const result = this.instruction(this.float[operation], [a, b]);
    if (operation === 'mul' && SimdBuilder.fused) this.products.set(result, [this.snapshot(a), this.snapshot(b)]);
    return result;
  }

  /** Any SIMD instruction that gives a vector. */
  instruction(opcode: number, operands: (Real | Index)[], immediates?: ArrayLike<number>): Real {
    const { code } = this;
    const result = new Real(this, code.nextLocal);
    for (let way = 0; way < this.ways; way++) {
      for (let i = 0; i < operands.length; i++) this.push(operands[i], way);
      code.op(OP.simd, opcode);
      if (immediates) code.bytes(immediates);
      code.keep(TYPE.v128);
    }
    return result;
  }

  /** Picks four 32-bit words from the eight of `a` and `b`. */
  shuffle(a: Real, b: Real, words: number[]): Real {
    return this.instruction(
      V128.shuffle,
      [a, b],
      words.flatMap((word) => times(4, (byte) => 4 * word + byte)),
    );
  }

  select(mask: Real, ifTrue: Operand, ifFalse: Operand): Real {
    return this.instruction(V128.select, [this.real(ifTrue), this.real(ifFalse), mask]);
  }

  variable(initial: Operand): Real {
    const variable = this.copy(this.real(initial));
    this.variables.add(variable);
    return variable;
  }

  /** The value that `x` has now, even if it is a variable that changes later. */
  snapshot(x: Real): Real {
    return this.variables.has(x) ? this.copy(x) : x;
  }

  assign(variable: Real | Int, x: Real | Index): void {
    for (let way = 0; way < (variable instanceof Real ? this.ways : 1); way++) {
      this.push(x, way);
      this.code.op(OP.set, variable.id + way);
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
    return this.vector((way) => this.code.access(V128.load, this.address(address) + way * VECTOR_BYTES));
  }

  /** Loads one number into every lane. */
  broadcast(address: Index): Real {
    return this.vector(() => this.code.access(this.float.loadSplat, this.address(address)));
  }

  store(address: Index, x: Real): void {
    for (let way = 0; way < this.ways; way++) {
      const offset = this.address(address);
      this.push(x, way);
      this.code.access(V128.store, offset + way * VECTOR_BYTES);
    }
  }

  int(operation: keyof typeof INT, a: Index, b?: Index): Int {
    this.push(a);
    if (b !== undefined) this.push(b);
    this.code.bytes([INT[operation]]);
    return new Int(this, this.code.keep(TYPE.i32));
  }

  intVariable(initial: Index): Int {
    this.push(initial);
    return new Int(this, this.code.keep(TYPE.i32));
  }

  /** One bit for each lane of the mask's given way. */
  bitmask(mask: Real, way = 0): Int {
    this.push(mask, way);
    this.code.op(OP.simd, this.float.bitmask);
    return new Int(this, this.code.keep(TYPE.i32));
  }

  /** Counts from `from` towards `to`, which is left out. */
  loop(from: Index, to: Index, step: number, body: (i: Int) => void): void {
    const i = this.intVariable(from);
    this.code.bytes([OP.block, TYPE.none]);
    this.push(step > 0 ? this.int('ge', i, to) : this.int('ge', to, i));
    this.code.bytes([OP.branchIf, 0, OP.loop, TYPE.none]);
    body(i);
    this.assign(i, plus(i, step));
    this.push(step > 0 ? this.int('lt', i, to) : this.int('lt', to, i));
    this.code.bytes([OP.branchIf, 0, OP.end, OP.end]);
  }

  repeat(limit: number, body: () => Real): void {
    this.loop(0, limit, 1, () => {
      const mask = body();
      this.push(times<Index>(this.ways, (way) => this.bitmask(mask, way)).reduce(plus));
      this.code.bytes([OP.isZero, OP.branchIf, 1]);
    });
  }

  private push(x: Real | Index, way = 0): void {
    if (typeof x === 'number') return this.code.integer(x);
    if (x instanceof Real) return this.code.op(OP.get, x.id + way);
    this.code.op(OP.get, x.id);
    if (x.offset === 0) return;
    this.code.integer(x.offset);
    this.code.bytes([INT.add]);
  }

  /** Pushes an address, less the offset that it returns, which the instruction itself then adds. */
  private address(address: Index): number {
    const offset = Math.max(0, typeof address === 'number' ? address : address.offset);
    this.push(plus(address, -offset));
    return offset;
  }

  private copy(x: Real): Real {
    return this.vector((way) => this.push(x, way));
  }

  private vector(compute: (way: number) => void): Real {
    const result = new Real(this, this.code.nextLocal);
    for (let way = 0; way < this.ways; way++) {
      compute(way);
      this.code.keep(TYPE.v128);
    }
    return result;
  }
}
