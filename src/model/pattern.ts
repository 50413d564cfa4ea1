// The envelope of a dish's radiation pattern, by ITU-R F.699.

/** G1, for a diameter of `aperture` wavelengths. The pattern needs a boresight gain above it. */
export const firstSideLobeDb = (aperture: number): number => 2 + 15 * Math.log10(aperture);

/** G(φ) − G_max, for φ in degrees. */
export function patternDb(aperture: number, gainDb: number): (angle: number) => number {
  const [large, sideLobe, size] = [aperture > 100, firstSideLobeDb(aperture), 10 * Math.log10(aperture)];
  const mainLobeEnd = (20 / aperture) * Math.sqrt(gainDb - sideLobe);
  const plateauEnd = large ? 15.85 * aperture ** -0.6 : 100 / aperture;
  return (angle) => {
    if (angle < mainLobeEnd) return -0.0025 * (aperture * angle) * (aperture * angle);
    if (angle < plateauEnd) return sideLobe - gainDb;
    if (angle < 48) return (large ? 32 : 52 - size) - 25 * Math.log10(angle) - gainDb;
    return (large ? -10 : 10 - size) - gainDb;
  };
}
