// L, the channel without its scatter (2.2): the direct ray between each pair of elements, and the one off the ground.
import { coupling, END, GEOMETRY, latticeOf, LAYOUT, type Shape, txPorts } from './geometry.js';
import { fresnel, groundNormal, lossOf, smoothness } from './ground.js';
import { Beam } from './pattern.js';

/** The cosine and the sine at 512 steps round the circle. */
const CIRCLE = Float64Array.from({ length: 1024 }, (_, i) => (i % 2 ? Math.sin : Math.cos)((Math.PI * (i >> 1)) / 256));
/** Adding this and taking it away rounds to a whole number, several times as fast as Math.round. */
const ROUNDER = 1.5 * 2 ** 52;

/**
 * Turns the number of turns at every other place into exp(j·2π·turns), as (re, im). A table and a short series take a
 * tenth of the time of Math.cos and Math.sin, and are as exact.
 */
function toPhasors(values: Float64Array): void {
  const circle = CIRCLE;
  for (let at = 0; at < values.length; at += 2) {
    const steps = 512 * (values[at] - (values[at] + ROUNDER - ROUNDER));
    const whole = steps + ROUNDER - ROUNDER;
    const x = (steps - whole) * (Math.PI / 256);
    const square = x * x;
    const cos = 1 - square * (1 / 2 - square * (1 / 24));
    const sin = x * (1 - square * (1 / 6 - square * (1 / 120)));
    const i = (whole & 511) << 1;
    values[at] = circle[i] * cos - circle[i + 1] * sin;
    values[at + 1] = circle[i] * sin + circle[i + 1] * cos;
  }
}

/** A path's length less the distance, in a form that does not cancel. `q` is the difference of their squares. */
const excess = (q: number, distance: number): number => q / (Math.sqrt(Math.abs(distance * distance + q)) + distance);

/** The amplitude of a ray, against one as long as the link. */
const spreadOver = (g: Float64Array, length: number): number =>
  g[GEOMETRY.falloff] === 0 ? 1 : (g[GEOMETRY.distance] / length) ** g[GEOMETRY.falloff];

/** The commonest case, in a loop of its own: one port an element, flat patterns and no ground. */
function directRays(
  from: Float64Array,
  to: Float64Array,
  distance: number,
  perWavelength: number,
  out: Float64Array,
): void {
  for (let r = 0, at = 0; r < to.length; r += 3) {
    for (let t = 0; t < from.length; t += 3, at += 2) {
      const x = to[r] - from[t];
      const y = to[r + 1] - from[t + 1];
      const z = to[r + 2] - from[t + 2];
      out[at] = excess(x * x + y * y + z * z + 2 * distance * y, distance) * perWavelength;
    }
  }
  // Apart from the roots above, the processor can overlap many of either.
  toPhasors(out);
}

class Antennas {
  readonly count: number;
  /** The x, y and z of each element, from the end's reference point. */
  readonly places: Float64Array;
  private readonly lattice?: Float64Array;
  /** It is undefined for a flat pattern. */
  beam?: Beam;

  /** `start` and `listed` are where a geometry has this end's numbers, and its positions. */
  constructor(
    layout: number,
    rows: number,
    cols: number,
    private readonly start: number,
    private readonly listed: number,
  ) {
    this.count = rows * cols;
    this.places = new Float64Array(3 * this.count);
    if (layout !== LAYOUT.list) this.lattice = latticeOf(layout, rows, cols);
  }

  place(g: Float64Array): void {
    const { start, lattice, listed, places } = this;
    const row = start + END.row;
    const col = start + END.col;
    const corner = start + END.corner;
    for (let e = 0; e < this.count; e++) {
      const u = lattice ? lattice[2 * e] * g[start + END.rowSpacing] : g[listed + 2 * e];
      const v = lattice ? lattice[2 * e + 1] * g[start + END.colSpacing] : g[listed + 2 * e + 1];
      places[3 * e] = u * g[row] + v * g[col] + g[corner];
      places[3 * e + 1] = u * g[row + 1] + v * g[col + 1] + g[corner + 1];
      places[3 * e + 2] = u * g[row + 2] + v * g[col + 2] + g[corner + 2];
    }
  }

  aim(g: Float64Array): void {
    const { start, beam } = this;
    const aperture = g[start + END.aperture];
    const gainDb = g[start + END.gainDb];
    const mispointing = g[start + END.mispointing];
    if (beam?.aperture === aperture && beam.gainDb === gainDb && beam.mispointing === mispointing) return;
    this.beam = aperture > 0 ? new Beam(aperture, gainDb, mispointing) : undefined;
  }
}

/** Traces the channels of one shape, one after another. */
export class Rays {
  private readonly tx: Antennas;
  private readonly rx: Antennas;
  private readonly width: number;
  /** One pair's entry for a vertical and for a horizontal transmit port, and room for working. */
  private readonly pair = new Float64Array(4);
  private readonly reflection = new Float64Array(4);
  private readonly bounce = new Float64Array(2);

