// From points to their rows, by way of a back end.
import { type Job, type Outcome } from '../backends/backend.js';
import { gather } from '../base/arrays.js';
import { type Interpreter } from '../graph/interpreter.js';
import { type Node } from '../graph/node.js';
import { hasMargins } from '../scenario/lookup.js';
import { hasIntervals, spectralColumns } from '../scenario/metrics.js';
import { enforce } from './checks.js';
import { Computed } from './computed.js';
import { demandJob, type Finished, jobsOf, type PlacedJob } from './jobs.js';
import { metricsJob, metricsOfRows, withIntervals } from './metrics.js';
import { type Plan } from './plan.js';
import { Points } from './points.js';
import { evaluateToPrecision } from './precision.js';

export type Evaluate = (job: Job) => Promise<Outcome>;

export async function computePoints(plan: Plan, points: Points, evaluate: Evaluate): Promise<Computed> {
  const { scenario, quantities } = plan;
  const withRequired = async ({ job, rows }: PlacedJob): Promise<Outcome> => {
    const perRow = (node: Node): Float64Array => (rows ? gather(points.perRow(node), rows) : points.perRow(node));
    const { measure, demands } = quantities.margins;
    const met = evaluate(
      demandJob(
        job,
        measure,
        demands.map(({ target }) => perRow(target)),
      ),
    );
    // A radio's capacity follows from its modes.
    if (scenario.radio && !job.eigenvalues) return met;
    const [{ required }, outcome] = await Promise.all([met, evaluate(job)]);
    return { ...outcome, required };
  };
  const withOutages: Evaluate = (job) => evaluate(hasIntervals(scenario) && job.fading ? withIntervals(job) : job);
  const finish = async ({ job, rows }: PlacedJob): Promise<Finished[]> => {
    if (hasMargins(scenario)) return [{ job, rows, outcome: await withRequired({ job, rows }) }];
    if (!scenario.precision || !job.fading) return [{ job, rows, outcome: await withOutages(job) }];
    const settled = await evaluateToPrecision(scenario, job, withOutages);
    return settled.map(({ places, ...part }) => ({ ...part, rows: rows ? places.map((i) => rows[i]) : places }));
  };
  const withMetrics = async (part: Finished): Promise<Finished> => {
    const metrics = metricsOfRows(part.job, await evaluate(metricsJob(part.job)));
    return { ...part, outcome: { ...part.outcome, metrics } };
  };
  const finished = (await Promise.all(jobsOf(plan, points).map(finish))).flat();
  const parts = spectralColumns(scenario).length > 0 ? await Promise.all(finished.map(withMetrics)) : finished;
  return new Computed(quantities, points, parts);
}

/** Checks the live points of a box, and computes them. */
export function computeBox(plan: Plan, box: Interpreter, evaluate: Evaluate): Promise<Computed> {
  for (const check of plan.checks) enforce(plan.quantities, plan.mask, check, box);
  return computePoints(plan, Points.inBox(plan, box), evaluate);
}
