// The explorer's charts.
import { type TopLevelSpec } from 'vega-lite';
import { type Axis, type CapacitySpan, type Explorer, type Quantity } from './content.js';
import { labelOf, scaleOf, type Slices } from './slices.js';

export interface Plot {
  data: Explorer;
  slices: Slices;
  measure: Quantity;
  rows: number[];
}

const isNumeric = ({ values }: Axis): boolean => values.length > 3 && values.every((x) => typeof x === 'number');

/** Values in geometric progression are drawn on a log scale. */
function isGeometric({ values }: Axis): boolean {
  const x = values as number[];
  const decades = Math.abs(Math.log10(x[x.length - 1] / x[0]));
  return decades >= 1 && Math.abs(Math.log10(x[1] / x[0])) * (x.length - 1) < 1.5 * decades;
}

const labels = (axis: Axis): string[] => axis.values.map((_, i) => labelOf(axis, i));

/** The labels of cases are long, and each one matters. */
const labelling = ({ name, values }: Axis): object =>
  name === 'case' ? { labelAngle: -40, labelOverlap: values.length > 24 } : { labelAngle: 0 };

function measured({ data, slices, measure, rows }: Plot): {
  title: string;
  base(row: number): { y: number; point: string };
  tooltip: object[];
} {
  const values = data.columns[measure.name];
  const { title, size } = scaleOf(
    measure,
    rows.map((row) => values[row]),
  );
  const all = data.axes.map((_, a) => a);
  return {
    title,
    base: (row) => ({ y: values[row] / size, point: slices.describe(row, all) }),
    tooltip: [{ field: 'y', title, format: '.5~g' }, { field: 'point' }],
  };
}

/** The measure against axis `x`, with one curve for each value of axis `series`. */
export function curves(plot: Plot, x: number, series?: number): TopLevelSpec {
  const {
    data: { axes, columns },
    slices: { indices },
    measure,
    rows,
  } = plot;
  const axis = axes[x];
  const { title, base, tooltip } = measured(plot);
  const numeric = isNumeric(axis);
  const along = scaleOf(axis, axis.values);
  const ci = measure.name === 'capacity' ? columns.capacity_ci : undefined;
  const values = rows.map((row) => ({
    ...base(row),
    x: numeric ? (axis.values[indices[x][row]] as number) / along.size : labelOf(axis, indices[x][row]),
    series: series === undefined ? '' : labelOf(axes[series], indices[series][row]),
    ci: ci?.[row] ?? 0,
  }));
  const whole = axis.values.every(Number.isInteger) && along.size === 1;
  const horizontal = numeric
    ? {
        type: 'quantitative',
        title: along.title,
        scale: { nice: false, padding: 8, ...(isGeometric(axis) ? { type: 'log' } : { zero: false }) },
        axis: whole ? { tickMinStep: 1, format: 'd' } : {},
      }
    : {
        type: 'ordinal',
        title: axis.name,
        scale: { domain: labels(axis) },
        axis: labelling(axis),
      };
  const scale = series !== undefined && {
    domain: labels(axes[series]),
    ...(axes[series].values.length > 7 && { scheme: 'viridis' }),
  };
  const color = scale && {
    field: 'series',
    type: axes[series].values.length > 7 ? 'ordinal' : 'nominal',
    title: axes[series].name,
    scale,
  };
  const y = { type: 'quantitative', title, scale: { zero: false } };
  const band = {
    transform: [
      { calculate: 'datum.y - datum.ci', as: 'low' },
      { calculate: 'datum.y + datum.ci', as: 'high' },
    ],
    mark: { type: 'area', opacity: 0.25 },
    encoding: { y: { ...y, field: 'low' }, y2: { field: 'high' } },
  };
  const dots = { type: 'circle', size: 26, opacity: axis.values.length <= 30 || axis.name === 'case' ? 1 : 0 };
  // Cases have no order for a line to follow.
  const marks = (axis.name === 'case' ? [dots] : ['line', ...(values.length <= 5000 ? [dots] : [])]).map((mark) => ({
    mark,
    encoding: { y: { ...y, field: 'y' }, ...(mark === dots && { tooltip }) },
  }));
  return {
    width: 400,
    data: { values },
    encoding: { x: { field: 'x', ...horizontal }, ...(color && { color }) },
    layer: ci && axis.name !== 'case' ? [band, ...marks] : marks,
  } as TopLevelSpec;
}

