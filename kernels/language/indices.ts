// Whole numbers in a kernel: counts and addresses. Arithmetic on plain numbers is done while the kernel is generated.

export type IntOperation =
  'add' | 'sub' | 'mul' | 'and' | 'shr' | 'lt' | 'le' | 'popcount' | 'log2' | 'proportion' | 'load';

export interface IntBuilder {
  /** Values fit in 31 bits. `proportion` is a·b/c without overflow, and `log2` rounds down. */
  int(operation: IntOperation, ...operands: Index[]): Int;
}

/** An integer known at run time: a local plus a constant, which loads and stores then add for free. */
export class Int {
  constructor(
    readonly k: IntBuilder,
    readonly id: number,
    readonly offset = 0,
  ) {}
}

export type Index = Int | number;

const base = (i: Int): Int => new Int(i.k, i.id);

export function plus(a: Index, b: Index): Index {
  if (typeof a === 'number') return typeof b === 'number' ? a + b : plus(b, a);
  if (typeof b === 'number') return new Int(a.k, a.id, a.offset + b);
  return plus(a.k.int('add', base(a), base(b)), a.offset + b.offset);
}

export const minus = (a: Index, b: Index): Index => (typeof b === 'number' ? plus(a, -b) : b.k.int('sub', a, b));

export function scaled(a: Index, factor: Index): Index {
  if (typeof a === 'number') return typeof factor === 'number' ? a * factor : scaled(factor, a);
  if (typeof factor !== 'number') return a.k.int('mul', a, factor);
  return factor === 0 ? 0 : plus(a.k.int('mul', base(a), factor), a.offset * factor);
}

export const halved = (a: Index): Index => (typeof a === 'number' ? a >> 1 : a.k.int('shr', a, 1));

export const lesser = (a: Int, b: Index): Index => plus(b, scaled(minus(a, b), a.k.int('lt', a, b)));
export const greater = (a: Int, b: Index): Index => plus(b, scaled(minus(a, b), a.k.int('lt', b, a)));

/** The entries of a lower triangle of n rows. */
export const triangle = <T extends Index>(n: T): T => halved(scaled(n, plus(n, 1))) as T;
