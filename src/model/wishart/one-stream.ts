// The distribution of a channel's only eigenvalue. Its density can start with a jump, which no Fourier series follows, so it is
// integrated as it stands.
import { firstWhere } from '../../base/arrays.js';
import { type GammaDensity } from './density.js';
import { type RootWindow } from './nodes.js';

const PANELS = 96;
const BISECTIONS = 36;
/** Gauss–Legendre's three points on [0, 1], each with its weight. */
const RULE = [
  [0.5 - Math.sqrt(0.15), 5 / 18],
  [0.5, 8 / 18],
  [0.5 + Math.sqrt(0.15), 5 / 18],
];

export class OneStream {
  /** The probability below each panel of √x, and then below the end of the last. */
  private readonly before = new Float64Array(PANELS + 1);
  private readonly start: number;
  private readonly width: number;

  constructor(
    private readonly density: GammaDensity,
    private readonly omega: number,
    [low, high]: RootWindow,
  ) {
    this.start = low;
    this.width = (high - low) / PANELS;
    for (let panel = 0; panel < PANELS; panel++) this.before[panel + 1] = this.upTo(panel, this.width);
  }

  /** The probability of an eigenvalue below x. */
  below(x: number): number {
    const offset = Math.sqrt(x) - this.start;
    const panel = Math.floor(offset / this.width);
    if (offset <= 0 || panel >= PANELS) return Number(offset > 0);
    return Math.min(1, this.upTo(panel, offset - panel * this.width));
  }

  quantile(probability: number): number {
    const panel = firstWhere(PANELS - 1, (i) => this.before[i + 1] >= probability);
    let offset = this.width / 2;
    for (let i = 2; i < BISECTIONS; i++)
      offset += (this.upTo(panel, offset) < probability ? 1 : -1) * this.width * 2 ** -i;
    return (this.start + panel * this.width + offset) ** 2;
  }

  /** The probability below a point so far into a panel. */
  private upTo(panel: number, offset: number): number {
    let sum = this.before[panel];
    for (const [along, weight] of RULE) {
      const root = this.start + panel * this.width + along * offset;
      sum += weight * offset * 2 * root * this.density.at(this.omega, root * root);
    }
    return sum;
  }
}
