// One row in full: its design, its budget line by line, what follows from that, and its path.
import { live } from '../address.js';
import { type Choices } from '../choices.js';
import { type PageQuantity, PATH } from '../content.js';
import { element, tableOf } from '../dom.js';
import { rowsTable } from '../listing.js';
import { type Slices } from '../slices.js';
import { chart } from './chart.js';
import { pathChart } from './path.js';

function budgetTable(slices: Slices, row: number): HTMLElement {
  const lines = slices.data.budget.map(({ name, unit, label, sign }, i) => [
    `${i === 0 ? '' : sign > 0 ? '+ ' : '− '}${label}`,
    `${slices.number(name, row).toFixed(2)} ${unit}`,
  ]);
  const total = [lines.length > 0 ? '= snr' : 'snr', `${slices.number('snr', row).toFixed(2)} dB`];
  return tableOf({ header: ['Budget', ''], rows: [...lines, total] }, 'pairs');
}

function detailTable(slices: Slices, row: number): HTMLElement {
  const { details, budget } = slices.data;
  const isShown = ({ name }: PageQuantity): boolean =>
    name !== 'snr' && !budget.some((term) => term.name === `(${name})`) && !slices.isUnused(name, row);
  const rows = details.filter(isShown).map((quantity) => [quantity.name, slices.text(quantity, row)]);
  return tableOf({ header: ['Link', ''], rows: rows.filter(([, text]) => text !== '') }, 'pairs');
}

function partsFor(choices: Choices, row: number, onChoice: () => void): Node[] {
  const { slices } = choices;
  const { title, file, axes, points, outlines, modes, verdict } = slices.data;
  const design = slices.describe(
    row,
    [...axes.keys()].filter((a) => axes[a].length > 1),
  );
  const group = verdict.listed.find(({ point }) => point === points[row])?.group;
  const rivals = verdict.per.length > 0 ? verdict.listed.filter((other) => other.group === group) : [];
  const path = (): HTMLElement =>
    chart(
      {
        id: 'path-profile',
        caption: `The path between the lowest elements${design && `, at ${design}`}. The band is the first Fresnel zone, and the ground has the earth's bulge.`,
        spec: pathChart(slices, row),
      },
      title,
    );
  return [
    element('h3', '', design ? `Budget at ${design}` : 'Budget'),
    element(
      'div',
      'sides',
      budgetTable(slices, row),
      detailTable(slices, row),
      ...(modes[points[row]] ? [tableOf(modes[points[row]], 'pairs modes')] : []),
      ...(outlines.length > 0 && slices.number(PATH.outline, row) >= 0 ? [path()] : []),
    ),
    element('p', 'hint', 'In a terminal: ', element('code', '', `mimo-sweep link ${file} --point ${points[row]}`)),
    ...(rivals.length > 1
      ? [element('h3', '', 'The designs that were kept beside it'), rowsTable(choices, rivals, onChoice)]
      : []),
  ];
}

/** `reveal` brings it into view, for a reader who has just chosen a row. */
export function budgetPanel(choices: Choices): { node: HTMLElement; reveal(): void } {
  const reveal = (): void => {
    node.focus({ preventScroll: true });
    node.scrollIntoView({ block: 'nearest' });
  };
  const draw = (): Node[] => {
    const row = choices.shownRow;
    return row === undefined
      ? [element('h3', '', 'Budget'), element('p', '', 'There is no design at these values.')]
      : partsFor(choices, row, reveal);
  };
  const node = live('budget', () => choices.shownRow ?? null, draw);
  node.tabIndex = -1;
  return { node, reveal };
}
