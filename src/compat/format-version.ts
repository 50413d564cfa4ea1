// Which earlier releases can read a scenario.
import { hasSamples, hasSubcarriers } from '../scenario/keys/numbered-axes.js';
import {
  ENDS,
  FIRST_PARAMETERS,
  PARAMETERS,
  RESERVED_PARAMETERS,
  rivalOf,
  THIRD_PARAMETERS,
} from '../scenario/keys/parameters.js';
import { rankingsOf } from '../scenario/keys/settings.js';
import { shapedCases } from '../scenario/keys/shapes.js';
import { canGive, lacksProfiles, positionFormulas, ratedEnds, scopeOf } from '../scenario/lookup.js';
import { type Given, type Scenario } from '../scenario/scenario.js';
import { entryIn } from '../scenario/syntax/entry.js';
import { parseExpression } from '../scenario/syntax/expression.js';
import { eigenvalueIn } from '../scenario/syntax/term.js';
import { LATER_DERIVED } from '../scenario/syntax/units.js';
import { mentionsWavelengths } from '../scenario/syntax/wavelengths.js';

/** Whether release 0.1 could read the scenario. */
const hasOnlyFirstKeys = (scenario: Scenario): boolean =>
  hasOnlyReservedKeys(scenario) &&
  !scenario.precision &&
  !scenario.keep &&
  scenario.positions.size === 0 &&
  [...scenario.given.values()].every(({ parameter }) => FIRST_PARAMETERS.includes(parameter));

/** Whether its expressions, or what it ranks by, have what release 0.2 could not read. */
function hasLaterSyntax(scenario: Scenario): boolean {
  const { given, where, keep } = scenario;
  const rankings = rankingsOf(keep).map((text) => parseExpression(text, scopeOf(scenario)));
  const expressions = [
    ...[...given.values()].flatMap((entry) => (entry.form === 'formula' ? [entry.expression] : [])),
    ...[...where, ...positionFormulas(scenario)].map(({ expression }) => expression),
    ...(keep?.where ?? []).map((text) => parseExpression(text, scopeOf(scenario))),
    ...rankings,
  ];
  const isLater = (name: string): boolean => (name in LATER_DERIVED && !given.has(name)) || eigenvalueIn(name) >= 0;
  return (
    rankings.some(({ tree }) => typeof tree !== 'string') ||
    expressions.some(({ text, names }) => names.some(isLater) || mentionsWavelengths(text))
  );
}

/** Whether release 0.2 could read the scenario. */
const hasOnlyReservedKeys = (scenario: Scenario): boolean =>
  ratedEnds(scenario).length === 0 &&
  !scenario.radios &&
  !scenario.terrain &&
  !scenario.metrics &&
  ENDS.every((end) => shapedCases(scenario, end).length === 0) &&
  !hasLaterSyntax(scenario) &&
  [...scenario.given.values()].every(
    (given) =>
      !PARAMETERS.slice(RESERVED_PARAMETERS.length).includes(given.parameter) &&
      !(given.form === 'axis' && given.values.inWavelengths),
  );

/** Whether release 0.3 could not read the scenario. */
function needsVersion4(scenario: Scenario): boolean {
  const { given, radios, setAside, catalogue, entries } = scenario;
  const hasHoles = (own: Given): boolean =>
    own.form === 'axis' && Boolean(own.along) && !rivalOf(own.key) && canGive(own, Number.isNaN);
  return (
    scenario.trials === Infinity ||
    scenario.rates !== undefined ||
    hasSamples(scenario) ||
    hasSubcarriers(scenario) ||
    ['mean_over', 'weight', 'percentile'].some((key) => key in (scenario.keep ?? {})) ||
    /\boutage ?\(/i.test(JSON.stringify(scenario.keep ?? {})) ||
    setAside.size > 0 ||
    catalogue !== undefined ||
    lacksProfiles(scenario) ||
    Boolean(entryIn(entries, 'radio') ?? radios?.all.some(({ name, bandwidth }) => name || bandwidth)) ||
    /\brequired_mode\b/.test(JSON.stringify(scenario.keep ?? {})) ||
    [...given.values()].some(
      (own) => PARAMETERS.slice(THIRD_PARAMETERS.length).includes(own.parameter) || hasHoles(own),
    )
  );
}

/** The lowest format version that can hold the scenario, so that an earlier release opens every file that it can understand. */
export const formatVersionOf = (scenario: Scenario): number =>
  needsVersion4(scenario) ? 4 : hasOnlyFirstKeys(scenario) ? 1 : hasOnlyReservedKeys(scenario) ? 2 : 3;
