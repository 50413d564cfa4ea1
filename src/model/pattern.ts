// The envelope of a dish's radiation pattern, by ITU-R F.699.

/** G1, for a diameter of `aperture` wavelengths. The pattern needs a boresight gain above it. */
export const firstSideLobeDb = (aperture: number): number => 2 + 15 * Math.log10(aperture);

/** The amplitude of a beam that points `mispointing` degrees above the y axis. */
export class Beam {
  private readonly cos: number;
  private readonly sin: number;
  private readonly sideLobeDb: number;
  private readonly mainLobeEnd: number;
  private readonly plateauEnd: number;
  /** What a dish of up to 100 wavelengths adds to the far lobes of a larger one. */
  private readonly excessDb: number;

  constructor(
    readonly aperture: number,
    readonly gainDb: number,
    readonly mispointing: number,
  ) {
    this.cos = Math.cos((mispointing * Math.PI) / 180);
    this.sin = Math.sin((mispointing * Math.PI) / 180);
    this.sideLobeDb = firstSideLobeDb(aperture);
    this.mainLobeEnd = (20 / aperture) * Math.sqrt(gainDb - this.sideLobeDb);
    this.plateauEnd = aperture > 100 ? 15.85 * aperture ** -0.6 : 100 / aperture;
    this.excessDb = aperture > 100 ? 0 : 20 - 10 * Math.log10(aperture);
  }

  /** F = 10^((G(φ) − G_max)/20), along this ray. */
  towards(x: number, y: number, z: number): number {
    const up = z * this.cos - y * this.sin;
    const angle = Math.atan2(Math.sqrt(x * x + up * up), y * this.cos + z * this.sin) * (180 / Math.PI);
    return Math.exp((this.gainAt(angle) - this.gainDb) * (Math.LN10 / 20));
  }

  private gainAt(angle: number): number {
    if (angle < this.mainLobeEnd) return this.gainDb - 0.0025 * (this.aperture * angle) * (this.aperture * angle);
    if (angle < this.plateauEnd) return this.sideLobeDb;
    return this.excessDb + (angle < 48 ? 32 - 25 * Math.log10(angle) : -10);
  }
}
