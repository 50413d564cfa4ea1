// Looks over a grid before a run. Only the axes that can matter are walked, and a grid too large for that is sampled.
import { setImmediate } from 'node:timers/promises';
import { addAt } from '../../base/arrays.js';
import { scramble } from '../../base/indices.js';
import { Scratch } from '../../base/scratch.js';
import { Interpreter } from '../../graph/interpreter.js';
import { axesOfAll, closureOf, type Node } from '../../graph/node.js';
import { type Grid } from '../quantities/grid.js';
import { type Quantities } from '../quantities/quantities.js';

/** `weight` is how many points of the whole grid each of the tile's stands for. */
export type Observer = (interpreter: Interpreter, weight: number) => void;

const SAMPLES = 2 ** 16;
const BOX = 2 ** 15;
const MAX_IN_MARGINAL = 2 ** 22;
const MAX_IN_LINE = 2 ** 17;

const lines = new WeakMap<Quantities, Interpreter[]>();

/** One point from each of up to 65 536 equal stretches of the walk. A small grid gives all its points. */
export function strata(grid: Grid): { starts: number[]; cursors: number[] } {
  const count = Math.min(grid.size, SAMPLES);
  const starts = Array.from({ length: count + 1 }, (_, i) => Math.floor(i * (grid.size / count)));
  return { starts, cursors: starts.slice(1).map((end, i) => starts[i] + Math.floor(scramble(i) * (end - starts[i]))) };
}

export class Scanner {
  private lastPause = performance.now();

  constructor(
    readonly quantities: Quantities,
    private readonly signal?: AbortSignal,
    readonly grid = quantities.grid,
  ) {}

  /** Shows every combination that matters to the nodes if there are at most `most`, and resolves to whether it did. */
  async scan(nodes: Node[], most: number, observe: Observer): Promise<boolean> {
    const { grid } = this;
    const relevant = grid.along(axesOfAll(nodes));
    const effort = this.effortOf(nodes);
    if (relevant.size > Math.max(most / effort, SAMPLES)) {
      await this.visit(nodes, grid.corners(), (interpreter) => observe(interpreter, 0));
      await this.visit(nodes, strata(grid).cursors, (interpreter) => observe(interpreter, grid.size / SAMPLES));
      return false;
    }
    if (effort === 1 && axesOfAll(nodes).length === 1 && relevant.size <= MAX_IN_LINE) {
      observe(this.lineAlong(axesOfAll(nodes)[0]), grid.size / relevant.size);
      return true;
    }
    const scratch = new Scratch(Math.min(2 ** 20, 16 * relevant.size));
    let previous: Interpreter | undefined;
    for (let cursor = 0; cursor < relevant.size; cursor += previous.space.size) {
      await this.pause();
      previous = new Interpreter(relevant.box(cursor, BOX / effort), { previous, allocate: scratch.reuse() });
      observe(previous, grid.size / relevant.size);
    }
    return true;
  }

  /** Shows any points, in their order. */
  async visit(nodes: Node[], cursors: number[], observe: (interpreter: Interpreter) => void): Promise<void> {
    const step = SAMPLES / this.effortOf(nodes);
    for (let from = 0; from < cursors.length; from += step) {
      await this.pause();
      observe(new Interpreter(this.grid.scattered(cursors.slice(from, from + step))));
    }
  }

  /** Whether any point that was looked at has a flag of 1, and whether every point was. */
  async find(flag: Node, most: number): Promise<{ found: boolean; exact: boolean }> {
    let found = false;
    if (this.quantities.ranges.settled(flag).value === 0) return { found, exact: true };
    const exact = await this.scan(
      [flag],
      most,
      (interpreter) => (found ||= interpreter.field(flag).values.includes(1)),
    );
    return { found, exact };
  }

  /** How many points have both flags. The two are summed apart, over the axes that they do not share. */
  async countBoth(flag: Node, other: Node): Promise<{ count: number; exact: boolean }> {
    if (this.quantities.ranges.settled(flag).value === 0) return { count: 0, exact: true };
    const shared = flag.axes.filter((axis) => other.axes.includes(axis));
    const first = await this.marginal(flag, shared);
    if (first?.every((share) => share === 0)) return { count: 0, exact: true };
    const second = first && (await this.marginal(other, shared));
    if (second) {
      const share = first.reduce((sum, mean, i) => sum + mean * second[i], 0) / first.length;
      return { count: Math.round(share * this.grid.size), exact: true };
    }
    let count = 0;
    const both = flag.mul(other);
    await this.scan([both], 0, (interpreter, weight) => {
      // A corner has no weight, but proves that there is such a point.
      const found = interpreter.sum(both);
      count = Math.max(count + weight * found, Math.sign(found));
    });
    return { count: Math.round(count), exact: false };
  }

  /** Several scans may ask for the budget of every case, which is then computed once. */
  private lineAlong(axis: number): Interpreter {
    const known = lines.get(this.quantities) ?? lines.set(this.quantities, []).get(this.quantities)!;
    return (known[axis] ??= new Interpreter(this.grid.along([axis]).box(0, MAX_IN_LINE)));
  }

  /** The mean of a node at each combination of the axes, unless that is too much work. */
  private async marginal(node: Node, axes: number[]): Promise<Float64Array | undefined> {
    const { grid } = this;
    if (grid.count(node.axes) > Math.max(MAX_IN_MARGINAL / this.effortOf([node]), SAMPLES)) return undefined;
    const index = this.quantities.indexAlong(axes);
    const means = new Float64Array(grid.count(axes));
    await this.scan([node], Infinity, (tile, weight) => {
      const share = (weight * means.length) / grid.size;
      if (axes.length === 0) means[0] += share * tile.sum(node);
      else addAt(means, tile.values(node), tile.values(index), share);
    });
    return means;
  }

  /** The work for one point, where an ordinary scenario's is 1. It sizes tiles, so that none keeps a signal waiting. */
  private effortOf(nodes: Node[]): number {
    const large = [...closureOf(nodes)].filter(({ axes }) => this.grid.count(axes) > 2 ** 12);
    const operations = large.reduce((sum, { formula }) => sum + (formula?.effort ?? 1), 0);
    return 2 ** Math.min(10, Math.ceil(Math.log2(Math.max(1, operations / 64))));
  }

  private async pause(): Promise<void> {
    if (performance.now() - this.lastPause < 50) return;
    await setImmediate();
    this.signal?.throwIfAborted();
    this.lastPause = performance.now();
  }
}
