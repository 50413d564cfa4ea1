// The rows of a result, and those that a chart shows.
import { boundWords, formatValue, unitFor } from '../../base/format.js';
import {
  type PageAxis,
  type Explorer,
  HELD,
  unusedSeries,
  type PageMeasure,
  type PageQuantity,
  type PageValue,
} from './content.js';

/** For each axis, the index of its value. At FREE, a chart shows the best over all of them. */
export type Pins = number[];
export const FREE = -1;

export const labelOf = ({ values, unit }: PageAxis, index: number): string => formatValue(values[index], unit);

/** Infinity comes as text. */
export const numberOf = (value: PageValue | null): number =>
  typeof value === 'number' ? value : Number(value?.replace('inf', 'Infinity') ?? NaN);

/** The title of a chart's axis, and what to divide its values by. */
export function scaleOf({ name, unit }: PageQuantity, values: (PageValue | null)[]): { title: string; size: number } {
  const largest = values.reduce(
    (most: number, x) => (Number.isFinite(x) ? Math.max(most, Math.abs(x as number)) : most),
    0,
  );
  const [shown, size] = unitFor(unit === 'm' && largest < 10_000 ? Math.min(largest, 1) : largest, unit);
  return { title: shown ? `${name} (${shown})` : name, size };
}

export class Slices {
  /** For each axis, each row's index along it. */
  readonly indices: Int32Array[];
  /** Under `keep`: the rows that it chose. */
  readonly kept: number[];
  private readonly rows: Map<number, number>;

  constructor(readonly data: Explorer) {
    this.indices = data.axes.map(({ stride, length, steps }) => {
      const placeOf = new Map(steps.map((step, index) => [step, index]));
      return Int32Array.from(data.points, (point) => placeOf.get(Math.floor(point / stride) % length)!);
    });
    this.rows = new Map(data.points.map((point, row) => [point, row]));
    this.kept = data.isKept ? [...data.points.keys()].slice(0, data.points.length - data.recomputed) : [];
  }

  rowOf(point?: number): number | undefined {
    return this.rows.get(point ?? NaN);
  }

  /** A row's value of an axis or of a series, or null if the page has neither. */
  value(name: string, row: number): PageValue | null {
    const { axes, series } = this.data;
    if (!Object.hasOwn(series, name)) {
      const axis = axes.findIndex((each) => each.name === name);
      return axis < 0 ? null : axes[axis].values[this.indices[axis][row]];
    }
    const { axes: own, values } = series[name];
    return values[own?.reduce((outer, axis) => outer * axes[axis].values.length + this.indices[axis][row], 0) ?? row];
  }

  number(name: string, row: number): number {
    return numberOf(this.value(name, row));
  }

  /** A row's value with its unit, and with "at least" where it is only a bound. */
  text({ name, unit }: PageQuantity, row: number): string {
    const value = this.value(name, row) ?? '';
    return boundWords(name, value, this.value(HELD, row) === 1) + formatValue(value, unit);
  }

  isUnused(name: string, row: number): boolean {
    return this.value(unusedSeries(name), row) === 1;
  }

  /** The rows that match the pins, but for those of the `free` axes. */
  matching(pins: Pins, free: number[]): number[] {
    const held = pins.flatMap((pin, a) => (pin === FREE || free.includes(a) ? [] : [a]));
    const rows: number[] = [];
    for (let row = 0; row < this.data.points.length; row++)
      if (held.every((a) => this.indices[a][row] === pins[a])) rows.push(row);
    return rows;
  }

  /**
   * Among the pinned rows, the best by the measure for each combination of the `free` axes. Under `keep` that is the first, as
   * it ranked them.
   */
  bestAlong(pins: Pins, free: number[], { name, best: side }: PageMeasure): number[] {
    const sign = side === 'highest' ? 1 : -1;
    const beats = (row: number, other: number): boolean =>
      !this.data.isKept && sign * this.number(name, row) > sign * this.number(name, other);
    const best = new Map<string, number>();
    for (const row of this.matching(pins, free)) {
      const key = free.map((a) => this.indices[a][row]).join();
      if (!best.has(key) || beats(row, best.get(key)!)) best.set(key, row);
    }
    return [...best.values()];
  }

  describe(row: number, axes: number[]): string {
    return axes
      .map((a) => this.data.axes[a])
      .filter(({ name }) => !this.isUnused(name, row))
      .map((axis) => `${axis.name} ${this.text(axis, row)}`)
      .join(', ');
  }
}
