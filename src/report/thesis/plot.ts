// The one kind of chart that the thesis uses: capacity against something, as min–max envelopes and as curves.
import { type TopLevelSpec } from 'vega-lite';
import { type StudyPoint } from './studies.js';

export interface Abscissa {
  title: string;
  of(point: StudyPoint): number;
  /** Few enough values to mark each. */
  sparse?: boolean;
}

/** The points at each x are drawn as their range if `envelope` is set, and otherwise as their highest. */
export interface PlotTrace {
  label: string;
  points: StudyPoint[];
  envelope?: boolean;
}

function panelSpec(x: Abscissa, traces: PlotTrace[], title: string): object {
  const values = traces.flatMap(({ label, points, envelope = false }) => {
    const ranges = new Map<number, number[]>();
    for (const point of points) {
      const [low, high] = ranges.get(x.of(point)) ?? [Infinity, -Infinity];
      ranges.set(x.of(point), [Math.min(low, point.capacity), Math.max(high, point.capacity)]);
    }
    return [...ranges].map(([at, range]) => ({
      x: at,
      low: Number(range[0].toPrecision(5)),
      high: Number(range[1].toPrecision(5)),
      label,
      envelope,
    }));
  });
  const y = (field: string): object => ({ field, type: 'quantitative', title: 'capacity (bit/s/Hz)' });
  const only = (test: string): object => ({ transform: [{ filter: test }] });
  const tooltip = [
    { field: 'label', title: 'curve' },
    { field: 'x', title: x.title },
    { field: 'high', title: 'highest' },
    { field: 'low', title: 'lowest' },
  ];
  const legend = {
    title: null,
    orient: 'bottom',
    columns: traces.some(({ label }) => label.length > 24) ? 1 : 4,
    symbolType: 'stroke',
    symbolStrokeWidth: 3,
  };
  return {
    ...(title && { title: { text: title, fontSize: 13 } }),
    width: 480,
    data: { values },
    encoding: {
      x: {
        field: 'x',
        type: 'quantitative',
        title: x.title,
        scale: { zero: false, nice: false, padding: 8 },
        axis: { format: '.6~r' },
      },
      color: { field: 'label', type: 'nominal', scale: { domain: traces.map(({ label }) => label) }, legend },
    },
    layer: [
      {
        ...only('datum.envelope'),
        mark: { type: 'area', opacity: 0.16 },
        encoding: { y: y('low'), y2: { field: 'high' } },
      },
      ...['low', 'high'].map((edge) => ({
        ...only('datum.envelope'),
        mark: { type: 'line', strokeWidth: 1 },
        encoding: { y: y(edge) },
      })),
      { ...only('!datum.envelope'), mark: 'line', encoding: { y: y('high') } },
      ...['low', 'high'].map((edge) => ({
        ...only(edge === 'low' ? 'datum.envelope' : 'true'),
        mark: { type: 'circle', size: 22, opacity: x.sparse ? 1 : 0 },
        encoding: { y: y(edge), tooltip },
      })),
    ],
  };
}

/** Panels stand side by side, on one scale of capacity. */
export function plot(x: Abscissa, panels: Record<string, PlotTrace[]>): TopLevelSpec {
  const specs = Object.entries(panels).map(([title, traces]) => panelSpec(x, traces, title));
  return (
    specs.length === 1
      ? specs[0]
      : {
          hconcat: specs,
          spacing: 50,
          resolve: { scale: { y: 'shared', color: 'independent' }, legend: { color: 'independent' } },
        }
  ) as TopLevelSpec;
}
