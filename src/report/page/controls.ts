// The menus of one result.
import { follow } from './address.js';
import { type Charts } from './charts/charts.js';
import { type Choices } from './choices.js';
import { element, menu } from './dom.js';
import { FREE, labelOf } from './slices.js';

export const ALL_CHARTS = 'all';

export function controls(choices: Choices, charts: Charts): HTMLElement {
  const { slices, address, swept, few, conditions } = choices;
  const { axes, measures, isKept, verdict } = slices.data;
  const control = (
    label: string,
    options: string[],
    chosen: () => number,
    choose: (index: number) => void,
  ): HTMLElement => {
    const { node, show } = menu(label, options, choose);
    follow(() => show(chosen()));
    return node;
  };
  const names = (list: number[]): string[] => list.map((a) => axes[a].name);
  const plots = [
    control(
      'Plot',
      measures.map(({ name }) => name),
      () => measures.indexOf(choices.measure),
      (i) => address.set({ plot: measures[i].name }),
    ),
  ];
  const further = charts.further;
  const keys = [undefined, ...further.map(({ key }) => key), ALL_CHARTS];
  if (further.length > 0)
    plots.push(
      control(
        'More charts',
        ['none', ...further.map(({ title }) => title), 'all'],
        () => Math.max(0, keys.indexOf(address.get('more'))),
        (i) => address.set({ more: keys[i] }),
      ),
    );
  if (conditions.length > 1)
    plots.push(
      control(
        'Best design against',
        names(conditions),
        () => conditions.indexOf(choices.condition!),
        (i) => choices.chooseAxis('against', conditions[i]),
      ),
    );
  if (swept.length > 1 && !isKept) {
    plots.push(
      control(
        'One curve for each',
        ['nothing', ...names(few)],
        () => few.indexOf(choices.series!) + 1,
        (i) => choices.chooseAxis('curves', few[i - 1]),
      ),
      ...(['x', 'y'] as const).map((side) =>
        control(
          `Heat map ${side}`,
          names(swept),
          () => swept.indexOf(choices.map[side]),
          (i) => choices.chooseSide(side, swept[i]),
        ),
      ),
    );
  }
  const pin = (a: number): HTMLElement => {
    const { offered, values } = axes[a];
    const indices = [...(isKept ? [] : [FREE]), ...(isKept ? values.keys() : offered)];
    const labels = indices.map((step) => (step === FREE ? 'best of all' : labelOf(axes[a], step)));
    return control(
      axes[a].name,
      labels,
      () => indices.indexOf(choices.pins[a]),
      (i) => choices.pin(a, indices[i]),
    );
  };
  const pinnable = isKept ? verdict.per.filter((a) => swept.includes(a)) : swept;
  return element(
    'div',
    'controls',
    ...(pinnable.length > 0 ? [element('fieldset', '', element('legend', '', 'Held at'), ...pinnable.map(pin))] : []),
    element('fieldset', '', element('legend', '', 'Charts'), ...plots),
  );
}
