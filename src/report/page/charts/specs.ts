// The charts' specifications. A mark that can be read has its words in `text`.
import { type TopLevelSpec } from 'vega-lite';
import { figures, formatValue } from '../../../base/format.js';
import { type PageAxis, type CapacitySpan, type FrontPoint, type PageQuantity } from '../content.js';
import { scaleOf, type Slices } from '../slices.js';
import { channelOf, labelsOf, placed, shortened } from './axes.js';

export interface Plot {
  slices: Slices;
  measure: PageQuantity;
  rows: number[];
}

/** More marks than this would only slow the page down. */
const MAX_MARKS = 5000;
const tooltip = { field: 'text' };

function textOf({ slices, measure }: Plot, row: number): string {
  const swept = [...slices.data.axes.keys()].filter((a) => slices.data.axes[a].length > 1);
  return `${measure.name} ${slices.text(measure, row)}\n${slices.describe(row, swept)}`;
}

/** An outage probability spans decades. */
const isLogarithmic = ({ name }: PageQuantity): boolean => name.startsWith('p_below_');

/** Infinite values have no place on a scale, and 0 has none on a logarithmic one. */
const isDrawable = (measure: PageQuantity, x: number): boolean =>
  Number.isFinite(x) && (x > 0 || !isLogarithmic(measure));

function measured(plot: Plot): { title: string; size: number; rows: number[] } {
  const { slices, measure } = plot;
  const rows = plot.rows.filter((row) => isDrawable(measure, slices.number(measure.name, row)));
  return {
    ...scaleOf(
      measure,
      rows.map((row) => slices.value(measure.name, row)),
    ),
    rows,
  };
}

/** Gives the ends of a row's confidence interval, if the measure has one. */
export function bandOf({ slices, measure: { name } }: Plot): ((row: number) => number[]) | undefined {
  const { series } = slices.data;
  if (name === 'capacity' && 'capacity_ci' in series)
    return (row) => [-1, 1].map((sign) => slices.number(name, row) + sign * slices.number('capacity_ci', row));
  return `${name}_low` in series
    ? (row) => ['low', 'high'].map((end) => slices.number(`${name}_${end}`, row))
    : undefined;
}

function colourOf(title: string, domain: string[]): object {
  const isMany = domain.length > 7;
  return {
    field: 'series',
    type: isMany ? 'ordinal' : 'nominal',
    title,
    scale: { domain, ...(isMany && { scheme: 'viridis' }) },
  };
}

/** Cases have no order for a line to follow. */
function linesAlong({ name, values }: PageAxis): object[] {
  const dots = {
    transform: [{ filter: 'datum.text' }],
    mark: {
      type: 'circle',
      size: values.length <= 30 || name === 'case' ? 30 : values.length <= 150 ? 14 : 6,
      opacity: 1,
    },
    encoding: { tooltip },
  };
  return name === 'case' ? [dots] : [{ mark: 'line' }, dots];
}

/** The measure against axis `x`, with one curve for each value of axis `series`. */
export function curves(plot: Plot, x: number, series?: number): TopLevelSpec {
  const { slices, measure } = plot;
  const { axes } = slices.data;
  const { title, size, rows } = measured(plot);
  const along = channelOf(slices, x, 'x');
  const labels = series === undefined ? [] : labelsOf(axes[series]);
  const band = bandOf(plot);
  const every = Math.ceil(rows.length / MAX_MARKS);
  const values = rows.map((row, i) => {
    const [low, high] = band?.(row).map((end) => (isDrawable(measure, end) ? end / size : null)) ?? [];
    const y = slices.number(measure.name, row) / size;
    return {
      x: along.at(row),
      y,
      low,
      high,
      series: labels[slices.indices[series!]?.[row]],
      text: i % every === 0 && textOf(plot, row),
    };
  });
  const scaling = isLogarithmic(measure)
    ? { scale: { type: 'log' }, axis: { format: '~e' } }
    : { scale: { zero: false } };
  const y = { field: 'y', type: 'quantitative', title, ...scaling };
  const isCase = axes[x].name === 'case';
  const area = {
    mark: { type: 'area', opacity: 0.25 },
    encoding: { y: { ...y, field: 'low' }, y2: { field: 'high' } },
  };
  const frame = placed(axes[x], along.encoding, y);
  return {
    ...frame,
    data: { values },
    encoding: { ...frame.encoding, ...(series !== undefined && { color: colourOf(axes[series].name, labels) }) },
    layer: [...(band && !isCase ? [area] : []), ...linesAlong(axes[x])],
  } as TopLevelSpec;
}

/** A curve for each eigenvalue, against axis `x`. */
export function eigenvalueCurves(plot: Plot, x: number): TopLevelSpec {
  const { slices, rows } = plot;
  const { axes, eigenvalues } = slices.data;
  const along = channelOf(slices, x, 'x');
  const every = Math.ceil((rows.length * eigenvalues.length) / MAX_MARKS);
  const values = eigenvalues.flatMap((name, index) =>
    rows
      .filter((row) => slices.value(name, row) !== null)
      .map((row, i) => ({
        x: along.at(row),
        y: slices.number(name, row),
        series: String(index),
        text: i % every === 0 && textOf({ ...plot, measure: { name, unit: '' } }, row),
      })),
  );
  const frame = placed(axes[x], along.encoding, { field: 'y', type: 'quantitative', title: 'eigenvalue' });
  const color = {
    ...colourOf(
      'index',
      eigenvalues.map((_, index) => String(index)),
    ),
    legend: { columns: 8 },
  };
  return {
    ...frame,
    data: { values },
    encoding: { ...frame.encoding, color },
    layer: linesAlong(axes[x]),
  } as TopLevelSpec;
}

