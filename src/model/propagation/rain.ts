// Rain: specific attenuation (ITU-R P.838-3) and the loss on a terrestrial path (ITU-R P.530-17).

export const RAIN_RANGE = { ghz: [1, 100], km: 60, availability: [99, 99.999] } as const;

/** The rate of each zone of ITU-R P.837-1 that is exceeded for 0.01% of a year, in mm/h. */
// prettier-ignore
export const RAIN_ZONES: Record<string, number> = {
  A: 8, B: 12, C: 15, D: 19, E: 22, F: 28, G: 30, H: 32, J: 35, K: 42, L: 60, M: 63, N: 95, P: 145, Q: 115,
};

/** A line plus Gaussians in log10 of the frequency. The constants are those of P.838-3, Tables 1 to 4. */
interface Fit {
  a: number[];
  b: number[];
  c: number[];
  slope: number;
  intercept: number;
}

const LOG_K_H: Fit = {
  a: [-5.3398, -0.35351, -0.23789, -0.94158],
  b: [-0.10008, 1.2697, 0.86036, 0.64552],
  c: [1.13098, 0.454, 0.15354, 0.16817],
  slope: -0.18961,
  intercept: 0.71147,
};
const LOG_K_V: Fit = {
  a: [-3.80595, -3.44965, -0.39902, 0.50167],
  b: [0.56934, -0.22911, 0.73042, 1.07319],
  c: [0.81061, 0.51059, 0.11899, 0.27195],
  slope: -0.16398,
  intercept: 0.63297,
};
const ALPHA_H: Fit = {
  a: [-0.14318, 0.29591, 0.32177, -5.3761, 16.1721],
  b: [1.82442, 0.77564, 0.63773, -0.9623, -3.2998],
  c: [-0.55187, 0.19822, 0.13164, 1.47828, 3.4399],
  slope: 0.67849,
  intercept: -1.95537,
};
const ALPHA_V: Fit = {
  a: [-0.07771, 0.56727, -0.20238, -48.2991, 48.5833],
  b: [2.3384, 0.95545, 1.1452, 0.791669, 0.791459],
  c: [-0.76284, 0.54039, 0.26809, 0.116226, 0.116479],
  slope: -0.053739,
  intercept: 0.83433,
};

const evaluate = ({ a, b, c, slope, intercept }: Fit, x: number): number =>
  a.reduce((sum, aj, j) => sum + aj * Math.exp(-(((x - b[j]) / c[j]) ** 2)), slope * x + intercept);

/** k and α of γ = k·R^α in dB/km. The polarisation's tilt is 0° for horizontal and 90° for vertical. */
export function rainCoefficients(ghz: number, tiltDeg: number, elevationDeg = 0): { k: number; alpha: number } {
  const x = Math.log10(ghz);
  const kH = 10 ** evaluate(LOG_K_H, x);
  const kV = 10 ** evaluate(LOG_K_V, x);
  const h = kH * evaluate(ALPHA_H, x);
  const v = kV * evaluate(ALPHA_V, x);
  const u = Math.cos((elevationDeg * Math.PI) / 180) ** 2 * Math.cos((tiltDeg * Math.PI) / 90);
  const k = (kH + kV + (kH - kV) * u) / 2;
  return { k, alpha: (h + v + (h - v) * u) / (2 * k) };
}

/** A0.01, the loss exceeded for 0.01% of a year, given the rain rate exceeded as often. */
export function rainLoss001Db(ghz: number, km: number, rate: number, k: number, alpha: number): number {
  if (rate === 0) return 0;
  const denominator =
    0.477 * km ** 0.633 * rate ** (0.073 * alpha) * ghz ** 0.123 - 10.579 * (1 - Math.exp(-0.024 * km));
  return (k * rate ** alpha * km) / Math.max(denominator, 0.4);
}

/** The loss exceeded for p% of a year is A0.01 times c1·p^−(c2 + c3·log10 p). */
export function timeLawOf(ghz: number): Record<'c1' | 'c2' | 'c3', number> {
  const c0 = 0.12 + 0.32 * Math.max(0, Math.log10(ghz / 10));
  return {
    c1: 0.07 ** c0 * 0.12 ** (1 - c0),
    c2: 0.855 * c0 + 0.546 * (1 - c0),
    c3: 0.139 * c0 + 0.043 * (1 - c0),
  };
}

/** The loss exceeded for (100 − availability)% of a year, as a multiple of A0.01. */
export function availabilityFactor(ghz: number, availability: number): number {
  const p = 100 - availability;
  const { c1, c2, c3 } = timeLawOf(ghz);
  return c1 * p ** -(c2 + c3 * Math.log10(p));
}

export const YEAR_MINUTES = 365.25 * 24 * 60;

export const outageMinutes = (availability: number): number => (1 - availability / 100) * YEAR_MINUTES;
