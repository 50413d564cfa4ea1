// A reduction over some axes, by which a design is judged across its conditions. A condition is one combination of those axes, and
// a design is one of all the others.
import quickselect from 'quickselect';
import { indicesOf } from '../base/arrays.js';
import { type Node } from '../graph/node.js';
import { snapped } from '../graph/operations.js';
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
export const WORST: Reduction = {
  replaces: ({ scores, point }, row, held) =>
    scores[row] < scores[held] || (scores[row] === scores[held] && point(row) < point(held)),
  fold: 'least',
};

/** The conditions of each design. */
export interface Conditions {
  axes: number[];
  /** The number of a point's design. */
  design: Node;
  /** 1 for the conditions that count. */
  chosen: Node;
  /** How many they are, which is how many rows a design needs. */
  conditions: number;
}

export interface Aggregate extends Conditions {
  reduction: Reduction;
  /** With it, a row that is not the worst stands for the design, and that row alone must pass. */
  percentile?: number;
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
export function conditionsOf(quantities: Quantities, axes: number[], verdicts: Node[], conditions: number): Conditions {
  const { scenario, grid } = quantities;
  const all = [...verdicts, ...scenario.where.map(({ expression }) => quantities.expression(expression.tree))];
  return {
    axes,
    design: quantities.indexAlong(grid.walk.filter((axis) => !axes.includes(axis))),
    chosen: chosenBy(quantities, [...all.flatMap(conjunctsOf), isSetAside(quantities).isZero()], axes),
    conditions,
  };
}

/** What is left of some rows. */
export interface Designs {
  /** The row of each design that has all its conditions, and passes. */
  complete: number[];
  /** The rows that stand for the designs that may yet have them, and for how many conditions each does. */
  open: number[];
  counts: number[];
}

/** Reduces the rows that pass to one for each design. A row that fails leaves its design short. */
function worstRows(
  { reduction, design, conditions }: Aggregate,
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
  const designs: Designs = { complete: [], open: [], counts: [] };
  rows.forEach((row, slot) => {
    if (row < 0) return;
    if (counts[slot] >= conditions) return void designs.complete.push(row);
    designs.open.push(row);
    designs.counts.push(counts[slot]);
  });
  return designs;
}

/** The place, from 1, of the row that stands for a design among its rows, the worst first. */
export const rankAt = (percentile: number, count: number): number =>
  Math.max(1, Math.ceil(snapped(percentile * count)));

/** An open design keeps as many of its worst rows as may matter, and the first of those counts the others too. */
function percentileRows(
  { design, chosen, conditions, percentile }: Aggregate,
  table: Table,
  { scores, point }: Merits,
  passes?: Float64Array,
  weights?: Float64Array,
): Designs {
  const { slots, count } = slotsOf(table.values(design));
  const members = Array.from({ length: count }, (): number[] => []);
  for (const row of indicesOf(table.values(chosen), 1)) members[slots[row]].push(row);
  const rank = rankAt(percentile!, conditions);
  const designs: Designs = { complete: [], open: [], counts: [] };
  for (const rows of members) {
    const total = weights ? rows.reduce((sum, row) => sum + weights[row], 0) : rows.length;
    const kept = Math.min(rank, rows.length);
    if (kept === 0) continue;
    quickselect(rows, kept - 1, 0, rows.length - 1, (a, b) => scores[a] - scores[b] || point(a) - point(b));
    if (total >= conditions && passes?.[rows[kept - 1]] !== 0) designs.complete.push(rows[kept - 1]);
    for (let i = 0; total < conditions && i < kept; i++) {
      designs.open.push(rows[i]);
      designs.counts.push(i === 0 ? total - kept + 1 : 1);
    }
  }
  return designs;
}

/** `weights` has the conditions that each row stands for, unless that is one. */
export const reduceDesigns: typeof worstRows = (aggregate, ...rest) =>
  (aggregate.percentile ? percentileRows : worstRows)(aggregate, ...rest);
