// Draws a Vega-Lite chart, with buttons to save it.
import { parse, View } from 'vega';
import { compile, type Config } from 'vega-lite';
import { Handler } from 'vega-tooltip';
import { type Figure } from './content.js';
import { element } from './dom.js';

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
  axisQuantitative: { tickCount: 7 },
  legend: { ...TEXT, labelLimit: 320, symbolOpacity: 1 },
  header: { labelFontSize: 13, labelFontWeight: 'bold' },
  range: { category: COLOURS },
  line: { strokeWidth: 1.8 },
  mark: { color: COLOURS[0] },
};

function download(name: string, href: string): void {
  Object.assign(element('a', ''), { download: name, href }).click();
}

export function chart({ id, caption, spec }: Figure): HTMLElement {
  const picture = element('div', 'scroll');
  const view = new View(parse(compile(spec, { config: STYLE }).spec), {
    renderer: 'svg',
    container: picture,
    hover: true,
    tooltip: new Handler().call,
  });
  const save = (format: 'svg' | 'png'): HTMLElement => {
    const button = element('button', '', `Save ${format.toUpperCase()}`);
    button.addEventListener('click', async () =>
      download(`${id}.${format}`, await view.toImageURL(format, format === 'png' ? 3 : 1)),
    );
    return button;
  };
  const figure = element(
    'figure',
    '',
    picture,
    element('figcaption', '', element('span', '', caption), save('svg'), save('png')),
  );
  figure.dataset.chart = id;
  void view.runAsync();
  return figure;
}
