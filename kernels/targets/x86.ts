// C for AVX2 and AVX-512.
import { type Precision, type Target } from '../language/vector.js';
import { assembly, type Dialect, portableSpellings } from './dialect.js';

export const AVX2: Target = { name: 'avx2', vectorBytes: 32, registers: 16 };
export const AVX512: Target = { name: 'avx512', vectorBytes: 64, registers: 32 };

function prelude({ name }: Target, precision: Precision): string {
  const fma = `__builtin_ia32_vfmaddp${precision === 32 ? 's' : 'd'}${name === 'avx2' ? '256(a, b, c)' : '512_mask(a, b, c, -1, 4)'}`;
  return `typedef ${name === 'avx2' ? 'V' : 'unsigned'} M;
#ifdef __has_builtin
#if __has_builtin(__builtin_elementwise_fma)
#define FMA __builtin_elementwise_fma
#endif
#endif
#ifndef FMA
#define FMA(a, b, c) ${fma}
#endif`;
}

function spellings({ name }: Target, precision: Precision): Dialect['spellings'] {
  const wide = name === 'avx512';
  const single = precision === 32;
  const p = single ? 'ps' : 'pd';
  const v = wide ? 'v' : 'x';
  const asm = (code: string, inputs: string[], result = ['V', v]): string => assembly(code, inputs, result);
  const unary = (instruction: string): string => asm(`${instruction} %1,%0`, [v]);
  // On NaN, min and max give their first operand, as in WebAssembly.
  const binary = (instruction: string): string => asm(`${instruction} %1,%2,%0`, [v, v]);
  const product = (a: string): string =>
    `({ Q r; __asm__("vpmuludq %1,%2,%0" : "=${v}"(r) : "${v}"(${a}), "${v}"($1)); r; })`;
  // AVX2 cannot convert 64-bit integers, but a small one can be written into the mantissa of 2^52.
  const toReal = (x: string): string =>
    single
      ? `({ V r; __asm__("vcvtdq2ps %1,%0" : "=${v}"(r) : "${v}"(${x})); r; })`
      : `((V)((${x}) | 0x4330000000000000) - 0x1p52)`;
  const compare = (predicate: string): string => asm(`vcmp${predicate}${p} %2,%1,%0`, [v, v], ['M', wide ? 'k' : v]);
  const common = {
    ...portableSpellings(precision, toReal),
    min: binary(`vmin${p}`),
    max: binary(`vmax${p}`),
    sqrt: unary(`vsqrt${p}`),
    round: unary(`${wide ? 'vrndscale' : 'vround'}${p} $ 8,`),
    lt: compare('lt'),
    le: compare('le'),
    loadWords: single
      ? '(I)*(Words *)(memory + $0)'
      : `({ I r; __asm__("vpmovzxdq %1,%0" : "=${v}"(r) : "m"(*(Words *)(memory + $0))); r; })`,
    highProduct: single
      ? `(I)(${product('$0')} >> 32 | (${product('(Q)$0 >> 32')} & 0xffffffff00000000))`
      : `${product('$0')} >> 32`,
    lowProduct: single ? '$0 * $1' : product('$0'),
  };
  if (!wide) {
    return {
      ...common,
      select: asm(`vblendv${p} %3,%1,%2,%0`, [v, v, v]),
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

/** Subnormal results would cost QR two thirds of its time on Intel processors. */
const MODES = {
  keep: 'unsigned mode = __builtin_ia32_stmxcsr();',
  flush: '__builtin_ia32_ldmxcsr(mode | 0x8000);',
  restore: '__builtin_ia32_ldmxcsr(mode);',
};

export const x86 = (target: Target, precision: Precision): Dialect => ({
  prelude: prelude(target, precision),
  spellings: spellings(target, precision),
  modes: MODES,
});
