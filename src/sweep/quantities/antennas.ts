// The nodes that describe the two arrays: their size, their footprint, and the numbers of a geometry.
import { type Spreading } from '../../../kernels/math/geometry.js';
import { type Formula, type Node } from '../../graph/node.js';
import { cosDegrees, type Counts, type Features, fitted, LAYOUT, leakage, sinDegrees } from '../../model/geometry.js';
import { type Hop, smoothEarthRoom, smoothEarthLossDb } from '../../model/propagation/diffraction.js';
import { divergence, EARTH_RADIUS, radioHorizon, tangentHeight } from '../../model/propagation/ground.js';
import { codeOf, type End, ENDS } from '../../scenario/keys/parameters.js';
import {
  beamEnds,
  canBe,
  centredEnds,
  hasCurvedGround,
  hasExactAmplitudes,
  hasFading,
  hasGround,
  isDisplaced,
  mayGraze,
} from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { rayGain, rayWavelength } from './band.js';
import { Layouts, LINES } from './layouts.js';
import { type Names } from './names.js';

function spreadingOf(scenario: Scenario): Spreading {
  if (!hasExactAmplitudes(scenario)) return 'none';
  return canBe(scenario, 'path_loss_exponent', (n) => n !== 2) ? 'any' : 'freeSpace';
}

export const featuresOf = (scenario: Scenario): Features => ({
  shaded: hasGround(scenario) || beamEnds(scenario).length > 0 || hasExactAmplitudes(scenario),
  spreading: spreadingOf(scenario),
  displaced: isDisplaced(scenario),
  correlated: hasFading(scenario) && ENDS.some((end) => canBe(scenario, `${end}_correlation`, (rho) => rho > 0)),
});

const smoothPathOf = (names: Names): (string | Node)[] => [
  'distance',
  'tx_height',
  'rx_height',
  'earth_factor',
  rayWavelength(names),
];

const hopOf = ([txHeight, rxHeight, earthFactor, wavelength]: number[]): Hop => ({
  txHeight,
  rxHeight,
  radius: earthFactor * EARTH_RADIUS,
  wavelength,
});

const grazesEarth: Formula = (distance, ...rest) =>
  Number(hopOf(rest).radius < Infinity && smoothEarthRoom(distance, hopOf(rest)) < 1);

const grazingLossDb: Formula = (isVertical, distance, ...rest) =>
  smoothEarthLossDb(distance, hopOf(rest), isVertical === 1);

export class Antennas {
  readonly layouts: Layouts;
  private numbers?: Node[];
  private txRoom?: number;
  private counted?: Record<keyof Counts, Node>;
  private readonly directed = new Map<End, Node[][]>();

  constructor(private readonly names: Names) {
    this.layouts = new Layouts(names);
  }

  get counts(): Record<keyof Counts, Node> {
    if (this.counted) return this.counted;
    const { layouts } = this;
    const [txRows, txCols, rxRows, rxCols] = ENDS.flatMap((end) => LINES.map((line) => layouts.count(end, line)));
    const [txLayout, rxLayout] = ENDS.map((end) => layouts.layout(end));
    const polarizations = this.whenDual(() => 2, 1);
    return (this.counted = { txRows, txCols, rxRows, rxCols, polarizations, txLayout, rxLayout });
  }

  ports(end: End): Node {
    return this.layouts.count(end, 'row').mul(this.layouts.count(end, 'col')).mul(this.counts.polarizations);
  }

  /** What changes the scatter: the leakage, and each end's correlation. */
  get scatter(): Node[] {
    const { names } = this;
    const correlations = ENDS.map((end) => (hasFading(names.scenario) ? names.get(`${end}_correlation`) : this.zero));
    return [this.whenDual(() => names.call(leakage, 'xpd'), 0), ...correlations];
  }

  /** The nodes of a geometry in the order of GEOMETRY, with room for the longest lists. */
  get geometry(): Node[] {
    return (this.numbers ??= this.listGeometry());
  }

  /** Takes from what stands for the numbers of `geometry` those that arrays with these counts have. */
  fitted<T>(all: T[], counts: Counts): T[] {
    return fitted(all, (this.txRoom ??= this.layouts.positions('tx').length), counts);
  }

  /** The footprint of the larger end. */
  get area(): Node {
    const [tx, rx] = ENDS.map((end) => this.sides(end).reduce((height, width) => height.mul(width)));
    return tx === rx ? tx : tx.apply('max', rx);
  }

