// The fields that describe the two arrays: their size, their footprint, and the numbers of a geometry.
import { times } from '../../kernels/language/builder.js';
import {
  closest,
  type Counts,
  type Features,
  leakage,
  overlaps,
  ringRadius,
  side,
  turnedDirections,
} from '../model/geometry.js';
import { groundNormal, lowestRise } from '../model/ground.js';
import { beamEnds, canBe, hasFading, hasGround, layoutAt, positionsOf, reachOf } from '../scenario/lookup.js';
import { codeOf, type End, ENDS } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { gainOf } from './budget.js';
import { constant, type Field } from './field.js';
import { type TileFields } from './tile-fields.js';

const DUAL = codeOf('dual');
const ZERO = constant(0);
const ONE = constant(1);
const LINES = ['row', 'col'] as const;
type Line = (typeof LINES)[number];

export const featuresOf = (scenario: Scenario): Features => ({
  txLayout: layoutAt(scenario, 'tx'),
  rxLayout: layoutAt(scenario, 'rx'),
  shaded: hasGround(scenario) || beamEnds(scenario).length > 0,
  correlated: hasFading(scenario) && ENDS.some((end) => canBe(scenario, `${end}_correlation`, (rho) => rho > 0)),
});

export class Antennas {
  constructor(private readonly fields: TileFields) {}

  /** In the order of Counts. */
  get counts(): Record<keyof Counts, Field> {
    const [txRows, txCols, rxRows, rxCols] = ENDS.flatMap((end) => LINES.map((line) => this.count(end, line)));
    return { txRows, txCols, rxRows, rxCols, polarizations: this.whenDual('polarizations', 1, () => 2) };
  }

  ports(end: End): Field {
    return this.fields.once(`${end} ports`, () =>
      this.fields.derive(
        (rows, cols, each) => rows * cols * each,
        this.count(end, 'row'),
        this.count(end, 'col'),
        this.counts.polarizations,
      ),
    );
  }

  /** What changes the scatter: the leakage, and each end's correlation. */
  get scatter(): Field[] {
    const { fields } = this;
    const correlations = ENDS.map((end) => (hasFading(fields.scenario) ? fields.get(`${end}_correlation`) : ZERO));
    return [this.whenDual('leakage', 0, leakage, 'xpd'), ...correlations];
  }

  /** In the order of GEOMETRY. */
  get geometry(): Field[] {
    const { fields } = this;
    const [leaking, ...correlations] = this.scatter;
    const horizontal = (): Field =>
      fields.once('horizontal', () => fields.derive((x) => Number(x === codeOf('horizontal')), 'polarization'));
    const ground = hasGround(fields.scenario)
      ? [...['permittivity', 'conductivity', 'roughness'].map((key) => fields.get(key)), horizontal()]
      : [ZERO, ZERO, ZERO, ZERO];
    const ends = ENDS.flatMap((end, i) => [
      ...LINES.map((line) => this.spacing(end, line)),
      ...this.directions(end),
      ...this.angles(end),
      correlations[i],
      ...this.beam(end),
      fields.get(`${end}_height`),
    ]);
    return [
      fields.get('distance'),
      fields.get('wavelength'),
      leaking,
      ...ground,
      ...ends,
      ...ENDS.flatMap((end) => this.positions(end)),
    ];
  }

  /** The u and v of each element in turn, if the end is a list. */
  positions(end: End): Field[] {
    const { fields } = this;
    const coordinates = positionsOf(fields.scenario, end)?.elements.flat() ?? [];
    return coordinates.map((x, i) =>
      fields.once(`${end} coordinate ${i}`, () => fields.evaluate(typeof x === 'number' ? x : x.tree)),
    );
  }

  /** The least distance between two elements of a list. */
  closest(end: End): Field {
    return this.fields.once(`${end} closest`, () =>
      this.fields.derive((...places) => closest(places), ...this.positions(end)),
    );
  }

  /** An end's height and its width. */
  sides(end: End): Field[] {
    const { fields } = this;
    const layout = layoutAt(fields.scenario, end);
    const radius = `${end}_radius`;
    return LINES.map((line, axis) =>
      fields.once(`${end} ${line} side`, () => {
        if (layout === 'grid') {
          const reach = fields.derive(
            (n, spacing) => side(n, spacing, 0),
            this.count(end, line),
            this.spacing(end, line),
          );
          return fields.space.operate(
            '+',
            reach,
            fields.derive((r) => side(1, 0, r), radius),
          );
        }
        if (layout === 'ring')
          return fields.derive(
            (n, spacing, r) => 2 * ringRadius(n, spacing) + 2 * r,
            `${end}_ring`,
            `${end}_spacing`,
            radius,
          );
        const along = this.positions(end).filter((_, i) => i % 2 === axis);
        return fields.derive((r, ...xs) => Math.max(...xs) - Math.min(...xs) + 2 * r, radius, ...along);
      }),
    );
  }

