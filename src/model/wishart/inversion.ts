// A distribution function from its characteristic function, as a filtered Fourier series.

/** The distribution lies within a range, but for a share that does not count. */
export interface Support {
  low: number;
  high: number;
  mean: number;
}

/** The weights of a series of so many terms. The sum of those in `doubt` is what a series a quarter shorter would lack. */
export class SeriesFilter {
  readonly weights: Float64Array;
  readonly doubt: Float64Array;

  constructor(readonly terms: number) {
    const weightsAt = (length: number): Float64Array =>
      new Float64Array(terms).map((_, k) => (k === 0 ? 0 : Math.exp(-18 * (k / length) ** 10) / (Math.PI * k)));
    this.weights = weightsAt(terms);
    this.doubt = weightsAt(0.75 * terms).map((shorter, k) => this.weights[k] - shorter);
  }
}

const BISECTIONS = 12;
const SHARE = 0.01;

export class FourierDistribution {
  /** The parts of the last sum. */
  private sumRe = 0;
  private sumIm = 0;

  /** `re` and `im` hold the mean of exp(2πi·k·c / (high − low)), for each k from 0. */
  constructor(
    private readonly support: Support,
    private readonly filter: SeriesFilter,
    private readonly re: Float64Array,
    private readonly im: Float64Array,
  ) {}

  /** The probability of a value below c. */
  below(c: number): number {
    const { low, high, mean } = this.support;
    if (c <= low || c >= high) return Number(c > low);
    this.sum(this.filter.weights, c);
    return 0.5 + (c - mean) / (high - low) - this.sumIm;
  }

  /** How far off that may be. It is the envelope of the last terms' sum, which no chance cancelling makes small. */
  errorAt(c: number): number {
    const { low, high } = this.support;
    if (c <= low || c >= high) return 0;
    this.sum(this.filter.doubt, c);
    return Math.sqrt(this.sumRe ** 2 + this.sumIm ** 2);
  }

  /** The value with this probability below it, or NaN if the series cannot place it within `tolerance`, and within 1%. */
  quantile(probability: number, tolerance: number): number {
    let { low, high } = this.support;
    let atLow = 0;
    let atHigh = 1;
    for (let step = 0; step < BISECTIONS || high - low > Math.min(tolerance, SHARE * high); step++) {
      const middle = (low + high) / 2;
      const own = this.below(middle);
      if (own < probability) [low, atLow] = [middle, own];
      else [high, atHigh] = [middle, own];
    }
    const c = low + ((high - low) * (probability - atLow)) / (atHigh - atLow);
    const reach = Math.min(tolerance, SHARE * c);
    const isAbove = this.below(c - reach) + this.errorAt(c - reach) < probability;
    const isBelow = this.below(c + reach) - this.errorAt(c + reach) > probability;
    return isAbove && isBelow ? c : NaN;
  }

  private sum(weights: Float64Array, c: number): void {
    const { re, im, support } = this;
    const angle = (-2 * Math.PI * c) / (support.high - support.low);
    const cosine = Math.cos(angle);
    const sine = Math.sin(angle);
    let a = 0;
    let b = 0;
    for (let k = weights.length - 1; k >= 0; k--) {
      const next = a * cosine - b * sine + weights[k] * re[k];
      b = a * sine + b * cosine + weights[k] * im[k];
      a = next;
    }
    this.sumRe = a;
    this.sumIm = b;
  }
}
