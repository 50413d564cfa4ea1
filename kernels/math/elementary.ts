// Elementary functions as polynomials. WebAssembly has none, and WGSL promises sin and cos only to 2^-11.
import { type Real, times } from '../language/builder.js';
import { Complex } from '../language/complex.js';

function polynomial(x: Real, coefficients: number[]): Real {
  const [highest, ...rest] = coefficients.toReversed();
  return rest.reduce((value, coefficient) => value.mul(x).add(coefficient), x.k.constant(highest));
}

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

/** log2 by the series of atanh. Each term gains a factor of 34 or more: three are good to 2e-6. */
export function log2Series(x: Real, terms: number): Real {
  const { mantissa, exponent } = x.k.split(x);
  const s = mantissa.sub(1).div(mantissa.add(1));
  return polynomial(
    s.square(),
    times(terms, (i) => (2 * Math.LOG2E) / (2 * i + 1)),
  )
    .mul(s)
    .add(exponent);
}

/**
 * The coefficients a, b and c of log2(m) ≈ (a·m + b)·m + c on each of the equal pieces of [1, 2), through its ends and
 * middle. Those of 32 pieces are good to 1e-6. They are whole multiples of 2⁻²², so that the value at 1 is exactly 0.
 */
export function log2Parabolas(pieces: number): number[][] {
  const coarse = (x: number): number => Math.round(x * 2 ** 22) / 2 ** 22;
  const fits = times(pieces, (piece) => {
    const [m0, m1, m2] = [0, 0.5, 1].map((along) => 1 + (piece + along) / pieces);
    const [y0, y1, y2] = [m0, m1, m2].map(Math.log2);
    const a = coarse(2 * pieces ** 2 * (y0 - 2 * y1 + y2));
    const b = coarse((y2 - y0) * pieces - a * (m0 + m2));
    return [a, b, y0 - (a * m0 + b) * m0];
  });
  return times(3, (i) => fits.map((fit) => fit[i]));
}

/** exp(j·2π·turns), to working precision. */
export function phasor(turns: Real): Complex {
  const terms = turns.k.epsilon > 1e-10 ? 5 : 9;
  const reduced = turns.sub(turns.round());
  const quadrant = reduced.mul(4).round();
  const x = reduced.sub(quadrant.mul(0.25)).mul(2 * Math.PI);
  const taylor = (first: number): Real =>
    polynomial(
      x.square(),
      times(terms, (i) => (-1) ** i / factorial(2 * i + first)),
    );
  // The cosine and sine of a whole number of quarter turns from −2 to 2.
  const cosine = quadrant.abs().neg().add(1);
  return new Complex(taylor(0), taylor(1).mul(x)).mul(new Complex(cosine, quadrant.mul(cosine.add(1))));
}

/** 2^x, to working precision. It is exact for a whole x, and x is held between ∓1000, or ∓120 in float32. */
export function exp2(x: Real): Real {
  const isSingle = x.k.epsilon > 1e-10;
  const limit = isSingle ? 120 : 1000;
  const held = x.max(-limit).min(limit);
  const whole = held.round();
  const taylor = times(isSingle ? 8 : 14, (i) => Math.LN2 ** i / factorial(i));
  return polynomial(held.sub(whole), taylor).mul(x.k.twoTo(whole));
}

/** atan2(y, x) for a y that is not negative, to working precision. */
export function angleOf(y: Real, x: Real): Real {
  const { k } = y;
  const lesser = y.min(x.abs());
  const greater = y.max(x.abs());
  // The series starts from the nearest of 0, 22.5° and 45°, so that each term gains a factor of 25.
  const nearest = (ofZero: number, ofEighth: number, ofQuarter: number): Real => {
    const isBelow = (sixteenths: number): Real => lesser.le(greater.mul(Math.tan((sixteenths * Math.PI) / 16)));
    return k.select(isBelow(1), ofZero, k.select(isBelow(3), ofEighth, ofQuarter));
  };
  const slope = nearest(0, Math.tan(Math.PI / 8), 1);
  const rest = lesser.sub(slope.mul(greater)).div(greater.add(slope.mul(lesser)).max(k.tiny ** 2));
  const series = times(k.epsilon > 1e-10 ? 5 : 11, (i) => (-1) ** i / (2 * i + 1));
  const octant = polynomial(rest.square(), series)
    .mul(rest)
    .add(nearest(0, Math.PI / 8, Math.PI / 4));
  const quadrant = k.select(y.le(x.abs()), octant, octant.neg().add(Math.PI / 2));
  return k.select(x.lt(0), quadrant.neg().add(Math.PI), quadrant);
}

/** A CN(0, 1) draw from two 23-bit integers (Box–Muller). */
export function gaussian(a: Real, b: Real): Complex {
  const uniform = (x: Real): Real => x.add(0.5).mul(2 ** -23);
  const modulus = log2Series(uniform(a), a.k.epsilon > 1e-10 ? 5 : 10)
    .mul(-Math.LN2)
    .sqrt();
  return phasor(uniform(b)).scale(modulus);
}

export const PHILOX = { rounds: 10, a: 0xd2511f53, b: 0xcd9e8d57, bump0: 0x9e3779b9, bump1: 0xbb67ae85 } as const;
