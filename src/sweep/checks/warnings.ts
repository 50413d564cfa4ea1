// The one place that decides what deserves a warning: input that is legal, but whose result is probably not the answer
// that the user is after. Each warning starts with its key.
import { figures } from '../../base/format.js';
import { asWarning, grouped } from '../../base/wording.js';
import { type Node } from '../../graph/node.js';
import { PROMISED_SNR_DB } from '../../model/accuracy.js';
import { curveTurn, radioHorizon } from '../../model/propagation/ground.js';
import { MULTIPATH_RANGE } from '../../model/propagation/multipath.js';
import { expressionSlips, slipsOf } from '../../scenario/checks/slips.js';
import { unusedKeys } from '../../scenario/checks/unused.js';
import {
  canBe,
  canGive,
  dishEnds,
  entryNamed,
  entryOf,
  hasFading,
  hasGround,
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
import { namesOf, combinationsWith } from './point-names.js';

export interface Warnings {
  warnings: string[];
  /** The warning among them that counts the points in the near field. A selection counts its own rows instead. */
  nearField?: string;
}

const MAX_WARNINGS = 12;
/** The degrees by which the earth's curve may turn the reflected ray before that deserves a warning. */
const MAX_TURN = 45;
/** Tables round their lengths and their coordinates. */
const SITE_TOLERANCE = 0.05;

export function outageWarning(outage: number, trials: number): string[] {
  const needed = trialsToResolve(outage);
  return trials >= needed
    ? []
    : [
        `outage: ${shift(outage, 2)}% rests on under ${MIN_TAIL} of the ${grouped(trials)} trials. It needs ${grouped(needed)} trials`,
      ];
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
  const { given, where, outage, trials } = scenario;
  const unused = unusedKeys(scenario);
  const warnings = [
    ...[...given.values()].flatMap((entry) => slipsOf(scenario, entry).map((slip) => `${entry.key}: ${slip}`)),
    ...where.flatMap(({ expression }) => expressionSlips(scenario, expression).map((slip) => `where: ${slip}`)),
    ...positionFormulas(scenario).flatMap(({ expression }) =>
      expressionSlips(scenario, expression).map((slip) => `positions: ${slip}`),
    ),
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
    else warnings.push(...outageWarning(q, trials));
  }
  return warnings;
}

/** Names the hops, or else the values, at which a live point has the flag. It is undefined if none has. */
async function subjectWith(flag: Node, { quantities, mask }: Plan, scanner: Scanner): Promise<string | undefined> {
  if (quantities.ranges.settled(flag).value === 0) return undefined;
  const hops = flag.axes.filter((axis) => axis === quantities.axisOf('case'));
  const axes = hops.length > 0 ? hops : flag.axes;
  const { indices } = await combinationsWith(scanner, quantities.graph.all([flag, mask.live]), axes);
  if (indices.size === 0) return undefined;
  return axes.length > 0 ? `at ${namesOf(quantities, axes, [...indices])} ` : '';
}

/** Warns of a ground that is taken as flat only because nothing says otherwise. */
async function curveWarnings(plan: Plan, scanner: Scanner): Promise<string[]> {
  const { scenario, quantities, mask } = plan;
  if (!hasGround(scenario) || sourceOf(scenario, 'earth_factor')) return [];
  const hidden = quantities.call(radioHorizon, 'tx_height', 'rx_height').below(quantities.get('distance'));
  const where = await subjectWith(hidden, plan, scanner);
  const turn = quantities.call(curveTurn, 'distance', 'tx_height', 'rx_height', 'wavelength');
  const isTurned = quantities.graph.all([hidden.isZero(), quantities.graph.constant(MAX_TURN).below(turn)]);
  const warnings: string[] = [];
  if (where !== undefined)
    warnings.push(
      `distance: ${where}the link is past the horizon of an earth of 4/3 its radius, and is computed as if the ground were flat. Raise the masts`,
    );
  if ((await scanner.countBoth(isTurned, mask.live)).count > 0)
    warnings.push(
      `earth_factor: the ground is taken as flat, and an earth of 4/3 its radius would turn the reflected ray by over ${MAX_TURN}°. Give earth_factor: 4/3, or inf to keep it flat`,
    );
  return warnings;
}

async function pathWarnings(plan: Plan, scanner: Scanner): Promise<string[]> {
  const { scenario, quantities } = plan;
  const { graph, path } = quantities;
  const warnings: string[] = [];
  const distance = quantities.get('distance');
  const apart = path.siteDistance;
  const differs =
    apart && apart !== distance && apart.sub(distance).apply('abs').apply('>', distance.mul(SITE_TOLERANCE));
  const where = differs ? await subjectWith(differs, plan, scanner) : undefined;
  if (where !== undefined)
    warnings.push(
      `distance: ${where}it differs by over ${100 * SITE_TOLERANCE}% from that between the sites, and wins. Check the coordinates`,
    );
  const isHigh = graph.constant(MULTIPATH_RANGE.mostGhz * 1e9).below(quantities.get('frequency'));
  if (hasMultipath(scenario) && (await scanner.countBoth(isHigh, plan.mask.live)).count > 0)
    warnings.push(
      `frequency: the multipath law of ITU-R P.530 holds up to ${MULTIPATH_RANGE.mostGhz} GHz, and is extrapolated above`,
    );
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
  const { indices, exact } = await combinationsWith(scanner, graph.any([mask.live, ...unwanted]), [axis]);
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
  for (const find of [spreadWarnings, curveWarnings, pathWarnings, lostCaseWarnings])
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
  return { warnings: [...ofTables, ...all.slice(0, MAX_WARNINGS), ...rest], nearField };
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
