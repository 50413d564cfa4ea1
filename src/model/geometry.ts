// Uniform rectangular arrays and the line-of-sight channel between them. y is the link axis and z is up.

export const SPEED_OF_LIGHT = 299_792_458;

export type Vector = [x: number, y: number, z: number];

/** The element counts of both ends, and how their ports are polarised. */
export interface Shape {
  txRows: number;
  txCols: number;
  rxRows: number;
  rxCols: number;
  /** Ports on each element: 2 with dual polarisation. */
  polarizations: number;
}

/**
 * A geometry is a run of numbers: distance, wavelength, the four vectors from an element to its neighbours, and κ, the
 * share of power that leaks into the other polarisation.
 */
export const GEOMETRY = {
  distance: 0,
  wavelength: 1,
  txRow: 2,
  txCol: 5,
  rxRow: 8,
  rxCol: 11,
  leakage: 14,
  size: 15,
} as const;

export const txPorts = (shape: Shape): number => shape.txRows * shape.txCols * shape.polarizations;
export const rxPorts = (shape: Shape): number => shape.rxRows * shape.rxCols * shape.polarizations;
export const modes = (shape: Shape): number => Math.min(txPorts(shape), rxPorts(shape));

const sin = (degrees: number): number => (degrees % 180 === 0 ? 0 : Math.sin((degrees * Math.PI) / 180));
const cos = (degrees: number): number => sin(degrees + 90);

/** n1, along which rows stack (2.3). Angles are in degrees. */
export function rowDirection(theta: number, phi: number): Vector {
  return [sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)];
}

/** n2, along which columns stack (2.6). */
export function colDirection(theta: number, phi: number, alpha: number): Vector {
  return [
    cos(alpha) * sin(phi) + sin(alpha) * cos(theta) * cos(phi),
    -cos(alpha) * cos(phi) + sin(alpha) * cos(theta) * sin(phi),
    -sin(alpha) * sin(theta),
  ];
}

/** One side of an end's footprint. */
export const side = (count: number, spacing: number, radius: number): number => (count - 1) * spacing + 2 * radius;

/** Touching dishes are allowed. */
export const overlaps = (count: number, spacing: number, radius: number): boolean =>
  count > 1 && spacing < 2 * radius * (1 - 1e-9);

export const leakage = (xpdDb: number): number => 1 / (1 + 10 ** (xpdDb / 10));

/** X[r mod 2, t mod 2]: the amplitude from transmit port t to receive port r. */
export const coupling = (leakage: number, r: number, t: number, { polarizations }: Shape): number =>
  polarizations === 1 ? 1 : Math.sqrt((r + t) % 2 === 0 ? 1 - leakage : leakage);

/** Writes L (2.2) for the geometry `g` into `out`, as (re, im) pairs, row by row. */
export function lineOfSight(shape: Shape, g: Float64Array, out: Float64Array): void {
  const { txRows, txCols, rxRows, rxCols, polarizations } = shape;
  const distance = g[GEOMETRY.distance];
  const wavelength = g[GEOMETRY.wavelength];
  const { txRow, txCol, rxRow, rxCol } = GEOMETRY;
  const width = txPorts(shape);
  for (let r = 0; r < rxRows * rxCols; r++) {
    const ri = Math.floor(r / rxCols);
    const rj = r % rxCols;
    for (let t = 0; t < txRows * txCols; t++) {
      const ti = Math.floor(t / txCols);
      const tj = t % txCols;
      const lx = ri * g[rxRow] + rj * g[rxCol] - ti * g[txRow] - tj * g[txCol];
      const ly = ri * g[rxRow + 1] + rj * g[rxCol + 1] - ti * g[txRow + 1] - tj * g[txCol + 1];
      const lz = ri * g[rxRow + 2] + rj * g[rxCol + 2] - ti * g[txRow + 2] - tj * g[txCol + 2];
      // The path's length less the distance, in a form that does not cancel.
      const q = lx * lx + ly * ly + lz * lz + 2 * distance * ly;
      const turns = q / (Math.sqrt(Math.max(0, distance * distance + q)) + distance) / wavelength;
      const phase = 2 * Math.PI * (turns - Math.round(turns));
      const re = Math.cos(phase);
      const im = Math.sin(phase);
      for (let row = r * polarizations; row < (r + 1) * polarizations; row++) {
        for (let col = t * polarizations; col < (t + 1) * polarizations; col++) {
          const x = coupling(g[GEOMETRY.leakage], row, col, shape);
          out[2 * (row * width + col)] = x * re;
          out[2 * (row * width + col) + 1] = x * im;
        }
      }
    }
  }
}
