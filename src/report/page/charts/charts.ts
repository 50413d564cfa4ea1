// The charts of a result, as the menus have them.
import { MAX_CONDITION_DB } from '../../../../kernels/math/metrics.js';
import { boundWords, formatValue } from '../../../base/format.js';
import { ParetoFront } from '../../../select/ranking.js';
import { type Choices } from '../choices.js';
import { type Explorer, type Figure, type FrontPoint, type PageMeasure, type PageQuantity } from '../content.js';
import { button, folded, tableOf } from '../dom.js';
import { FREE, labelOf, type Pins, type Slices } from '../slices.js';
import { chart } from './chart.js';
import { bandOf, choiceChart, curves, eigenvalueCurves, heatMap, paretoChart, type Plot, spanChart } from './specs.js';

const MAX_DOTS = 2000;
const MAX_SHOWN = 4;
/** A chart of more cases than this is read better from the table. */
const FEW_CASES = 24;

/** A chart that the page can draw. `tells` is whether it is worth showing unasked. */
export interface Offer {
  key: string;
  title: string;
  tells: boolean;
  draw(): HTMLElement;
}

export class Charts {
  /** The few that are always shown, and those that wait behind the menu. */
  readonly shown: Offer[];
  readonly further: Offer[];
  private readonly slices: Slices;
  private readonly data: Explorer;

  /** `onChoice` is called once a row of a front has been chosen. */
  constructor(
    private readonly choices: Choices,
    private readonly onChoice: () => void,
  ) {
    this.slices = choices.slices;
    this.data = choices.slices.data;
    const offers = this.data.isKept ? this.ofKept() : this.ofGrid();
    this.shown = offers.filter(({ tells }) => tells).slice(0, MAX_SHOWN);
    this.further = offers.filter((offer) => !this.shown.includes(offer));
  }

  /** The one chart of the first screen, which no menu changes. A table of hops has none. */
  first(): HTMLElement[] {
    const { choices, slices, data } = this;
    const { verdict, isKept, recomputed, axes } = data;
    const { conditions, designs, usualMeasure: measure } = choices;
    const row = slices.rowOf(verdict.listed[0]?.point);
    const pins = choices.pinsOf(row);
    if (verdict.isOfHops || row === undefined) return [];
    if (verdict.front) return [this.keptFront(pins)];
    if (verdict.per.length > 0) return conditions.length > 0 ? [this.bestMeasure(pins, conditions[0], measure)] : [];
    if (isKept && recomputed === 0) return [];
    const [x, ...others] = conditions.length > 0 ? conditions : designs;
    const series = others.find((a) => choices.few.includes(a) && axes[a].values.length <= 7);
    const note = isKept ? ' Its other conditions were computed for this page, on cpu.' : '';
    return x === undefined ? [] : [this.curve('answer', pins, measure, x, series, note)];
  }

  private ofGrid(): Offer[] {
    const { choices, data } = this;
    const { designs, conditions, swept } = choices;
    const isOnFirstScreen = (a: number): boolean => !data.verdict.isOfHops && a === [...conditions, ...designs][0];
    const leading =
      designs.length > 0 ? designs.slice(0, 2) : conditions.filter((a) => data.axes[a].name !== 'case').slice(0, 1);
    const isLong = (a: number): boolean => data.axes[a].values.length > 3;
    const curve = (a: number): Offer => ({
      key: `by-${data.axes[a].name}`,
      title: `against ${data.axes[a].name}`,
      tells: !isOnFirstScreen(a) && leading.includes(a) && (isLong(a) || a === designs[0]) && this.varies(a),
      draw: () =>
        this.curve(`${choices.measure.name}-by-${data.axes[a].name}`, choices.pins, choices.measure, a, choices.series),
    });
    const offer = (key: string, title: string, tells: boolean, draw: () => HTMLElement): Offer => ({
      key,
      title,
      tells,
      draw,
    });
    const spectrum = (a: number, i: number): Offer =>
      offer(`eigenvalues-by-${data.axes[a].name}`, `eigenvalues against ${data.axes[a].name}`, i === 0, () =>
        this.eigenvalues(a),
      );
    const offers = [
      ...[...designs, ...conditions].map(curve),
      ...(data.eigenvalues.length > 1 ? [...designs, ...conditions].map(spectrum) : []),
      ...(swept.length > 1 ? [offer('heat-map', 'heat map', true, () => this.heatMap())] : []),
      ...(designs.length > 0 && 'area' in data.series
        ? [offer('pareto-front', 'Pareto front', this.hasFootprints(), () => this.front())]
        : []),
      ...(data.spans.length > 0 ? [offer('worst-beside-best', 'worst beside best', true, () => this.spans())] : []),
      ...(data.front.length > 0
        ? [offer('pareto-front-of-all', 'Pareto front of every row', false, () => this.wholeFront())]
        : []),
      ...(designs.length > 0 ? this.ofBestDesigns(false) : []),
    ];
    // The menus need a chart to act on.
    if (offers.length > 0 && !offers.some(({ tells }) => tells)) offers[0].tells = true;
    return offers;
  }

