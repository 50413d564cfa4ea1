// The links of one tile: every parameter and derived quantity as a field, each computed when first asked for.
import { colDirection, leakage, overlaps, rowDirection, side, SPEED_OF_LIGHT } from '../model/geometry.js';
import { snapped } from '../scenario/expression.js';
import { canBe, sourceOf } from '../scenario/lookup.js';
import { codeOf, defaultOf, type End, ENDS, KEYS } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { type BudgetTerm, budgetTerms } from './budget.js';
import { constant, type Field, type Space } from './field.js';
import { type Tile } from './grid.js';

export const FATE = { kept: 0, overlap: 1, where: 2, undecided: 3 } as const;

const DUAL = codeOf('dual');

export class Links {
  readonly space: Space;
  private readonly known = new Map<string, unknown>();

  constructor(
    readonly scenario: Scenario,
    readonly tile: Tile,
  ) {
    this.space = tile.space;
  }

  /** A parameter or a result column. One that is absent, such as a patch's radius, is 0. */
  get(name: string): Field {
    return this.once(name, () => {
      if (name === 'wavelength') return this.derive((frequency) => SPEED_OF_LIGHT / frequency, 'frequency');
      if (name === 'area') return this.derive(Math.max, ...ENDS.map((end) => this.footprint(end)));
      if (name === 'snr' && !this.scenario.given.has('snr')) return this.sum(this.budget);
      if (!KEYS.has(name)) return this.budget.find((term) => term.name === name)!.db;
      const given = sourceOf(this.scenario, name);
      if (!given) return constant(defaultOf(KEYS.get(name)!) ?? 0);
      if (given.key !== name) return this.get(given.key);
      if (given.form === 'constant') return constant(given.value);
      if (given.form === 'axis') {
        const { dims, values } = this.tile.indices[this.tile.axes.findIndex(({ key }) => key === name)];
        return { dims, values: values.map(given.values.at) };
      }
      const field = this.space.combine(
        given.expression.names.map((input) => this.get(input)),
        given.expression.evaluate,
      );
      return given.parameter.kind === 'count' ? this.derive(snapped, field) : field;
    });
  }

  derive(f: (...args: number[]) => number, ...inputs: (string | Field)[]): Field {
    return this.space.map(f, ...inputs.map((input) => (typeof input === 'string' ? this.get(input) : input)));
  }

  get budget(): BudgetTerm[] {
    return this.once('budget', () => budgetTerms(this));
  }

  /** The fields of a Shape, in its order. Polarisation changes H only in a scenario that can be dual. */
  get shape(): Record<'txRows' | 'txCols' | 'rxRows' | 'rxCols' | 'polarizations' | 'leakage', Field> {
    return this.once('shape', () => {
      const dual = canBe(this.scenario, 'polarization', (x) => x === DUAL);
      return {
        txRows: this.get('tx_rows'),
        txCols: this.get('tx_cols'),
        rxRows: this.get('rx_rows'),
        rxCols: this.get('rx_cols'),
        polarizations: dual ? this.derive((x) => (x === DUAL ? 2 : 1), 'polarization') : constant(1),
        leakage: dual ? this.derive((x, xpd) => (x === DUAL ? leakage(xpd) : 0), 'polarization', 'xpd') : constant(0),
      };
    });
  }

  ports(end: End): Field {
    return this.once(`${end} ports`, () =>
      this.derive((rows, cols, each) => rows * cols * each, `${end}_rows`, `${end}_cols`, this.shape.polarizations),
    );
  }

  /** The numbers of a geometry, in the order of GEOMETRY. */
  get geometry(): Field[] {
    const steps = (end: End, line: 'row' | 'col'): Field[] =>
      [0, 1, 2].map((axis) => {
        const direction = (theta: number, phi: number, alpha: number): number =>
          (line === 'row' ? rowDirection(theta, phi) : colDirection(theta, phi, alpha))[axis];
        const unit = this.derive(direction, `${end}_theta`, `${end}_phi`, `${end}_alpha`);
        return this.derive((spacing, x) => spacing * x, `${end}_${line}_spacing`, unit);
      });
    return this.once('geometry', () => [
      this.get('distance'),
      this.get('wavelength'),
      ...ENDS.flatMap((end) => [...steps(end, 'row'), ...steps(end, 'col')]),
    ]);
  }

  /** A FATE for each point. A condition that gives NaN leaves it undecided, unless another drops the point. */
  get fate(): Field {
    return this.once('fate', () => {
      const dishes = ENDS.filter((end) => sourceOf(this.scenario, `${end}_radius`));
      const crowded = dishes.flatMap((end) =>
        ['row', 'col'].map((line) =>
          this.derive(
            (n, spacing, radius) => Number(spacing > 0 && overlaps(n, spacing, radius)),
            `${end}_${line}s`,
            `${end}_${line}_spacing`,
            `${end}_radius`,
          ),
        ),
      );
      const overlap = this.space.combine(crowded, (flags) => Number(flags.includes(1)));
      const conditions = this.scenario.where.map(({ expression }) =>
        this.space.combine(
          expression.names.map((name) => this.get(name)),
          expression.evaluate,
        ),
      );
      const verdict = this.space.combine(conditions, (values) =>
        values.includes(0) ? FATE.where : values.includes(NaN) ? FATE.undecided : FATE.kept,
      );
      return this.derive((overlapping, fate) => (overlapping ? FATE.overlap : fate), overlap, verdict);
    });
  }

  private footprint(end: End): Field {
    const [height, width] = ['row', 'col'].map((line) =>
      this.derive(side, `${end}_${line}s`, `${end}_${line}_spacing`, `${end}_radius`),
    );
    return this.derive((a, b) => a * b, height, width);
  }

  private sum(terms: BudgetTerm[]): Field {
    return this.space.combine(
      terms.map(({ db }) => db),
      (values) => values.reduce((total, db, i) => total + terms[i].sign * db, 0),
    );
  }

  private once<T>(name: string, compute: () => T): T {
    if (!this.known.has(name)) this.known.set(name, compute());
    return this.known.get(name) as T;
  }
}
