// Draws a Vega-Lite chart, with buttons to save it.
import { parse, View } from 'vega';
import { compile, type Config, type TopLevelSpec } from 'vega-lite';
import { type Figure } from '../content.js';
import { button, element } from '../dom.js';
import { addReadout } from '../readout.js';

/** Okabe and Ito's colours, which stay distinct for colour-blind readers, and then four more. */
const COLOURS = [
  '#0072b2',
  '#d55e00',
  '#009e73',
  '#cc79a7',
  '#e69f00',
  '#56b4e9',
  '#000000',
  '#999999',
  '#882255',
  '#332288',
  '#999933',
];
const TEXT = { labelFontSize: 12, titleFontSize: 13, titleFontWeight: 'normal' } as const;

const STYLE: Config = {
  font: 'Helvetica, Arial, sans-serif',
  background: 'white',
  view: { continuousWidth: 400, continuousHeight: 270, stroke: null },
  axis: {
    ...TEXT,
    gridColor: '#ececec',
    domainColor: '#555',
    tickColor: '#555',
    titlePadding: 8,
    labelOverlap: true,
    labelSeparation: 6,
  },
  axisQuantitative: { tickCount: 7, format: '.9~g' },
  legend: { ...TEXT, labelLimit: 320, symbolOpacity: 1, columns: 3, orient: 'bottom' },
  header: { labelFontSize: 13, labelFontWeight: 'bold' },
  range: { category: COLOURS },
  line: { strokeWidth: 1.8 },
  mark: { color: COLOURS[0] },
};

/** Widths are in pixels. A panel's axis takes some of the room. */
const WIDTH = { saved: 640, leastPanel: 420, axis: 100 };
const TITLE_LETTERS = 90;

/** Panels that have no room side by side go one under another. */
function fitted(spec: TopLevelSpec, width: number): TopLevelSpec {
  if (!('hconcat' in spec)) return { ...spec, width, autosize: { type: 'fit-x', contains: 'padding' } } as TopLevelSpec;
  const { hconcat, ...rest } = spec;
  const isWide = width >= WIDTH.leastPanel * hconcat.length;
  const panels = hconcat.map((panel) => ({ ...panel, width: width / (isWide ? hconcat.length : 1) - WIDTH.axis }));
  return { ...rest, [isWide ? 'hconcat' : 'vconcat']: panels } as TopLevelSpec;
}

const viewOf = (spec: TopLevelSpec, container?: HTMLElement): View =>
  new View(parse(compile(spec, { config: STYLE }).spec), {
    renderer: container ? 'svg' : 'none',
    container,
    tooltip: () => {},
  });

/** The picture and its name both say what it is of, and which values are held. */
async function save({ caption, spec }: Figure, scenario: string, format: 'svg' | 'png'): Promise<void> {
  const subtitle = caption.match(new RegExp(`\\S.{0,${TITLE_LETTERS}}(?= |$)|\\S+`, 'gs'))!;
  const title = { text: scenario, subtitle, anchor: 'start', offset: 12 } as const;
  const width = WIDTH.saved * ('hconcat' in spec ? spec.hconcat.length : 1);
  const href = await viewOf({ ...fitted(spec, width), title }).toImageURL(format, format === 'png' ? 3 : 1);
  const words = `${scenario.slice(0, 40)} ${caption.split(/\.(?: |$)/)[0]}`.match(/[\p{L}\p{N}_]+(\.\d+)?/gu)!;
  Object.assign(element('a', ''), { download: `${words.join('-').slice(0, 200)}.${format}`, href }).click();
}

export function chart(figure: Figure, scenario: string): HTMLElement {
  const { id, caption, spec } = figure;
  const picture = element('div', 'picture');
  const frame = element('div', 'frame', picture);
  const forget = addReadout(frame, picture);
  let drawnAt = 0;
  const observer = new ResizeObserver(() => {
    const width = frame.clientWidth;
    if (!frame.isConnected) return observer.disconnect();
    if (width === drawnAt || width === 0) return;
    drawnAt = width;
    forget();
    void viewOf(fitted(spec, width), picture).runAsync();
  });
  // The ruler has no height, so drawing does not set the observer off again.
  observer.observe(frame.appendChild(element('div', '')));
  frame.role = 'group';
  frame.ariaLabel = `${caption} The arrow keys read its values.`;
  const buttons = (['svg', 'png'] as const).map((format) =>
    button(`Save ${format.toUpperCase()}`, () => void save(figure, scenario, format), `${id} ${format}`),
  );
  const node = element(
    'figure',
    'hconcat' in spec ? 'wide' : '',
    frame,
    element('figcaption', '', element('span', '', caption), ...buttons),
  );
  node.dataset.chart = id;
  return node;
}
