/** The loss over a single knife edge (ITU-R P.526), `height` above the line of sight at `position` of the path. */
export function knifeEdgeLossDb(height: number, position: number, distance: number, wavelength: number): number {
  const v = height * Math.sqrt(2 / (wavelength * distance * position * (1 - position)));
  return v > -0.78 ? 6.9 + 20 * Math.log10(Math.hypot(v - 0.1, 1) + v - 0.1) : 0;
}
