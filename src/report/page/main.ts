// The script inside a report.
import { chart } from './chart.js';
import { type Article, type Content } from './content.js';
import { element, tableOf } from './dom.js';
import { explorer } from './explorer.js';

function article({ title, paragraphs, table, figures = [] }: Article): HTMLElement {
  const text = paragraphs.map((paragraph) => element('p', '', paragraph));
  return element(
    'section',
    '',
    element('h2', '', title),
    ...text,
    ...(table ? [tableOf(table)] : []),
    element('div', 'figures', ...figures.map(chart)),
  );
}

const { title, sections }: Content = JSON.parse(document.getElementById('content')!.textContent!);
document.body.append(
  element(
    'main',
    '',
    element('h1', '', title),
    ...sections.map((section) => (section.kind === 'article' ? article(section) : explorer(section))),
  ),
);
