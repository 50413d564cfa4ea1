import { type PageTable } from './content.js';

/** Strings become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className) node.className = className;
  for (const child of children) node.append(child);
  return node;
}

export function button(label: string, onClick: () => void, key = label): HTMLButtonElement {
  const node = element('button', '', label);
  node.dataset.key = key;
  node.addEventListener('click', onClick);
  return node;
}

export function tableOf({ header, rows }: PageTable, className = ''): HTMLElement {
  const line = (cells: string[], tag: 'th' | 'td'): HTMLElement =>
    element('tr', '', ...cells.map((cell) => element(tag, '', element('div', '', cell))));
  const head = header.length > 0 ? [element('thead', '', line(header, 'th'))] : [];
  return element(
    'div',
    'scroll',
    element('table', className, ...head, element('tbody', '', ...rows.map((cells) => line(cells, 'td')))),
  );
}

export const folded = (summary: string, ...children: Node[]): HTMLElement =>
  element('details', '', element('summary', '', summary), ...children);

/** A labelled menu. `show` and `onChange` deal in the index of a choice. */
export function menu(
  label: string,
  choices: string[],
  onChange: (index: number) => void,
): { node: HTMLElement; show(index: number): void } {
  const select = element('select', '', ...choices.map((choice) => element('option', '', choice)));
  select.setAttribute('aria-label', label);
  // A browser would otherwise put an old choice back by itself.
  select.autocomplete = 'off';
  select.addEventListener('change', () => onChange(select.selectedIndex));
  return {
    node: element('label', '', element('span', '', label), select),
    show: (index) => void (select.selectedIndex = index),
  };
}
