// How C spells each vector operation for AVX2 and AVX-512. GCC's vector extensions and inline assembly serve both GCC
// (from 8) and Clang, and need no header: immintrin.h takes longer to parse than a kernel to compile.
import { type Precision, type Target, type VectorOperation } from '../language/vector.js';

export const AVX2: Target = { name: 'avx2', vectorBytes: 32, registers: 16 };
export const AVX512: Target = { name: 'avx512', vectorBytes: 64, registers: 32 };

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

/** V is a vector of reals, I one of integers as wide, and Q one of 64-bit integers. M is a mask. */
export function prelude({ name, vectorBytes }: Target, precision: Precision): string {
  const [real, int] = precision === 32 ? ['float', 'unsigned'] : ['double', 'unsigned long'];
  const lanes = (8 * vectorBytes) / precision;
  const vector = (type: string, alias: string, bytes = vectorBytes, more = ''): string =>
    `typedef ${type} ${alias} __attribute__((vector_size(${bytes})${more}));`;
  const fma = `__builtin_ia32_vfmaddp${precision === 32 ? 's' : 'd'}${name === 'avx2' ? '256(a, b, c)' : '512_mask(a, b, c, -1, 4)'}`;
  return `typedef ${real} R;
${vector('R', 'V')}
${vector('R', 'Unaligned', vectorBytes, ', aligned(4)')}
${vector(int, 'I')}
${vector('int', 'Signed')}
${vector('unsigned long', 'Q')}
${vector('unsigned', 'Words', 4 * lanes, ', aligned(4)')}
typedef ${name === 'avx2' ? 'V' : 'unsigned'} M;
#define ALL(x) {${Array(lanes).fill('x').join()}}
#ifdef __has_builtin
#if __has_builtin(__builtin_elementwise_fma)
#define FMA __builtin_elementwise_fma
#endif
#endif
#ifndef FMA
#define FMA(a, b, c) ${fma}
#endif`;
}

/** In each, $0, $1 and $2 are the operands. */
export function spellings({ name }: Target, precision: Precision): Partial<Record<Spelling, string>> {
  const wide = name === 'avx512';
  const single = precision === 32;
  const p = single ? 'ps' : 'pd';
  const v = wide ? 'v' : 'x';
  const asm = (code: string, inputs: string[], [type, output] = ['V', v]): string =>
    `({ ${type} r; __asm__("${code}" : "=${output}"(r) : ${inputs.map((kind, i) => `"${kind}"($${i})`).join()}); r; })`;
  const unary = (instruction: string): string => asm(`${instruction} %1,%0`, [v]);
  // On NaN, min and max give their first operand, as in WebAssembly.
  const binary = (instruction: string): string => asm(`${instruction} %1,%2,%0`, [v, v]);
  const product = (a: string): string =>
    `({ Q r; __asm__("vpmuludq %1,%2,%0" : "=${v}"(r) : "${v}"(${a}), "${v}"($1)); r; })`;
  const [bits, origin] = single ? [23, '0x3f3504f3'] : [52, '0x3fe6a09e667f3bcd'];
  // AVX2 cannot convert 64-bit integers, but a small one can be written into the mantissa of 2^52.
  const toReal = (x: string): string =>
    single
      ? `({ V r; __asm__("vcvtdq2ps %1,%0" : "=${v}"(r) : "${v}"(${x})); r; })`
      : `((V)((${x}) | 0x4330000000000000) - 0x1p52)`;
  const compare = (predicate: string): string => asm(`vcmp${predicate}${p} %2,%1,%0`, [v, v], ['M', wide ? 'k' : v]);
  const common = {
    add: '$0 + $1',
    sub: '$0 - $1',
    mul: '$0 * $1',
    div: '$0 / $1',
    neg: '-$0',
    abs: '(V)((I)$0 << 1 >> 1)',
    min: binary(`vmin${p}`),
    max: binary(`vmax${p}`),
    sqrt: unary(`vsqrt${p}`),
    round: unary(`${wide ? 'vrndscale' : 'vround'}${p} $ 8,`),
    lt: compare('lt'),
    le: compare('le'),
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
    loadWords: single
      ? '(I)*(Words *)(memory + $0)'
      : `({ I r; __asm__("vpmovzxdq %1,%0" : "=${v}"(r) : "m"(*(Words *)(memory + $0))); r; })`,
    xor: '$0 ^ $1',
    highProduct: single
      ? `(I)(${product('$0')} >> 32 | (${product('(Q)$0 >> 32')} & 0xffffffff00000000))`
      : `${product('$0')} >> 32`,
    lowProduct: single ? '$0 * $1' : product('$0'),
    top23: toReal('$0 >> 9 & 0x7fffff'),
  };
  if (!wide) {
    return {
      ...common,
      select: asm(`vblendv${p} %3,%1,%2,%0`, [v, v, v]),
      both: '(M)((I)$0 & (I)$1)',
      either: '(M)((I)$0 | (I)$1)',
      andNot: '(M)((I)$0 & ~(I)$1)',
      bitmask: asm(`vmovmsk${p} %1,%0`, [v], ['long', 'r']),
      packed: binary('vpermps'),
    };
  }
  return {
    ...common,
    select: asm(`vblendm${p} %1,%2,%0%{%3%}`, [v, v, 'Yk']),
    both: '$0 & $1',
    either: '$0 | $1',
    andNot: '$0 & ~$1',
    bitmask: '$0',
    packed: asm('vcompressps %1,%0%{%2%}%{z%}', [v, 'Yk']),
    estimateInverse: unary(`vrcp14${p}`),
    estimateInverseRoot: unary(`vrsqrt14${p}`),
    binade: unary(`vgetexp${p}`),
    significand: unary(`vgetmant${p} $ 0,`),
    lookup: '({ I r = (I)$0 >> 18; __asm__("vpermi2ps %2,%1,%0" : "+v"(r) : "v"($1), "v"($2)); (V)r; })',
  };
}
