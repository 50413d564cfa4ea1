// The rays between one pair of elements: the direct one through both beams, by Crivena (2016), equation 2.2, and the one off
// the ground.
import { type Real } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { angleOf, exp2, phasor } from './elementary.js';

/** x, y and z. y is the link axis, and z is up. */
export type Position = Real[];

/** The envelope of ITU-R F.699. Angles are in degrees, and levels in dB from the peak. */
export interface Beam {
  /** The diameter in wavelengths, or 0 for a flat pattern. */
  aperture: Real;
  pointing: Complex;
  mainLobeEnd: Real;
  plateauEnd: Real;
  plateauDb: Real;
  /** The far lobes, carried back to one degree. */
  farDb: Real;
}

export interface Ground {
  txHeight: Real;
  rxHeight: Real;
  /** Its imaginary part is positive, which goes with exp(+jkℓ). */
  permittivity: Complex;
  roughness: Real;
  divergence: Real;
}

export interface Scene {
  distance: Real;
  perWavelength: Real;
  beams?: { tx: Beam; rx: Beam };
  ground?: Ground;
  spreading?: { falloff: Real; isFreeSpace: boolean };
}

/** An entry of L for a vertical transmit port, and for a horizontal one. Only the ground tells them apart. */
export interface RayEntry {
  vertical: Complex;
  horizontal: Complex;
}

const LOG10_2 = Math.log10(2);
/** 1/(2π·c·ε0), in ohms. */
const IMPEDANCE = 1 / (2 * Math.PI * 299_792_458 * 8.8541878128e-12);

const log10 = (x: Real): Real => x.k.log2(x).mul(LOG10_2);

export const permittivityOf = (relative: Real, conductivity: Real, wavelength: Real): Complex =>
  new Complex(relative, conductivity.mul(wavelength).mul(IMPEDANCE));

export function beamOf(aperture: Real, gainDb: Real, mispointing: Real): Beam {
  const { k } = aperture;
  const isFlat = aperture.le(0);
  const size = k.select(isFlat, 1, aperture);
  const decades = log10(size);
  const isSmall = size.le(100);
  const plateauDb = decades.mul(15).add(2).sub(gainDb);
  return {
    aperture,
    pointing: phasor(mispointing.mul(1 / 360)),
    mainLobeEnd: k.select(isFlat, Infinity, plateauDb.neg().sqrt().mul(20).div(size)),
    plateauEnd: k.select(isSmall, size.inverse().mul(100), exp2(k.log2(size).mul(-0.6)).mul(15.85)),
    plateauDb,
    farDb: k.select(isSmall, decades.mul(-10).add(52), 32).sub(gainDb),
  };
}

function levelDb(beam: Beam, [x, y, z]: Position): Real {
  const { k } = x;
  const { re: cos, im: sin } = beam.pointing;
  const up = z.mul(cos).sub(y.mul(sin));
  const angle = angleOf(x.square().add(up.square()).sqrt(), y.mul(cos).add(z.mul(sin))).mul(180 / Math.PI);
  const mainLobe = beam.aperture.square().mul(-0.0025).mul(angle.square());
  const farLobes = beam.farDb.add(k.select(angle.lt(48), log10(angle.max(k.tiny)).mul(-25), -42));
  return k.select(angle.lt(beam.mainLobeEnd), mainLobe, k.select(angle.lt(beam.plateauEnd), beam.plateauDb, farLobes));
}

/** The base-2 logarithm of what both beams leave of a ray. The receiver looks along −y, so its ray is given mirrored. */
function throughBeams({ beams, distance }: Scene, sent: Position, received: Position): Real {
  if (!beams) return distance.k.constant(0);
  return levelDb(beams.tx, sent)
    .add(levelDb(beams.rx, received))
    .mul(Math.log2(10) / 20);
}

/** A path's length less the distance, in a form that does not cancel. `q` is the difference of their squares. */
const excess = (q: Real, distance: Real): Real => q.div(distance.square().add(q).abs().sqrt().add(distance));

