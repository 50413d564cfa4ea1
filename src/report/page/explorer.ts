// One result, with menus to choose the axes and to pin the other parameters.
import { Charts } from './charts.js';
import { type Explorer } from './content.js';
import { element, menu, tableOf } from './dom.js';
import { labelOf } from './slices.js';

const MOST_CURVES = 16;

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
  const conditions = swept.filter((a) => axes[a].condition);
  if (conditions.length > 1)
    plots.push(
      control(
        'Best design against',
        names(conditions),
        conditions.indexOf(choices.condition!),
        (i) => (choices.condition = conditions[i]),
      ),
    );
  const pinnable = data.kept ? conditions : swept;
  if (swept.length > 1 && !data.kept) {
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
    ...(swept.length > 1 && pinnable.length > 0
      ? [element('fieldset', '', element('legend', '', 'Pinned'), ...pinnable.map(pin))]
      : []),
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
    ...[data.kept, data.thinning].flatMap((text) => (text ? [element('p', 'notice', text)] : [])),
    controls(data, charts),
    charts.node,
    element(
      'h3',
      '',
      data.kept ? `The first ${data.best.rows.length} rows that were kept` : 'Best rows of the whole file',
    ),
    tableOf(data.best, 'numbers'),
    element('h3', '', 'Scenario and device'),
    tableOf({ header: [], rows: data.facts }),
    element('pre', '', data.scenario),
  );
}
