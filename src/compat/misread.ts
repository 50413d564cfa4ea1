// Earlier releases misread some scenarios. What they computed from those is no result of the same scenario today.
import { type Formula, type Node } from '../graph/node.js';
import { COMPARISONS, TOLERANCE } from '../graph/operations.js';
import { sameScenario } from '../scenario/identity.js';
import { KEYS } from '../scenario/keys/parameters.js';
import {
  canGive,
  caseTexts,
  dishEnds,
  entryNamed,
  mayGraze,
  percentNames,
  positionFormulas,
} from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { type CaseText } from '../scenario/syntax/entry.js';
import { type Expression } from '../scenario/syntax/expression.js';
import { fold, type Term } from '../scenario/syntax/term.js';
import { HEADINGS } from '../scenario/table/headings.js';
import { squashed } from '../scenario/table/vocabulary.js';
import { countChosen, chosenBy } from '../select/aggregate.js';
import { keptQuery, type Query } from '../select/query.js';
import { Scanner } from '../sweep/plan/scan.js';
import { maskOf } from '../sweep/quantities/mask.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { saysColumnWasDropped } from './messages.js';
import { isOlder } from './version.js';

const MAX_SCANNED = 2 ** 24;

const wasEqual = (a: number, b: number): boolean =>
  a === b || (Math.abs(a - b) <= TOLERANCE * Math.max(Math.abs(a), Math.abs(b)) && Number.isFinite(a - b));

const wasSnapped = (x: number): number => (wasEqual(x, Math.round(x)) ? Math.round(x) : x);

/** Before 0.3, large whole numbers had a tolerance too, and a remainder kept its rounding error. */
const OPERATIONS_OF_0_2 = new Map<string, Formula>([
  ['%', (a, b) => a - b * Math.floor(wasSnapped(a / b))],
  ['floor', (x) => Math.floor(wasSnapped(x))],
  ['ceil', (x) => Math.ceil(wasSnapped(x))],
  ['round', (x) => Math.round(wasSnapped(2 * x) / 2)],
  ...Object.entries(COMPARISONS).map(([sign, [less, equal, greater]]): [string, Formula] => [
    sign,
    (a, b) => (wasEqual(a, b) ? equal : a < b ? less : a > b ? greater : NaN),
  ]),
]);

/** Release 0.1 also rounded 3.4999999999999996 down. */
const OPERATIONS_OF_0_1 = new Map([...OPERATIONS_OF_0_2, ['round', Math.round]]);

/** Whether the name stands for a dish's gain, which was read as 0 before 0.3. */
const isDishGain = (scenario: Scenario, name = ''): boolean =>
  dishEnds(scenario).some((end) => name === `${end}_gain`) || (name === 'gain' && dishEnds(scenario).length === 2);

/** Release 0.1 took the unit of an area for a power of the number. */
const hasSquaredUnit = ({ text }: Expression): boolean =>
  [...text.matchAll(/([\d.]+(?:e[+-]?\d+)?) ?[kcm]?m ?\*\* ?2(?![\w.])/gi)].some(
    ([, number]) => Number(number) ** 2 !== Number(number),
  );

const valuesDiffer = (a: number, b: number): number =>
  Number(!Object.is(a, b) && !(Math.abs(a - b) <= 1e-12 * Math.max(1, Math.abs(a))));

const verdictsDiffer = (a: number, b: number): number => Number((a === 0) !== (b === 0));

/** Flags that are 1 where the tree was read otherwise. One that needs results is judged by its parts that do not. */
function differences(quantities: Quantities, tree: Term, version: string, differ: Formula): Node[] {
  const { scenario, graph } = quantities;
  const now = quantities.expression(tree);
  if (now.needsResults && typeof tree === 'object')
    return tree.operands.flatMap((operand) => differences(quantities, operand, version, valuesDiffer));
  const operations = isOlder(version, '0.2.0') ? OPERATIONS_OF_0_1 : OPERATIONS_OF_0_2;
  const then = fold(
    tree,
    (term) => quantities.expression(typeof term === 'string' && isDishGain(scenario, term) ? 0 : term),
    (operation, operands) =>
      operations.has(operation)
        ? graph.call(operations.get(operation)!, ...operands)
        : graph.apply(operation, ...operands),
  );
  return then === now ? [] : [graph.call(differ, then, now)];
}

