// One result: its question, its answer and its warnings, and then all that a reader may want to look into.
import { Address, live } from './address.js';
import { budgetPanel } from './charts/budget.js';
import { Charts } from './charts/charts.js';
import { Choices } from './choices.js';
import { type Explorer } from './content.js';
import { ALL_CHARTS, controls } from './controls.js';
import { element, folded, tableOf } from './dom.js';
import { answerTable } from './listing.js';
import { Slices } from './slices.js';

const MAX_WARNINGS = 2;

function warningsOf({ warnings }: Explorer): HTMLElement[] {
  const notices = warnings.map((text) => element('p', 'notice warning', `Warning: ${text}`));
  if (notices.length <= MAX_WARNINGS + 1) return notices;
  return [
    ...notices.slice(0, MAX_WARNINGS),
    folded(`${notices.length - MAX_WARNINGS} more warnings`, ...notices.slice(MAX_WARNINGS)),
  ];
}

function chosenCharts(choices: Choices, charts: Charts): HTMLElement {
  const { address } = choices;
  const inputs = (): unknown => [
    choices.pins,
    choices.measure,
    choices.series,
    choices.condition,
    choices.map,
    address.get('more'),
  ];
  const draw = (): HTMLElement[] => {
    // A change of what is plotted must show somewhere.
    const usual = charts.shown.length === 0 && address.get('plot') ? ALL_CHARTS : '';
    const asked = charts.further.filter(({ key }) => [key, ALL_CHARTS].includes(address.get('more') ?? usual));
    const figures = [...asked, ...charts.shown].map((offer) => offer.draw());
    return figures.length > 0
      ? figures
      : [element('p', 'hint', 'A chart of so many hops is long. Choose one under "More charts".')];
  };
  return live('figures', inputs, draw);
}

/** `prefix` keeps its choices apart from those of the page's other results. */
export function explorer(data: Explorer, prefix: string): HTMLElement[] {
  const { verdict, thinning, facts, scenario } = data;
  const { question, lead, isOfHops, listed, per } = verdict;
  const choices = new Choices(new Slices(data), new Address(prefix));
  const budget = budgetPanel(choices);
  const charts = new Charts(choices, budget.reveal);
  const table = listed.length > 1 || isOfHops ? [answerTable(choices, budget.reveal)] : [];
  const hasCharts = charts.shown.length + charts.further.length > 0;
  const [sentence, ...rest] = lead;
  return [
    ...(question ? [element('p', 'question', question)] : []),
    ...(sentence ? [element('p', 'lead', element('strong', '', sentence), ...rest.map((text) => ` ${text}`))] : []),
    ...warningsOf(data),
    element('div', 'first', ...charts.first()),
    ...(isOfHops || table.length === 0
      ? []
      : [element('h3', '', per.length > 0 ? 'The designs that were kept' : 'The leading designs')]),
    ...table,
    ...(listed.some(({ point }) => point !== undefined) ? [budget.node] : []),
    ...(hasCharts ? [element('h3', '', 'Charts'), controls(choices, charts), chosenCharts(choices, charts)] : []),
    ...(thinning ? [element('p', 'notice', thinning)] : []),
    element('h3', '', 'Scenario and device'),
    tableOf({ header: [], rows: facts }),
    element('pre', '', scenario),
  ];
}
