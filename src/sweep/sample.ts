// Jobs that stand for a whole sweep, for a timing.
import { type Sampler } from '../backends/race.js';
import { jobsOf, selectKept } from './channels.js';
import { type Plan } from './plan.js';
import { likelyTrials } from './precision.js';

const PLACES = 4;

/** The samples start in the middle of each quarter of the sweep's cost. */
export async function samplerOf(plan: Plan, signal?: AbortSignal): Promise<Sampler> {
  const starts = new Set<number>();
  for (let i = 1; i <= PLACES; i++)
    starts.add((await plan.spanOf({ index: 2 * i, count: 2 * PLACES }, signal)).from % plan.grid.size);
  return (seconds) =>
    [...starts].flatMap((from) => {
      const batch = plan.batchAt({ from, to: plan.grid.size }, seconds / PLACES);
      const kept = selectKept(plan, plan.quantitiesOf(batch));
      // A single channel can be far more work than was asked for.
      const share = Math.min(1, (1.5 * seconds) / PLACES / batch.seconds);
      return (kept.rows > 0 ? jobsOf(plan, kept) : []).map(({ job }) => ({
        ...job,
        keepTrials: false,
        trials: Math.ceil(share * likelyTrials(plan.scenario, job.kFactor[0])),
      }));
    });
}