/** The amplitude of a ray, against one as long as the link. */
function spreadOver({ spreading, distance }: Scene, squaredLength: Real): Real {
  const { falloff, isFreeSpace } = spreading!;
  const ratio = distance.div(squaredLength.sqrt());
  return isFreeSpace ? ratio.k.select(falloff.lt(0.5), 1, ratio) : exp2(ratio.k.log2(ratio.min(1e100)).mul(falloff));
}

/** Fresnel's coefficients. `sine` is that of the grazing angle. */
function reflection(permittivity: Complex, sine: Real): RayEntry {
  const real = permittivity.re.sub(1).add(sine.square());
  const rootRe = real.square().add(permittivity.im.square()).sqrt().add(real).mul(0.5).sqrt();
  const root = new Complex(rootRe, permittivity.im.div(rootRe.mul(2)));
  const coefficient = (w: Complex): Complex => w.sub(root).mulConj(w.add(root)).scale(w.add(root).norm().inverse());
  return {
    vertical: coefficient(permittivity.scale(sine)),
    horizontal: coefficient(new Complex(sine, sine.k.constant(0))),
  };
}

/** `offset` leads from one element to the other, leaving the distance out, and `q` is as for `excess`. */
function reflectedRay(scene: Scene, ground: Ground, from: Position, to: Position, offset: Position, q: Real): RayEntry {
  const { distance, perWavelength } = scene;
  const { txHeight, rxHeight } = ground;
  const [x, y, z] = offset;
  const normalY = rxHeight.sub(txHeight).div(distance);
  const normalZ = normalY.square().neg().add(1).sqrt();
  const along = (position: Position): Real => normalY.mul(position[1]).add(normalZ.mul(position[2]));
  const low = txHeight.add(along(from));
  const high = rxHeight.add(along(to));
  const longer = excess(q.add(low.mul(high).mul(4)), distance);
  const drop = low.add(high);
  const sine = drop.div(distance.add(longer));

  // The ray's shadow on the ground is the same for both ends, which lets a symmetric link share their work.
  const rise = rxHeight.sub(txHeight).add(along(offset));
  const shadowY = y.add(distance).sub(rise.mul(normalY));
  const shadowZ = z.sub(rise.mul(normalZ));
  const sent = [x, shadowY.sub(drop.mul(normalY)), shadowZ.sub(drop.mul(normalZ))];
  const received = [x, shadowY.add(drop.mul(normalY)), shadowZ.neg().sub(drop.mul(normalZ))];
  // Ament's factor for a rough surface.
  const rayleigh = ground.roughness
    .mul(perWavelength)
    .mul(4 * Math.PI)
    .mul(sine);
  const level = throughBeams(scene, sent, received).sub(rayleigh.square().mul(Math.LOG2E / 2));
  const unspread = exp2(level).mul(ground.divergence);
  const amplitude = scene.spreading ? unspread.mul(spreadOver(scene, distance.add(longer).square())) : unspread;
  const delay = phasor(longer.mul(perWavelength));
  const { vertical, horizontal } = reflection(ground.permittivity, sine);
  return { vertical: vertical.mul(delay).scale(amplitude), horizontal: horizontal.mul(delay).scale(amplitude) };
}

/** The entry of L between two elements. Each position is measured from its own end's reference point. */
export function entryOf(scene: Scene, from: Position, to: Position): RayEntry {
  const { distance, perWavelength, beams, ground, spreading } = scene;
  const offset = to.map((coordinate, axis) => coordinate.sub(from[axis]));
  const [x, y, z] = offset;
  const q = x.square().add(y.square()).add(z.square()).add(distance.mul(2).mul(y));
  const delay = phasor(excess(q, distance).mul(perWavelength));
  const forward = y.add(distance);
  const beamed = beams ? delay.scale(exp2(throughBeams(scene, [x, forward, z], [x, forward, z.neg()]))) : delay;
  const direct = spreading ? beamed.scale(spreadOver(scene, x.square().add(forward.square()).add(z.square()))) : beamed;
  if (!ground) return { vertical: direct, horizontal: direct };
  const { vertical, horizontal } = reflectedRay(scene, ground, from, to, offset, q);
  return { vertical: direct.add(vertical), horizontal: direct.add(horizontal) };
}