  constructor(private readonly shape: Shape) {
    const { txLayout, txRows, txCols, rxLayout, rxRows, rxCols } = shape;
    this.tx = new Antennas(txLayout, txRows, txCols, GEOMETRY.tx, GEOMETRY.positions);
    this.rx = new Antennas(
      rxLayout,
      rxRows,
      rxCols,
      GEOMETRY.rx,
      GEOMETRY.positions + (txLayout === LAYOUT.list ? 2 * txRows : 0),
    );
    this.width = txPorts(shape);
  }

  /** Writes L for the geometry `g` into `out`, as (re, im) pairs, row by row. */
  trace(g: Float64Array, out: Float64Array): void {
    const { tx, rx, pair, shape } = this;
    const distance = g[GEOMETRY.distance];
    const perWavelength = 1 / g[GEOMETRY.wavelength];
    tx.place(g);
    rx.place(g);
    if (!shape.shaded && shape.polarizations === 1)
      return directRays(tx.places, rx.places, distance, perWavelength, out);
    tx.aim(g);
    rx.aim(g);
    const from = tx.places;
    const to = rx.places;
    for (let r = 0; r < rx.count; r++) {
      for (let t = 0; t < tx.count; t++) {
        const x = to[3 * r] - from[3 * t];
        const y = to[3 * r + 1] - from[3 * t + 1];
        const z = to[3 * r + 2] - from[3 * t + 2];
        const q = x * x + y * y + z * z + 2 * distance * y;
        pair[0] = pair[2] = excess(q, distance) * perWavelength;
        toPhasors(pair);
        if (shape.shaded) this.shade(g, r, t, x, y + distance, z, q);
        this.spread(g, r, t, out);
      }
    }
  }

  /** Of the shortest direct ray, and of the longest. */
  lengths(g: Float64Array): [number, number] {
    const { tx, rx } = this;
    tx.place(g);
    rx.place(g);
    let least = Infinity;
    let most = 0;
    for (let r = 0; r < rx.places.length; r += 3) {
      for (let t = 0; t < tx.places.length; t += 3) {
        const x = rx.places[r] - tx.places[t];
        const y = rx.places[r + 1] - tx.places[t + 1] + g[GEOMETRY.distance];
        const z = rx.places[r + 2] - tx.places[t + 2];
        least = Math.min(least, x * x + y * y + z * z);
        most = Math.max(most, x * x + y * y + z * z);
      }
    }
    return [Math.sqrt(least), Math.sqrt(most)];
  }

  /** Puts the beams and the spreading on the direct ray, and adds the reflected one. The receiver looks along −y, so its rays are mirrored. */
  private shade(g: Float64Array, r: number, t: number, x: number, y: number, z: number, q: number): void {
    const { tx, rx, pair, reflection, bounce } = this;
    const sent = tx.beam;
    const received = rx.beam;
    const direct = (sent ? sent.towards(x, y, z) : 1) * (received ? received.towards(x, y, -z) : 1);
    const level = direct * spreadOver(g, Math.sqrt(x * x + y * y + z * z));
    for (let i = 0; i < 4; i++) pair[i] *= level;
    if (g[GEOMETRY.tx + END.height] === 0) return;

    const distance = g[GEOMETRY.distance];
    const wavelength = g[GEOMETRY.wavelength];
    const normal = groundNormal(g[GEOMETRY.tx + END.height], g[GEOMETRY.rx + END.height], distance);
    const ny = normal[0];
    const nz = normal[1];
    const ht = g[GEOMETRY.tx + END.height] + ny * tx.places[3 * t + 1] + nz * tx.places[3 * t + 2];
    const hr = g[GEOMETRY.rx + END.height] + ny * rx.places[3 * r + 1] + nz * rx.places[3 * r + 2];
    const longer = excess(q + 4 * ht * hr, distance);
    const sine = (ht + hr) / (distance + longer);
    const beams =
      (sent ? sent.towards(x, y - 2 * hr * ny, z - 2 * hr * nz) : 1) *
      (received ? received.towards(x, y + 2 * ht * ny, -z - 2 * ht * nz) : 1);
    const unspread = beams * smoothness(g[GEOMETRY.roughness], sine, wavelength) * g[GEOMETRY.divergence];
    const amplitude = unspread * spreadOver(g, distance + longer);
    fresnel(g[GEOMETRY.permittivity], lossOf(g[GEOMETRY.conductivity], wavelength), sine, reflection);
    bounce[0] = longer / wavelength;
    toPhasors(bounce);
    for (let i = 0; i < 4; i += 2) {
      pair[i] += amplitude * (reflection[i] * bounce[0] - reflection[i + 1] * bounce[1]);
      pair[i + 1] += amplitude * (reflection[i] * bounce[1] + reflection[i + 1] * bounce[0]);
    }
  }

  /** From a pair of elements to their ports. */
  private spread(g: Float64Array, r: number, t: number, out: Float64Array): void {
    const { shape, pair, width } = this;
    const { polarizations } = shape;
    for (let row = r * polarizations; row < (r + 1) * polarizations; row++) {
      for (let col = t * polarizations; col < (t + 1) * polarizations; col++) {
        const share = coupling(g[GEOMETRY.leakage], row, col, shape);
        const from = 2 * (polarizations === 2 ? col & 1 : g[GEOMETRY.horizontal]);
        out[2 * (row * width + col)] = share * pair[from];
        out[2 * (row * width + col) + 1] = share * pair[from + 1];
      }
    }
  }
}
