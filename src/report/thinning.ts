// Thins a large result to a coarser grid. Curves and heat maps then stay whole, as they would not under sampling.
import { scramble } from '../base/indices.js';
import { type Axis } from '../sweep/quantities/grid.js';

/** Longer menus and curves help nobody. */
const MAX_VALUES = 5000;
/** Strides that divide a power of ten keep the round values of a decimal range. */
const STRIDES = [1, 2, 4, 5].concat(
  ...[1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7].map((scale) => [10, 20, 25, 40, 50].map((x) => x * scale)),
);

export interface Thinned {
  /** For each axis, the steps that are shown, and that they are one in so many of those that rows have. */
  shown: number[][];
  strides: number[];
  /** About how many rows it has. */
  rows: number;
  has(point: number): boolean;
}

/** The place of the value that has the fewest digits, as 1000 has among its neighbours. */
function roundestOf({ at }: Axis, steps: number[]): number {
  const digitsAt = (step: number): number =>
    at(step)
      .toExponential()
      .replace(/e.*|\D/g, '').length;
  let best = 0;
  for (let i = 1; i < Math.min(steps.length, 2 ** 17); i++) if (digitsAt(steps[i]) <= digitsAt(steps[best])) best = i;
  return best;
}

export class Thinning {
  rows = 0;
  /** For each axis, whether any row has each value. */
  private readonly used: Uint8Array[];
  /** Rows from all over the file, by which to judge how many a coarser grid keeps. */
  private sample: number[] = [];
  private share = 1;

  constructor(private readonly axes: Axis[]) {
    this.used = axes.map(({ length }) => new Uint8Array(length));
  }

  stepOn(axis: number, point: number): number {
    const { stride, length } = this.axes[axis];
    return Math.floor(point / stride) % length;
  }

  see(points: ArrayLike<number>): void {
    this.used.forEach((used, axis) => {
      for (let i = 0; i < points.length; i++) used[this.stepOn(axis, points[i])] = 1;
    });
    for (let i = 0; i < points.length; i++)
      if (scramble(points[i]) < this.share && this.sample.push(points[i]) > 2 ** 16) this.halveSample();
    this.rows += points.length;
  }

  /** The finest grid through the `anchors` that has at most about `rows` rows. Short axes stay whole for as long as they can. */
  toAbout(rows: number, anchors: number[]): Thinned {
    const steps = this.used.map((used) => {
      const own: number[] = [];
      for (let step = 0; step < used.length; step++) if (used[step]) own.push(step);
      return own;
    });
    const isWhole = this.rows <= rows;
    const phases = steps.map((own, axis) =>
      isWhole && own.length <= MAX_VALUES ? 0 : roundestOf(this.axes[axis], own),
    );
    const thin = (levels: number[]): Thinned =>
      this.thin(
        steps,
        phases,
        levels.map((level) => STRIDES[level]),
        anchors,
      );
    const finest = steps.map(({ length }) => STRIDES.findIndex((stride) => length / stride <= MAX_VALUES));
    const levels = [...finest];
    const counts = (): number[] => steps.map(({ length }, axis) => length / STRIDES[levels[axis]]);
    while (Math.max(...counts()) > 1 && thin(levels).rows > rows) levels[counts().indexOf(Math.max(...counts()))]++;
    // The last step may have gone further than it had to, and left room on another axis.
    for (const axis of levels.keys())
      while (levels[axis] > finest[axis] && thin(levels.with(axis, levels[axis] - 1)).rows <= rows) levels[axis]--;
    return thin(levels);
  }

  private thin(steps: number[][], phases: number[], strides: number[], anchors: number[]): Thinned {
    const sets = steps.map((own, axis) => {
      const set = new Set(anchors.map((point) => this.stepOn(axis, point)));
      for (let i = phases[axis] % strides[axis]; i < own.length; i += strides[axis]) set.add(own[i]);
      return set;
    });
    const has = (point: number): boolean => sets.every((set, axis) => set.has(this.stepOn(axis, point)));
    const rows = Math.min(this.rows, this.sample.filter(has).length / this.share);
    return { shown: sets.map((set) => [...set].sort((a, b) => a - b)), strides, rows, has };
  }

  private halveSample(): void {
    this.share /= 2;
    this.sample = this.share > 1e-9 ? this.sample.filter((point) => scramble(point) < this.share) : [];
  }
}

export const describeThinning = (stride: number): string => (stride === 1 ? 'every value' : `1 value in ${stride}`);
