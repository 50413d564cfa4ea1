// Whether two scenarios give the same rows, however they are spelt or named.
import { defaultOf, ENDS } from './keys/parameters.js';
import { rankingsOf } from './keys/settings.js';
import { listsAt } from './keys/shapes.js';
import { caseLabels, scopeOf } from './lookup.js';
import { type Given, type Scenario } from './scenario.js';
import { type Expression, parseExpression } from './syntax/expression.js';

/** Which of an axis's values are in wavelengths. A range's first answers for all. */
function wavelengthsIn(given: Given): unknown[] {
  if (given.form !== 'axis' || !given.values.inWavelengths) return [];
  return [
    given.key,
    Array.from({ length: given.range ? 1 : given.values.length }, (_, i) => given.values.inWavelengths!(i)),
  ];
}

function laterKeys(scenario: Scenario, spell: (expression: Expression) => unknown): unknown {
  const { precision = 0, keep, given, radios, terrain } = scenario;
  const labels = caseLabels(scenario);
  const spelt = (text: string): unknown => spell(parseExpression(text, scopeOf(scenario)));
  const clauses = keep?.where?.map(spelt);
  const { ascending = false, top = 0, per = [], worst_over: worstOver = [] } = keep ?? {};
  return [
    precision,
    keep ? [clauses ?? [], rankingsOf(keep).map(spelt), ascending, top, per.toSorted(), worstOver.toSorted()] : [],
    ENDS.map((end) =>
      listsAt(scenario, end).map(({ elements, ofCase = 0 }) => [
        ofCase,
        ...elements.flat().map((x) => (typeof x === 'number' ? x : spell(x))),
      ]),
    ),
    labels ?? [],
    [...given.values()].map((entry) => entry.form === 'axis' && entry.along && entry.key).filter(Boolean),
    radios
      ? [radios.all, radios.wanted.every((name) => name === radios.wanted[0]) ? radios.wanted[0] : radios.wanted]
      : [],
    scenario.catalogue?.map(({ model, band }) => [model, band]) ?? [],
    [...scenario.setAside.keys()].sort((a, b) => a - b),
    terrain?.all.map(({ distance, elevation, clutter }) => [distance, elevation, clutter]) ?? [],
    terrain?.ofCase ?? [],
    scenario.metrics ?? [],
    scenario.rates ?? [],
    [keep?.percentile ?? 0, keep?.mean_over?.toSorted() ?? [], keep?.weight ? [spelt(keep.weight)] : []],
    [...given.values()].flatMap(wavelengthsIn),
  ];
}

/** Defaults are left out, so a release that adds a parameter still knows an older file's scenario. */
export function identityOf(scenario: Scenario, spell: (expression: Expression) => unknown): Identity {
  const { trials, seed, outage, eigenvalues, where } = scenario;
  const given = [...scenario.given.values()];
  const isDefault = ({ key, parameter }: Given, value: number): boolean =>
    value === defaultOf(parameter) && (key === parameter.name || !scenario.given.has(parameter.name));
  return {
    constants: given
      .flatMap((entry): [string, number][] =>
        entry.form === 'constant' && !isDefault(entry, entry.value) ? [[entry.key, entry.value]] : [],
      )
      .sort(([a], [b]) => (a < b ? -1 : 1)),
    formulas: given.flatMap((entry) => (entry.form === 'formula' ? [[entry.key, spell(entry.expression)]] : [])),
    axes: given
      .filter((entry) => entry.form === 'axis')
      .map(({ key, range, values: { length, at } }) => {
        const samples = range && length > 1000 ? [0, 1, length >> 1, length - 1] : Array.from({ length }, (_, i) => i);
        return [key, length, samples.map(at)];
      }),
    rest: [
      given.filter(({ form }) => form !== 'constant').map(({ key }) => key),
      where.map(({ expression }) => spell(expression)),
      trials,
      scenario.given.has('seed') ? 0 : seed,
      outage,
      eigenvalues,
    ],
    later: laterKeys(scenario, spell),
  };
}

interface Identity {
  constants: [key: string, value: number][];
  formulas: unknown[];
  axes: [key: string, length: number, samples: number[]][];
  rest: unknown[];
  /** The keys that release 0.1 did not have. */
  later: unknown;
}

/** Powers and logarithms differ in their last bits between releases of Node, and a range on a log scale in its 14th digit. */
function alike(a: unknown, b: unknown): boolean {
  if (typeof a === 'number' && typeof b === 'number')
    return a === b || Object.is(a, b) || Math.abs(a - b) <= 2e-13 * Math.min(Math.abs(a), Math.abs(b));
  if (typeof a !== 'object' || typeof b !== 'object') return a === b;
  const x = Object.values(a!);
  const y = Object.values(b!);
  return x.length === y.length && x.every((item, i) => alike(item, y[i]));
}

export const sameScenario = (a: Scenario, b: Scenario): boolean =>
  alike(
    identityOf(a, ({ tree }) => tree),
    identityOf(b, ({ tree }) => tree),
  );
