// Looks over a grid before a run. Only the axes that can matter are walked, and a grid too large for that is sampled.
import { setImmediate } from 'node:timers/promises';
import { withScratchNow } from '../base/scratch.js';
import { fold } from '../scenario/expression.js';
import { positionFormulas } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { addInto, constant, type Field, union } from './field.js';
import { type Grid } from './grid.js';
import { scramble, stridesOf } from '../base/indices.js';
import { FATE, Quantities } from './quantities.js';

/** The fields that a question needs. */
export type Probe = (quantities: Quantities) => Field[];

export interface Sight {
  quantities: Quantities;
  /** The points of the whole grid that each of these stands for. */
  weight: number;
}

const SAMPLES = 2 ** 16;
const TILE = 2 ** 15;
const GAS_INPUTS = ['frequency', 'air_temperature', 'pressure', 'water_vapour'];

/** One point from each of up to 65 536 equal stretches of the walk. A small grid gives all its points. */
export function strata(grid: Grid): { starts: number[]; cursors: number[] } {
  const count = Math.min(grid.size, SAMPLES);
  const starts = Array.from({ length: count + 1 }, (_, i) => Math.floor(i * (grid.size / count)));
  return { starts, cursors: starts.slice(1).map((end, i) => starts[i] + Math.floor(scramble(i) * (end - starts[i]))) };
}

/** The work for one point, where an ordinary scenario's is 1. It sizes tiles, so that none keeps a signal waiting. */
export function effortOf(scenario: Scenario, grid: Grid, probe: Probe): number {
  const first = new Quantities(scenario, grid.tile(0, 1));
  probe(first);
  const expressions = [
    ...scenario.where,
    ...positionFormulas(scenario),
    ...[...scenario.given.values()].filter((given) => given.form === 'formula'),
  ];
  const operations = expressions.reduce(
    (sum, { expression }) =>
      sum +
      fold(
        expression.tree,
        () => 0,
        (_, counts) => counts.reduce((a, b) => a + b, 1),
      ),
    0,
  );
  // Absorption sums 79 spectral lines for each distinct input.
  const gases =
    first.has('budget gas_loss') && grid.along(union(GAS_INPUTS.map((key) => first.get(key)))).size > 2 ** 12;
  return 2 ** Math.ceil(Math.log2(Math.max(1, operations / 32, gases ? 64 : 1)));
}

export class Scanner {
  private lastPause = performance.now();

  constructor(
    readonly scenario: Scenario,
    readonly grid: Grid,
    private readonly signal?: AbortSignal,
  ) {}

  dimsOf(probe: Probe): number[] {
    return union(probe(new Quantities(this.scenario, this.grid.tile(0, 1))));
  }

  /** Sees every combination that matters if there are at most `most`, and resolves to whether it did. */
  async scan(probe: Probe, most: number, see: (sight: Sight) => void): Promise<boolean> {
    const { scenario, grid } = this;
    const relevant = grid.along(this.dimsOf(probe));
    const effort = effortOf(scenario, grid, probe);
    if (relevant.size > Math.max(most / effort, SAMPLES)) {
      await this.visit(grid.corners(), effort, (quantities) => see({ quantities, weight: 0 }));
      await this.visit(strata(grid).cursors, effort, (quantities) => see({ quantities, weight: grid.size / SAMPLES }));
      return false;
    }
    let quantities: Quantities | undefined;
    for (let cursor = 0; cursor < relevant.size; cursor += quantities!.space.size) {
      await this.pause();
      const sight = {
        quantities: new Quantities(scenario, relevant.tile(cursor, TILE / effort), quantities),
        weight: grid.size / relevant.size,
      };
      withScratchNow(() => see(sight));
      ({ quantities } = sight);
    }
    return true;
  }

  /** Any points, in their order. */
  async visit(cursors: number[], effort: number, see: (quantities: Quantities) => void): Promise<void> {
    for (let from = 0; from < cursors.length; from += SAMPLES / effort) {
      await this.pause();
      see(new Quantities(this.scenario, this.grid.scattered(cursors.slice(from, from + SAMPLES / effort))));
    }
  }

  /** How many kept points have a flag of 1. Flag and fate are summed apart, over the axes that they do not share. */
  async countKept(flag: (quantities: Quantities) => Field): Promise<{ count: number; exact: boolean }> {
    const kept = ({ space, fate }: Quantities): Field => space.operate('==', fate, constant(FATE.kept));
    const [own, other] = [flag, kept].map((field) => this.dimsOf((quantities) => [field(quantities)]));
    const shared = own.filter((dim) => other.includes(dim));
    const flagged = await this.marginal(flag, shared);
    if (flagged?.every((share) => share === 0)) return { count: 0, exact: true };
    const keeping = flagged && (await this.marginal(kept, shared));
    if (keeping)
      return {
        count: Math.round(
          (flagged.reduce((sum, share, i) => sum + share * keeping[i], 0) * this.grid.size) / flagged.length,
        ),
        exact: true,
      };

    let count = 0;
    const both = (quantities: Quantities): Field[] => [
      quantities.space.operate('*', flag(quantities), kept(quantities)),
    ];
    await this.scan(both, 0, ({ quantities, weight }) => {
      // A corner has no weight, but proves that there is such a point.
      for (const x of quantities.space.expand(both(quantities)[0])) count = Math.max(count + weight * x, x);
    });
    return { count: Math.round(count), exact: false };
  }

  /** The mean of a field at each combination of `dims`, unless that is too much work. */
  private async marginal(
    fieldOf: (quantities: Quantities) => Field,
    dims: number[],
  ): Promise<Float64Array | undefined> {
    const MOST = 2 ** 22;
    const lengths = dims.map((dim) => this.grid.axes[dim].length);
    const strides = stridesOf(lengths);
    const size = this.grid.along(dims).size;
    if (size > MOST) return undefined;
    const means = new Float64Array(size);
    const exact = await this.scan(
      (quantities) => [fieldOf(quantities)],
      MOST,
      ({ quantities, weight }) => {
        const { space, tile } = quantities;
        const place = dims.reduce(
          (sum, dim, i) => space.operate('+', sum, space.operate('*', tile.indices[dim], constant(strides[i]))),
          constant(0),
        );
        const [places, values] = [place, fieldOf(quantities)].map((field) => space.expand(field));
        addInto(means, values, places, (weight * size) / this.grid.size);
      },
    );
    return exact ? means : undefined;
  }

  private async pause(): Promise<void> {
    if (performance.now() - this.lastPause < 50) return;
    await setImmediate();
    this.signal?.throwIfAborted();
    this.lastPause = performance.now();
  }
}
