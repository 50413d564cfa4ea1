import { type Builder, type Operand, type Real } from './builder.js';

export class Complex {
  constructor(
    readonly re: Real,
    readonly im: Real,
  ) {}

  static zero(k: Builder): Complex {
    return new Complex(k.constant(0), k.constant(0));
  }

  add(z: Complex): Complex {
    return new Complex(this.re.add(z.re), this.im.add(z.im));
  }
  sub(z: Complex): Complex {
    return new Complex(this.re.sub(z.re), this.im.sub(z.im));
  }
  scale(x: Operand): Complex {
    return new Complex(this.re.mul(x), this.im.mul(x));
  }
  conj(): Complex {
    return new Complex(this.re, this.im.neg());
  }

  mul(z: Complex): Complex {
    return new Complex(this.re.mul(z.re).sub(this.im.mul(z.im)), this.re.mul(z.im).add(this.im.mul(z.re)));
  }

  /** this · conj(z) */
  mulConj(z: Complex): Complex {
    return new Complex(this.re.mul(z.re).add(this.im.mul(z.im)), this.im.mul(z.re).sub(this.re.mul(z.im)));
  }

  /** The squared modulus. */
  norm(): Real {
    return this.re.square().add(this.im.square());
  }

  variable(): Complex {
    return new Complex(this.re.k.variable(this.re), this.re.k.variable(this.im));
  }

  set(z: Complex): void {
    this.re.set(z.re);
    this.im.set(z.im);
  }
}

/** Σ x·conj(y) */
export const dot = (x: Complex[], y: Complex[]): Complex =>
  x.map((xi, i) => xi.mulConj(y[i])).reduce((a, b) => a.add(b));

export const squaredLength = (x: Complex[]): Real => x.map((xi) => xi.norm()).reduce((a, b) => a.add(b));
