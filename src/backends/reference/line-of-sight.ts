// L, straight from the equations of the model page. It starts from the angles, and shares no code with the kernels.
import { END, GEOMETRY, LAYOUT, type Shape } from '../../model/geometry.js';

type Coordinates = number[];
type Phasor = [re: number, im: number];

const sum = (a: Coordinates, b: Coordinates, times = 1): Coordinates => a.map((x, i) => x + times * b[i]);
const dot = (a: Coordinates, b: Coordinates): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const length = (a: Coordinates): number => Math.sqrt(dot(a, a));
const unit = (a: Coordinates): Coordinates => sum([0, 0, 0], a, 1 / length(a));
const radians = (degrees: number): number => (degrees * Math.PI) / 180;

const polar = (modulus: number, angle: number): Phasor => [modulus * Math.cos(angle), modulus * Math.sin(angle)];
const product = ([a, b]: Phasor, [c, d]: Phasor): Phasor => [a * c - b * d, a * d + b * c];
const quotient = (x: Phasor, [c, d]: Phasor): Phasor => product(x, [c / (c * c + d * d), -d / (c * c + d * d)]);

/** Turns a point about an axis. Quarter turns are exact, so that a broadside array has no depth. */
function rotated(point: Coordinates, axis: number, degrees: number): Coordinates {
  const [cos, sin] = polar(1, radians(degrees)).map((x) => (degrees % 90 === 0 ? Math.round(x) : x));
  const i = (axis + 1) % 3;
  const j = (axis + 2) % 3;
  return point.with(i, cos * point[i] - sin * point[j]).with(j, sin * point[i] + cos * point[j]);
}

/** An end's elements, from its reference point. Its plane starts with u along z and v along −y. */
function elementsOf(shape: Shape, g: Float64Array, end: 'tx' | 'rx'): Coordinates[] {
  const layout = shape[`${end}Layout`];
  const rows = shape[`${end}Rows`];
  const cols = shape[`${end}Cols`];
  const own = (name: keyof typeof END): number => g[GEOMETRY[end] + END[name]];
  const listed = end === 'tx' ? GEOMETRY.positions : g.length - 2 * rows;
  const flat = Array.from({ length: rows * cols }, (_, e): Coordinates => {
    if (layout === LAYOUT.list) return [g[listed + 2 * e], g[listed + 2 * e + 1]];
    if (layout === LAYOUT.ring)
      return polar(own('rowSpacing') / (2 * Math.sin(Math.PI / rows)), (2 * Math.PI * e) / rows).reverse();
    return [Math.floor(e / cols) * own('rowSpacing'), (e % cols) * own('colSpacing')];
  });
  const middleOf = (values: number[]): number => (Math.min(...values) + Math.max(...values)) / 2;
  const isMoved = own('centred') === 1 && layout !== LAYOUT.ring;
  const origin = [0, 1].map((i) => (isMoved ? middleOf(flat.map((position) => position[i])) : 0));
  const offset = end === 'rx' ? [g[GEOMETRY.lateralOffset], 0, g[GEOMETRY.verticalOffset]] : [0, 0, 0];
  return flat.map((position) => {
    const [u, v] = sum(position, origin, -1);
    const turned = rotated([0, -v, u], 0, -own('turn'));
    return sum(rotated(rotated(rotated(turned, 2, own('alpha')), 1, own('theta')), 2, own('phi')), offset);
  });
}

