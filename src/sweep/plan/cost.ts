// The estimated cost of each point, in seconds of one core.
import { demandSeconds, exactSeconds, raySeconds, trialSeconds } from '../../backends/cost.js';
import { type Node } from '../../graph/node.js';
import { spectralColumns } from '../../scenario/keys/metrics.js';
import { codeOf } from '../../scenario/keys/parameters.js';
import { hasMargins } from '../../scenario/lookup.js';
import { featuresOf } from '../quantities/antennas.js';
import { type Quantities } from '../quantities/quantities.js';
import { likelyTrials } from './trial-counts.js';

export const LINEAR = ['mmse', 'zf'].map(codeOf);

/** Seconds of one core for a trial of a row, as release 0.1 took them. Shards and groups are cut by this, so it must never change. */
export function frozenTrialSeconds(rx: number, tx: number, fading: boolean, sharing: number): number {
  const order = Math.min(rx, tx);
  const length = Math.max(rx, tx);
  const decomposition = order * length <= 4 ? 1 : order * length * (0.8 + 0.1 * order);
  return (
    1e-9 * (fading ? decomposition / sharing + 0.4 * order : (6 * decomposition + 40 * order * length) / sharing + 30)
  );
}

/** When shards are cut, an exact row counts as so many trials. It must never change. */
const FROZEN_EXACT_TRIALS = 10_000;

/** `sharing` points have one channel. */
function capacityCost(quantities: Quantities, sharing: number, isFrozen: boolean): Node {
  const { scenario, antennas } = quantities;
  const hasTails = scenario.outage.length > 0 || scenario.rates !== undefined;
  const seconds = (rx: number, tx: number, k: number, scheme: number): number => {
    const own = LINEAR.includes(scheme) ? 1 : sharing;
    const perTrial = (isFrozen ? frozenTrialSeconds : trialSeconds)(rx, tx, k < Infinity, own);
    if (k === Infinity || scenario.trials < Infinity) return likelyTrials(scenario, k) * perTrial;
    return isFrozen ? FROZEN_EXACT_TRIALS * perTrial : exactSeconds(Math.min(rx, tx), hasTails, sharing);
  };
  return quantities.call(seconds, antennas.ports('rx'), antennas.ports('tx'), 'k_factor', 'scheme');
}

/** The cost by which shards are cut. */
export const cuttingCost = (quantities: Quantities, sharing: number): Node => capacityCost(quantities, sharing, true);

/** The cost that sizes batches and serves estimates. It may be improved. */
export function estimatedCost(quantities: Quantities, sharing: number): Node {
  const { scenario, antennas } = quantities;
  const targets = scenario.radios ? quantities.radioModes.count : 1;
  const meeting = (rx: number, tx: number): number => demandSeconds(rx, tx, targets, sharing);
  const capacities = capacityCost(quantities, sharing, false);
  const plain = spectralColumns(scenario).length > 0 ? capacities.mul(3) : capacities;
  const cost = hasMargins(scenario)
    ? plain.add(quantities.call(meeting, antennas.ports('rx'), antennas.ports('tx')))
    : plain;
  if (!featuresOf(scenario).shaded) return cost;
  const seconds = (rx: number, tx: number): number => raySeconds(rx, tx) / sharing;
  return cost.add(quantities.call(seconds, antennas.ports('rx'), antennas.ports('tx')));
}
