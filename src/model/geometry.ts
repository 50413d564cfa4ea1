// Arrays of antennas. y is the link axis and z is up.

export const SPEED_OF_LIGHT = 299_792_458;

export type Vector = [x: number, y: number, z: number];

/** A ring and a list count as one column of elements. */
export type ArrayLayout = 'grid' | 'ring' | 'list';

/** The element counts of both ends, and how their ports are polarised. */
export interface Counts {
  txRows: number;
  txCols: number;
  rxRows: number;
  rxCols: number;
  /** Ports on each element: 2 with dual polarisation. */
  polarizations: number;
}

/** What a scenario's channels may have. It is the same for all of them, so no cut of a sweep changes the kernels that serve one. */
export interface Features {
  txLayout: ArrayLayout;
  rxLayout: ArrayLayout;
  /** A beam or the ground changes the moduli of L. */
  shaded: boolean;
  correlated: boolean;
}

export type Shape = Counts & Features;

export const PLAIN: Features = { txLayout: 'grid', rxLayout: 'grid', shaded: false, correlated: false };

export const isPlain = ({ txLayout, rxLayout, shaded }: Features): boolean =>
  txLayout === 'grid' && rxLayout === 'grid' && !shaded;

/** The numbers of one end. Lengths are in metres and angles in degrees. */
export const END = {
  rowSpacing: 0,
  colSpacing: 1,
  /** The unit vectors along which u and v run. They follow from the next four. */
  row: 2,
  col: 5,
  theta: 8,
  phi: 9,
  alpha: 10,
  turn: 11,
  correlation: 12,
  /** A dish's diameter in wavelengths, or 0 for a flat pattern. */
  aperture: 13,
  gainDb: 14,
  mispointing: 15,
  /** It is 0 without a ground. */
  height: 16,
} as const;

/** A geometry is a run of numbers. It ends with the (u, v) of each element of an end that is a list, the transmitter's first. */
export const GEOMETRY = {
  distance: 0,
  wavelength: 1,
  /** κ, the share of power that leaks into the other polarisation. */
  leakage: 2,
  permittivity: 3,
  conductivity: 4,
  roughness: 5,
  /** 1 if a single polarisation is horizontal. */
  horizontal: 6,
  tx: 7,
  rx: 24,
  positions: 41,
} as const;

export const txPorts = (shape: Counts): number => shape.txRows * shape.txCols * shape.polarizations;
export const rxPorts = (shape: Counts): number => shape.rxRows * shape.rxCols * shape.polarizations;
export const modes = (shape: Counts): number => Math.min(txPorts(shape), rxPorts(shape));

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

/** Where u and v run in an array that is turned within its own plane: two vectors, one after the other. */
export function turnedDirections(theta: number, phi: number, alpha: number, turn: number): number[] {
  const n1 = rowDirection(theta, phi);
  const n2 = colDirection(theta, phi, alpha);
  const c = cos(turn);
  const s = sin(turn);
  return [
    c * n1[0] - s * n2[0],
    c * n1[1] - s * n2[1],
    c * n1[2] - s * n2[2],
    s * n1[0] + c * n2[0],
    s * n1[1] + c * n2[1],
    s * n1[2] + c * n2[2],
  ];
}

export const ringRadius = (count: number, spacing: number): number => spacing / (2 * Math.sin(Math.PI / count));

/** The (u, v) of each element in turn, in spacings. */
export function latticeOf(layout: 'grid' | 'ring', rows: number, cols: number): Float64Array {
  const places = new Float64Array(2 * rows * cols);
  for (let e = 0; e < rows * cols; e++) {
    places[2 * e] = layout === 'ring' ? ringRadius(rows, sin((360 * e) / rows)) : Math.floor(e / cols);
    places[2 * e + 1] = layout === 'ring' ? ringRadius(rows, cos((360 * e) / rows)) : e % cols;
  }
  return places;
}

/** The least distance between two of the (u, v). */
export function closest(places: number[]): number {
  let least = Infinity;
  for (let a = 2; a < places.length; a += 2)
    for (let b = 0; b < a; b += 2)
      least = Math.min(least, (places[a] - places[b]) ** 2 + (places[a + 1] - places[b + 1]) ** 2);
  return Math.sqrt(least);
}

/** One side of an end's footprint. */
export const side = (count: number, spacing: number, radius: number): number => (count - 1) * spacing + 2 * radius;

/** Touching dishes are allowed. */
export const overlaps = (count: number, spacing: number, radius: number): boolean =>
  count > 1 && spacing < 2 * radius * (1 - 1e-9);

export const leakage = (xpdDb: number): number => 1 / (1 + 10 ** (xpdDb / 10));

/** X[r mod 2, t mod 2]: the amplitude from transmit port t to receive port r. */
export const coupling = (leakage: number, r: number, t: number, { polarizations }: Counts): number =>
  polarizations === 1 ? 1 : Math.sqrt((r + t) % 2 === 0 ? 1 - leakage : leakage);
