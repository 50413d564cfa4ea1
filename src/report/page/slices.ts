// Picks the rows of a result that a chart shows.
import { formatValue, unitFor } from '../../base/format.js';
import { stridesOf } from '../../base/indices.js';
import { type Axis, type Explorer, type Quantity } from './content.js';

/** For each axis, the index of its value. At FREE, a chart shows the best over all of them. */
export type Pins = number[];
export const FREE = -1;

export const labelOf = ({ values, unit }: Axis, index: number): string => formatValue(values[index], unit, 5);

/** The title of a chart's axis, and what to divide its values by. */
export function scaleOf({ name, unit }: Quantity, values: (number | string)[]): { title: string; size: number } {
  const largest = values.reduce((most: number, x) => (typeof x === 'number' ? Math.max(most, Math.abs(x)) : most), 0);
  const [shown, size] = unitFor(unit === 'm' && largest < 10_000 ? Math.min(largest, 1) : largest, unit);
  return { title: shown ? `${name} (${shown})` : name, size };
}

export class Slices {
  /** For each axis, each row's index on it. */
  readonly indices: Int32Array[];

  constructor(private readonly data: Explorer) {
    const strides = stridesOf(data.axes.map(({ values }) => values.length));
    this.indices = data.axes.map(({ values }, a) =>
      Int32Array.from(data.cells, (cell) => Math.floor(cell / strides[a]) % values.length),
    );
  }

  /** The rows that match the pins, but for those of the `free` axes. */
  matching(pins: Pins, free: number[]): number[] {
    const held = pins.flatMap((pin, a) => (pin === FREE || free.includes(a) ? [] : [a]));
    const rows: number[] = [];
    for (let row = 0; row < this.data.cells.length; row++)
      if (held.every((a) => this.indices[a][row] === pins[a])) rows.push(row);
    return rows;
  }

  /** Of those, the one of highest capacity for each combination of the `free` axes. */
  bestAlong(pins: Pins, free: number[]): number[] {
    const { capacity } = this.data.columns;
    const best = new Map<string, number>();
    for (const row of this.matching(pins, free)) {
      const key = free.map((a) => this.indices[a][row]).join();
      if (!best.has(key) || capacity[row] > capacity[best.get(key)!]) best.set(key, row);
    }
    return [...best.values()];
  }

  describe(row: number, axes: number[]): string {
    return axes.map((a) => `${this.data.axes[a].name} ${labelOf(this.data.axes[a], this.indices[a][row])}`).join(', ');
  }
}
