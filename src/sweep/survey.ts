// What a grid holds, found before anything is computed.
import { trialSeconds } from '../backends/cost.js';
import { InputError } from '../base/errors.js';
import { canBe, hasFading, placeOf, sourceOf } from '../scenario/lookup.js';
import { codeOf } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { grouped } from '../base/wording.js';
import { breaches, type Check, checksOf, enforce } from './checks.js';
import { constant, type Field, union } from './field.js';
import { likelyTrials } from './precision.js';
import { FATE, type Quantities } from './quantities.js';
import { type Probe, type Scanner } from './scan.js';

export interface Dropped {
  overlap: number;
  where: number;
  /** For an element at or below the ground. It is absent if there are none. */
  ground?: number;
}

export function addDropped(a: Dropped, b: Dropped, weight = 1): Dropped {
  const ground = (a.ground ?? 0) + weight * (b.ground ?? 0);
  return { overlap: a.overlap + weight * b.overlap, where: a.where + weight * b.where, ...(ground > 0 && { ground }) };
}

export const totalDropped = ({ overlap, where, ground = 0 }: Dropped): number => overlap + where + ground;

export interface Survey {
  points: number;
  dropped: Dropped;
  trials: number;
  /** The eigenvalues of all rows, and of all trials. */
  eigenvalues: { summary: number; trials: number };
  /** Receive and transmit ports. */
  shapes: [number, number][];
  /** Estimated, for one CPU core. */
  seconds: number;
  /** False if the grid was too large to count, and was sampled. */
  exact: boolean;
  /** The checks that could not be made at every point beforehand, by their place in `checksOf`. */
  unproven: number[];
}

const MOST_COUNTED = 2 ** 25;
const LINEAR = ['mmse', 'zf'].map(codeOf);

/** Estimated seconds of one core for each point, where `sharing` points have the same channel. */
export function costIfKept(quantities: Quantities, sharing: number): Field {
  const { scenario } = quantities;
  const seconds = (rx: number, tx: number, k: number, scheme: number): number =>
    likelyTrials(scenario, k) * trialSeconds(rx, tx, k < Infinity, LINEAR.includes(scheme) ? 1 : sharing);
  return quantities.once('cost if kept', () =>
    quantities.derive(seconds, quantities.ports('rx'), quantities.ports('tx'), 'k_factor', 'scheme'),
  );
}

export const costOf = (quantities: Quantities, sharing: number): Field =>
  quantities.once('cost', () =>
    quantities.space.operate(
      '*',
      quantities.space.operate('==', quantities.fate, constant(FATE.kept)),
      costIfKept(quantities, sharing),
    ),
  );

/** The most that one trial of a row can cost when it shares no decomposition, as a linear receiver's does not. */
export function unsharedSeconds(scenario: Scenario, { shapes }: Survey): number {
  if (!canBe(scenario, 'scheme', (scheme) => LINEAR.includes(scheme))) return 0;
  return shapes.reduce((most, [rx, tx]) => Math.max(most, trialSeconds(rx, tx, hasFading(scenario), 1)), 0);
}

export function emptyGridError(scenario: Scenario, { overlap, where, ground }: Dropped): InputError {
  if (ground)
    return new InputError(
      `${placeOf(scenario, 'tx_height')}: no point is left: ${grouped(ground)} have an element at or below the ground. Raise the ends`,
    );
  const radius = sourceOf(scenario, 'tx_radius') ? 'tx_radius' : 'rx_radius';
  const place = where > 0 ? `${scenario.where[0].origin}: where` : placeOf(scenario, radius);
  const remedy = where > 0 ? 'Loosen the conditions' : 'Make the spacing at least twice the radius';
  return new InputError(
    `${place}: no point is left: ${grouped(where)} fail where and ${grouped(overlap)} have overlapping dishes. ${remedy}`,
  );
}

/** Refuses a scenario in which a kept point breaks the check. Resolves to whether every point was seen. */
async function prove(scanner: Scanner, check: Check): Promise<boolean> {
  const most = check.erratic ? MOST_COUNTED : 2 ** 20;
  let broken = false;
  const exact = await scanner.scan(
    check.inputs,
    most,
    ({ quantities }) => (broken ||= breaches(quantities, check).values.includes(1)),
  );
  if (!broken) return exact;
  return scanner.scan(
    (quantities) => [...check.inputs(quantities), quantities.fate],
    MOST_COUNTED,
    ({ quantities }) => enforce(quantities, [check]),
  );
}

export async function surveyGrid(scanner: Scanner, sharing: number): Promise<Survey> {
  const { scenario } = scanner;
  const unproven: number[] = [];
  const checks = checksOf(scenario);
  const onFates = checks.filter(({ onFate }) => onFate);
  for (const [i, check] of checks.entries()) if (!check.onFate && !(await prove(scanner, check))) unproven.push(i);

  const totals = {
    points: 0,
    dropped: { overlap: 0, where: 0 } as Dropped,
    trials: 0,
    eigenvalues: { summary: 0, trials: 0 },
    seconds: 0,
  };
  const shapes = new Set<number>();
  const traits: Probe = (quantities) => [
    quantities.ports('rx'),
    quantities.ports('tx'),
    quantities.get('k_factor'),
    costIfKept(quantities, sharing),
  ];
  const exact = await scanner.scan(
    (quantities) => [quantities.fate, ...traits(quantities)],
    MOST_COUNTED,
    ({ quantities, weight }) => {
      const { space, fate } = quantities;
      const { kept, undecided, ...dropped } = quantities.census;
      if (undecided > 0) enforce(quantities, onFates);
      totals.dropped = addDropped(totals.dropped, dropped, weight);
      if (kept === 0) return;
      const fields = traits(quantities);
      const dims = union(fields);
      const [rx, tx, k, cost] = fields.map((field) => space.expand(field, dims));
      const counts = rx.length === 1 ? [kept] : space.sumOnto(space.operate('==', fate, constant(FATE.kept)), dims);
      for (let i = 0; i < rx.length; i++) {
        if (counts[i] === 0) continue;
        const points = weight * counts[i];
        const trials = likelyTrials(scenario, k[i]);
        totals.points += points;
        totals.trials += points * trials;
        totals.eigenvalues.summary += points * Math.min(rx[i], tx[i]);
        totals.eigenvalues.trials += points * trials * Math.min(rx[i], tx[i]);
        totals.seconds += points * cost[i];
        shapes.add(rx[i] * 1000 + tx[i]);
      }
    },
  );
  if (!exact) unproven.push(...onFates.map((check) => checks.indexOf(check)));
  if (exact && totals.points === 0) throw emptyGridError(scenario, totals.dropped);
  return {
    ...totals,
    exact,
    unproven,
    shapes: [...shapes].sort((a, b) => a - b).map((shape) => [Math.floor(shape / 1000), shape % 1000]),
  };
}
