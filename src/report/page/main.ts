// The script inside a report.
import { chart } from './charts/chart.js';
import { type Article, type Content, type Explorer } from './content.js';
import { element, tableOf } from './dom.js';
import { explorer } from './explorer.js';

const { title, sections }: Content = JSON.parse(document.getElementById('content')!.textContent!);

function article({ paragraphs, table, figures = [] }: Article): HTMLElement[] {
  return [
    ...paragraphs.map((paragraph) => element('p', '', paragraph)),
    ...(table ? [tableOf(table)] : []),
    element('div', 'figures', ...figures.map((figure) => chart(figure, title))),
  ];
}

/** The only section has the page's own title. */
function section(content: Article | Explorer, number: number): HTMLElement {
  const isAlone = sections.length === 1;
  const parts = content.kind === 'article' ? article(content) : explorer(content, isAlone ? '' : `${number + 1}.`);
  return element('section', '', ...(isAlone ? [] : [element('h2', '', content.title)]), ...parts);
}

document.body.append(element('main', '', element('h1', '', title), ...sections.map(section)));
// Paper cannot unfold a warning.
addEventListener('beforeprint', () => {
  for (const details of document.querySelectorAll<HTMLDetailsElement>('details:has(.warning)')) details.open = true;
});
