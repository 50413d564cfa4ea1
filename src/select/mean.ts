// `mean_over`: rows that agree on every other axis become one. It holds sums until it has them all, and sums join in any order.
import { indicesOf } from '../base/arrays.js';
import { InputError, type Location } from '../base/errors.js';
import { figures } from '../base/format.js';
import { type Node } from '../graph/node.js';
import { meanName, type Rows } from '../sweep/rows/columns.js';
import { AVERAGED, type Means } from '../sweep/rows/means.js';
import { takeRows } from '../sweep/rows/rows.js';
import { type Table } from '../sweep/rows/table.js';
import { type Conditions } from './aggregate.js';
import { slotsOf } from './slots.js';

export interface Mean extends Conditions {
  terms: Means['terms'];
  weight: Node;
  point: Node;
  /** Where the weight was given. */
  location: Location;
}

/** Some rows of a table, each of which stands for so many of a mean's, with that weight. */
interface Summands {
  rows: Int32Array;
  counts?: Float64Array;
  weights: Float64Array;
  /** Each row's part of a term's sum is its value, times its factor if there are any. */
  valuesOf(name: string, node: Node): Float64Array;
  factors?: Float64Array;
}

function sumsOf(
  rows: Int32Array,
  slots: Int32Array,
  count: number,
  values: Float64Array,
  factors?: Float64Array,
): Float64Array {
  const sums = new Float64Array(count);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const factor = factors ? factors[row] : 1;
    // A row without weight adds nothing, even if its value is infinite.
    if (factor !== 0) sums[slots[row]] += factor * values[row];
  }
  return sums;
}

function summed(mean: Mean, table: Table, { rows, counts, weights, valuesOf, factors }: Summands): Rows {
  if (rows.length === 0) return { length: 0, values: {} };
  const { slots, count } = slotsOf(table.values(mean.design));
  const points = table.values(mean.point);
  const lowest = new Int32Array(count).fill(-1);
  const sizes = new Float64Array(count);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const slot = slots[row];
    if (lowest[slot] < 0 || points[row] < points[lowest[slot]]) lowest[slot] = row;
    sizes[slot] += counts ? counts[row] : 1;
  }
  const totals = sumsOf(rows, slots, count, weights);
  const weightless = sizes.findIndex((size, slot) => size >= mean.conditions && totals[slot] === 0);
  if (weightless >= 0)
    throw new InputError(
      `the weights of the mean at point ${points[lowest[weightless]]} sum to 0. Give some of its rows a weight above 0`,
      { ...mean.location, code: 'out-of-range' },
    );
  const present = (values: Float64Array): Float64Array => values.filter((_, slot) => lowest[slot] >= 0);
  const out = table.take(lowest.filter((row) => row >= 0));
  for (const [name, node] of mean.terms) {
    const sums = sumsOf(rows, slots, count, valuesOf(name, node), factors);
    out.values[meanName(name)] = present(
      sums.map((sum, slot) => (sizes[slot] >= mean.conditions ? sum / totals[slot] : sum)),
    );
  }
  out.values[AVERAGED.rows.name] = present(sizes);
  out.values[AVERAGED.weight.name] = present(totals);
  return out;
}

export const isWeight = (x: number): boolean => x >= 0 && x < Infinity;

/** One row for each mean that a sweep's rows have a part in. */
export function beginMeans(mean: Mean, table: Table): Rows {
  const rows = indicesOf(table.values(mean.chosen), 1);
  const weights = table.values(mean.weight);
  const bad = mean.weight.value === 1 ? undefined : rows.find((row) => !isWeight(weights[row]));
  if (bad !== undefined)
    throw new InputError(
      `it is ${figures(weights[bad])} at point ${table.values(mean.point)[bad]}. A weight must be finite and not negative, as max(0, …) makes it`,
      { ...mean.location, code: 'out-of-range' },
    );
  return summed(mean, table, { rows, weights, factors: weights, valuesOf: (_, node) => table.values(node) });
}

/** Joins the unfinished rows of each mean. `table` holds the same rows. */
export function joinMeans(mean: Mean, { length, values }: Rows, table: Table): Rows {
  const column = (name: string): Float64Array => values[name] as Float64Array;
  return summed(mean, table, {
    rows: Int32Array.from({ length }, (_, row) => row),
    counts: column(AVERAGED.rows.name),
    weights: column(AVERAGED.weight.name),
    valuesOf: (name) => column(meanName(name)),
  });
}

/** The means that have all their rows, and the others. */
export function byCompleteness(mean: Mean, rows: Rows): [complete: Rows, open: Rows] {
  const flags = Float64Array.from(rows.values[AVERAGED.rows.name] ?? [], (count) => Number(count >= mean.conditions));
  return [takeRows(rows, indicesOf(flags, 1)), takeRows(rows, indicesOf(flags, 0))];
}