  private ofKept(): Offer[] {
    const { choices, data } = this;
    const { verdict, recomputed } = data;
    if (verdict.front)
      return verdict.per.length > 0
        ? [{ key: 'front', title: 'front', tells: true, draw: () => this.keptFront(choices.pins) }]
        : [];
    if (verdict.per.length > 0) return this.ofBestDesigns(!verdict.isOfHops || verdict.listed.length <= FEW_CASES);
    if (recomputed === 0) return [];
    const pins = choices.pinsOf(this.slices.rowOf(verdict.listed[0].point));
    const draw = (): HTMLElement => this.curve('across', pins, choices.measure, choices.condition!);
    return [{ key: 'across', title: 'across the conditions', tells: true, draw }];
  }

  /** What the best design carries in each condition, and which design that is. */
  private ofBestDesigns(tells: boolean): Offer[] {
    const { choices, data } = this;
    const { axes, isKept } = data;
    if (choices.conditions.length === 0) return [];
    const which = isKept ? 'kept' : 'best';
    const choice = (a: number): HTMLElement => {
      const { plot, where } = this.bestDesigns(choices.pins, choices.condition!, choices.measure);
      return this.figure(
        `best-${axes[a].name}`,
        `${axes[a].name} of the ${where}`,
        choiceChart(plot, choices.condition!, a),
      );
    };
    const measure = (): HTMLElement => this.bestMeasure(choices.pins, choices.condition!, choices.measure);
    return [
      { key: 'best', title: `the ${which} design in each condition`, tells, draw: measure },
      ...choices.designs.map((a) => ({
        key: `best-${axes[a].name}`,
        title: `its ${axes[a].name}`,
        tells,
        draw: () => choice(a),
      })),
    ];
  }

  private bestDesigns(held: Pins, condition: number, measure: PageMeasure): { plot: Plot; where: string } {
    const { axes, isKept, verdict } = this.data;
    const free = isKept ? [...axes.keys()].filter((a) => !verdict.per.includes(a)) : this.choices.designs;
    const pins = held.map((pin, a) => (free.includes(a) ? FREE : pin));
    const design = isKept ? 'kept design' : `design with the ${measure.best} ${measure.name}`;
    const where = `${design} at each ${axes[condition].name}${this.held(held, [condition, ...free], measure)}.`;
    return { plot: this.plot(pins, [condition], measure), where };
  }

  private bestMeasure(pins: Pins, condition: number, measure: PageMeasure): HTMLElement {
    const { plot, where } = this.bestDesigns(pins, condition, measure);
    return this.figure(`best-${measure.name}`, `${measure.name} of the ${where}`, curves(plot, condition));
  }

  private curve(id: string, pins: Pins, measure: PageMeasure, x: number, series?: number, note = ''): HTMLElement {
    const free = series === undefined || series === x ? [x] : [x, series];
    const plot = this.plot(pins, free, measure);
    const band = bandOf(plot) ? ' Bands are 95% confidence intervals.' : '';
    const isCapped = plot.rows.some((row) => boundWords(measure.name, this.slices.value(measure.name, row)));
    const cap = isCapped ? ` It is cut off at ${MAX_CONDITION_DB} dB, which stands for that or more.` : '';
    const caption = `${measure.name} against ${this.data.axes[x].name}${this.held(pins, free, measure)}.${band}${cap}${note}`;
    return this.figure(id, caption, curves(plot, x, free[1]));
  }

  private eigenvalues(x: number): HTMLElement {
    const { pins, measure } = this.choices;
    const { axes, eigenvalues } = this.data;
    const caption = `The ${eigenvalues.length} largest eigenvalues against ${axes[x].name}${this.held(pins, [x], measure)}.`;
    return this.figure(`eigenvalues-by-${axes[x].name}`, caption, eigenvalueCurves(this.plot(pins, [x], measure), x));
  }

  private heatMap(): HTMLElement {
    const { pins, measure, map } = this.choices;
    const { axes } = this.data;
    const { x, y } = map;
    const caption = `${measure.name} over ${axes[x].name} and ${axes[y].name}${this.held(pins, [x, y], measure)}. Any blank cell has no row.`;
    return this.figure('heat-map', caption, heatMap(this.plot(pins, [x, y], measure), x, y));
  }

  private spans(): HTMLElement {
    const caption =
      'The worst and the best capacity over all conditions. These are the designs whose worst is highest, and that of the best row.';
    return this.figure('worst-beside-best', caption, spanChart(this.data.spans));
  }

