// As much of the WebAssembly binary format as a module of one function over imported memory needs.

export const TYPE = { i32: 0x7f, v128: 0x7b, none: 0x40 } as const;

export const OP = {
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  branchIf: 0x0d,
  return: 0x0f,
  get: 0x20,
  set: 0x21,
  int: 0x41,
  load: 0x28,
  store: 0x36,
  leadingZeros: 0x67,
  multiplyLong: 0x7e,
  divideLong: 0x7f,
  wrap: 0xa7,
  extend: 0xac,
  simd: 0xfd,
} as const;

export const INT = {
  lt: 0x48,
  le: 0x4c,
  popcount: 0x69,
  add: 0x6a,
  sub: 0x6b,
  mul: 0x6c,
  and: 0x71,
  shr: 0x76,
} as const;

/** SIMD instructions that are the same for both lane widths, or that work on 32-bit integers. */
export const V128 = {
  load: 0,
  store: 11,
  constant: 12,
  shuffle: 13,
  swizzle: 14,
  splatInt: 17,
  both: 78,
  andNot: 79,
  either: 80,
  xor: 81,
  select: 82,
  shiftRight: 173,
  shiftRightSigned: 172,
  multiplyLow: 222,
  multiplyHigh: 223,
} as const;

/** `min` and `max` are pmin and pmax, which are one machine instruction each. */
export const F32X4 = {
  add: 228,
  sub: 229,
  mul: 230,
  div: 231,
  min: 234,
  max: 235,
  neg: 225,
  abs: 224,
  sqrt: 227,
  round: 106,
  lt: 67,
  le: 69,
  broadcast: 9,
  loadLane: 86,
  bitmask: 164,
  fromInt: 250,
  shiftLeft: 171,
  subBits: 177,
  addBits: 174,
  multiplyAdd: 0x105,
  multiplySubtract: 0x106,
};

export const F64X2: typeof F32X4 = {
  add: 240,
  sub: 241,
  mul: 242,
  div: 243,
  min: 246,
  max: 247,
  neg: 237,
  abs: 236,
  sqrt: 239,
  round: 148,
  lt: 73,
  le: 75,
  broadcast: 10,
  loadLane: 87,
  bitmask: 196,
  fromInt: 254,
  shiftLeft: 203,
  subBits: 209,
  addBits: 206,
  multiplyAdd: 0x107,
  multiplySubtract: 0x108,
};

function writeUnsigned(out: number[], n: number): number[] {
  for (; n >= 0x80; n >>>= 7) out.push((n & 0x7f) | 0x80);
  out.push(n);
  return out;
}

const sized = (bytes: number[]): number[] => writeUnsigned([], bytes.length).concat(bytes);
const section = (id: number, entry: number[]): number[] => [id].concat(sized([1].concat(entry)));
const name = (text: string): number[] => sized([...text].map((letter) => letter.charCodeAt(0)));

/** Every thread generates its kernels as it starts, so this appends bytes in place and allocates little. */
export class FunctionBody {
  nextLocal = 0;
  private readonly parameters: number[] = [];
  private readonly declarations: number[] = [];
  private readonly code: number[] = [];

  parameter(type: number): number {
    this.parameters.push(type);
    return this.nextLocal++;
  }

  /** Moves the top of the stack into a new local. */
  keep(type: number): number {
    this.declarations.push(1, type);
    this.op(OP.set, this.nextLocal);
    return this.nextLocal++;
  }

  bytes(bytes: ArrayLike<number>): void {
    for (let i = 0; i < bytes.length; i++) this.code.push(bytes[i]);
  }

  op(opcode: number, operand: number): void {
    this.code.push(opcode);
    writeUnsigned(this.code, operand);
  }

  /** A SIMD load or store, with no promise of alignment. */
  access(opcode: number, offset: number): void {
    this.op(OP.simd, opcode);
    this.op(0, offset);
  }

  integer(n: number): void {
    this.code.push(OP.int);
    for (n |= 0; n < -0x40 || n >= 0x40; n >>= 7) this.code.push((n & 0x7f) | 0x80);
    this.code.push(n & 0x7f);
  }

  /** A module that imports `env.memory` and exports this function, which returns an i32, as `run`. */
  module(): Uint8Array<ArrayBuffer> {
    const body = writeUnsigned([], this.declarations.length / 2).concat(this.declarations, this.code, OP.end);
    return new Uint8Array(
      [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
        section(1, [0x60, ...sized(this.parameters), 1, TYPE.i32]),
        section(2, [...name('env'), ...name('memory'), 2, 0, 0]),
        section(3, [0]),
        section(7, [...name('run'), 0, 0]),
        section(10, sized(body)),
      ),
    );
  }
}
