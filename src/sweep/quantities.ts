// Every parameter and derived quantity of one tile as a field, each computed when first asked for.
import { isScratch } from '../backends/scratch.js';
import { farField } from '../model/budget.js';
import { colDirection, leakage, overlaps, rowDirection, side, SPEED_OF_LIGHT } from '../model/geometry.js';
import { fold, type Term } from '../scenario/expression.js';
import { canBe, dishEnds, sourceOf } from '../scenario/lookup.js';
import { snapped } from '../scenario/operations.js';
import { codeOf, defaultOf, type End, ENDS, KEYS, ratioOf } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { type BudgetTerm, budgetTerms } from './budget.js';
import { constant, type Field, type Space, union } from './field.js';
import { type Tile } from './grid.js';
import { type TileFields } from './tile-fields.js';

export const FATE = { kept: 0, overlap: 1, where: 2, undecided: 3 } as const;

const DUAL = codeOf('dual');
/** Under Rayleigh fading these may be absent. Any value then serves that keeps the line of sight finite. */
const STAND_INS: Record<string, number> = { frequency: SPEED_OF_LIGHT, distance: 1 };

function fatesOf(overlapping: Float64Array, verdicts: Float64Array, out: Float64Array): Float64Array {
  const { kept, overlap, where, undecided } = FATE;
  for (let i = 0, p = overlapping.length > 1 ? -1 : 0, q = verdicts.length > 1 ? -1 : 0; i < out.length; i++) {
    const verdict = verdicts[i & q];
    out[i] = overlapping[i & p] > 0 ? overlap : verdict === 0 ? where : Number.isNaN(verdict) ? undecided : kept;
  }
  return out;
}

function countFates(fates: Float64Array): Float64Array {
  const counts = new Int32Array(4);
  for (let start = 0, end = 1; start < fates.length; start = end++) {
    while (end < fates.length && fates[end] === fates[start]) end++;
    counts[fates[start]] += end - start;
  }
  return Float64Array.from(counts);
}

export class Quantities implements TileFields {
  readonly space: Space;
  private terms?: BudgetTerm[];
  private readonly known = new Map<string, Field>();

  /** What the `previous` tile knew along dimensions that have not moved is taken over. */
  constructor(
    readonly scenario: Scenario,
    readonly tile: Tile,
    previous?: Quantities,
  ) {
    this.space = tile.space;
    const unmoved = (dim: number): boolean =>
      previous!.space.extents[dim] === tile.space.extents[dim] &&
      previous!.tile.indices[dim].values[0] === tile.indices[dim].values[0];
    for (const [name, field] of previous?.known ?? [])
      if (field.dims.every(unmoved) && !isScratch(field.values)) this.known.set(name, field);
  }

  /** A parameter or a result column. One that is absent, such as a patch's radius, is 0. */
  get(name: string): Field {
    return this.once(name, () => {
      if (name === 'wavelength') return this.derive((frequency) => SPEED_OF_LIGHT / frequency, 'frequency');
      if (name === 'area') return this.derive(Math.max, ...ENDS.map((end) => this.footprint(end)));
      if (name === 'far_field') return this.derive(farField, 'tx_radius', 'rx_radius', 'wavelength');
      if (name === 'snr' && !this.scenario.given.has('snr')) return this.sum(this.budget);
      if (!KEYS.has(name)) return this.budget.find((term) => term.name === name)!.db;
      const given = sourceOf(this.scenario, name);
      if (!given) return constant(defaultOf(KEYS.get(name)!) ?? STAND_INS[name] ?? 0);
      if (given.key !== name) {
        const ratio = ratioOf(KEYS.get(name)!, given.parameter);
        return ratio === 1 ? this.get(given.key) : this.space.operate('*', this.get(given.key), constant(ratio));
      }
      if (given.form === 'constant') return constant(given.value);
      if (given.form === 'axis') {
        const { dims, values } = this.tile.indices[this.tile.axes.findIndex(({ key }) => key === name)];
        return { dims, values: values.map(given.values.at) };
      }
      const field = this.evaluate(given.expression.tree);
      return given.parameter.kind === 'count' ? this.derive(snapped, field) : field;
    });
  }

  /** Each part of an expression is computed only along the axes that it depends on. */
  evaluate(tree: Term): Field {
    return fold(
      tree,
      (term) => (typeof term === 'number' ? constant(term) : this.get(term)),
      (operation, operands) => this.space.operate(operation, ...operands),
    );
  }

  derive(f: (...args: number[]) => number, ...inputs: (string | Field)[]): Field {
    return this.space.map(f, ...inputs.map((input) => (typeof input === 'string' ? this.get(input) : input)));
  }

