// A result's charts and rankings, as the menus have them.
import { formatValue } from '../../base/format.js';
import { ParetoFront } from '../../select/ranking.js';
import { chart } from './chart.js';
import { type Explorer } from './content.js';
import { element, tableOf } from './dom.js';
import { FREE, labelOf, type Pins, Slices } from './slices.js';
import { choiceChart, curves, heatMap, paretoChart, type Plot, spanChart } from './specs.js';

const MOST_DOTS = 2000;

export class Charts {
  readonly node = element('div', '');
  readonly pins: Pins;
  readonly swept: number[];
  readonly choices: { measure: number; series?: number; condition?: number; x: number; y: number };
  private readonly slices: Slices;

  constructor(private readonly data: Explorer) {
    const { axes } = data;
    this.slices = new Slices(data);
    this.pins = axes.map(({ pinned }) => pinned);
    this.swept = axes.flatMap(({ values }, a) => (values.length > 1 ? [a] : []));
    // Two axes of the design make the most telling map. Failing that, the longest do.
    const [x, y] = this.swept.toSorted(
      (a, b) => Number(axes[b].design) - Number(axes[a].design) || axes[b].values.length - axes[a].values.length,
    );
    const series = this.swept.length > 1 ? this.swept.findLast((a) => axes[a].values.length <= 7) : undefined;
    const [condition] = this.swept
      .filter((a) => axes[a].condition)
      .sort((a, b) => axes[b].values.length - axes[a].values.length);
    this.choices = { measure: 0, series, condition, x, y };
  }

  draw(): void {
    const { axes, kept, spans } = this.data;
    const designs = this.swept.filter((a) => axes[a].design);
    const rows = this.slices.bestAlong(this.pins, designs);
    const caption =
      'The worst and the best capacity over all conditions: for the designs whose worst is highest, and for the design of the best row.';
    const worstCases = spans.length > 0 ? [chart({ id: 'worst-beside-best', caption, spec: spanChart(spans) })] : [];
    const hasFront = !kept || rows.length > 1;
    this.node.replaceChildren(
      element(
        'div',
        'figures',
        ...(kept ? [] : this.slicesOfGrid()),
        ...(hasFront ? this.fronts(rows, designs) : []),
        ...this.bestDesigns(designs),
        ...worstCases,
      ),
      ...(designs.length > 0 && !kept ? this.ranking(rows, designs) : []),
    );
  }

  private slicesOfGrid(): HTMLElement[] {
    const {
      swept,
      choices: { series, x, y },
    } = this;
    const { axes } = this.data;
    const name = this.data.measures[this.choices.measure].name;
    const band = name === 'capacity' && this.data.columns.capacity_ci ? ' Bands are 95% confidence intervals.' : '';
    const lines = swept.map((a) => {
      const free = series === undefined || series === a ? [a] : [a, series];
      return chart({
        id: `${name}-by-${axes[a].name}`,
        caption: `${name} against ${axes[a].name}${this.held(free)}.${band}`,
        spec: curves(this.plot(free), a, free[1]),
      });
    });
    if (swept.length < 2 || x === y) return lines;
    const caption = `${name} over ${axes[x].name} and ${axes[y].name}${this.held([x, y])}. Any blank cell was dropped.`;
    return [...lines, chart({ id: 'heat-map', caption, spec: heatMap(this.plot([x, y]), x, y) })];
  }

  /** What the best design carries in each condition, and which design that is. */
  private bestDesigns(designs: number[]): HTMLElement[] {
    const {
      data: { axes, kept },
      choices: { condition },
    } = this;
    if (condition === undefined || (designs.length === 0 && !kept)) return [];
    const plot = this.plot(
      [condition],
      this.pins.map((pin, a) => (designs.includes(a) ? FREE : pin)),
    );
    const where = `${kept ? 'kept' : 'best'} design at each ${axes[condition].name}${this.held([condition, ...designs])}.`;
    return [
      chart({
        id: `best-${plot.measure.name}`,
        caption: `${plot.measure.name} of the ${where}`,
        spec: curves(plot, condition),
      }),
      ...designs.map((a) =>
        chart({
          id: `best-${axes[a].name}`,
          caption: `${axes[a].name} of the ${where}`,
          spec: choiceChart(plot, condition, a),
        }),
      ),
    ];
  }

  private plot(free: number[], pins = this.pins): Plot {
    const { data, slices } = this;
    return { data, slices, measure: data.measures[this.choices.measure], rows: slices.bestAlong(pins, free) };
  }

  private held(free: number[]): string {
    const { axes } = this.data;
    const pinned = (a: number): string =>
      this.pins[a] === FREE ? `the best ${axes[a].name}` : `${axes[a].name} ${labelOf(axes[a], this.pins[a])}`;
    return this.swept
      .filter((a) => !free.includes(a))
      .map(pinned)
      .join(', ')
      .replace(/^./, ', at $&');
  }

  private fronts(rows: number[], designs: number[]): HTMLElement[] {
    const {
      columns: { area, capacity },
      front: overall,
      thinning,
    } = this.data;
    const points = rows.map((row) => ({
      area: area[row],
      capacity: capacity[row],
      design: this.slices.describe(row, designs),
    }));
    const front = new ParetoFront({
      scores: Float64Array.from(rows, (row) => capacity[row]),
      costs: Float64Array.from(points, ({ area }) => area),
      point: (i) => i,
    });
    for (const i of points.keys()) front.offer(i);
    const others = points.filter((_, i) => i % Math.ceil(points.length / MOST_DOTS) === 0);
    const pinned = chart({
      id: 'pareto-front',
      caption: `Pareto front of capacity against footprint${this.held(designs)}. Grey designs are beaten on both.`,
      spec: paretoChart(
        front.rows.map((i) => points[i]),
        others,
      ),
    });
    return thinning
      ? [
          pinned,
          chart({
            id: 'pareto-front-of-all',
            caption: 'Pareto front over every row of the file, whatever is pinned.',
            spec: paretoChart(overall, []),
          }),
        ]
      : [pinned];
  }

  private ranking(rows: number[], designs: number[]): HTMLElement[] {
    const { axes, columns, measures } = this.data;
    const shown = measures.filter(({ name }) => /^(capacity|throughput|area|snr|outage.*)$/.test(name));
    const cells = (row: number): string[] => [
      ...designs.map((a) => labelOf(axes[a], this.slices.indices[a][row])),
      ...shown.map(({ name, unit }) => formatValue(columns[name][row], unit)),
    ];
    const best = rows.toSorted((a, b) => columns.capacity[b] - columns.capacity[a]).slice(0, 10);
    return [
      element('h3', '', `Best designs${this.held(designs)}`),
      tableOf(
        { header: [...designs.map((a) => axes[a]), ...shown].map(({ name }) => name), rows: best.map(cells) },
        'numbers',
      ),
    ];
  }
}
