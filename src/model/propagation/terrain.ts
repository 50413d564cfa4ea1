// A path over a profile: its clearance, and the delta-Bullington loss of ITU-R P.452 and P.526. Lengths are in metres.
import { edgeLossDb, type Hop, smoothEarthLossDb } from './diffraction.js';

/** The distances start at 0, and rise. */
export interface Profile {
  distance: number[];
  elevation: number[];
  clutter: number[];
}

/** Clutter this near an end is taken to be below its antenna. */
export const CLEARED = 50;

/** How the inner points stand to the direct ray. */
interface Skyline {
  /** The greatest height above the ray, and the steepest slope from the ray up to a point, seen from each end. */
  highest: number;
  txSlope: number;
  rxSlope: number;
  /** The least room under the ray, in first Fresnel radii. */
  clearance: number;
}

/** Each function takes heights over the ground at the ends. */
export class Terrain {
  readonly length: number;
  /** The ground with its clutter. */
  readonly tops: number[];
  private readonly level: number[];
  /** The ends of the least-squares line through the ground. */
  private readonly trend: { tx: number; rx: number };

  constructor(readonly profile: Profile) {
    const { distance, elevation, clutter } = profile;
    const length = distance.at(-1)!;
    const isCleared = (x: number): boolean => Math.min(x, length - x) < CLEARED - 1e-6;
    this.length = length;
    this.tops = elevation.map((ground, i) => (isCleared(distance[i]) ? ground : ground + clutter[i]));
    this.level = elevation.map(() => 0);
    this.trend = trendOf(profile);
  }

  /** How far the clutter that is left out reaches above the ground at the transmitter's end, or at the receiver's. */
  clearedHeight(end: 'tx' | 'rx'): number {
    const { distance, elevation, clutter } = this.profile;
    const site = end === 'tx' ? 0 : distance.length - 1;
    const isCleared = (i: number): boolean =>
      i !== site && clutter[i] > 0 && Math.abs(distance[i] - distance[site]) < CLEARED - 1e-6;
    return clutter.reduce(
      (most, height, i) => (isCleared(i) ? Math.max(most, elevation[i] + height - elevation[site]) : most),
      0,
    );
  }

  clearance(hop: Hop): number {
    return this.skyline(this.tops, this.aboveSea(hop)).clearance;
  }

  /** Bullington's loss over the real ground, and what that method misses of a smooth earth's. */
  lossDb(hop: Hop, isVertical: boolean): number {
    const real = this.aboveSea(hop);
    const smooth = this.aboveSmoothSurface(real);
    const missed = smoothEarthLossDb(this.length, smooth, isVertical) - this.bullingtonDb(this.level, smooth);
    return this.bullingtonDb(this.tops, real) + Math.max(0, missed);
  }

  private aboveSea(hop: Hop): Hop {
    const { elevation } = this.profile;
    return { ...hop, txHeight: hop.txHeight + elevation[0], rxHeight: hop.rxHeight + elevation.at(-1)! };
  }

  /** That surface is the trend, lowered for an obstruction, and never above a site. */
  private aboveSmoothSurface(hop: Hop): Hop {
    const { elevation } = this.profile;
    const { highest, txSlope, rxSlope } = this.skyline(elevation, { ...hop, radius: Infinity });
    const lowering = highest > 0 ? highest / (txSlope + rxSlope) : 0;
    return {
      ...hop,
      txHeight: hop.txHeight - Math.min(elevation[0], this.trend.tx - lowering * txSlope),
      rxHeight: hop.rxHeight - Math.min(elevation.at(-1)!, this.trend.rx - lowering * rxSlope),
    };
  }

  /** One knife edge stands for the skyline: where the two ends' horizons cross, or else the point of least clearance. */
  private bullingtonDb(heights: number[], hop: Hop): number {
    const { highest, txSlope, rxSlope, clearance } = this.skyline(heights, hop);
    const v = highest > 0 ? Math.sqrt((2 * this.length * txSlope * rxSlope) / hop.wavelength) : -Math.SQRT2 * clearance;
    const edge = edgeLossDb(v);
    return edge + (1 - Math.exp(-edge / 6)) * (10 + 2e-5 * this.length);
  }

  private skyline(heights: number[], { txHeight, rxHeight, radius, wavelength }: Hop): Skyline {
    const { length } = this;
    const { distance } = this.profile;
    const slope = (rxHeight - txHeight) / length;
    const curvature = 1 / (2 * radius);
    let highest = -Infinity;
    let txSlope = -Infinity;
    let rxSlope = -Infinity;
    // A square with its sign keeps the order, and spares each point a root.
    let intrusion = -Infinity;
    for (let i = 1; i < distance.length - 1; i++) {
      const near = distance[i];
      const far = length - near;
      const above = heights[i] + curvature * near * far - (txHeight + slope * near);
      const share = above / (near * far);
      highest = Math.max(highest, above);
      txSlope = Math.max(txSlope, share * far);
      rxSlope = Math.max(rxSlope, share * near);
      intrusion = Math.max(intrusion, share * Math.abs(above));
    }
    const clearance = 0 - Math.sign(intrusion) * Math.sqrt((Math.abs(intrusion) * length) / wavelength);
    return { highest, txSlope, rxSlope, clearance };
  }
}

function trendOf({ distance: x, elevation: h }: Profile): { tx: number; rx: number } {
  const length = x.at(-1)!;
  let mean = 0;
  let moment = 0;
  for (let i = 1; i < x.length; i++) {
    const share = (x[i] - x[i - 1]) / length;
    mean += (share * (h[i - 1] + h[i])) / 2;
    moment += (share * (h[i - 1] * (2 * x[i - 1] + x[i]) + h[i] * (x[i - 1] + 2 * x[i]))) / length;
  }
  return { tx: 4 * mean - moment, rx: moment - 2 * mean };
}