  /** Each is 1 where some of an end's dishes overlap. */
  overlaps(end: End): Field[] {
    const { fields } = this;
    const listed = layoutAt(fields.scenario, end) === 'list';
    const { scenario } = fields;
    return LINES.flatMap((line) => {
      // Many sweeps are clear of overlap altogether, and then no point needs a test.
      const [[, most], [least], [, largest]] = [`${line}s`, `${line}_spacing`, 'radius'].map((key) =>
        reachOf(scenario, `${end}_${key}`),
      );
      if (layoutAt(scenario, end) === 'grid' && !overlaps(most, least, largest)) return [];
      const count = this.count(end, line);
      const spacing = listed ? this.closest(end) : this.spacing(end, line);
      const radius = fields.get(`${end}_radius`);
      // A grid without a spacing is left for the checks to refuse.
      const room = fields.derive((n, gap) => (n > 1 && (listed ? gap >= 0 : gap > 0) ? gap : Infinity), count, spacing);
      return [
        fields.space.operate(
          '<',
          room,
          fields.derive((r) => 2 * r || 0, radius),
        ),
      ];
    });
  }

  /** 1 where one of an end's elements is at or below the ground. */
  buried(end: End): Field {
    const { fields } = this;
    return fields.once(`${end} buried`, () => {
      const layout = layoutAt(fields.scenario, end);
      const directions = this.directions(end);
      const [uRise, vRise] = LINES.map((line, i) =>
        fields.derive(
          (tx, rx, distance, spacing, y, z) => {
            const normal = groundNormal(tx, rx, distance);
            return spacing * (normal[0] * y + normal[1] * z);
          },
          'tx_height',
          'rx_height',
          'distance',
          this.spacing(end, line),
          directions[3 * i + 1],
          directions[3 * i + 2],
        ),
      );
      const isBuried = (height: number, ...rest: number[]): number =>
        Number(height + lowestRise(layout, rest) <= 1e-12 * height);
      return fields.derive(
        isBuried,
        `${end}_height`,
        uRise,
        vRise,
        this.count(end, 'row'),
        this.count(end, 'col'),
        ...this.positions(end),
      );
    });
  }

  /** The aperture, the gain and the mispointing. With a flat pattern they do not change H. */
  beam(end: End): Field[] {
    const { fields } = this;
    if (!beamEnds(fields.scenario).includes(end)) return [ZERO, ZERO, ZERO];
    const f699 = codeOf('f699');
    const aperture = fields.once(`${end} aperture`, () =>
      fields.derive(
        (pattern, radius, wavelength) => (pattern === f699 ? (2 * radius) / wavelength : 0),
        `${end}_pattern`,
        `${end}_radius`,
        'wavelength',
      ),
    );
    return [aperture, gainOf(fields, end), fields.get(`${end}_mispointing`)];
  }

  private count(end: End, line: Line): Field {
    const { fields } = this;
    const layout = layoutAt(fields.scenario, end);
    if (layout === 'grid') return fields.get(`${end}_${line}s`);
    if (line === 'col') return ONE;
    return layout === 'ring' ? fields.get(`${end}_ring`) : constant(positionsOf(fields.scenario, end)!.elements.length);
  }

  private spacing(end: End, line: Line): Field {
    const layout = layoutAt(this.fields.scenario, end);
    return layout === 'list' ? ONE : this.fields.get(layout === 'ring' ? `${end}_spacing` : `${end}_${line}_spacing`);
  }

  private angles(end: End): Field[] {
    return ['theta', 'phi', 'alpha', 'turn'].map((angle) => this.fields.get(`${end}_${angle}`));
  }

  private directions(end: End): Field[] {
    const { fields } = this;
    let columns: Field[] | undefined;
    const all = (): Field[] => (columns ??= fields.space.mapSeveral(turnedDirections, 6, ...this.angles(end)));
    return times(6, (i) => fields.once(`${end} direction ${i}`, () => all()[i]));
  }

  /** Polarisation changes the size of H only in a scenario that can be dual. */
  private whenDual(name: string, otherwise: number, value: (xpd: number) => number, ...inputs: string[]): Field {
    const { fields } = this;
    return fields.once(name, () =>
      canBe(fields.scenario, 'polarization', (x) => x === DUAL)
        ? fields.derive((x, xpd) => (x === DUAL ? value(xpd) : otherwise), 'polarization', ...inputs)
        : constant(otherwise),
    );
  }
}
