// The order of a kernel's loops, the one that runs in lanes, and where its tables keep each number.
import { type Target } from '../language/vector.js';
import { type Dims, type Step, stepsBehind } from './trace.js';

/** A step with at most this many values may be computed into a table beforehand. */
const MAX_STAGED = 2 ** 18;
/** What entering a loop costs in simple operations, and what a step costs, unless that is 1. */
const LOOP_COST = 12;
const STEP_COSTS: Partial<Record<Step['operation'], number>> = { literal: 0, div: 5, sqrt: 8, log2: 18, gather: 12 };

export const hasDim = (dims: Dims, dim: number): boolean => (dims & (1 << dim)) !== 0;

export const dimsOf = (list: readonly number[]): Dims => list.reduce((dims, dim) => dims | (1 << dim), 0);

export class Schedule {
  constructor(
    /** The extents of a typical tile. The code serves any. */
    readonly extents: number[],
    /** The dims of the loops, outermost first. */
    readonly order: number[],
    /** The dim that runs in lanes, and how many of its steps one turn of its loop takes. */
    readonly lane: number,
    readonly width: number,
  ) {}

  /** The same loops, for another tile. */
  over(extents: number[]): Schedule {
    return new Schedule(extents, this.order, this.lane, this.width);
  }

  loopsOf(dims: Dims): number[] {
    return this.order.filter((dim) => hasDim(dims, dim));
  }

  turnsOf(dim: number): number {
    return dim === this.lane ? Math.ceil(this.extents[dim] / this.width) : this.extents[dim];
  }

  /** The turns of the innermost of these loops. */
  turnsIn(loops: number[]): number {
    return loops.reduce((product, dim) => product * this.turnsOf(dim), 1);
  }

  /** A table is laid out in the order of the loops, and each of its cells holds what one turn reads. */
  cellSize(dims: Dims): number {
    return hasDim(dims, this.lane) ? this.width : 1;
  }

  tableSize(dims: Dims): number {
    return this.turnsIn(this.loopsOf(dims)) * this.cellSize(dims);
  }

  /** What one turn of each of a table's loops adds to the index into it. */
  stridesOf(dims: Dims): number[] {
    const loops = this.loopsOf(dims);
    return loops.map((_, i) => this.turnsIn(loops.slice(i + 1)) * this.cellSize(dims));
  }

  /** How many of the loops are open when a step is computed. */
  depthOf({ dims }: Step, loops: number[]): number {
    return 1 + loops.findLastIndex((dim) => hasDim(dims, dim));
  }

  /** Whether loops that a step does not depend on would compute it again and again, and a table can spare that. */
  repays(step: Step, loops: number[]): boolean {
    if (step.isVolatile || step.operands.length === 0 || this.tableSize(step.dims) > MAX_STAGED) return false;
    return this.turnsIn(loops.slice(0, this.depthOf(step, loops))) >= 4 * this.turnsIn(this.loopsOf(step.dims));
  }
}

/** The cost of one evaluation of the steps that have each set of dims. */
function costsOf(steps: Step[], extents: number[]): Map<Dims, number> {
  const costs = new Map<Dims, number>();
  for (const { dims, operation } of steps) costs.set(dims, (costs.get(dims) ?? 0) + (STEP_COSTS[operation] ?? 1));
  const all = extents.reduce((a, b) => a * b);
  for (const [dims, cost] of costs) {
    const size = extents.reduce((product, extent, dim) => product * (hasDim(dims, dim) ? extent : 1), 1);
    // Those that can be staged cost a load for each one that is used.
    if (size <= Math.min(MAX_STAGED, all / 4)) costs.set(dims, Math.min(cost, Math.sqrt(cost) / 2));
  }
  return costs;
}

/** From the inside out, each loop is the one that leaves the least work for each turn. */
function ordered(unordered: Schedule, costs: Map<Dims, number>): { order: number[]; total: number } {
  const order: number[] = [];
  let total = 0;
  let left = [...costs];
  for (let outer = unordered.order; outer.length > 0; outer = outer.filter((dim) => dim !== order[0])) {
    const inside = (dim: number): number => left.reduce((sum, [dims, cost]) => sum + (hasDim(dims, dim) ? cost : 0), 0);
    const all = left.reduce((sum, [, cost]) => sum + cost, LOOP_COST);
    const perTurn = (dim: number): number => inside(dim) + (all - inside(dim)) / unordered.turnsOf(dim);
    const innermost = outer.reduce((best, dim) => (perTurn(dim) <= perTurn(best) ? dim : best));
    total += unordered.turnsIn(outer) * (inside(innermost) + LOOP_COST / unordered.turnsOf(innermost));
    left = left.filter(([dims]) => !hasDim(dims, innermost));
    order.unshift(innermost);
  }
  return { order, total };
}

/** The cheapest way to compute `roots` at every point of a tile, with one of `lanes` in lanes. A gather follows along `gathered`. */
export function scheduleOf(
  roots: Step[],
  extents: number[],
  lanes: number[],
  target: Target,
  gathered: Dims = 0,
): Schedule {
  const steps = stepsBehind(roots);
  const costs = costsOf(steps, extents);
  const options = lanes.map((lane) => {
    // Two vectors at once hide the latency of a short body, and halve the loop's own work.
    const ways = extents[lane] >= target.vectorBytes && steps.length < 1000 ? 2 : 1;
    const width = (ways * target.vectorBytes) / 8;
    const { order, total } = ordered(new Schedule(extents, [...extents.keys()], lane, width), costs);
    return {
      schedule: new Schedule(extents, order, lane, width),
      total: total * ways ** 0.7 * (hasDim(gathered, lane) ? 2 : 1),
    };
  });
  return options.reduce((best, option) => (option.total < best.total ? option : best)).schedule;
}
