// A reduction over some axes, by which a design is judged across its conditions. A condition is one combination of those axes, and
// a design is one of all the others.
import { type Node } from '../graph/node.js';
import { conjunctsOf } from '../graph/rewrite.js';
import { type Scanner } from '../sweep/plan/scan.js';
import { isSetAside } from '../sweep/quantities/mask.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { type Table } from '../sweep/rows/table.js';
import { type Merits } from './ranking.js';
import { slotsOf } from './slots.js';

/** How the scores of a design's rows become one. Rows may come in any order, and what a reduction leaves can be reduced again. */
export interface Reduction {
  /** Whether `row` should stand for its design in the place of `held`. */
  replaces(merits: Merits, row: number, held: number): boolean;
  /** The same in a search's kernel, as a fold over the conditions. */
  fold: ScoreFold;
}

export type ScoreFold = keyof typeof FOLD_IDENTITIES;

/** What a condition that does not count gives to each fold. */
export const FOLD_IDENTITIES = { least: Infinity, greatest: -Infinity };

/** The row of the lowest score, and among equals the first. */
const WORST: Reduction = {
  replaces: ({ scores, point }, row, held) =>
    scores[row] < scores[held] || (scores[row] === scores[held] && point(row) < point(held)),
  fold: 'least',
};

export interface Aggregate {
  reduction: Reduction;
  axes: number[];
  /** The number of a point's design. */
  design: Node;
  /** 1 for the conditions that count. */
  chosen: Node;
  /** How many they are, which is how many rows a design needs. */
  conditions: number;
}

/** A test that only these axes move chooses among their conditions. Any other is one that a design must pass in each. */
export function chosenBy(quantities: Quantities, tests: Node[], axes: number[]): Node {
  const choosers = tests.filter((test) => !test.needsResults && test.axes.every((axis) => axes.includes(axis)));
  return quantities.graph.all(choosers.map((test) => test.apply('!').isZero()));
}

/** How many combinations of the axes are chosen. */
export async function countChosen(scanner: Scanner, chosen: Node, axes: number[]): Promise<number> {
  const { grid } = scanner;
  let points = 0;
  await scanner.scan([chosen], Infinity, (tile, weight) => (points += weight * tile.sum(chosen)));
  return Math.round((points / grid.size) * grid.count(axes));
}

/** `verdicts` are those of a query's own clauses. The scenario's choose conditions too, and a case that is set aside is none. */
export function aggregateOf(quantities: Quantities, axes: number[], verdicts: Node[], conditions: number): Aggregate {
  const { scenario, grid } = quantities;
  const all = [...verdicts, ...scenario.where.map(({ expression }) => quantities.expression(expression.tree))];
  return {
    reduction: WORST,
    axes,
    design: quantities.indexAlong(grid.walk.filter((axis) => !axes.includes(axis))),
    chosen: chosenBy(quantities, [...all.flatMap(conjunctsOf), isSetAside(quantities).isZero()], axes),
    conditions,
  };
}

/** The designs that some rows belong to. */
export interface Designs {
  /** The row that stands for each, or −1 if none of its rows passes. */
  rows: Int32Array;
  /** How many conditions that row stands for. A row that fails leaves its design short. */
  counts: Float64Array;
}

/** Reduces the rows that pass to one for each design. `weights` has the conditions that each row stands for, unless that is one. */
export function reduceDesigns(
  { reduction, design }: Aggregate,
  table: Table,
  merits: Merits,
  passes?: Float64Array,
  weights?: Float64Array,
): Designs {
  const { slots, count } = slotsOf(table.values(design));
  const rows = new Int32Array(count).fill(-1);
  const counts = new Float64Array(count);
  for (let row = 0; row < slots.length; row++) {
    if (passes && passes[row] === 0) continue;
    const slot = slots[row];
    counts[slot] += weights ? weights[row] : 1;
    if (rows[slot] < 0 || reduction.replaces(merits, row, rows[slot])) rows[slot] = row;
  }
  return { rows, counts };
}