/** The value of the axis `design` in each row, against the axis `x`. */
export function choiceChart(plot: Plot, x: number, design: number): TopLevelSpec {
  const {
    data: { axes },
    slices: { indices },
    rows,
  } = plot;
  const { base, tooltip } = measured(plot);
  const channel = (a: number, field: string): { encoding: object; at(row: number): number | string } => {
    const axis = axes[a];
    const { title, size } = scaleOf(axes[a], axes[a].values);
    if (!isNumeric(axis)) {
      const encoding = {
        field,
        type: 'ordinal',
        title: axis.name,
        scale: { domain: labels(axis), reverse: a === design },
        axis: labelling(axis),
      };
      return { encoding, at: (row) => labelOf(axis, indices[a][row]) };
    }
    return {
      encoding: { field, type: 'quantitative', title, scale: { zero: false, nice: false, padding: 8 } },
      at: (row) => (axis.values[indices[a][row]] as number) / size,
    };
  };
  const across = channel(x, 'condition');
  const up = channel(design, 'choice');
  return {
    width: 400,
    height: 270,
    data: { values: rows.map((row) => ({ ...base(row), condition: across.at(row), choice: up.at(row) })) },
    mark: { type: 'circle', size: rows.length > 200 ? 8 : 40, opacity: 1 },
    encoding: { x: across.encoding, y: up.encoding, tooltip },
  } as TopLevelSpec;
}

export function spanChart(spans: CapacitySpan[]): TopLevelSpec {
  const x = { type: 'quantitative', title: 'capacity (bit/s/Hz)', scale: { zero: false } };
  return {
    width: 260,
    height: { step: 24 },
    data: { values: spans },
    encoding: { y: { field: 'design', type: 'ordinal', sort: null, title: null, axis: { labelLimit: 280 } } },
    layer: [
      {
        mark: { type: 'rule', color: '#b5b5b5', size: 2 },
        encoding: { x: { ...x, field: 'worst' }, x2: { field: 'best' } },
      },
      {
        transform: [{ fold: ['worst', 'best'], as: ['case', 'capacity'] }],
        mark: { type: 'circle', size: 70, opacity: 1 },
        encoding: {
          x: { ...x, field: 'capacity' },
          color: {
            field: 'case',
            type: 'nominal',
            title: null,
            scale: { domain: ['best', 'worst'] },
            legend: { orient: 'top' },
          },
          tooltip: [{ field: 'design' }, { field: 'case' }, { field: 'capacity', format: '.5~g' }],
        },
      },
    ],
  } as TopLevelSpec;
}

export function heatMap(plot: Plot, x: number, y: number): TopLevelSpec {
  const {
    data: { axes },
    slices: { indices },
    rows,
  } = plot;
  const { title, base, tooltip } = measured(plot);
  const side = (a: number, field: string): object => {
    const { values } = axes[a];
    const { title: name, size } = scaleOf(axes[a], values);
    const texts = values.map((value) =>
      typeof value === 'number' ? String(Number((value / size).toPrecision(5))) : value,
    );
    const ticks = texts.map((_, i) => i).filter((i) => i % Math.ceil(texts.length / (field === 'a' ? 9 : 14)) === 0);
    const domain = texts.map((_, i) => i);
    // JSON leaves Unicode's line separators raw, and Vega's expressions end a string at them.
    const labelExpr = `${JSON.stringify(texts).replace(/[\u2028\u2029]/g, ' ')}[datum.value]`;
    return {
      field,
      type: 'ordinal',
      title: name,
      scale: { domain, reverse: field === 'b' },
      axis: { values: ticks, labelExpr, labelAngle: 0 },
    };
  };
  const color = {
    field: 'y',
    type: 'quantitative',
    title,
    scale: { scheme: 'viridis' },
    legend: { titleOrient: 'right', gradientLength: 270 },
  };
  return {
    width: 420,
    height: 270,
    data: { values: rows.map((row) => ({ ...base(row), a: indices[x][row], b: indices[y][row] })) },
    mark: 'rect',
    encoding: { x: side(x, 'a'), y: side(y, 'b'), color, tooltip },
  } as TopLevelSpec;
}

export function paretoChart(front: Explorer['front'], others: Explorer['front']): TopLevelSpec {
  const tooltip = [
    { field: 'capacity', title: 'capacity (bit/s/Hz)' },
    { field: 'area', title: 'area (m²)' },
    { field: 'design' },
  ];
  return {
    width: 420,
    encoding: {
      x: { field: 'area', type: 'quantitative', title: 'area (m²)' },
      y: { field: 'capacity', type: 'quantitative', title: 'capacity (bit/s/Hz)', scale: { zero: false } },
    },
    layer: [
      {
        data: { values: others },
        mark: { type: 'circle', color: '#b5b5b5', size: 18, opacity: 0.8 },
        encoding: { tooltip },
      },
      { data: { values: front }, mark: { type: 'line', interpolate: 'step-after' } },
      {
        data: { values: front },
        mark: { type: 'circle', size: front.length > 80 ? 10 : 34, opacity: 1 },
        encoding: { tooltip },
      },
    ],
  } as TopLevelSpec;
}
