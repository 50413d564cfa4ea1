// The language that kernels are written in. Running a kernel's TypeScript emits its code, so one text serves
// C, WebAssembly SIMD, gpu.js and WGSL.

export type Operation = 'add' | 'sub' | 'mul' | 'div' | 'min' | 'max' | 'neg' | 'abs' | 'sqrt' | 'round' | 'lt' | 'le';
export type Operand = Real | number;

/** One floating-point number for each trial: a SIMD vector, or a scalar in a GPU thread. Comparisons give masks. */
export class Real {
  constructor(
    readonly k: Builder,
    readonly id: number,
  ) {}

  add(x: Operand): Real {
    return this.k.apply('add', this, x);
  }
  sub(x: Operand): Real {
    return this.k.apply('sub', this, x);
  }
  mul(x: Operand): Real {
    return this.k.apply('mul', this, x);
  }
  div(x: Operand): Real {
    return this.k.apply('div', this, x);
  }
  min(x: Operand): Real {
    return this.k.apply('min', this, x);
  }
  max(x: Operand): Real {
    return this.k.apply('max', this, x);
  }
  lt(x: Operand): Real {
    return this.k.apply('lt', this, x);
  }
  le(x: Operand): Real {
    return this.k.apply('le', this, x);
  }
  neg(): Real {
    return this.k.apply('neg', this);
  }
  abs(): Real {
    return this.k.apply('abs', this);
  }
  sqrt(): Real {
    return this.k.apply('sqrt', this);
  }
  round(): Real {
    return this.k.apply('round', this);
  }
  square(): Real {
    return this.mul(this);
  }
  inverse(): Real {
    return this.k.apply('div', 1, this);
  }

  /** Gives a new value to a Real that was made by `variable`. */
  set(x: Operand): void {
    this.k.assign(this, this.k.real(x));
  }
}

export abstract class Builder {
  /** The unit roundoff. */
  abstract readonly epsilon: number;

  abstract constant(x: number): Real;
  abstract apply(operation: Operation, x: Operand, y?: Operand): Real;
  abstract select(mask: Real, ifTrue: Operand, ifFalse: Operand): Real;
  abstract variable(initial: Operand): Real;
  abstract assign(variable: Real, x: Real): void;
  /** x = mantissa · 2^exponent, with the mantissa between √½ and √2. */
  abstract split(x: Real): { mantissa: Real; exponent: Real };
  /** Good to 2e-6 absolute or better, and exactly 0 at 1. */
  abstract log2(x: Real): Real;
  /** 2^n, for a whole n that gives a normal number. */
  abstract twoTo(n: Real): Real;
  /** Runs `body` until the mask that it returns is false in every lane, at most `limit` times. */
  abstract repeat(limit: number, body: () => Real): void;

  real(x: Operand): Real {
    return typeof x === 'number' ? this.constant(x) : x;
  }

  /** 1/x, √x and 1/√x for a normal, positive x, to about one unit in the last place. A target may have a quicker way. */
  reciprocal(x: Real): Real {
    return x.inverse();
  }
  root(x: Real): Real {
    return x.sqrt();
  }
  inverseRoot(x: Real): Real {
    return x.sqrt().inverse();
  }

  /** Keeps a divisor from zero. It is far below rounding error, and its square is still a normal number. */
  get tiny(): number {
    return this.epsilon ** 2;
  }
}

export const sum = (terms: Real[]): Real => terms.reduce((a, b) => a.add(b));

export const times = <T>(count: number, make: (i: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));
