import { type Builder, type Operand, type Real, sum } from './builder.js';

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

  /** this + x·y, in an order that lets every product fuse with an addition. So are the next three. */
  addMul(x: Complex, y: Complex): Complex {
    return new Complex(
      this.re.add(x.re.mul(y.re)).sub(x.im.mul(y.im)),
      this.im.add(x.re.mul(y.im)).add(x.im.mul(y.re)),
    );
  }

  subMul(x: Complex, y: Complex): Complex {
    return new Complex(
      this.re.sub(x.re.mul(y.re)).add(x.im.mul(y.im)),
      this.im.sub(x.re.mul(y.im)).sub(x.im.mul(y.re)),
    );
  }

  addMulConj(x: Complex, y: Complex): Complex {
    return new Complex(
      this.re.add(x.re.mul(y.re)).add(x.im.mul(y.im)),
      this.im.add(x.im.mul(y.re)).sub(x.re.mul(y.im)),
    );
  }

  subMulConj(x: Complex, y: Complex): Complex {
    return new Complex(
      this.re.sub(x.re.mul(y.re)).sub(x.im.mul(y.im)),
      this.im.sub(x.im.mul(y.re)).add(x.re.mul(y.im)),
    );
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
  x.slice(1).reduce((total, xi, i) => total.addMulConj(xi, y[i + 1]), x[0].mulConj(y[0]));

export const squaredLength = (x: Complex[]): Real => sum(x.flatMap(({ re, im }) => [re.square(), im.square()]));