/** The value of the axis `design` in each row, against the axis `x`. */
export function choiceChart(plot: Plot, x: number, design: number): TopLevelSpec {
  const { slices } = plot;
  const { axes } = slices.data;
  const rows = plot.rows.filter((row) => !slices.isUnused(axes[design].name, row));
  const across = channelOf(slices, x, 'condition');
  const up = channelOf(slices, design, 'choice');
  const mark = { type: 'circle', size: rows.length > 200 ? 8 : 40, opacity: 1 };
  return {
    height: 270,
    ...placed(axes[x], across.encoding, up.encoding),
    data: { values: rows.map((row) => ({ condition: across.at(row), choice: up.at(row), text: textOf(plot, row) })) },
    layer: [{ mark, encoding: { tooltip } }],
  } as TopLevelSpec;
}

export function spanChart(spans: CapacitySpan[]): TopLevelSpec {
  const x = { type: 'quantitative', title: 'capacity (bit/s/Hz)', scale: { zero: false } };
  const ends = spans.flatMap(({ design, ...span }) =>
    (['worst', 'best'] as const).map((end) => ({
      design,
      end,
      capacity: span[end],
      text: `${end} ${formatValue(span[end], 'bit/s/Hz')}\n${design}`,
    })),
  );
  const lines = Math.max(...spans.map(({ design }) => design.split(', ').length));
  const axis = {
    labelExpr: "split(datum.label, ', ')",
    labelOffset: -6 * (lines - 1),
    labelFontSize: 11,
    labelOverlap: false,
  };
  const color = { field: 'end', type: 'nominal', title: null, scale: { domain: ['best', 'worst'] } };
  return {
    height: (12 * lines + 8) * spans.length,
    encoding: { y: { field: 'design', type: 'ordinal', sort: null, title: null, axis } },
    layer: [
      {
        data: { values: spans },
        mark: { type: 'rule', color: '#b5b5b5', size: 2 },
        encoding: { x: { ...x, field: 'worst' }, x2: { field: 'best' } },
      },
      {
        data: { values: ends },
        mark: { type: 'circle', size: 70, opacity: 1 },
        encoding: { x: { ...x, field: 'capacity' }, color, tooltip },
      },
    ],
  } as TopLevelSpec;
}

export function heatMap(plot: Plot, x: number, y: number): TopLevelSpec {
  const { slices, measure } = plot;
  const { axes } = slices.data;
  const { title, size, rows: all } = measured(plot);
  const [onX, onY] = [x, y].map((a) => new Set(axes[a].offered));
  const rows = all.filter((row) => onX.has(slices.indices[x][row]) && onY.has(slices.indices[y][row]));
  const side = (a: number, field: string, count: number): object => {
    const { values, offered } = axes[a];
    const scale = scaleOf(axes[a], values);
    const texts = shortened(
      values.map((value) => (typeof value === 'number' ? figures(value / scale.size, 5) : value)),
    );
    const ticks = offered.filter((_, i) => i % Math.ceil(offered.length / count) === 0);
    // JSON leaves Unicode's line separators raw, and Vega's expressions end a string at them.
    const labelExpr = `${JSON.stringify(texts).replace(/[\u2028\u2029]/g, ' ')}[datum.value]`;
    return {
      field,
      type: 'ordinal',
      title: scale.title,
      scale: { domain: offered, reverse: field === 'b' },
      axis: { values: ticks, labelExpr, labelAngle: 0 },
    };
  };
  const legend = { format: '.9~g', gradientLength: 220, tickCount: 4 };
  const scale = { scheme: 'viridis', ...(isLogarithmic(measure) && { type: 'log' }) };
  const color = { field: 'y', type: 'quantitative', title, scale, legend };
  const cellOf = (row: number): object => ({
    a: slices.indices[x][row],
    b: slices.indices[y][row],
    y: slices.number(measure.name, row) / size,
    text: textOf(plot, row),
  });
  return {
    height: 270,
    data: { values: rows.map(cellOf) },
    mark: { type: 'rect', aria: false },
    encoding: { x: side(x, 'a', 9), y: side(y, 'b', 14), color, tooltip },
  } as TopLevelSpec;
}

/** `sides` are the cost and the merit. */
export function paretoChart(sides: PageQuantity[], front: FrontPoint[], beaten: FrontPoint[]): TopLevelSpec {
  const [x, y] = (['x', 'y'] as const).map((side, i) =>
    scaleOf(
      sides[i],
      front.map((point) => point[side]),
    ),
  );
  const dataOf = (points: FrontPoint[]): object => ({
    values: points
      .filter((point) => Number.isFinite(point.x + point.y))
      .map((point) => ({
        x: point.x / x.size,
        y: point.y / y.size,
        text: `${sides[1].name} ${formatValue(point.y, sides[1].unit)}, ${sides[0].name} ${formatValue(point.x, sides[0].unit)}\n${point.design}`,
      })),
  });
  return {
    encoding: {
      x: { field: 'x', type: 'quantitative', title: x.title },
      y: { field: 'y', type: 'quantitative', title: y.title, scale: { zero: false } },
    },
    layer: [
      {
        data: dataOf(beaten),
        mark: { type: 'circle', color: '#b5b5b5', size: 18, opacity: 0.8 },
        encoding: { tooltip },
      },
      { data: dataOf(front), mark: { type: 'line', interpolate: 'step-after' } },
      {
        data: dataOf(front),
        mark: { type: 'circle', size: front.length > 80 ? 10 : 34, opacity: 1 },
        encoding: { tooltip },
      },
    ],
  } as TopLevelSpec;
}
