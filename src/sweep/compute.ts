// From points to their rows, by way of a back end.
import { type Job, type Outcome } from '../backends/backend.js';
import { type Interpreter } from '../graph/interpreter.js';
import { enforce } from './checks.js';
import { Computed } from './computed.js';
import { type Finished, jobsOf, type PlacedJob } from './jobs.js';
import { type Plan } from './plan.js';
import { Points } from './points.js';
import { evaluateToPrecision } from './precision.js';

export type Evaluate = (job: Job) => Promise<Outcome>;

export async function computePoints(plan: Plan, points: Points, evaluate: Evaluate): Promise<Computed> {
  const { scenario, quantities } = plan;
  const finish = async ({ job, rows }: PlacedJob): Promise<Finished[]> => {
    if (!scenario.precision || !job.fading) return [{ job, rows, outcome: await evaluate(job) }];
    const settled = await evaluateToPrecision(scenario, job, evaluate);
    return settled.map(({ places, ...part }) => ({ ...part, rows: rows ? places.map((i) => rows[i]) : places }));
  };
  const parts = await Promise.all(jobsOf(plan, points).map(finish));
  return new Computed(quantities, points, parts.flat());
}

/** Checks the live points of a box, and computes them. */
export function computeBox(plan: Plan, box: Interpreter, evaluate: Evaluate): Promise<Computed> {
  for (const check of plan.checks) enforce(plan.quantities, plan.mask, check, box);
  return computePoints(plan, Points.inBox(plan, box), evaluate);
}
