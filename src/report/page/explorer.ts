// One result, with menus to choose the axes and to pin the other parameters.
import { formatValue } from '../../scenario/format.js';
import { ParetoFront } from '../../select/ranking.js';
import { chart } from './chart.js';
import { type Explorer } from './content.js';
import { element, menu, tableOf } from './dom.js';
import { FREE, labelOf, type Pins, Slices } from './slices.js';
import { curves, heatMap, paretoChart, type Plot } from './specs.js';

const MOST_CURVES = 16;
const MOST_DOTS = 2000;

class Charts {
  readonly node = element('div', '');
  readonly pins: Pins;
  readonly swept: number[];
  readonly choices: { measure: number; series?: number; x: number; y: number };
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
    this.choices = { measure: 0, series, x, y };
  }

  draw(): void {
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
    const maps =
      swept.length > 1 && x !== y
        ? [
            chart({
              id: 'heat-map',
              caption: `${name} over ${axes[x].name} and ${axes[y].name}${this.held([x, y])}. Any blank cell was dropped.`,
              spec: heatMap(this.plot([x, y]), x, y),
            }),
          ]
        : [];
    const designs = swept.filter((a) => axes[a].design);
    const rows = this.slices.bestAlong(this.pins, designs);
    this.node.replaceChildren(
      element('div', 'figures', ...lines, ...maps, ...this.fronts(rows, designs)),
      ...(designs.length > 0 ? this.ranking(rows, designs) : []),
    );
  }

  private plot(free: number[]): Plot {
    const { data, slices } = this;
    return { data, slices, measure: data.measures[this.choices.measure], rows: slices.bestAlong(this.pins, free) };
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
    const front = new ParetoFront<(typeof points)[number]>();
    for (const item of points) front.add({ score: item.capacity, cost: item.area, item });
    const others = points.filter((_, i) => i % Math.ceil(points.length / MOST_DOTS) === 0);
    const pinned = chart({
      id: 'pareto-front',
      caption: `Pareto front of capacity against footprint${this.held(designs)}. Grey designs are beaten on both.`,
      spec: paretoChart(front.items, others),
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

function controls(data: Explorer, charts: Charts): HTMLElement {
  const { axes, measures } = data;
  const { swept, pins, choices } = charts;
  const control = (label: string, options: string[], chosen: number, choose: (index: number) => void): HTMLElement =>
    menu(label, options, chosen, (index) => {
      choose(index);
      charts.draw();
    });
  const names = (list: number[]): string[] => list.map((a) => axes[a].name);
  const few = swept.filter((a) => axes[a].values.length <= MOST_CURVES);
  const plots = [
    control(
      'Plot',
      measures.map(({ name }) => name),
      0,
      (i) => (choices.measure = i),
    ),
  ];
  if (swept.length > 1) {
    plots.push(
      control(
        'One curve for each',
        ['nothing', ...names(few)],
        few.indexOf(choices.series!) + 1,
        (i) => (choices.series = few[i - 1]),
      ),
      ...(['x', 'y'] as const).map((side) =>
        control(`Heat map ${side}`, names(swept), swept.indexOf(choices[side]), (i) => (choices[side] = swept[i])),
      ),
    );
  }
  const pin = (a: number): HTMLElement =>
    control(
      axes[a].name,
      ['best of all', ...axes[a].values.map((_, i) => labelOf(axes[a], i))],
      pins[a] + 1,
      (i) => (pins[a] = i - 1),
    );
  return element(
    'div',
    'controls',
    element('fieldset', '', element('legend', '', 'Axes'), ...plots),
    ...(swept.length > 1 ? [element('fieldset', '', element('legend', '', 'Pinned'), ...swept.map(pin))] : []),
  );
}

export function explorer(data: Explorer): HTMLElement {
  const charts = new Charts(data);
  charts.draw();
  return element(
    'section',
    '',
    element('h2', '', data.title),
    ...(data.description === data.title ? [] : [element('p', '', data.description)]),
    ...data.warnings.map((text) => element('p', 'notice warning', `Warning: ${text}`)),
    ...(data.thinning ? [element('p', 'notice', data.thinning)] : []),
    controls(data, charts),
    charts.node,
    element('h3', '', 'Best rows of the whole file'),
    tableOf(data.best, 'numbers'),
    element('h3', '', 'Scenario and device'),
    tableOf({ header: [], rows: data.facts }),
    element('pre', '', data.scenario),
  );
}
