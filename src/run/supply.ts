// Computes the rows that a review of what `keep` chose asks for. They are the CPU's, and count among no run's trials.
import { type Choice } from '../backends/choice/choose.js';
import { withOnlyCases } from '../scenario/build.js';
import { type Scenario } from '../scenario/scenario.js';
import { nearestQuery } from '../select/nearest.js';
import { type Query, openQuery, queryOf } from '../select/query.js';
import { type RowSupply } from '../select/review.js';
import { RowSelection } from '../select/selection.js';
import { computePoints } from '../sweep/compute/compute.js';
import { Meter } from '../sweep/compute/meter.js';
import { Points } from '../sweep/compute/points.js';
import { cursorsAcross } from '../sweep/plan/conditions.js';
import { Plan } from '../sweep/plan/plan.js';
import { type Rows } from '../sweep/rows/columns.js';
import { type Task } from './driver.js';
import { CpuExecutor } from './queue/cpu-executor.js';
import { BatchQueue } from './queue/queue.js';
import { Work } from './queue/work.js';

/** What may be spent on the kept designs' other conditions: points, and seconds beside a share of the sweep's own. */
const BUDGET = { points: 2 ** 20, seconds: 1, share: 0.1 };

/** Runs a task's whole grid on the CPU, and gives the rows that its query picks. */
export async function selectOnCpu(task: Task, choice: Choice, signal?: AbortSignal): Promise<Rows> {
  const span = { from: 0, to: task.plan.grid.size };
  const work = new Work(task, new Meter(task.plan.survey.seconds), () => {}, {});
  const queue = new BatchQueue(span, false);
  const selection = new RowSelection(task.query!);
  queue.add(new CpuExecutor(work, choice, span, new Set()));
  for await (const { candidates } of queue.results(signal)) selection.join(candidates!);
  return selection.answer();
}

/** `open` gives the CPU, and is called only if it is needed. */
export function computedRows(
  scenario: Scenario,
  query: Query,
  open: () => Promise<Choice>,
  signal?: AbortSignal,
  known?: Plan,
): RowSupply {
  return {
    async nearest(cases) {
      const plan = await Plan.of(withOnlyCases(scenario, cases), { signal });
      const own = await openQuery(plan.quantities, query.keep, query.location, signal);
      return selectOnCpu({ plan, query: nearestQuery(own), seeksNearest: true }, await open(), signal);
    },
    async *across(points) {
      const plan = known ?? (await Plan.of(scenario, { signal }));
      const { survey, grid, mostPoints, quantities } = plan;
      const { axes, chosen } = queryOf(quantities, query.keep, query.location).aggregate!;
      const affordable = Math.min(
        BUDGET.points,
        ((BUDGET.seconds + BUDGET.share * survey.seconds) * survey.points) / survey.seconds,
      );
      const cursors = cursorsAcross(plan, points.subarray(0, Math.floor(affordable / grid.count(axes))), axes, chosen);
      for (let from = 0; from < cursors.length; from += mostPoints) {
        signal?.throwIfAborted();
        yield (
          await computePoints(
            plan,
            Points.at(plan, cursors.subarray(from, from + mostPoints)),
            (await open()).dispatcher.evaluate,
          )
        ).all();
      }
    },
  };
}