/** F, by ITU-R F.699. */
function beam(g: Float64Array, end: 'tx' | 'rx', ray: Coordinates): number {
  const [r, most, tilt] = [END.aperture, END.gainDb, END.mispointing].map((at) => g[GEOMETRY[end] + at]);
  if (r === 0) return 1;
  const axis = [0, (end === 'tx' ? 1 : -1) * Math.cos(radians(tilt)), Math.sin(radians(tilt))];
  const angle = (360 / Math.PI) * Math.asin(Math.min(1, length(sum(unit(ray), axis, -1)) / 2));
  const first = 2 + 15 * Math.log10(r);
  const lines = [
    [(20 / r) * Math.sqrt(most - first), most - 0.0025 * (r * angle) ** 2],
    [r > 100 ? 15.85 * r ** -0.6 : 100 / r, first],
    [48, (r > 100 ? 32 : 52 - 10 * Math.log10(r)) - 25 * Math.log10(angle)],
    [Infinity, r > 100 ? -10 : 10 - 10 * Math.log10(r)],
  ];
  return 10 ** ((lines.find(([below]) => angle < below)![1] - most) / 20);
}

/** The ground's reflection coefficient Γ. 59.958 Ω is 1/(2π·c·ε0). */
function reflection(g: Float64Array, sine: number, horizontal: boolean): Phasor {
  const wavelength = g[GEOMETRY.wavelength];
  const epsilon: Phasor = [g[GEOMETRY.permittivity], 59.95849163277 * wavelength * g[GEOMETRY.conductivity]];
  const real = epsilon[0] - 1 + sine ** 2;
  const q = polar(Math.sqrt(Math.hypot(real, epsilon[1])), Math.atan2(epsilon[1], real) / 2);
  const w = product(horizontal ? [1, 0] : epsilon, [sine, 0]);
  const rough = Math.exp(-(((4 * Math.PI * g[GEOMETRY.roughness] * sine) / wavelength) ** 2) / 2);
  return product(quotient(sum(w, q, -1) as Phasor, sum(w, q) as Phasor), [rough * g[GEOMETRY.divergence], 0]);
}

/** Gives L as (re, im) pairs, row by row, and before the cross-polar scaling. */
export function lineOfSight(shape: Shape, g: Float64Array): Float64Array {
  const distance = g[GEOMETRY.distance];
  const wavelength = g[GEOMETRY.wavelength];
  const [txHeight, rxHeight] = [GEOMETRY.tx, GEOMETRY.rx].map((end) => g[end + END.height]);
  const axis = [0, distance, 0];
  const slope = (rxHeight - txHeight) / distance;
  const normal = [0, slope, Math.sqrt(1 - slope ** 2)];
  /** The ray along axis + offset. ℓ − R is taken as (ℓ² − R²)/(ℓ + R). */
  const ray = (offset: Coordinates, amplitude: number): Phasor => {
    const own = length(sum(axis, offset));
    const turns = dot(offset, sum(offset, axis, 2)) / (own + distance) / wavelength;
    return polar(amplitude * (distance / own) ** g[GEOMETRY.falloff], 2 * Math.PI * (turns % 1));
  };
  const entry = (t: Coordinates, r: Coordinates, horizontal: boolean): Phasor => {
    const offset = sum(r, t, -1);
    const path = sum(axis, offset);
    const back = sum([0, 0, 0], path, -1);
    const direct = ray(offset, beam(g, 'tx', path) * beam(g, 'rx', back));
    if (txHeight === 0) return direct;
    const ht = txHeight + dot(normal, t);
    const hr = rxHeight + dot(normal, r);
    const bounced = ray(
      sum(offset, normal, 2 * ht),
      beam(g, 'tx', sum(path, normal, -2 * hr)) * beam(g, 'rx', sum(back, normal, -2 * ht)),
    );
    return sum(
      direct,
      product(reflection(g, (ht + hr) / length(sum(path, normal, 2 * ht)), horizontal), bounced),
    ) as Phasor;
  };
  const kinds = shape.polarizations === 2 ? [false, true] : [g[GEOMETRY.horizontal] === 1];
  const sources = elementsOf(shape, g, 'tx');
  const rows = elementsOf(shape, g, 'rx').map((r) =>
    sources.flatMap((t) => kinds.flatMap((horizontal) => entry(t, r, horizontal))),
  );
  return Float64Array.from(rows.flatMap((row) => kinds.flatMap(() => row)));
}
