// Every parameter and derived quantity of one tile as a field, each computed when first asked for.
import { isScratch } from '../base/scratch.js';
import { farField } from '../model/budget.js';
import { SPEED_OF_LIGHT } from '../model/geometry.js';
import { fold, type Term } from '../scenario/expression.js';
import { dishEnds, hasGround, sourceOf } from '../scenario/lookup.js';
import { snapped } from '../scenario/operations.js';
import { defaultOf, type End, ENDS, KEYS, ratioOf } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { Antennas } from './antennas.js';
import { type BudgetTerm, budgetTerms } from './budget.js';
import { constant, type Field, type Space, union } from './field.js';
import { type Tile } from './grid.js';
import { type TileFields } from './tile-fields.js';

export const FATE = { kept: 0, overlap: 1, where: 2, undecided: 3, ground: 4 } as const;

/** Under Rayleigh fading these may be absent. Any value then serves that keeps the line of sight finite. */
const STAND_INS: Record<string, number> = { frequency: SPEED_OF_LIGHT, distance: 1 };

/** `faults` has the FATE that the arrays themselves bring. */
function fatesOf(faults: Float64Array, verdicts: Float64Array, out: Float64Array): Float64Array {
  const { kept, where, undecided } = FATE;
  for (let i = 0, p = faults.length > 1 ? -1 : 0, q = verdicts.length > 1 ? -1 : 0; i < out.length; i++) {
    const verdict = verdicts[i & q];
    out[i] = faults[i & p] > 0 ? faults[i & p] : verdict === 0 ? where : Number.isNaN(verdict) ? undecided : kept;
  }
  return out;
}

function countFates(fates: Float64Array): Float64Array {
  const counts = new Int32Array(5);
  for (let start = 0, end = 1; start < fates.length; start = end++) {
    while (end < fates.length && fates[end] === fates[start]) end++;
    counts[fates[start]] += end - start;
  }
  return Float64Array.from(counts);
}

export class Quantities implements TileFields {
  readonly space: Space;
  readonly antennas = new Antennas(this);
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
    // A variable may have any name, so these are marked off from the other fields.
    return this.once(`= ${name}`, () => {
      if (name === 'wavelength') return this.derive((frequency) => SPEED_OF_LIGHT / frequency, 'frequency');
      if (name === 'area')
        return this.space.operate('max', ...ENDS.map((end) => this.space.operate('*', ...this.antennas.sides(end))));
      if (name === 'far_field') return this.derive(farField, 'tx_radius', 'rx_radius', 'wavelength');
      if (name === 'snr' && !this.scenario.given.has('snr')) return this.sum(this.budget);
      const given = sourceOf(this.scenario, name);
      if (!given && name === 'seed') return constant(this.scenario.seed);
      if (!given && !KEYS.has(name)) return this.budget.find((term) => term.name === name)!.db;
      if (!given) return constant(defaultOf(KEYS.get(name)!) ?? STAND_INS[name] ?? 0);
      if (given.key !== name) {
        const ratio = ratioOf(KEYS.get(name)!, given.parameter);
        return ratio === 1 ? this.get(given.key) : this.space.operate('*', this.get(given.key), constant(ratio));
      }
      if (given.form === 'constant') return constant(given.value);
      if (given.form === 'axis') {
        const { dims, values } = this.indexAlong(given.byCase ? 'case' : name);
        return { dims, values: values.map(given.values.at) };
      }
      const field = this.evaluate(given.expression.tree);
      return given.parameter.kind === 'count' ? this.derive(snapped, field) : field;
    });
  }

  indexAlong(axis: string): Field {
    return this.tile.indices[this.tile.axes.findIndex(({ key }) => key === axis)];
  }

  /** Σ index·worth over the given axes, which names each combination of them. */
  placeAlong(worths: [axis: string, worth: number][]): Field {
    const { space } = this;
    const terms = worths.map(([axis, worth]) => space.operate('*', this.indexAlong(axis), constant(worth)));
    return terms.reduce((a, b) => space.operate('+', a, b), constant(0));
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

  ports(end: End): Field {
    return this.antennas.ports(end);
  }

  /** A FATE for each point. A condition that gives NaN leaves it undecided, unless another drops the point. */
  get fate(): Field {
    return this.once('fate', () => {
      const { space, faults } = this;
      const conditions = this.scenario.where.map(({ expression }, i) =>
        this.once(`where ${i}`, () => this.evaluate(expression.tree)),
      );
      const verdict = conditions.length > 0 ? conditions.reduce((a, b) => space.operate('&&', a, b)) : constant(1);
      const dims = union([faults, verdict]);
      const [own, verdicts] = [faults, verdict].map((field) =>
        field.values.length > 1 ? space.expand(field, dims) : field.values,
      );
      return { dims, values: fatesOf(own, verdicts, space.allocate(dims)) };
    });
  }

  /** How many of the tile's points have each fate. */
  get census(): Record<keyof typeof FATE, number> {
    const { dims, values } = this.fate;
    const [kept, overlap, where, undecided, ground] = this.once('census', () => ({
      dims,
      values: countFates(values),
    })).values.map((count) => (count * this.space.size) / values.length);
    return { kept, overlap, where, undecided, ground };
  }

  private get faults(): Field {
    return this.once('faults', () => {
      const { space, antennas, scenario } = this;
      const any = (flags: Field[]): Field =>
        flags.length > 0 ? flags.reduce((a, b) => space.operate('max', a, b)) : constant(0);
      const overlap = any(dishEnds(scenario).flatMap((end) => antennas.overlaps(end)));
      if (!hasGround(scenario)) return overlap;
      const buried = space.operate('*', any(ENDS.map((end) => antennas.buried(end))), constant(FATE.ground));
      return space.operate('?', overlap, constant(FATE.overlap), buried);
    });
  }

  private sum(terms: BudgetTerm[]): Field {
    return terms.reduce((total, { sign, db }) => this.space.operate(sign > 0 ? '+' : '-', total, db), constant(0));
  }

  knows(name: string): boolean {
    return this.has(`= ${name}`);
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
