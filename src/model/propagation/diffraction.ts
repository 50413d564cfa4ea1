// Diffraction by ITU-R P.526. Lengths are in metres.
import { SPEED_OF_LIGHT } from '../geometry.js';
import { reflectionPoint } from './ground.js';

/** The knife edge's loss J(ν), by ITU-R P.526. */
export const edgeLossDb = (v: number): number =>
  v > -0.78 ? 6.9 + 20 * Math.log10(Math.hypot(v - 0.1, 1) + v - 0.1) : 0;

/** The loss over a single knife edge, `height` above the line of sight at `position` of the path. */
export const knifeEdgeLossDb = (height: number, position: number, distance: number, wavelength: number): number =>
  edgeLossDb(height * Math.sqrt(2 / (wavelength * distance * position * (1 - position))));

/** A ray between two heights over an earth of this effective radius. */
export interface Hop {
  txHeight: number;
  rxHeight: number;
  radius: number;
  wavelength: number;
}

/** The ground that the Recommendations take for land. */
const LAND = { permittivity: 22, conductivity: 0.003 };

/** The first term of the series for a smooth sphere. Its constants are for km and GHz. */
function firstTermDb(distance: number, { txHeight, rxHeight, radius, wavelength }: Hop, isVertical: boolean): number {
  const ghz = SPEED_OF_LIGHT / wavelength / 1e9;
  const radiusKm = radius / 1000;
  const loss = (18 * LAND.conductivity) / ghz;
  const horizontal = 0.036 / Math.cbrt(radiusKm * ghz) / Math.sqrt(Math.hypot(LAND.permittivity - 1, loss));
  const admittance = isVertical ? horizontal * Math.hypot(LAND.permittivity, loss) : horizontal;
  const square = admittance ** 2;
  const beta = (1 + 1.6 * square + 0.67 * square ** 2) / (1 + 4.5 * square + 1.53 * square ** 2);
  const heightGainDb = (height: number): number => {
    const b = 0.9575 * beta ** 2 * Math.cbrt(ghz ** 2 / radiusKm) * height;
    const gain = b > 2 ? 17.6 * Math.sqrt(b - 1.1) - 5 * Math.log10(b - 1.1) - 8 : 20 * Math.log10(b + 0.1 * b ** 3);
    return Math.max(gain, 2 + 20 * Math.log10(admittance));
  };
  const x = (21.88 * beta * Math.cbrt(ghz / radiusKm ** 2) * distance) / 1000;
  const rangeGainDb = x >= 1.6 ? 11 + 10 * Math.log10(x) - 17.6 * x : -20 * Math.log10(x) - 5.6488 * x ** 1.425;
  return -rangeGainDb - heightGainDb(txHeight) - heightGainDb(rxHeight);
}

/** The room under the ray at the reflection, as a share of the 0.552 Fresnel radii that leave it without loss. */
export function smoothEarthRoom(distance: number, { txHeight, rxHeight, radius, wavelength }: Hop): number {
  const near = reflectionPoint(distance, txHeight, rxHeight, radius);
  const far = distance - near;
  const headroom = (txHeight * far + rxHeight * near) / distance - (near * far) / (2 * radius);
  return headroom / (17.456 * Math.sqrt((wavelength * near * far) / distance / 1000));
}

/** Within the horizon, it is a share of the loss on the earth that the ray would just graze. */
export function smoothEarthLossDb(distance: number, hop: Hop, isVertical: boolean): number {
  const grazed = (distance / (Math.sqrt(hop.txHeight) + Math.sqrt(hop.rxHeight))) ** 2 / 2;
  if (hop.radius <= grazed) return firstTermDb(distance, hop, isVertical);
  const room = smoothEarthRoom(distance, hop);
  return room >= 1 ? 0 : (1 - room) * Math.max(0, firstTermDb(distance, { ...hop, radius: grazed }, isVertical));
}
