// The peaks of a capacity along one number, such as a spacing.
import { type Evaluate } from '../backends/backend.js';
import { InputError } from '../base/errors.js';
import { type Scenario } from '../scenario/scenario.js';
import { bisect, evaluatePoint } from './point.js';

export interface Peak {
  x: number;
  capacity: number;
}

/** A sample this close to the highest may lie beside a higher peak. */
const NEAR_TOP = 0.98;

/** It is −inf where the link is not legal, as with overlapping dishes. */
export const capacityIfLegal = (scenario: Scenario, evaluate: Evaluate): Promise<number> =>
  evaluatePoint(scenario, evaluate).then(
    ({ row }) => row.capacity as number,
    (error) => (error instanceof InputError ? -Infinity : Promise.reject(error)),
  );

/**
 * The peaks that may be the highest, in their order, from samples at `xs`, which rise by `step`. No more than `most` are
 * refined.
 */
export async function peaksOf(
  capacityAt: (x: number) => Promise<number>,
  xs: number[],
  step: number,
  most = Infinity,
): Promise<Peak[]> {
  const capacities = await Promise.all(xs.map(capacityAt));
  const refined = async (i: number): Promise<Peak> => {
    const rises = async (x: number): Promise<boolean> => (await capacityAt(x * (1 + 1e-6))) > (await capacityAt(x));
    const x = await bisect(xs[Math.max(0, i - 1)], xs[i] + step, 20, rises);
    const capacity = await capacityAt(x);
    return capacity >= capacities[i] ? { x, capacity } : { x: xs[i], capacity: capacities[i] };
  };
  const isTop = (i: number): boolean =>
    capacities[i] >= NEAR_TOP * Math.max(...capacities) &&
    capacities[i] > (capacities[i - 1] ?? -Infinity) &&
    capacities[i] >= (capacities[i + 1] ?? -Infinity);
  const tops = [...xs.keys()]
    .filter(isTop)
    .sort((a, b) => capacities[b] - capacities[a])
    .slice(0, most);
  return Promise.all(tops.sort((a, b) => a - b).map(refined));
}
