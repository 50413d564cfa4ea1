// The one place that decides what deserves a warning: input that is legal, but whose result is probably not the answer
// that the user is after. Each warning starts with its key.
import { figures } from '../base/format.js';
import { grouped } from '../base/wording.js';
import { PROMISED_SNR_DB } from '../model/accuracy.js';
import { idleKeys } from '../scenario/idle.js';
import { canBe, dishEnds, entryOf, hasFading, positionFormulas } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { expressionSlips, slipsOf } from '../scenario/slips.js';
import { type Term } from '../scenario/term.js';
import { shift } from '../scenario/units.js';
import { type Plan } from './plan.js';
import { LEAST_TAIL, trialsToResolve } from './precision.js';
import { Scanner } from './scan.js';
import { type Tally } from './tally.js';

export interface Warnings {
  warnings: string[];
  /** The one among them that counts the points in the near field. A selection counts its own rows in its place. */
  nearField?: string;
}

const MOST_WARNINGS = 12;

export function outageWarning(outage: number, trials: number): string[] {
  const needed = trialsToResolve(outage);
  return trials >= needed
    ? []
    : [
        `outage: ${shift(outage, 2)}% rests on under ${LEAST_TAIL} of the ${grouped(trials)} trials. It needs ${grouped(needed)} trials`,
      ];
}

export const IN_NEAR_FIELD: Term = { operation: '<', operands: ['distance', 'far_field'] };

/** `subject` is, for example, "3 of 10 points are". */
export const nearFieldWarning = (subject: string): string =>
  `distance: ${subject} inside a dish's near field (2D²/λ), where gain and capacity are overstated. The condition distance >= far_field rules that out`;

/** A fixed snr makes no use of a dish's gain. */
export const hasNearField = (scenario: Scenario): boolean =>
  dishEnds(scenario).length > 0 && !scenario.given.has('snr');

/** Those that the keys give on their own. */
export function keyWarnings(scenario: Scenario): string[] {
  const { given, where, outage, trials } = scenario;
  const idle = idleKeys(scenario);
  const warnings = [
    ...[...given.values()].flatMap((entry) => slipsOf(scenario, entry).map((slip) => `${entry.key}: ${slip}`)),
    ...where.flatMap(({ expression }) => expressionSlips(scenario, expression).map((slip) => `where: ${slip}`)),
    ...positionFormulas(scenario).flatMap(({ expression }) =>
      expressionSlips(scenario, expression).map((slip) => `positions: ${slip}`),
    ),
    ...idle.map(([key, reason]) => `${key}: has no effect ${reason}`),
  ];
  const is = (key: string, test: (x: number) => boolean): boolean =>
    given.has(key) && !given.has('snr') && canBe(scenario, key, test);
  if (is('noise_temperature', (t) => t < 270 || t > 310) && is('noise_figure', (f) => f > 0))
    warnings.push(
      "noise_temperature: noise_figure multiplies it. For an antenna's temperature T, give the system's T + 290 K·(F − 1), and no noise_figure",
    );
  if (given.get('losses')?.form === 'constant' && is('losses', (db) => db < 0))
    warnings.push('losses: a negative loss is a gain. Write a loss as a positive number');
  for (const q of hasFading(scenario) && entryOf(scenario, 'outage') ? outage : []) {
    if (q > 0.9)
      warnings.push(
        `outage: ${shift(q, 2)}% is how often the capacity is lower. For that availability, write ${figures(100 - shift(q, 2), 6)}%`,
      );
    else warnings.push(...outageWarning(q, trials));
  }
  return warnings;
}

/** Those that depend on the live points. */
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
  const near = hasNearField(scenario) && (await subject(IN_NEAR_FIELD));
  if (near) return { warnings: [nearFieldWarning(near), ...warnings], nearField: nearFieldWarning(near) };
  if (dishEnds(scenario).length === 2 || scenario.given.has('snr')) return { warnings };
  const gains = { operation: '+', operands: ['tx_gain', 'rx_gain'] };
  const gaining = await subject({ operation: '>', operands: [gains, 'path_loss'] });
  if (gaining)
    warnings.unshift(`distance: ${gaining} so near that more is received than sent. Check the distance and the gain`);
  return { warnings };
}

export async function warningsOf(plan: Plan, signal?: AbortSignal): Promise<Warnings> {
  const { warnings: ofPoints, nearField } = await pointWarnings(plan, signal);
  const all = [...new Set([...ofPoints, ...keyWarnings(plan.scenario)])];
  const rest = all.length > MOST_WARNINGS ? [`there are ${all.length - MOST_WARNINGS} more`] : [];
  return { warnings: [...all.slice(0, MOST_WARNINGS), ...rest], nearField };
}

/** The one warning that only a finished run can give. It follows from the tally, and is not held among the others. */
export const capWarning = ({ capped, points }: Pick<Tally, 'capped' | 'points'>): string[] =>
  capped
    ? [
        `precision: ${grouped(capped)} of ${grouped(points)} rows took all their trials before they met it. Raise trials, or see their capacity_ci`,
      ]
    : [];

/** Passes warnings to a listener for notes, and returns them. */
export function warn(warnings: string[], onNote?: (text: string) => void): string[] {
  for (const warning of warnings) onNote?.(`warning: ${warning}`);
  return warnings;
}
