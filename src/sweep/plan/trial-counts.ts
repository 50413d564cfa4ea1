// How many trials a point needs, and how many it is likely to take.
import { snapped } from '../../graph/operations.js';
import { scatterWeight } from '../../model/fading.js';
import { confidence } from '../../model/statistics.js';
import { type Scenario } from '../../scenario/scenario.js';

/** An order statistic among fewer trials than this is little more than the sample's extreme. */
export const MIN_TAIL = 10;
export const PILOT_TRIALS = 256;

export const trialsToResolve = (outage: number): number => Math.ceil(snapped(MIN_TAIL / Math.min(outage, 1 - outage)));

export const leastTrials = ({ trials, outage }: Scenario): number =>
  Math.min(trials, Math.max(PILOT_TRIALS, ...outage.map(trialsToResolve)));

export const trialsForPrecision = (std: number, precision: number): number => (confidence(std, 1) / precision) ** 2;

/** A guess at a point's trials, for planning. */
export function likelyTrials(scenario: Scenario, k: number): number {
  const { trials, precision } = scenario;
  if (k === Infinity || trials === Infinity) return 1;
  if (!precision) return trials;
  return Math.min(
    trials,
    Math.max(
      leastTrials(scenario),
      Math.ceil(1.5 * trialsForPrecision(Math.min(1.6, 3 * scatterWeight(k)), precision)),
    ),
  );
}

export const typicalTrials = (scenario: Scenario): number => likelyTrials(scenario, 4);
