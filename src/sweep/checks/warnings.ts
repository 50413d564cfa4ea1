// The one place that decides what deserves a warning: input that is legal, but whose result is probably not the answer
// that the user is after. Each warning starts with its key.
import { figures } from '../../base/format.js';
import { asWarning, grouped } from '../../base/wording.js';
import { type Node } from '../../graph/node.js';
import { PROMISED_SNR_DB } from '../../model/accuracy.js';
import { expressionSlips, slipsOf } from '../../scenario/checks/slips.js';
import { unusedKeys } from '../../scenario/checks/unused.js';
import {
  canBe,
  canGive,
  dishEnds,
  entryNamed,
  entryOf,
  hasFading,
  hasMultipath,
  needsGeometry,
  positionFormulas,
  ratedEnds,
  sourceOf,
} from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type Expression } from '../../scenario/syntax/expression.js';
import { type Term } from '../../scenario/syntax/term.js';
import { shift } from '../../scenario/syntax/units.js';
import { type Tally, totalDropped } from '../compute/tally.js';
import { type Plan } from '../plan/plan.js';
import { Scanner } from '../plan/scan.js';
import { trialsToResolve, MIN_TAIL } from '../plan/trial-counts.js';
import { MAX_SPREAD_DB, unevenRays } from '../quantities/near-field.js';
import { Quantities } from '../quantities/quantities.js';
import { mayBeExact } from './exact.js';
import {
  tableWarnings,
  uncountedFadeWarnings,
  terrainWarnings,
  curveWarnings,
  pathWarnings,
  setAsideWarnings,
} from './hop-warnings.js';
import { namesOf, combinationsWith } from './point-names.js';

export interface Warnings {
  warnings: string[];
  /** The warning among them that counts the points in the near field. A selection counts its own rows instead. */
  nearField?: string;
}

const MAX_WARNINGS = 12;

export function outageWarning(quantities: Quantities, outage: number): string[] {
  const { trials } = quantities.scenario;
  const needed = trialsToResolve(outage);
  if (trials >= needed) return [];
  const remedy = `It needs ${grouped(needed)} trials${mayBeExact(quantities, outage) ? ', or trials: inf' : ''}`;
  return [`outage: ${shift(outage, 2)}% rests on under ${MIN_TAIL} of the ${grouped(trials)} trials. ${remedy}`];
}

export const IN_NEAR_FIELD: Term = { operation: '<', operands: ['distance', 'far_field'] };

/** `subject` is, for example, "3 of 10 points are". */
export const nearFieldWarning = (subject: string): string =>
  `distance: ${subject} inside a dish's near field (2D²/λ), where gain and capacity are overstated. The condition distance >= far_field rules that out`;

/** A fixed snr makes no use of a dish's gain. */
export const hasNearField = (scenario: Scenario): boolean =>
  dishEnds(scenario).length > 0 && !scenario.given.has('snr');

/** The warnings that the keys give on their own. */
export function keyWarnings(scenario: Scenario): string[] {
  const { given, where, outage } = scenario;
  const unused = unusedKeys(scenario);
  const warnings = [
    ...[...given.values()].flatMap((entry) => slipsOf(scenario, entry).map((slip) => `${entry.key}: ${slip}`)),
    ...where.flatMap(({ expression }) => expressionSlips(scenario, expression).map((slip) => `where: ${slip}`)),
    ...positionFormulas(scenario).flatMap(({ expression }) =>
      expressionSlips(scenario, expression).map((slip) => `positions: ${slip}`),
    ),
    ...tableWarnings(scenario),
    ...unused.map(([key, reason]) => `${key}: has no effect ${reason}`),
  ];
  for (const end of ratedEnds(scenario)) {
    const [gain, ...others] = [`${end}_gain`, `${end}_radius`, 'frequency'].map((key) => sourceOf(scenario, key));
    const varied = others.find(
      (other) => other?.form === 'axis' && other.values.length > 1 && canGive(other, (x) => x !== other.values.at(0)),
    );
    if (gain!.form === 'constant' && varied)
      warnings.push(
        `${gain!.key}: one gain serves every ${varied.key}, so the efficiency changes with it. Give efficiency in its place`,
      );
  }
  const is = (key: string, test: (x: number) => boolean): boolean =>
    given.has(key) && !given.has('snr') && canBe(scenario, key, test);
  if (is('noise_temperature', (t) => t < 270 || t > 310) && is('noise_figure', (f) => f > 0))
    warnings.push(
      "noise_temperature: noise_figure multiplies it. For an antenna's temperature T, give the system's T + 290 K·(F − 1), and no noise_figure",
    );
  if (given.get('losses')?.form === 'constant' && is('losses', (db) => db < 0))
    warnings.push('losses: a negative loss is a gain. Write a loss as a positive number');
  if (
    hasMultipath(scenario) &&
    sourceOf(scenario, 'geoclimatic_factor')!.form !== 'formula' &&
    canBe(scenario, 'geoclimatic_factor', (k) => k > 0.01)
  )
    warnings.push('geoclimatic_factor: real values span 1e-5 to 5e-4. The K that bends the earth is earth_factor');
  for (const q of hasFading(scenario) && entryOf(scenario, 'outage') ? outage : []) {
    if (q > 0.9)
      warnings.push(
        `outage: ${shift(q, 2)}% is how often the capacity is lower. For that availability, write ${figures(100 - shift(q, 2), 6)}%`,
      );
    else warnings.push(...outageWarning(new Quantities(scenario), q));
  }
  return warnings;
}