  /** The greatest distance across either end. */
  get aperture(): Node {
    const [tx, rx] = ENDS.map((end) => this.layouts.span(end).add(this.names.get(`${end}_radius`).mul(2)));
    return tx === rx ? tx : tx.apply('max', rx);
  }

  /** The receiver's offsets from the link's axis, along x and along z. */
  get offsets(): Node[] {
    return ['lateral_offset', 'vertical_offset'].map((key) => this.names.own(key));
  }

  /** The power of a ray's length that its amplitude falls with. */
  get falloff(): Node {
    const { names } = this;
    if (!hasExactAmplitudes(names.scenario)) return this.zero;
    return names.own('amplitudes').equals(codeOf('exact')).choose(names.get('path_loss_exponent').mul(0.5), 0);
  }

  /** An end's height and its width. */
  sides(end: End): Node[] {
    return LINES.map((line) => this.layouts.reach(end, line).add(this.names.get(`${end}_radius`).mul(2)));
  }

  /** 1 where some of an end's dishes overlap. Touching is allowed. */
  overlaps(end: End): Node {
    const { names, layouts, zero } = this;
    const isListed = layouts.layout(end).equals(LAYOUT.list);
    const diameter = names.get(`${end}_radius`).mul(2);
    const flags = LINES.map((line) => {
      const gap = layouts.gap(end, line);
      // A grid without a spacing, and a NaN, are left for the checks to refuse.
      const isGiven = names.graph.any([zero.below(gap), names.graph.all([isListed, gap.isZero()])]);
      return names.graph.all([layouts.hasSeveral(end, line), isGiven, gap.apply('<', diameter).equals(1)]);
    });
    return names.graph.any(flags);
  }

  /** 1 where one of an end's elements is at or below the ground. */
  buried(end: End): Node {
    return this.lowestHeight(end).atMost(this.height(end).mul(1e-12));
  }

  /** 1 where a curved ground hides the ends from each other. */
  get hidden(): Node {
    const { names } = this;
    if (!hasCurvedGround(names.scenario)) return this.zero;
    return names.call(radioHorizon, 'tx_height', 'rx_height', 'earth_factor').atMost(names.get('distance'));
  }

  /** 1 where a curved ground comes so near the ray that its diffraction takes the reflected ray's place. */
  get grazes(): Node {
    const { names } = this;
    return mayGraze(names.scenario) ? names.ranges.settled(names.call(grazesEarth, ...smoothPathOf(names))) : this.zero;
  }

  /** Dual polarisation takes the horizontal loss. */
  get grazingLossDb(): Node {
    const { names } = this;
    const isVertical = names.get('polarization').equals(codeOf('vertical'));
    return this.grazes.choose(names.call(grazingLossDb, isVertical, ...smoothPathOf(names)), 0);
  }

  /** Over a curved ground, it is over the plane that touches the earth at the reflection. */
  height(end: End): Node {
    const { names } = this;
    if (!hasCurvedGround(names.scenario)) return names.get(`${end}_height`);
    const other = end === 'tx' ? 'rx' : 'tx';
    return names.call(tangentHeight, 'distance', `${end}_height`, `${other}_height`, 'earth_factor');
  }

  /** The height of an end's lowest element. An array stands square to the link, except on a profile, where it is plumb. */
  lowestHeight(end: End): Node {
    const { names } = this;
    const slope = names.scenario.terrain
      ? this.zero
      : this.height('rx').sub(this.height('tx')).div(names.get('distance'));
    const upright = names.graph.apply('-', 1, slope.mul(slope)).apply('sqrt');
    const riseOf = ([, y, z]: Node[]): Node => slope.mul(y).add(upright.mul(z));
    const rises = this.directions(end).map((direction, i) =>
      this.layouts.spacing(end, LINES[i]).mul(riseOf(direction)),
    );
    const lowest = this.layouts.lowest(end, rises);
    const isCentred = centredEnds(names.scenario).includes(end);
    // Most arrays rise from their reference point, and then no profile need be walked for each spacing.
    return this.height(end).add(names.ranges.settled(isCentred ? lowest.add(riseOf(this.corner(end))) : lowest));
  }

