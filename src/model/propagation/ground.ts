// The reflection off the ground.

/** How far the lowest of the (u, v) lies above the reference point. `du` and `dv` are what a step along u and v rises. */
export function lowestRise(positions: ArrayLike<number>, du: number, dv: number): number {
  let lowest = Infinity;
  for (let i = 0; i < positions.length; i += 2) lowest = Math.min(lowest, positions[i] * du + positions[i + 1] * dv);
  return lowest;
}

export const EARTH_RADIUS = 6_371_000;

/** Refraction in a standard atmosphere makes the earth seem this much larger. */
export const STANDARD_EARTH_FACTOR = 4 / 3;

/** The longest path between two heights that clears a smooth earth. */
export const radioHorizon = (txHeight: number, rxHeight: number, earthFactor = STANDARD_EARTH_FACTOR): number =>
  Math.sqrt(2 * earthFactor * EARTH_RADIUS) * (Math.sqrt(txHeight) + Math.sqrt(rxHeight));

/** How far from the first end a ray meets a smooth earth of this radius. */
export function reflectionPoint(distance: number, height: number, otherHeight: number, radius: number): number {
  const imbalance = (height - otherHeight) / (height + otherHeight);
  const m = distance ** 2 / (4 * radius * (height + otherHeight));
  if (m === 0) return (distance * (1 + imbalance)) / 2;
  const third = Math.asin(1.5 * imbalance * Math.sqrt((3 * m) / (m + 1) ** 3)) / 3;
  return distance * (0.5 + Math.sqrt((m + 1) / (3 * m)) * Math.sin(third));
}

/** The first end's height over the plane that touches the earth at the reflection. */
export function tangentHeight(distance: number, height: number, otherHeight: number, earthFactor: number): number {
  const radius = earthFactor * EARTH_RADIUS;
  return height - reflectionPoint(distance, height, otherHeight, radius) ** 2 / (2 * radius);
}

/** What the earth's curve leaves of the reflected ray's amplitude. The heights are over that plane. */
export function divergence(distance: number, txHeight: number, rxHeight: number, earthFactor: number): number {
  const sum = txHeight + rxHeight;
  // The reflection divides the path as the heights do.
  const product = (distance ** 2 * txHeight * rxHeight) / sum ** 2;
  return 1 / Math.sqrt(1 + (2 * product) / (earthFactor * EARTH_RADIUS * sum));
}

/** The degrees by which a standard earth would turn the reflected ray, against flat ground. */
export function curveTurn(distance: number, txHeight: number, rxHeight: number, wavelength: number): number {
  const curved =
    tangentHeight(distance, txHeight, rxHeight, STANDARD_EARTH_FACTOR) *
    tangentHeight(distance, rxHeight, txHeight, STANDARD_EARTH_FACTOR);
  return (720 * (txHeight * rxHeight - curved)) / (distance * wavelength);
}