export async function spreadWarnings({ scenario, quantities, mask }: Plan, scanner: Scanner): Promise<string[]> {
  if (sourceOf(scenario, 'amplitudes') || !needsGeometry(scenario)) return [];
  const { suspect, flag } = unevenRays(quantities);
  const isFound = async (node: Node): Promise<boolean> =>
    (await scanner.find(quantities.graph.all([node, mask.live]), 0)).found;
  return (await isFound(suspect)) && (await isFound(flag))
    ? [
        `amplitudes: every ray is given the same amplitude, and at this short range some differ by over ${MAX_SPREAD_DB} dB. Give amplitudes: exact, or equal to keep that`,
      ]
    : [];
}

/** A case whose every point is dropped would just be missing. Under `keep`'s `per`, the kept rows tell. */
async function lostCaseWarnings({ scenario, quantities, mask, survey }: Plan, scanner: Scanner): Promise<string[]> {
  const axis = quantities.axisOf('case');
  if (axis < 0 || totalDropped(survey.dropped) === 0 || scenario.keep?.per?.includes('case')) return [];
  const { graph, grid } = quantities;
  const isChoice = ({ tree, names }: Expression): boolean =>
    String(quantities.expression(tree).axes) === String(axis) && names.every((name) => entryNamed(scenario, name));
  const unwanted = scenario.where
    .filter(({ expression }) => isChoice(expression))
    .map(({ expression }) => quantities.expression(expression.tree).isZero());
  const { indices, exact } = await combinationsWith(scanner, graph.any([mask.live, mask.setAside, ...unwanted]), [
    axis,
  ]);
  const lost = [...Array(grid.axes[axis].length).keys()].filter((i) => !indices.has(i));
  return exact && lost.length > 0
    ? [
        `cases: every point of ${namesOf(quantities, [axis], lost)} is dropped, so ${lost.length > 1 ? 'they have' : 'it has'} no row`,
      ]
    : [];
}

/** The warnings that depend on the live points. */
export async function pointWarnings(plan: Plan, signal?: AbortSignal): Promise<Warnings> {
  const { scenario, quantities, grid, mask, survey } = plan;
  const scanner = new Scanner(quantities, signal, grid);
  const subject = async (test: Term): Promise<string | undefined> => {
    const verdict = quantities.expression(test);
    // A point that is dropped may give NaN.
    const flag = Number.isNaN(quantities.ranges.of(verdict)[0]) ? verdict.equals(1) : verdict;
    const { count, exact } = await scanner.countBoth(flag, mask.live);
    if (count === 0) return undefined;
    if (grid.size === 1) return 'the link is';
    const share = `${grouped(count)} of ${grouped(Math.max(count, survey.points))}`;
    return `${exact ? '' : 'about '}${share} points ${count === 1 ? 'is' : 'are'}`;
  };
  const loud = await subject({ operation: '>', operands: ['snr', PROMISED_SNR_DB] });
  const warnings = loud ? [`snr: ${loud} above ${PROMISED_SNR_DB} dB, where the accuracy promise ends`] : [];
  for (const find of [
    uncountedFadeWarnings,
    terrainWarnings,
    spreadWarnings,
    curveWarnings,
    pathWarnings,
    lostCaseWarnings,
  ])
    warnings.push(...(await find(plan, scanner)));
  const near = hasNearField(scenario) && (await subject(IN_NEAR_FIELD));
  if (near) return { warnings: [nearFieldWarning(near), ...warnings], nearField: nearFieldWarning(near) };
  if (dishEnds(scenario).length === 2 || scenario.given.has('snr')) return { warnings };
  const gains: Term = { operation: '+', operands: ['tx_gain', 'rx_gain'] };
  const gaining = await subject({ operation: '>', operands: [gains, 'path_loss'] });
  if (gaining)
    warnings.unshift(`distance: ${gaining} so near that more is received than sent. Check the distance and the gain`);
  return { warnings };
}

/** If the plan is of a part of a scenario, the keys are judged in the `whole`. */
export async function warningsOf(plan: Plan, signal?: AbortSignal, whole = plan.scenario): Promise<Warnings> {
  const { warnings: ofPoints, nearField } = await pointWarnings(plan, signal);
  const all = [...new Set([...ofPoints, ...keyWarnings(whole)])];
  const rest = all.length > MAX_WARNINGS ? [`there are ${all.length - MAX_WARNINGS} more`] : [];
  const ofTables = plan.scenario.entries.flatMap(({ table }) => table?.warnings ?? []);
  return {
    warnings: [
      ...(whole === plan.scenario ? setAsideWarnings(whole) : []),
      ...ofTables,
      ...all.slice(0, MAX_WARNINGS),
      ...rest,
    ],
    nearField,
  };
}

const capWarning = ({ capped, points }: Pick<Tally, 'capped' | 'points'>): string[] =>
  capped
    ? [
        `precision: ${grouped(capped)} of ${grouped(points)} rows took all their trials before they met it. Raise trials, or see their capacity_ci`,
      ]
    : [];

/** The warnings that only a finished run can give. They follow from the tally, and are not held among the others. */
export const closingWarnings = (tally: Pick<Tally, 'capped' | 'points' | 'findings'>): string[] => [
  ...capWarning(tally),
  ...(tally.findings ?? []),
];

/** Passes warnings to a listener for notes, and returns them. */
export function warn(warnings: string[], onNote?: (text: string) => void): string[] {
  for (const warning of warnings) onNote?.(asWarning(warning));
  return warnings;
}
