// A kept result has only a design's worst row. Its other conditions are computed again, if that is quick.
import { withCpu } from '../backends/choice/shared.js';
import { wasMisread } from '../compat/misread.js';
import { type Answer } from '../select/answer.js';
import { queryOf } from '../select/query.js';
import { type ResultFile } from '../store/reader.js';
import { computePoints } from '../sweep/compute/compute.js';
import { Points } from '../sweep/compute/points.js';
import { cursorsAcross } from '../sweep/plan/conditions.js';
import { Plan } from '../sweep/plan/plan.js';
import { type Rows } from '../sweep/rows/columns.js';

const MAX_CONDITIONS = 5000;
/** The most work that is done again, in estimated seconds of one core. */
const MAX_SECONDS = 2;

/** The first row's design in each chosen condition, but for that row's own. */
export async function acrossConditions(file: ResultFile, { query, rows }: Answer, signal?: AbortSignal): Promise<Rows> {
  const { scenario } = file.provenance;
  const { aggregate, per, front, quantities } = query;
  const none = { length: 0, values: {} };
  if (!scenario.keep || !aggregate || query.mean || per.length > 0 || front || rows.length === 0) return none;
  if (quantities.grid.count(aggregate.axes) > MAX_CONDITIONS || (await wasMisread(file.provenance))) return none;
  const plan = await Plan.of(scenario, { signal });
  const { grid, survey } = plan;
  if ((survey.seconds / survey.points) * grid.count(aggregate.axes) > MAX_SECONDS) return none;
  const [point] = rows.values.point;
  const { chosen } = queryOf(plan.quantities, query.keep, query.location).aggregate!;
  const isOther = plan.quantities.get('point').equals(point).isZero();
  const cursors = cursorsAcross(plan, [point], aggregate.axes, plan.quantities.graph.all([chosen, isOther]));
  if (cursors.length === 0) return none;
  return withCpu(async (evaluate) => (await computePoints(plan, Points.at(plan, cursors), evaluate)).all());
}
