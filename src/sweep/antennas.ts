// The nodes that describe the two arrays: their size, their footprint, and the numbers of a geometry.
import { type Node } from '../graph/node.js';
import {
  closest,
  cosDegrees,
  type Counts,
  type Features,
  latticeOf,
  leakage,
  ringRadius,
  sinDegrees,
} from '../model/geometry.js';
import { divergence, lowestRise, radioHorizon, tangentHeight } from '../model/ground.js';
import { beamEnds, canBe, hasCurvedGround, hasFading, hasGround, layoutAt, positionsOf } from '../scenario/lookup.js';
import { codeOf, type End, ENDS } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Names } from './names.js';

const LINES = ['row', 'col'] as const;
type Line = (typeof LINES)[number];

export const featuresOf = (scenario: Scenario): Features => ({
  txLayout: layoutAt(scenario, 'tx'),
  rxLayout: layoutAt(scenario, 'rx'),
  shaded: hasGround(scenario) || beamEnds(scenario).length > 0,
  correlated: hasFading(scenario) && ENDS.some((end) => canBe(scenario, `${end}_correlation`, (rho) => rho > 0)),
});

const closestOf = (...places: number[]): number => closest(places);
const spreadOf = (...places: number[]): number => Math.max(...places) - Math.min(...places);
const lowestOfList = (du: number, dv: number, ...places: number[]): number => lowestRise(places, du, dv);
const lowestOfRing = (du: number, dv: number, count: number): number => lowestRise(latticeOf('ring', count, 1), du, dv);

export class Antennas {
  constructor(private readonly names: Names) {}

  get counts(): Record<keyof Counts, Node> {
    const [txRows, txCols, rxRows, rxCols] = ENDS.flatMap((end) => LINES.map((line) => this.count(end, line)));
    return { txRows, txCols, rxRows, rxCols, polarizations: this.whenDual(() => 2, 1) };
  }

  ports(end: End): Node {
    return this.count(end, 'row').mul(this.count(end, 'col')).mul(this.counts.polarizations);
  }

  /** What changes the scatter: the leakage, and each end's correlation. */
  get scatter(): Node[] {
    const { names } = this;
    const correlations = ENDS.map((end) => (hasFading(names.scenario) ? names.get(`${end}_correlation`) : this.zero));
    return [this.whenDual(() => names.call(leakage, 'xpd'), 0), ...correlations];
  }

  /** In the order of GEOMETRY. */
  get geometry(): Node[] {
    const { names, zero } = this;
    const [leaking, ...correlations] = this.scatter;
    const ground = [
      ...['permittivity', 'conductivity', 'roughness'].map((key) => names.get(key)),
      names.get('polarization').equals(codeOf('horizontal')),
      this.divergence,
    ];
    const ends = ENDS.flatMap((end, i) => [
      ...LINES.map((line) => this.spacing(end, line)),
      ...this.directions(end).flat(),
      ...this.angles(end),
      correlations[i],
      ...this.beam(end),
      hasGround(names.scenario) ? this.height(end) : zero,
    ]);
    return [
      names.get('distance'),
      names.get('wavelength'),
      leaking,
      ...(hasGround(names.scenario) ? ground : ground.map(() => zero)),
      ...ends,
      ...ENDS.flatMap((end) => this.positions(end)),
    ];
  }

  /** That of the larger end. */
  get area(): Node {
    const [tx, rx] = ENDS.map((end) => this.sides(end).reduce((height, width) => height.mul(width)));
    return tx === rx ? tx : tx.apply('max', rx);
  }

  /** The u and v of each element in turn, if the end is a list. */
  positions(end: End): Node[] {
    const coordinates = positionsOf(this.names.scenario, end)?.elements.flat() ?? [];
    return coordinates.map((x) => this.names.expression(typeof x === 'number' ? x : x.tree));
  }

  /** The least distance between two elements of a list. */
  closest(end: End): Node {
    return this.names.call(closestOf, ...this.positions(end));
  }

  /** An end's height and its width. */
  sides(end: End): Node[] {
    return LINES.map((line) => this.reach(end, line).add(this.names.get(`${end}_radius`).mul(2)));
  }

