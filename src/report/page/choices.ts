// What the reader has chosen of one result, as the address has it. Whatever is missing there, or makes no sense, is the answer's.
import { type Address } from './address.js';
import { type PageMeasure } from './content.js';
import { FREE, type Pins, type Slices } from './slices.js';

const MAX_CURVES = 16;
const FEW_CURVES = 7;
/** Stands for FREE, and for no curves. */
const NONE = '-';

export class Choices {
  /** The axes that have several values, by their role, and the longest first. */
  readonly swept: number[];
  readonly designs: number[];
  readonly conditions: number[];
  /** The axes that are short enough to have a curve for each value. */
  readonly few: number[];

  constructor(
    readonly slices: Slices,
    readonly address: Address,
  ) {
    const { axes } = slices.data;
    this.swept = [...axes.keys()].filter((a) => axes[a].values.length > 1);
    const longest = this.swept.toSorted((a, b) => axes[b].values.length - axes[a].values.length);
    this.designs = longest.filter((a) => axes[a].role === 'design');
    this.conditions = longest.filter((a) => axes[a].role === 'condition');
    this.few = this.swept.filter((a) => axes[a].values.length <= MAX_CURVES);
  }

  get measure(): PageMeasure {
    const { measures } = this.slices.data;
    return measures.find(({ name }) => name === this.address.get('plot')) ?? this.secondMeasure ?? this.usualMeasure;
  }

  /** The first screen shows a kept design's usual measure across its conditions, so the charts open on another that changes. */
  private get secondMeasure(): PageMeasure | undefined {
    const { measures, recomputed, points } = this.slices.data;
    const rows = [0, points.length - 1];
    const changes = ({ name }: PageMeasure): boolean =>
      new Set(rows.map((row) => this.slices.value(name, row))).size > 1;
    return recomputed > 0 ? measures.find((measure) => measure !== this.usualMeasure && changes(measure)) : undefined;
  }

  get usualMeasure(): PageMeasure {
    const { measures, verdict } = this.slices.data;
    return measures.find(({ name }) => name === verdict.measure) ?? measures[0];
  }

  /** The axis that has a curve for each value. */
  get series(): number | undefined {
    const { axes } = this.slices.data;
    if (this.address.get('curves') === NONE || this.swept.length < 2) return undefined;
    return this.axis('curves', this.few) ?? this.few.findLast((a) => axes[a].values.length <= FEW_CURVES);
  }

  /** The condition against which the best design is shown. */
  get condition(): number | undefined {
    return this.axis('against', this.conditions) ?? this.conditions[0];
  }

  /** Two axes of the design make the most telling map. */
  get map(): { x: number; y: number } {
    const usual = [...this.designs, ...this.conditions];
    const x = this.axis('x', usual) ?? usual[0];
    const others = usual.filter((a) => a !== x);
    return { x, y: this.axis('y', others) ?? others[0] };
  }

  /** The listed row that is chosen. It is undefined for a hop that has no design. */
  get row(): number | undefined {
    const point = this.address.get('point');
    if (point === NONE) return undefined;
    return this.slices.rowOf(Number(point)) ?? this.slices.rowOf(this.slices.data.verdict.listed[0]?.point);
  }

  /** A listed row that lies off a thinned grid gives its nearest values. */
  pinsOf(row: number | undefined): Pins {
    const { data, indices } = this.slices;
    return data.axes.map(({ offered }, a) => {
      const own = row === undefined ? 0 : indices[a][row];
      return data.isKept
        ? own
        : offered.reduce((best, next) => (Math.abs(next - own) < Math.abs(best - own) ? next : best), offered[0]);
    });
  }

  get pins(): Pins {
    const { axes } = this.slices.data;
    return this.pinsOf(this.row).map((own, a) => {
      const text = this.address.get(`at.${axes[a].name}`);
      const index = axes[a].steps.indexOf(Number(text));
      return text === NONE ? FREE : index < 0 ? own : index;
    });
  }

  /** The row whose budget is shown, if there is one at the pins. */
  get shownRow(): number | undefined {
    const isPinned = this.slices.data.axes.some(({ name }) => this.address.get(`at.${name}`) !== undefined);
    return isPinned ? this.slices.bestAlong(this.pins, [], this.measure)[0] : this.row;
  }

  choosePoint(point: number | undefined, pins: Record<string, string> = {}): void {
    const cleared = this.slices.data.axes.map(({ name }) => [`at.${name}`, undefined]);
    this.address.set({ ...Object.fromEntries(cleared), ...pins, point: String(point ?? NONE) });
  }

  /** Another group has a design of its own, so pinning one of its axes chooses that design, but for what the reader holds. */
  pin(axis: number, index: number): void {
    const { axes, verdict } = this.slices.data;
    const textOf = (a: number, at: number): [string, string] => [
      `at.${axes[a].name}`,
      at === FREE ? NONE : String(axes[a].steps[at]),
    ];
    if (!verdict.per.includes(axis) || index === FREE)
      return this.address.set(Object.fromEntries([textOf(axis, index)]));
    const pins = this.pins.with(axis, index);
    const isInGroup = (row?: number): boolean =>
      row !== undefined && verdict.per.every((a) => this.slices.indices[a][row] === pins[a]);
    const leader = verdict.listed.find(({ point }) => isInGroup(this.slices.rowOf(point)));
    const isHeld = (a: number): boolean =>
      verdict.per.includes(a) ? !leader : this.address.get(`at.${axes[a].name}`) !== undefined;
    this.choosePoint(leader?.point, Object.fromEntries([...axes.keys()].filter(isHeld).map((a) => textOf(a, pins[a]))));
  }

  chooseAxis(key: 'curves' | 'against', axis: number | undefined): void {
    this.address.set({ [key]: axis === undefined ? NONE : this.slices.data.axes[axis].name });
  }

  /** Choosing the axis that the other side has swaps the two. */
  chooseSide(side: 'x' | 'y', axis: number): void {
    const { axes } = this.slices.data;
    const { map } = this;
    const other = side === 'x' ? 'y' : 'x';
    this.address.set({ [side]: axes[axis].name, [other]: axes[map[other] === axis ? map[side] : map[other]].name });
  }

  private axis(key: string, among: number[]): number | undefined {
    return among.find((a) => this.slices.data.axes[a].name === this.address.get(key));
  }
}
