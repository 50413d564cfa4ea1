// What a grid holds, found before anything is computed. Only the axes that can matter are walked.
import { trialSeconds } from '../backends/cost.js';
import { InputError } from '../errors.js';
import { canBe, hasFading, placeOf, sourceOf } from '../scenario/lookup.js';
import { codeOf } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { grouped } from '../scenario/wording.js';
import { checksOf, enforce, snrCheck } from './checks.js';
import { type Field, union } from './field.js';
import { type Grid } from './grid.js';
import { FATE, Quantities } from './quantities.js';

export interface Dropped {
  overlap: number;
  where: number;
}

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
}

const MOST_COUNTED = 2 ** 25;
const SAMPLES = 2 ** 16;
const LINEAR = ['mmse', 'zf'].map(codeOf);

/** Estimated seconds of one core for each point, where `sharing` points have the same channel. */
export function costOf(quantities: Quantities, sharing: number): Field {
  const { trials } = quantities.scenario;
  const seconds = (rx: number, tx: number, k: number, scheme: number): number =>
    (k < Infinity ? trials : 1) * trialSeconds(rx, tx, k < Infinity, LINEAR.includes(scheme) ? 1 : sharing);
  const each = (): Field =>
    quantities.derive(seconds, quantities.ports('rx'), quantities.ports('tx'), 'k_factor', 'scheme');
  return quantities.once('cost', () =>
    quantities.derive((fate, cost) => (fate === FATE.kept ? cost : 0), quantities.fate, each()),
  );
}

/** The most that one trial of a row can cost when it shares no decomposition, as a linear receiver's does not. */
export function unsharedSeconds(scenario: Scenario, { shapes }: Survey): number {
  if (!canBe(scenario, 'scheme', (scheme) => LINEAR.includes(scheme))) return 0;
  return shapes.reduce((most, [rx, tx]) => Math.max(most, trialSeconds(rx, tx, hasFading(scenario), 1)), 0);
}

/** One point from each of up to 65 536 equal stretches of the walk. A small grid gives all its points. */
export function strata(grid: Grid): { starts: number[]; cursors: number[] } {
  const count = Math.min(grid.size, SAMPLES);
  const starts = Array.from({ length: count + 1 }, (_, i) => Math.floor(i * (grid.size / count)));
  // Scrambled, so that the samples do not fall in step with an axis.
  const scramble = (i: number): number =>
    (Math.imul(Math.imul(i, 0x9e3779b1) ^ (Math.imul(i, 0x85ebca6b) >>> 15), 0xc2b2ae35) >>> 0) / 2 ** 32;
  return { starts, cursors: starts.slice(1).map((end, i) => starts[i] + Math.floor(scramble(i) * (end - starts[i]))) };
}

export function emptyGridError(scenario: Scenario, { overlap, where }: Dropped): InputError {
  const radius = sourceOf(scenario, 'tx_radius') ? 'tx_radius' : 'rx_radius';
  const place = where > 0 ? `${scenario.where[0].origin}: where` : placeOf(scenario, radius);
  const remedy = where > 0 ? 'Loosen the conditions' : 'Make the spacing at least twice the radius';
  return new InputError(
    `${place}: no point is left: ${grouped(where)} fail where and ${grouped(overlap)} have overlapping dishes. ${remedy}`,
  );
}

export function surveyGrid(scenario: Scenario, grid: Grid, sharing: number): Survey {
  const first = new Quantities(scenario, grid.tile(0, 1));
  const relevant = grid.along(union([costOf(first, sharing), ...checksOf(first).flatMap(({ inputs }) => inputs)]));
  const exact = relevant.size <= MOST_COUNTED;
  const survey: Survey = {
    points: 0,
    dropped: { overlap: 0, where: 0 },
    trials: 0,
    eigenvalues: { summary: 0, trials: 0 },
    shapes: [],
    seconds: 0,
    exact,
  };
  const shapes = new Set<number>();

  const tally = (quantities: Quantities, weight: number): void => {
    enforce(quantities, [...checksOf(quantities), snrCheck(quantities)]);
    const fields = [
      quantities.fate,
      quantities.ports('rx'),
      quantities.ports('tx'),
      quantities.get('k_factor'),
      costOf(quantities, sharing),
    ];
    const [fate, rx, tx, k, cost] = fields.map((field) => quantities.space.expand(field));
    for (let i = 0; i < fate.length; i++) {
      if (fate[i] !== FATE.kept) {
        survey.dropped[fate[i] === FATE.overlap ? 'overlap' : 'where'] += weight;
        continue;
      }
      const trials = k[i] < Infinity ? scenario.trials : 1;
      survey.points += weight;
      survey.trials += weight * trials;
      survey.eigenvalues.summary += weight * Math.min(rx[i], tx[i]);
      survey.eigenvalues.trials += weight * trials * Math.min(rx[i], tx[i]);
      survey.seconds += weight * cost[i];
      shapes.add(rx[i] * 1000 + tx[i]);
    }
  };
  for (let cursor = 0; exact && cursor < relevant.size;) {
    const tile = relevant.tile(cursor, 2 ** 16);
    tally(new Quantities(scenario, tile), grid.size / relevant.size);
    cursor += tile.space.size;
  }
  if (!exact) tally(new Quantities(scenario, grid.scattered(strata(grid).cursors)), grid.size / SAMPLES);
  if (exact && survey.points === 0) throw emptyGridError(scenario, survey.dropped);
  survey.shapes = [...shapes].sort((a, b) => a - b).map((shape) => [Math.floor(shape / 1000), shape % 1000]);
  return survey;
}