  get budget(): BudgetTerm[] {
    return (this.terms ??= budgetTerms(this));
  }

  /** The fields of a Shape, in its order. */
  get shape(): Record<'txRows' | 'txCols' | 'rxRows' | 'rxCols' | 'polarizations', Field> {
    return {
      txRows: this.get('tx_rows'),
      txCols: this.get('tx_cols'),
      rxRows: this.get('rx_rows'),
      rxCols: this.get('rx_cols'),
      polarizations: this.whenDual('polarizations', 1, () => 2),
    };
  }

  get leakage(): Field {
    return this.whenDual('leakage', 0, leakage, 'xpd');
  }

  ports(end: End): Field {
    return this.once(`${end} ports`, () =>
      this.derive((rows, cols, each) => rows * cols * each, `${end}_rows`, `${end}_cols`, this.shape.polarizations),
    );
  }

  /** The numbers of a geometry, in the order of GEOMETRY. */
  get geometry(): Field[] {
    const step = (end: End, line: 'row' | 'col', axis: number): Field =>
      this.once(`${end} ${line} step ${axis}`, () => {
        const direction = line === 'row' ? rowDirection : colDirection;
        const unit = this.derive(
          (theta, phi, alpha) => direction(theta, phi, alpha)[axis],
          `${end}_theta`,
          `${end}_phi`,
          `${end}_alpha`,
        );
        return this.derive((spacing, x) => spacing * x, `${end}_${line}_spacing`, unit);
      });
    const steps = ENDS.flatMap((end) =>
      (['row', 'col'] as const).flatMap((line) => [0, 1, 2].map((axis) => step(end, line, axis))),
    );
    return [this.get('distance'), this.get('wavelength'), ...steps, this.leakage];
  }

  /** A FATE for each point. A condition that gives NaN leaves it undecided, unless another drops the point. */
  get fate(): Field {
    return this.once('fate', () => {
      const { space } = this;
      const crowded = dishEnds(this.scenario).flatMap((end) =>
        ['row', 'col'].map((line) =>
          this.once(`${end} ${line} overlap`, () =>
            this.derive(
              (n, spacing, radius) => Number(spacing > 0 && overlaps(n, spacing, radius)),
              `${end}_${line}s`,
              `${end}_${line}_spacing`,
              `${end}_radius`,
            ),
          ),
        ),
      );
      const conditions = this.scenario.where.map(({ expression }, i) =>
        this.once(`where ${i}`, () => this.evaluate(expression.tree)),
      );
      const overlap = this.once('overlap', () => crowded.reduce((a, b) => space.operate('+', a, b), constant(0)));
      const verdict = conditions.length > 0 ? conditions.reduce((a, b) => space.operate('&&', a, b)) : constant(1);
      const dims = union([overlap, verdict]);
      const [overlapping, verdicts] = [overlap, verdict].map((field) =>
        field.values.length > 1 ? space.expand(field, dims) : field.values,
      );
      return { dims, values: fatesOf(overlapping, verdicts, space.allocate(dims)) };
    });
  }

  /** How many of the tile's points have each fate. */
  get census(): Record<keyof typeof FATE, number> {
    const { dims, values } = this.fate;
    const [kept, overlap, where, undecided] = this.once('census', () => ({
      dims,
      values: countFates(values),
    })).values.map((count) => (count * this.space.size) / values.length);
    return { kept, overlap, where, undecided };
  }

  /** Polarisation changes H only in a scenario that can be dual. */
  private whenDual(name: string, otherwise: number, value: (xpd: number) => number, ...inputs: string[]): Field {
    return this.once(name, () =>
      canBe(this.scenario, 'polarization', (x) => x === DUAL)
        ? this.derive((x, xpd) => (x === DUAL ? value(xpd) : otherwise), 'polarization', ...inputs)
        : constant(otherwise),
    );
  }

  private footprint(end: End): Field {
    const [height, width] = ['row', 'col'].map((line) =>
      this.derive(side, `${end}_${line}s`, `${end}_${line}_spacing`, `${end}_radius`),
    );
    return this.derive((a, b) => a * b, height, width);
  }

  private sum(terms: BudgetTerm[]): Field {
    return terms.reduce((total, { sign, db }) => this.space.operate(sign > 0 ? '+' : '-', total, db), constant(0));
  }

  has(name: string): boolean {
    return this.known.has(name);
  }

  /** Computes a field the first time that its name is asked for. */
  once(name: string, compute: () => Field): Field {
    if (!this.known.has(name)) this.known.set(name, compute());
    return this.known.get(name)!;
  }
}