/** Before 0.3, only a whole clause chose conditions, and under `keep` only one that named nothing but parameters. */
async function choseOtherConditions(scanner: Scanner, { quantities, clauses, aggregate }: Query): Promise<boolean> {
  const { scenario } = quantities;
  if (!aggregate) return false;
  const isParameter = (name: string): boolean =>
    name === 'wavelength' || Boolean(entryNamed(scenario, name)) || KEYS.get(name)?.default !== undefined;
  const tests = [
    ...clauses.filter(({ expression }) => expression.names.every(isParameter)).map(({ verdict }) => verdict),
    ...scenario.where.map(({ expression }) => quantities.expression(expression.tree)),
  ];
  return (
    (await countChosen(scanner, chosenBy(quantities, tests, aggregate.axes), aggregate.axes)) !== aggregate.conditions
  );
}

/** Before 0.4, a table could lose a column, a percentage be a hundred times too small, and a curved ground cause no diffraction. */
async function wasMisplanned({ scenario, warnings = [] }: Computation): Promise<boolean> {
  const isUnread = ({ heading }: CaseText): boolean =>
    HEADINGS.rain_rate.some((known) => squashed(known) === squashed(heading)) ||
    (scenario.radios !== undefined && squashed(heading) === 'modes');
  if (saysColumnWasDropped(warnings) || caseTexts(scenario).some(isUnread)) return true;
  if (percentNames(scenario).some((name) => !canGive(scenario.given.get(name)!, (x) => x > 1))) return true;
  if (!mayGraze(scenario)) return false;
  const quantities = new Quantities(scenario);
  const grazes = quantities.graph.all([quantities.antennas.grazes, maskOf(quantities).live]);
  return (await new Scanner(quantities).find(grazes, MAX_SCANNED)).found;
}

/** What a file or a journal says of the run that wrote it. */
export interface Computation {
  scenario: Scenario;
  version: string;
  warnings?: string[];
}

/** Whether that release computed other rows from the scenario than this one would. */
export async function wasMisread(computation: Computation): Promise<boolean> {
  const { scenario, version } = computation;
  if (isOlder(version, '0.4.0') && (await wasMisplanned(computation))) return true;
  if (!isOlder(version, '0.3.0')) return false;
  const quantities = new Quantities(scenario);
  const scanner = new Scanner(quantities);
  for (const key of scenario.given.keys()) quantities.get(key);
  if (quantities.refusals.length > 0) return true;
  if ([scenario.keep?.by, scenario.keep?.pareto].some((name) => isDishGain(scenario, name))) return true;

  const query = await keptQuery(quantities);
  const formulas = [
    ...[...scenario.given.values()].filter((given) => given.form === 'formula'),
    ...positionFormulas(scenario),
  ];
  const clauses = [...scenario.where, ...(query?.clauses ?? [])];
  if (isOlder(version, '0.2.0') && [...formulas, ...clauses].some(({ expression }) => hasSquaredUnit(expression)))
    return true;
  const flags = [
    ...formulas.flatMap(({ expression }) => differences(quantities, expression.tree, version, valuesDiffer)),
    ...clauses.flatMap(({ expression }) => differences(quantities, expression.tree, version, verdictsDiffer)),
  ];
  for (const flag of flags) if ((await scanner.find(flag, MAX_SCANNED)).found) return true;
  return query !== undefined && choseOtherConditions(scanner, query);
}

/** Whether what was computed is what this release would compute for `scenario`. */
export const servesFor = async (computation: Computation, scenario: Scenario): Promise<boolean> =>
  sameScenario(computation.scenario, scenario) && !(await wasMisread(computation));

export const misreadBy = (version: string): string => `release ${version} misread this scenario`;