  /** The diameter in wavelengths, the gain and the mispointing. With a flat pattern they do not change H. */
  beam(end: End): Node[] {
    const { names, zero } = this;
    if (!beamEnds(names.scenario).includes(end)) return [zero, zero, zero];
    const wavelengths = names.get(`${end}_radius`).mul(2).div(rayWavelength(names));
    const aperture = names.get(`${end}_pattern`).equals(codeOf('f699')).choose(wavelengths, 0);
    return [aperture, rayGain(names, end), names.get(`${end}_mispointing`)];
  }

  /** The unit vectors along which u and v run: n1 and n2 of Crivena (2016), equations 2.3 and 2.6, turned within their plane. */
  directions(end: End): Node[][] {
    if (!this.directed.has(end)) this.directed.set(end, this.turned(end));
    return this.directed.get(end)!;
  }

  private turned(end: End): Node[][] {
    const [theta, phi, alpha, turn] = this.angles(end).map((angle) => ({
      sin: this.names.call(sinDegrees, angle),
      cos: this.names.call(cosDegrees, angle),
    }));
    const n1 = [theta.sin.mul(phi.cos), theta.sin.mul(phi.sin), theta.cos];
    const n2 = [
      alpha.cos.mul(phi.sin).add(alpha.sin.mul(theta.cos).mul(phi.cos)),
      alpha.sin.mul(theta.cos).mul(phi.sin).sub(alpha.cos.mul(phi.cos)),
      alpha.sin.mul(-1).mul(theta.sin),
    ];
    return [
      n1.map((x, i) => turn.cos.mul(x).sub(turn.sin.mul(n2[i]))),
      n1.map((x, i) => turn.sin.mul(x).add(turn.cos.mul(n2[i]))),
    ];
  }

  private get divergence(): Node {
    const { names } = this;
    if (!hasCurvedGround(names.scenario)) return names.graph.constant(1);
    const share = names.call(divergence, 'distance', this.height('tx'), this.height('rx'), 'earth_factor');
    return this.grazes.value === 0 ? share : this.grazes.choose(0, share);
  }

  private get zero(): Node {
    return this.names.graph.constant(0);
  }

  private listGeometry(): Node[] {
    const { names, layouts, zero } = this;
    const [leaking, ...correlations] = this.scatter;
    const ground = [
      ...['permittivity', 'conductivity', 'roughness'].map((key) => names.get(key)),
      names.get('polarization').equals(codeOf('horizontal')),
      this.divergence,
    ];
    const ends = ENDS.flatMap((end, i) => [
      ...LINES.map((line) => layouts.spacing(end, line)),
      ...this.directions(end).flat(),
      ...this.angles(end),
      correlations[i],
      ...this.beam(end),
      hasGround(names.scenario) ? this.height(end) : zero,
      this.isCentred(end),
      ...this.corner(end),
    ]);
    return [
      names.get('distance'),
      rayWavelength(names),
      leaking,
      ...(hasGround(names.scenario) ? ground : ground.map(() => zero)),
      this.falloff,
      ...this.offsets,
      ...ends,
      ...ENDS.flatMap((end) => layouts.positions(end)),
    ];
  }

  private isCentred(end: End): Node {
    return this.names.own(`${end}_origin`).equals(codeOf('centre'));
  }

  /** Where u = v = 0 lies, from the end of the link's axis. */
  private corner(end: End): Node[] {
    const { zero } = this;
    const [lateral, vertical] = end === 'rx' ? this.offsets : [zero, zero];
    const offset = [lateral, zero, vertical];
    if (!centredEnds(this.names.scenario).includes(end)) return offset;
    const [u, v] = LINES.map((line) => this.isCentred(end).choose(this.layouts.middle(end, line), 0));
    const [down, across] = this.directions(end);
    return offset.map((x, axis) => x.sub(u.mul(down[axis]).add(v.mul(across[axis]))));
  }

  private angles(end: End): Node[] {
    return ['theta', 'phi', 'alpha', 'turn'].map((angle) => this.names.get(`${end}_${angle}`));
  }

  /** Polarisation changes the size of H only in a scenario that can be dual. */
  private whenDual(value: () => Node | number, otherwise: number): Node {
    const { names } = this;
    const dual = codeOf('dual');
    if (!canBe(names.scenario, 'polarization', (x) => x === dual)) return names.graph.constant(otherwise);
    return names.get('polarization').equals(dual).choose(value(), otherwise);
  }
}
