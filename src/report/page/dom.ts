import { type Table } from './content.js';

/** Strings become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export function tableOf({ header, rows }: Table, className = ''): HTMLElement {
  const line = (cells: string[], tag: 'th' | 'td'): HTMLElement =>
    element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
  const head = header.length > 0 ? [element('thead', '', line(header, 'th'))] : [];
  return element(
    'div',
    'scroll',
    element('table', className, ...head, element('tbody', '', ...rows.map((cells) => line(cells, 'td')))),
  );
}

/** A labelled menu. `onChange` is given the index of the choice. */
export function menu(label: string, choices: string[], chosen: number, onChange: (index: number) => void): HTMLElement {
  const select = element('select', '', ...choices.map((choice) => element('option', '', choice)));
  select.setAttribute('aria-label', label);
  select.selectedIndex = chosen;
  select.addEventListener('change', () => onChange(select.selectedIndex));
  return element('label', '', element('span', '', label), select);
}
