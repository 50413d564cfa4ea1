// The envelope of a dish's radiation pattern, by ITU-R F.699.

/** G1, for a diameter of `aperture` wavelengths. The pattern needs a boresight gain above it. */
export const firstSideLobeDb = (aperture: number): number => 2 + 15 * Math.log10(aperture);
