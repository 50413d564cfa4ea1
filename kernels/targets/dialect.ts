// What C needs to know of a processor. GCC's vector extensions and inline assembly serve both GCC (from 8) and Clang, and need no
// header: immintrin.h takes longer to parse than a kernel to compile.
import { type Precision, type Target, type VectorOperation } from '../language/vector.js';

/** Operations that only some targets have, and those that the builder needs beside the language's. */
export type Spelling =
  | VectorOperation
  | 'bitmask'
  | 'packed'
  | 'estimateInverse'
  | 'estimateInverseRoot'
  | 'binade'
  | 'significand'
  | 'lookup';

export interface Dialect {
  /** C that defines the type M of a mask, and FMA. */
  prelude: string;
  /** The C for each operation, in which $0, $1 and $2 are the operands. */
  spellings: Partial<Record<Spelling, string>>;
  /** Statements that keep the floating-point mode in `mode`, have subnormal results become 0, and put the mode back. */
  modes: { keep: string; flush: string; restore: string };
}

/** V is a vector of reals, I one of integers as wide, and Q one of 64-bit integers. */
export function vectorTypes({ vectorBytes }: Target, precision: Precision): string {
  const [real, int] = precision === 32 ? ['float', 'unsigned'] : ['double', 'unsigned long'];
  const lanes = (8 * vectorBytes) / precision;
  const vector = (type: string, alias: string, bytes = vectorBytes, more = ''): string =>
    `typedef ${type} ${alias} __attribute__((vector_size(${bytes})${more}));`;
  return `typedef ${real} R;
${vector('R', 'V')}
${vector('R', 'Unaligned', vectorBytes, ', aligned(4)')}
${vector(int, 'I')}
${vector('int', 'Signed')}
${vector('unsigned long', 'Q')}
${vector('unsigned', 'Words', 4 * lanes, ', aligned(4)')}
#define ALL(x) {${Array(lanes).fill('x').join()}}`;
}

/** The spellings that need no instruction of a processor's own. `toReal` converts small whole numbers. */
export function portableSpellings(precision: Precision, toReal: (x: string) => string): Dialect['spellings'] {
  const single = precision === 32;
  const [bits, origin] = single ? [23, '0x3f3504f3'] : [52, '0x3fe6a09e667f3bcd'];
  return {
    add: '$0 + $1',
    sub: '$0 - $1',
    mul: '$0 * $1',
    div: '$0 / $1',
    neg: '-$0',
    abs: '(V)((I)$0 << 1 >> 1)',
    multiplyAdd: '(V)FMA($0, $1, $2)',
    multiplySubtract: '(V)FMA(-$0, $1, $2)',
    copy: '$0',
    load: '(V)*(Unaligned *)(memory + $0)',
    broadcast: '({ R x = *(R *)(memory + $0); (V)ALL(x); })',
    fromInt: '({ R x = $0; (V)ALL(x); })',
    mantissa: `(V)((((I)$0 - ${origin}) & ${2 ** bits - 1}) + ${origin})`,
    exponent: single
      ? toReal(`(Signed)((I)$0 - ${origin}) >> 23`)
      : `${toReal(`((I)$0 - ${origin} + (1024ul << 52)) >> 52`)} - 1024`,
    toExponent: `(V)((I)$0 << ${bits})`,
    word: '({ unsigned x = $0; (I)ALL(x); })',
    xor: '$0 ^ $1',
    top23: toReal('$0 >> 9 & 0x7fffff'),
    both: '(M)((I)$0 & (I)$1)',
    either: '(M)((I)$0 | (I)$1)',
    andNot: '(M)((I)$0 & ~(I)$1)',
  };
}

/** An expression that runs an instruction. Each input is the constraint for the operand of its index. */
export const assembly = (code: string, inputs: string[], [type, output]: string[]): string =>
  `({ ${type} r; __asm__("${code}" : "=${output}"(r) : ${inputs.map((kind, i) => `"${kind}"($${i})`).join()}); r; })`;
