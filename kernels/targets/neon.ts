// C for NEON, which every 64-bit Arm processor has.
import { type Precision, type Target } from '../language/vector.js';
import { assembly, type Dialect, portableSpellings } from './dialect.js';

export const NEON: Target = { name: 'neon', vectorBytes: 16, registers: 32 };

const MODES = {
  keep: 'unsigned long mode; __asm__ volatile("mrs %0, fpcr" : "=r"(mode));',
  flush: '__asm__ volatile("msr fpcr, %0" :: "r"(mode | 1 << 24) : "memory");',
  restore: '__asm__ volatile("msr fpcr, %0" :: "r"(mode) : "memory");',
};

export function neon(precision: Precision): Dialect {
  const single = precision === 32;
  const shape = single ? '4s' : '2d';
  const unary = (instruction: string, x = '$0'): string =>
    `({ V r; __asm__("${instruction} %0.${shape}, %1.${shape}" : "=w"(r) : "w"(${x})); r; })`;
  const picked = (mask: string, yes: string, no: string): string =>
    `(V)(((I)(${mask}) & (I)${yes}) | (~(I)(${mask}) & (I)${no}))`;
  const product = (instruction: string, half: string, a: string, b: string): string =>
    `({ Q r; __asm__("${instruction} %0.2d, %1.${half}, %2.${half}" : "=w"(r) : "w"(${a}), "w"(${b})); r; })`;
  const words = (instruction: string, a: string, b: string): string =>
    `({ I r; __asm__("${instruction} %0.4s, %1.4s, %2.4s" : "=w"(r) : "w"(${a}), "w"(${b})); r; })`;
  // In float64 each word is the low half of its lane, and those are first drawn together.
  const wideProduct = product('umull', '2s', words('uzp1', '$0', '$0'), words('uzp1', '$1', '$1'));
  const lanes = single ? [0, 1, 2, 3] : [0, 1];
  return {
    prelude: `typedef V M;
#define FMA(a, b, c) ({ V r = c; __asm__("fmla %0.${shape}, %1.${shape}, %2.${shape}" : "+w"(r) : "w"(a), "w"(b)); r; })`,
    modes: MODES,
    spellings: {
      ...portableSpellings(precision, (x) => unary('scvtf', x)),
      // On NaN, min and max give their first operand, as on the other targets.
      min: picked('$1 < $0', '$1', '$0'),
      max: picked('$1 > $0', '$1', '$0'),
      sqrt: unary('fsqrt'),
      round: unary('frintn'),
      lt: '(M)($0 < $1)',
      le: '(M)($0 <= $1)',
      select: picked('$2', '$0', '$1'),
      bitmask: lanes.map((lane) => `(((I)$0)[${lane}] & ${2 ** lane})`).join(' | '),
      packed: assembly('tbl %0.16b, {%1.16b}, %2.16b', ['w', 'w'], ['V', 'w']),
      loadWords: `({ Words w = *(Words *)(memory + $0); (I){${lanes.map((lane) => `w[${lane}]`)}}; })`,
      highProduct: single
        ? words('uzp2', product('umull', '2s', '$0', '$1'), product('umull2', '4s', '$0', '$1'))
        : `(I)${wideProduct} >> 32`,
      lowProduct: single ? '$0 * $1' : `(I)${wideProduct}`,
    },
  };
}
