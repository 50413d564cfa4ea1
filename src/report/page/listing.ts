// The rows of the answer, as a table that can be sorted and searched, and whose rows can be chosen.
import { grouped } from '../../base/wording.js';
import { follow, live } from './address.js';
import { type Choices } from './choices.js';
import { type Listed } from './content.js';
import { button, element } from './dom.js';

const FEW_ROWS = 15;
/** More are drawn only when they are asked for. */
const MAX_DRAWN = 500;
const DESCENDING = '-';

const collator = new Intl.Collator(undefined, { numeric: true });

function sorted({ slices, address }: Choices, listed: Listed[]): Listed[] {
  const sort = address.get('sort') ?? '';
  const sign = sort.startsWith(DESCENDING) ? -1 : 1;
  const column = sort === '' ? -1 : Math.abs(Number(sort)) - 1;
  const name = slices.data.verdict.header[column];
  if (name === undefined) return listed.toSorted((a, b) => a.group - b.group);
  const numberIn = ({ point }: Listed): number =>
    point === undefined ? NaN : slices.number(name, slices.rowOf(point)!);
  const isNumeric = listed.every((row) => row.point === undefined || !Number.isNaN(numberIn(row)));
  const order = (a: Listed, b: Listed): number => {
    if (!isNumeric) return sign * collator.compare(a.cells[column] ?? '', b.cells[column] ?? '');
    // A hop that has no design comes last either way.
    return Number(a.point === undefined) - Number(b.point === undefined) || sign * (numberIn(a) - numberIn(b)) || 0;
  };
  return listed.toSorted(order);
}

function headerOf({ slices, address }: Choices): HTMLElement {
  const cells = slices.data.verdict.titles.map((name, c) => {
    const rising = String(c + 1);
    const falling = DESCENDING + rising;
    const sort = address.get('sort');
    const cell = element(
      'th',
      '',
      button(name, () => address.set({ sort: sort === rising ? falling : rising }), `sort ${c}`),
    );
    cell.scope = 'col';
    if (sort === rising || sort === falling)
      cell.setAttribute('aria-sort', sort === rising ? 'ascending' : 'descending');
    return cell;
  });
  return element('thead', '', element('tr', '', ...cells));
}

/** `onChoice` is called once a row has been chosen. */
export function rowsTable(choices: Choices, listed: Listed[], onChoice: () => void, head?: HTMLElement): HTMLElement {
  const { titles } = choices.slices.data.verdict;
  // On a narrow screen each cell is shown with its title.
  const cellOf = (text: string, c: number): HTMLElement => {
    const cell = element('td', '', text);
    cell.dataset.title = titles[c + 1];
    return cell;
  };
  const lineOf = ({ point, remark, cells: [first, ...rest] }: Listed): HTMLElement => {
    const name = element(
      'th',
      '',
      point === undefined ? element('div', '', first) : button(first, () => {}, `point ${point}`),
    );
    name.scope = 'row';
    const line = element('tr', '', name, ...rest.map(cellOf));
    if (remark)
      line.append(
        Object.assign(element('td', 'remark', remark), { colSpan: Math.max(1, titles.length - rest.length - 1) }),
      );
    if (point === undefined) return line;
    line.dataset.point = String(point);
    line.addEventListener('click', () => {
      choices.choosePoint(point);
      onChoice();
    });
    return line;
  };
  const plainHead = (): HTMLElement =>
    element('thead', '', element('tr', '', ...titles.map((name) => element('th', '', element('div', '', name)))));
  const table = element('table', 'numbers answer', head ?? plainHead(), element('tbody', '', ...listed.map(lineOf)));
  markChosen(choices, table);
  return element('div', 'scroll tall', table);
}

function markChosen({ slices, shownRow }: Choices, within: HTMLElement): void {
  const point = String(slices.data.points[shownRow!]);
  for (const line of within.querySelectorAll<HTMLElement>('tr[data-point]'))
    line.ariaCurrent = String(line.dataset.point === point);
}

function finder({ address }: Choices): HTMLElement {
  const input = Object.assign(element('input', ''), { type: 'search', autocomplete: 'off' });
  input.addEventListener('input', () => address.set({ find: input.value || undefined }, true));
  follow(() => (input.value = address.get('find') ?? ''));
  return element('label', 'finder', element('span', '', 'Find'), input);
}

function countOf(found: Listed[], all: Listed[]): string {
  const lacking = found.filter(({ point }) => point === undefined).length;
  const share = found.length < all.length ? `${grouped(found.length)} of ` : '';
  return `${share}${grouped(all.length)} row${all.length === 1 ? '' : 's'}${lacking > 0 ? `, ${grouped(lacking)} without a design` : ''}`;
}

/** Where there are groups it has the first row of each, and the others are shown beside that one's budget. */
export function answerTable(choices: Choices, onChoice: () => void): HTMLElement {
  const { slices, address } = choices;
  const { listed, per, rest } = slices.data.verdict;
  const leaders = listed.filter(({ group }, i) => per.length === 0 || group !== listed[i - 1]?.group);
  const draw = (): Node[] => {
    const wanted = (address.get('find') ?? '').toLowerCase();
    const found = sorted(choices, leaders).filter(({ cells, remark }) =>
      [...cells, remark].join(' ').toLowerCase().includes(wanted),
    );
    const drawn = address.get('rows') ? found : found.slice(0, MAX_DRAWN);
    const more = button(`Show all ${grouped(found.length)}`, () => address.set({ rows: 'all' }));
    return [
      element('p', 'hint count', countOf(found, leaders)),
      rowsTable(choices, drawn, onChoice, headerOf(choices)),
      ...(drawn.length < found.length ? [element('p', '', `These are the first ${drawn.length}. `, more)] : []),
      ...(found.length === 0 ? [element('p', '', 'No row has that text.')] : []),
    ];
  };
  const table = live('', () => ['sort', 'find', 'rows'].map((key) => address.get(key)), draw);
  follow(() => markChosen(choices, table));
  return element(
    'div',
    'listing',
    ...(leaders.length > FEW_ROWS ? [finder(choices)] : []),
    table,
    ...(rest ? [element('p', '', rest)] : []),
  );
}
