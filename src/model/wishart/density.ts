// The noncentral gamma density g(ω, x) = exp(−x − ω)·(x/ω)^(ν/2)·I_ν(2·√(ω·x)), of which the exact statistics are made.
import { times } from '../../../kernels/language/builder.js';

/** From this √(ν² + 4·ω·x) on, so many terms of Debye's expansion are good to float64. Below it the power series is short. */
const DEBYE = { from: 30, terms: 13 };
const SERIES_TERMS = 80;

/** The coefficients of Debye's polynomials, by the recurrence 10.41.9 of the NIST Digital Library of Mathematical Functions. */
function debyePolynomials(): number[][] {
  const polynomials = [[1]];
  while (polynomials.length <= DEBYE.terms) {
    const last = polynomials.at(-1)!;
    const next = new Array<number>(last.length + 3).fill(0);
    last.forEach((c, power) => {
      next[power + 1] += c * (power / 2 + 1 / (8 * (power + 1)));
      next[power + 3] -= c * (power / 2 + 5 / (8 * (power + 3)));
    });
    polynomials.push(next);
  }
  return polynomials;
}

export class GammaDensity {
  /** The whole expansion, as one polynomial in 1/√(ν² + 4·ω·x). */
  private readonly debye: Float64Array;
  /** What each term of the series is to the one before, but for ω·x. */
  private readonly ratios: Float64Array;
  private readonly logFactorial: number;

  /** `nu` is the difference between the numbers of ports at the two ends. */
  constructor(readonly nu: number) {
    this.debye = new Float64Array(1 + (nu > 0 ? 3 : 1) * DEBYE.terms);
    debyePolynomials().forEach((polynomial, k) => {
      for (let power = k; power < polynomial.length && power < this.debye.length; power++)
        this.debye[power] += polynomial[power] * nu ** (power - k);
    });
    this.ratios = new Float64Array(SERIES_TERMS).map((_, k) => 1 / ((k + 1) * (k + 1 + nu)));
    this.logFactorial = times(nu, (i) => Math.log(i + 1)).reduce((a, b) => a + b, 0);
  }

  /** The middle of the density of √x, which has a deviation of at most √½ for any ω. */
  centreOf(omega: number): number {
    return Math.sqrt(omega + (1 + this.nu) / 2);
  }

  /** The ω that has this centre. It is negative if there is none. */
  omegaAt(centre: number): number {
    return centre * Math.abs(centre) - (1 + this.nu) / 2;
  }

  /** The logarithm of g(0, x). */
  logCentral(x: number): number {
    return (this.nu > 0 ? this.nu * Math.log(x) - this.logFactorial : 0) - x;
  }

  at(omega: number, x: number): number {
    const { nu, debye, ratios } = this;
    const product = omega * x;
    const rho = Math.sqrt(nu * nu + 4 * product);
    let sum = 0;
    if (rho < DEBYE.from) {
      for (let k = 0, term = 1; term > 1e-17 * sum; term *= product * ratios[k++]) sum += term;
      return sum * Math.exp(this.logCentral(x) - omega);
    }
    const inverse = 1 / rho;
    for (let power = debye.length - 1; power >= 0; power--) sum = sum * inverse + debye[power];
    // This is ρ − x − ω, in a form that does not cancel.
    const exponent = (nu * nu - (x - omega) * (x - omega)) / (rho + x + omega);
    const shape = nu > 0 ? nu * Math.log((2 * x) / (nu + rho)) : 0;
    return sum * Math.exp(exponent + shape) * Math.sqrt(inverse / (2 * Math.PI));
  }
}