  private front(): HTMLElement {
    const { choices, slices } = this;
    const { pins, designs } = choices;
    const measure = choices.measure.best === 'highest' ? choices.measure : this.measureNamed('capacity');
    const all = slices.bestAlong(pins, designs, measure).map((row) => this.frontPoint(row, 'area', measure.name));
    const front = new ParetoFront({
      scores: Float64Array.from(all, ({ y }) => y),
      costs: Float64Array.from(all, ({ x }) => x),
      point: (i) => i,
    });
    for (const i of all.keys()) front.offer(i);
    const beaten = all.filter((_, i) => i % Math.ceil(all.length / MAX_DOTS) === 0);
    const caption = `Pareto front of ${measure.name} against footprint${this.held(pins, designs, measure)}. Grey designs are beaten on both.`;
    return this.frontFigure(
      'pareto-front',
      caption,
      [this.measureNamed('area'), measure],
      front.finalRows.map((i) => all[i]),
      beaten,
    );
  }

  private wholeFront(): HTMLElement {
    const sides = ['area', 'capacity'].map((name) => this.measureNamed(name));
    return this.frontFigure(
      'pareto-front-of-all',
      'Pareto front over every row of the file, whatever is held.',
      sides,
      this.data.front,
    );
  }

  private keptFront(pins: Pins): HTMLElement {
    const { slices, data } = this;
    const { front, per } = data.verdict;
    const [by, against] = front!;
    const rows = slices.kept.filter((row) => per.every((a) => slices.indices[a][row] === pins[a]));
    const others = [...data.axes.keys()].filter((a) => !per.includes(a));
    const caption = `Pareto front of ${by} against ${against}${this.held(pins, others, this.measureNamed(by))}.`;
    const sides = [against, by].map((name) => this.measureNamed(name));
    return this.figure(
      'pareto-front',
      caption,
      paretoChart(
        sides,
        rows.map((row) => this.frontPoint(row, against, by)),
        [],
      ),
    );
  }

  private frontFigure(
    id: string,
    caption: string,
    sides: PageQuantity[],
    front: FrontPoint[],
    beaten: FrontPoint[] = [],
  ): HTMLElement {
    const figure = this.figure(id, caption, paretoChart(sides, front, beaten));
    const rows = front.map(({ design, x, y }) => [
      design,
      formatValue(x, sides[0].unit),
      formatValue(y, sides[1].unit),
    ]);
    const table = tableOf({ header: ['design', ...sides.map(({ name }) => name)], rows }, 'numbers');
    table.querySelectorAll<HTMLElement>('tbody tr').forEach((line, i) => this.offerChoice(line, front[i]));
    figure.append(folded('The front as a table', table));
    return figure;
  }

  /** A row that thinning has left out has no budget to show. */
  private offerChoice(line: HTMLElement, { point, design }: FrontPoint): void {
    if (this.slices.rowOf(point) === undefined) return;
    line.dataset.point = String(point);
    line.firstElementChild!.replaceChildren(button(design, () => {}, `front ${point}`));
    line.addEventListener('click', () => {
      this.choices.choosePoint(point);
      this.onChoice();
    });
  }

  private frontPoint(row: number, x: string, y: string): FrontPoint {
    const { slices, choices } = this;
    return {
      x: slices.number(x, row),
      y: slices.number(y, row),
      design: slices.describe(row, choices.designs),
      point: this.data.points[row],
    };
  }

  private measureNamed(name: string): PageMeasure {
    return this.data.measures.find((measure) => measure.name === name)!;
  }

  private figure(id: string, caption: string, spec: Figure['spec']): HTMLElement {
    return chart({ id, caption, spec }, this.data.title);
  }

  private plot(pins: Pins, free: number[], measure: PageMeasure): Plot {
    return { slices: this.slices, measure, rows: this.slices.bestAlong(pins, free, measure) };
  }

  /** Whether the answer's measure changes along the axis, at the answer. */
  private varies(axis: number): boolean {
    const { choices, slices, data } = this;
    const rows = slices.matching(choices.pinsOf(slices.rowOf(data.verdict.listed[0]?.point)), [axis]);
    return new Set(rows.map((row) => slices.value(choices.usualMeasure.name, row))).size > 1;
  }

  private hasFootprints(): boolean {
    return new Set(this.data.series.area.values.filter((area) => area !== null)).size > 2;
  }

  /** The end of a caption, which names the value of every axis that is not `free`. */
  private held(pins: Pins, free: number[], measure: PageMeasure): string {
    const { axes } = this.data;
    const rows = this.slices.matching(pins, free);
    const isUnused = (a: number): boolean =>
      rows.length > 0 && rows.every((row) => this.slices.isUnused(axes[a].name, row));
    const pinned = (a: number): string =>
      pins[a] === FREE
        ? `the ${axes[a].name} with the ${measure.best} ${measure.name}`
        : `${axes[a].name} ${labelOf(axes[a], pins[a])}`;
    return this.choices.swept
      .filter((a) => !free.includes(a) && !isUnused(a))
      .map(pinned)
      .join(', ')
      .replace(/^./, ', at $&');
  }
}
