// A geometry is a run of numbers, which is all that a back end knows of a link. Here it is read in the kernel language.
import { type Real, times } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { beamOf, type RayEntry, permittivityOf, type Position, type Scene } from './rays.js';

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
  /** The height is 0 without a ground. */
  height: 16,
  /** 1 if the reference point is the middle of the box round the (u, v). */
  centred: 17,
  /** Where u = v = 0 lies. It follows from `centred`, and at the receiver from the offsets. */
  corner: 18,
} as const;

/** It ends with the (u, v) of each element of an end that is a list, the transmitter's first. */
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
  /** What the earth's curve leaves of the reflected ray. */
  divergence: 7,
  /** A ray of length ℓ is scaled by (R/ℓ) to this power. It is 0 with equal amplitudes. */
  falloff: 8,
  lateralOffset: 9,
  verticalOffset: 10,
  tx: 11,
  rx: 32,
  positions: 53,
} as const;

/** Gives the number at an index of GEOMETRY. */
export type Geometry = (at: number) => Real;

/** What the falloff can be: only 0, either 0 or 1, or anything. */
export type Spreading = 'none' | 'freeSpace' | 'any';

/** What a link may have beside its direct rays. */
export interface Shading {
  beams: boolean;
  ground: boolean;
  spreading: Spreading;
}

export function sceneOf(g: Geometry, { beams, ground, spreading }: Shading): Scene {
  const wavelength = g(GEOMETRY.wavelength);
  const scene: Scene = { distance: g(GEOMETRY.distance), perWavelength: wavelength.inverse() };
  if (spreading !== 'none') scene.spreading = { falloff: g(GEOMETRY.falloff), isFreeSpace: spreading === 'freeSpace' };
  if (beams) {
    const [tx, rx] = [GEOMETRY.tx, GEOMETRY.rx].map((end) =>
      beamOf(g(end + END.aperture), g(end + END.gainDb), g(end + END.mispointing)),
    );
    scene.beams = { tx, rx };
  }
  if (ground) {
    scene.ground = {
      txHeight: g(GEOMETRY.tx + END.height),
      rxHeight: g(GEOMETRY.rx + END.height),
      permittivity: permittivityOf(g(GEOMETRY.permittivity), g(GEOMETRY.conductivity), wavelength),
      roughness: g(GEOMETRY.roughness),
      divergence: g(GEOMETRY.divergence),
    };
  }
  return scene;
}

/** The position of the element at (u, v), in spacings, of the end whose numbers start at `end`. */
export function positionOf(g: Geometry, end: number, u: Real, v: Real, isDisplaced: boolean): Position {
  const down = u.mul(g(end + END.rowSpacing));
  const across = v.mul(g(end + END.colSpacing));
  const position = times(3, (axis) => down.mul(g(end + END.row + axis)).add(across.mul(g(end + END.col + axis))));
  return isDisplaced ? position.map((x, axis) => x.add(g(end + END.corner + axis))) : position;
}

/** The entries between the ports of two elements, by receive port and then by transmit port. */
export function portEntries(g: Geometry, { vertical, horizontal }: RayEntry, isDual: boolean): Complex[][] {
  const { k } = vertical.re;
  if (!isDual) {
    if (vertical === horizontal) return [[vertical]];
    const isVertical = g(GEOMETRY.horizontal).lt(0.5);
    return [
      [new Complex(k.select(isVertical, vertical.re, horizontal.re), k.select(isVertical, vertical.im, horizontal.im))],
    ];
  }
  const crosspolar = g(GEOMETRY.leakage).sqrt();
  const copolar = g(GEOMETRY.leakage).neg().add(1).sqrt();
  return [
    [vertical.scale(copolar), horizontal.scale(crosspolar)],
    [vertical.scale(crosspolar), horizontal.scale(copolar)],
  ];
}
