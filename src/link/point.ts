// A scenario of one point, as `link` and `design` need it.
import { type Backend, type Job } from '../backends/backend.js';
import { type Choice, chooseBackend } from '../backends/choose.js';
import { InputError } from '../base/errors.js';
import { Interpreter } from '../graph/interpreter.js';
import { axesOf, placeOf } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Row, rowAt } from '../store/row.js';
import { summaryColumns } from '../sweep/columns.js';
import { computeBox, type Evaluate } from '../sweep/compute.js';
import { type Computed } from '../sweep/computed.js';
import { Plan } from '../sweep/plan.js';
import { Quantities } from '../sweep/quantities.js';

/** The scenario's values, before any check of its point. */
export function onlyLink(scenario: Scenario): Quantities {
  const axes = axesOf(scenario);
  for (const { key, values } of axes.filter((axis) => axis.values.length > 1)) {
    throw new InputError(
      `${placeOf(scenario, key === 'case' ? 'cases' : key)}: it has ${values.length} values, and this takes one link. Give one value, or sweep with "run". "link --point" takes one of a sweep's points`,
    );
  }
  return new Quantities(scenario);
}

/** The plan of a link's row, which always has its eigenvalues. */
export const planOfPoint = (scenario: Scenario): Promise<Plan> =>
  Plan.of({ ...scenario, eigenvalues: true, keep: undefined });

export const computePoint = (plan: Plan, evaluate: Evaluate): Promise<Computed> =>
  computeBox(plan, new Interpreter(plan.grid.box(0, 1)), evaluate);

export async function evaluatePoint(scenario: Scenario, backend: Backend): Promise<{ row: Row; job: Job }> {
  const plan = await planOfPoint(scenario);
  const computed = await computePoint(plan, (job) => backend.evaluate(job));
  return { row: rowAt(summaryColumns(plan.scenario), computed.all(), 0), job: computed.parts[0].job };
}

export const capacityOf = async (backend: Backend, job: Job): Promise<number> =>
  (await backend.evaluate({ ...job, eigenvalues: false, outage: [] })).capacity[0];

/** It is kept between calls. Its threads keep no process alive, and end when they are idle. */
let shared: Promise<Pick<Choice, 'backend' | 'cpu'>> | undefined;

async function openShared(): Promise<Pick<Choice, 'backend' | 'cpu'>> {
  const [{ backend, cpu }, { inlineBefore }] = await Promise.all([
    chooseBackend({ backend: 'cpu' }),
    import('../backends/cpu/inline.js'),
  ]);
  return { backend: inlineBefore(backend), cpu };
}

export async function withCpu<T>(use: (backend: Backend) => Promise<T>): Promise<T> {
  const own = (shared ??= openShared());
  const { backend, cpu } = await own;
  return use(backend).finally(() => {
    if (cpu.pool.hasFailed && shared === own) shared = undefined;
  });
}

/** The edge of where `holds` is true, between a place where it is and one where it is not. It stays on the true side. */
export async function bisect(
  inside: number,
  outside: number,
  steps: number,
  holds: (x: number) => Promise<boolean> | boolean,
): Promise<number> {
  for (let step = 0; step < steps; step++) {
    const middle = (inside + outside) / 2;
    if (await holds(middle)) inside = middle;
    else outside = middle;
  }
  return inside;
}
