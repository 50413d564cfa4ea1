// The estimated cost of each point, in seconds of one core.
import { demandSeconds, raySeconds, trialSeconds } from '../backends/cost.js';
import { type Node } from '../graph/node.js';
import { hasMargins } from '../scenario/lookup.js';
import { spectralColumns } from '../scenario/metrics.js';
import { codeOf } from '../scenario/parameters.js';
import { featuresOf } from './antennas.js';
import { likelyTrials } from './precision.js';
import { type Quantities } from './quantities.js';

export const LINEAR = ['mmse', 'zf'].map(codeOf);

/** `sharing` points have one channel. Shards are cut by this, so it must never change. */
export function cuttingCost(quantities: Quantities, sharing: number): Node {
  const { scenario, antennas } = quantities;
  const seconds = (rx: number, tx: number, k: number, scheme: number): number =>
    likelyTrials(scenario, k) * trialSeconds(rx, tx, k < Infinity, LINEAR.includes(scheme) ? 1 : sharing);
  return quantities.call(seconds, antennas.ports('rx'), antennas.ports('tx'), 'k_factor', 'scheme');
}

/** It sizes batches and serves estimates, and may be improved. */
export function estimatedCost(quantities: Quantities, sharing: number): Node {
  const { scenario, antennas } = quantities;
  const targets = scenario.radio?.length ?? 1;
  const meeting = (rx: number, tx: number): number => demandSeconds(rx, tx, targets, sharing);
  const capacities = cuttingCost(quantities, sharing);
  const plain = spectralColumns(scenario).length > 0 ? capacities.mul(3) : capacities;
  const cost = hasMargins(scenario)
    ? plain.add(quantities.call(meeting, antennas.ports('rx'), antennas.ports('tx')))
    : plain;
  if (!featuresOf(scenario).shaded) return cost;
  const seconds = (rx: number, tx: number, k: number): number => raySeconds(rx, tx, k < Infinity) / sharing;
  return cost.add(quantities.call(seconds, antennas.ports('rx'), antennas.ports('tx'), 'k_factor'));
}