  /** 1 where some of an end's dishes overlap. Touching is allowed. */
  overlaps(end: End): Node {
    const { names } = this;
    const listed = layoutAt(names.scenario, end) === 'list';
    const diameter = names.get(`${end}_radius`).mul(2);
    const flags = LINES.map((line) => {
      const gap = listed ? this.closest(end) : this.spacing(end, line);
      // A grid without a spacing, and a NaN, are left for the checks to refuse.
      const isGiven = listed ? this.zero.atMost(gap) : this.zero.below(gap);
      return names.graph.all([this.hasSeveral(end, line), isGiven, gap.apply('<', diameter).equals(1)]);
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

  /** Over a curved ground, it is over the plane that touches the earth at the reflection. */
  height(end: End): Node {
    const { names } = this;
    if (!hasCurvedGround(names.scenario)) return names.get(`${end}_height`);
    const other = end === 'tx' ? 'rx' : 'tx';
    return names.call(tangentHeight, 'distance', `${end}_height`, `${other}_height`, 'earth_factor');
  }

  /** Of an end's lowest element. An array stands square to the link, except on a profile, where it is plumb. */
  lowestHeight(end: End): Node {
    const { names } = this;
    const slope = names.scenario.terrain
      ? this.zero
      : this.height('rx').sub(this.height('tx')).div(names.get('distance'));
    const upright = names.graph.apply('-', 1, slope.mul(slope)).apply('sqrt');
    const rises = this.directions(end).map(([, y, z], i) =>
      this.spacing(end, LINES[i]).mul(slope.mul(y).add(upright.mul(z))),
    );
    // Most arrays rise from their reference point, and then no profile need be walked for each spacing.
    return this.height(end).add(names.ranges.settled(this.lowest(end, rises)));
  }

  /** The aperture, the gain and the mispointing. With a flat pattern they do not change H. */
  beam(end: End): Node[] {
    const { names, zero } = this;
    if (!beamEnds(names.scenario).includes(end)) return [zero, zero, zero];
    const wavelengths = names.get(`${end}_radius`).mul(2).div(names.get('wavelength'));
    const aperture = names.get(`${end}_pattern`).equals(codeOf('f699')).choose(wavelengths, 0);
    return [aperture, names.get(`${end}_gain`), names.get(`${end}_mispointing`)];
  }

  /** The unit vectors along which u and v run: n1 (2.3) and n2 (2.6), turned within their plane. */
  directions(end: End): Node[][] {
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
    return names.call(divergence, 'distance', this.height('tx'), this.height('rx'), 'earth_factor');
  }

  private get zero(): Node {
    return this.names.graph.constant(0);
  }

  private count(end: End, line: Line): Node {
    const { scenario, graph } = this.names;
    const layout = layoutAt(scenario, end);
    if (layout === 'grid') return this.names.get(`${end}_${line}s`);
    if (line === 'col') return graph.constant(1);
    if (layout === 'ring') return this.names.get(`${end}_ring`);
    return graph.constant(positionsOf(scenario, end)!.elements.length);
  }

  private hasSeveral(end: End, line: Line): Node {
    return this.names.graph.constant(1).below(this.count(end, line));
  }

  private spacing(end: End, line: Line): Node {
    const { names } = this;
    const layout = layoutAt(names.scenario, end);
    if (layout === 'list') return names.graph.constant(1);
    return names.get(layout === 'ring' ? `${end}_spacing` : `${end}_${line}_spacing`);
  }

  private angles(end: End): Node[] {
    return ['theta', 'phi', 'alpha', 'turn'].map((angle) => this.names.get(`${end}_${angle}`));
  }

  /** From the first element's centre to the last one's. */
  private reach(end: End, line: Line): Node {
    const { names } = this;
    const layout = layoutAt(names.scenario, end);
    if (layout === 'ring') return names.call(ringRadius, `${end}_ring`, `${end}_spacing`).mul(2);
    if (layout === 'list') return names.call(spreadOf, ...this.positions(end).filter((_, i) => LINES[i % 2] === line));
    // The choice shows that the spacing is idle where a line has one element.
    return this.hasSeveral(end, line).choose(this.count(end, line).sub(1).mul(this.spacing(end, line)), 0);
  }

  /** How far an end's lowest element lies above its reference point, from what a step along u and along v rises. */
  private lowest(end: End, rises: Node[]): Node {
    const { names } = this;
    const layout = layoutAt(names.scenario, end);
    if (layout === 'ring') return names.call(lowestOfRing, ...rises, `${end}_ring`);
    if (layout === 'list') return names.call(lowestOfList, ...rises, ...this.positions(end));
    const [rows, cols] = LINES.map((line, i) => this.count(end, line).sub(1).mul(rises[i]).apply('min', 0));
    return rows.add(cols);
  }

  /** Polarisation changes the size of H only in a scenario that can be dual. */
  private whenDual(value: () => Node | number, otherwise: number): Node {
    const { names } = this;
    const dual = codeOf('dual');
    if (!canBe(names.scenario, 'polarization', (x) => x === dual)) return names.graph.constant(otherwise);
    return names.get('polarization').equals(dual).choose(value(), otherwise);
  }
}
