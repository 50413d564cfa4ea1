// As much of the WebAssembly binary format as a module of one function over imported memory needs.

export const TYPE = { i32: 0x7f, f64: 0x7c, v128: 0x7b, none: 0x40 } as const;

export const OP = {
  block: 0x02,
  loop: 0x03,
  end: 0x0b,
  branchIf: 0x0d,
  get: 0x20,
  set: 0x21,
  int: 0x41,
  isZero: 0x45,
  demote: 0xb6,
} as const;

export const INT = { lt: 0x48, ge: 0x4e, popcount: 0x69, add: 0x6a, mul: 0x6c, and: 0x71, shr: 0x76 } as const;

/** SIMD instructions that are the same for both lane widths, or that work on 32-bit integers. */
export const V128 = {
  load: 0,
  store: 11,
  constant: 12,
  shuffle: 13,
  swizzle: 14,
  splatInt: 17,
  not: 77,
  and: 78,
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
  splat: 19,
  loadSplat: 9,
  bitmask: 164,
  fromInt: 250,
  subBits: 177,
  addBits: 174,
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
  splat: 20,
  loadSplat: 10,
  bitmask: 196,
  fromInt: 254,
  subBits: 209,
  addBits: 206,
};

export function unsigned(n: number): number[] {
  return n < 0x80 ? [n] : [(n & 0x7f) | 0x80, ...unsigned(n >>> 7)];
}

export function signed(n: number): number[] {
  return n >= -0x40 && n < 0x40 ? [n & 0x7f] : [(n & 0x7f) | 0x80, ...signed(n >> 7)];
}

export const simd = (opcode: number): number[] => [0xfd, ...unsigned(opcode)];

const sized = (bytes: number[]): number[] => unsigned(bytes.length).concat(bytes);
const section = (id: number, entry: number[]): number[] => [id].concat(sized([1].concat(entry)));
const name = (text: string): number[] => sized([...text].map((letter) => letter.charCodeAt(0)));

/** A module that imports `env.memory` and exports `run`, a function that returns an i32. */
export function assemble(parameters: number[], locals: number[], code: number[]): Uint8Array<ArrayBuffer> {
  const declarations = unsigned(locals.length).concat(locals.flatMap((type) => [1, type]));
  return new Uint8Array(
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(1, [0x60, ...sized(parameters), 1, TYPE.i32]),
      section(2, [...name('env'), ...name('memory'), 2, 0, 0]),
      section(3, [0]),
      section(7, [...name('run'), 0, 0]),
      section(10, sized(declarations.concat(code, OP.end))),
    ),
  );
}
