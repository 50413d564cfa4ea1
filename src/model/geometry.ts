// Arrays of antennas. y is the link axis and z is up.

import { GEOMETRY, type Spreading } from '../../kernels/math/geometry.js';

export { END, GEOMETRY } from '../../kernels/math/geometry.js';

export const SPEED_OF_LIGHT = 299_792_458;

export type Vector = [x: number, y: number, z: number];

/** A ring and a list count as one column of elements. */
export const LAYOUT = { grid: 0, ring: 1, list: 2 } as const;
export type ArrayLayout = keyof typeof LAYOUT;

/** The LAYOUT and the element counts of both ends, and how their ports are polarised. */
export interface Counts {
  txLayout: number;
  rxLayout: number;
  txRows: number;
  txCols: number;
  rxRows: number;
  rxCols: number;
  /** Ports on each element: 2 with dual polarisation. */
  polarizations: number;
}

/** What a scenario's channels may have. It is the same for all of them, so no cut of a sweep changes the kernels that serve one. */
export interface Features {
  /** A beam, the ground or the spreading changes the moduli of L. */
  shaded: boolean;
  spreading: Spreading;
  /** An end's u = v = 0 is not where the link's axis ends. */
  displaced: boolean;
  correlated: boolean;
}

export type Shape = Counts & Features;

export const PLAIN: Features = { shaded: false, spreading: 'none', displaced: false, correlated: false };

/** The numbers of a geometry that arrays with these counts have. `all` has room for the longest list of each end. */
export function fitted<T>(all: T[], txRoom: number, { txLayout, txRows, rxLayout, rxRows }: Counts): T[] {
  const listed = (start: number, layout: number, rows: number): T[] =>
    layout === LAYOUT.list ? all.slice(start, start + 2 * rows) : [];
  const { positions } = GEOMETRY;
  return [
    ...all.slice(0, positions),
    ...listed(positions, txLayout, txRows),
    ...listed(positions + txRoom, rxLayout, rxRows),
  ];
}

export const txPorts = (shape: Counts): number => shape.txRows * shape.txCols * shape.polarizations;
export const rxPorts = (shape: Counts): number => shape.rxRows * shape.rxCols * shape.polarizations;
export const modes = (shape: Counts): number => Math.min(txPorts(shape), rxPorts(shape));

/** Half turns are exact, so that a broadside array has no depth. */
export const sinDegrees = (angle: number): number => (angle % 180 === 0 ? 0 : Math.sin((angle * Math.PI) / 180));
export const cosDegrees = (angle: number): number => sinDegrees(angle + 90);

export const ringRadius = (count: number, spacing: number): number => spacing / (2 * Math.sin(Math.PI / count));

/** The (u, v) of each element in turn, in spacings. */
export function latticeOf(layout: number, rows: number, cols: number): Float64Array {
  const positions = new Float64Array(2 * rows * cols);
  for (let e = 0; e < rows * cols; e++) {
    positions[2 * e] = layout === LAYOUT.ring ? ringRadius(rows, sinDegrees((360 * e) / rows)) : Math.floor(e / cols);
    positions[2 * e + 1] = layout === LAYOUT.ring ? ringRadius(rows, cosDegrees((360 * e) / rows)) : e % cols;
  }
  return positions;
}

/** The least distance between two of the (u, v). */
export function closest(positions: number[]): number {
  let least = Infinity;
  for (let a = 2; a < positions.length; a += 2)
    for (let b = 0; b < a; b += 2)
      least = Math.min(least, (positions[a] - positions[b]) ** 2 + (positions[a + 1] - positions[b + 1]) ** 2);
  return Math.sqrt(least);
}

/** The greatest distance between two of the (u, v). */
export function farthest(positions: number[]): number {
  let most = 0;
  for (let a = 2; a < positions.length; a += 2)
    for (let b = 0; b < a; b += 2)
      most = Math.max(most, (positions[a] - positions[b]) ** 2 + (positions[a + 1] - positions[b + 1]) ** 2);
  return Math.sqrt(most);
}

/** The longest chord between two elements of a ring. */
export const ringSpan = (count: number, spacing: number): number =>
  2 * ringRadius(count, spacing) * Math.sin((Math.PI * Math.floor(count / 2)) / count);

/** Touching dishes are allowed. */
export const overlaps = (count: number, spacing: number, radius: number): boolean =>
  count > 1 && spacing < 2 * radius * (1 - 1e-9);

export const leakage = (xpdDb: number): number => 1 / (1 + 10 ** (xpdDb / 10));

/** X[r mod 2, t mod 2]: the amplitude from transmit port t to receive port r. */
export const coupling = (leakage: number, r: number, t: number, { polarizations }: Counts): number =>
  polarizations === 1 ? 1 : Math.sqrt((r + t) % 2 === 0 ? 1 - leakage : leakage);
