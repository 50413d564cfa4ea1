// Requests that stand for a whole sweep, for a timing.
import { type Sampler } from '../../backends/choice/race.js';
import { Interpreter } from '../../graph/interpreter.js';
import { Points } from '../compute/points.js';
import { requestsOf, withTrials } from '../compute/requests.js';
import { type Plan } from './plan.js';
import { likelyTrials } from './trial-counts.js';

const PLACES = 4;

/** The samples start in the middle of each quarter of the sweep's cost. */
export async function samplerOf(plan: Plan, signal?: AbortSignal): Promise<Sampler> {
  const { grid, scenario } = plan;
  const starts = new Set<number>();
  for (let i = 1; i <= PLACES; i++)
    starts.add((await plan.spanOf({ index: 2 * i, count: 2 * PLACES }, signal)).from % grid.size);
  return (seconds) =>
    [...starts].flatMap((from) => {
      const [batch] = plan.batches({ from, to: grid.size }, seconds / PLACES);
      const points = Points.inBox(plan, new Interpreter(grid.box(from, batch.to - from)));
      // A single channel can be far more work than was asked for.
      const share = Math.min(1, (1.5 * seconds) / PLACES / batch.seconds);
      return requestsOf(plan, points).map(({ request }) => {
        if (request.kind === 'lineOfSight') return request;
        const count = Math.ceil(share * likelyTrials(scenario, request.kFactor[0]));
        return { ...withTrials(scenario, request, count), keepTrials: false };
      });
    });
}
