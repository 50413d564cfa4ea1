// A scenario of one point, as `link` and `design` need it.
import { type Evaluate } from '../backends/backend.js';
import { type RowRequest } from '../backends/request.js';
import { InputError } from '../base/errors.js';
import { Interpreter } from '../graph/interpreter.js';
import { axesOf, isExact, locationOf } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Row, rowAt } from '../store/row.js';
import { computeBox } from '../sweep/compute/compute.js';
import { type Computed } from '../sweep/compute/computed.js';
import { Plan } from '../sweep/plan/plan.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { summaryColumns } from '../sweep/rows/columns.js';

/** The scenario's values, before any check of its point. */
export function onlyLink(scenario: Scenario): Quantities {
  const axes = axesOf(scenario);
  for (const { key, values } of axes.filter((axis) => axis.values.length > 1)) {
    throw new InputError(
      `it has ${values.length} values, and this takes one link. Give one value, or sweep with "run". "link --point" takes one of a sweep's points`,
      locationOf(scenario, key === 'case' ? 'cases' : key),
    );
  }
  return new Quantities(scenario);
}

/** The plan of a link's row, which has its eigenvalues wherever it can. */
export const planOfPoint = (scenario: Scenario): Promise<Plan> =>
  Plan.of({ ...scenario, eigenvalues: !isExact(scenario), keep: undefined });

export const computePoint = (plan: Plan, evaluate: Evaluate): Promise<Computed> =>
  computeBox(plan, new Interpreter(plan.grid.box(0, 1)), evaluate);

/** Without trials there are no mean eigenvalues, so an exact row is given those of its line of sight. */
export async function rowOfPoint({ scenario }: Plan, computed: Computed, evaluate: Evaluate): Promise<Row> {
  const row = rowAt(summaryColumns(scenario), computed.all(), 0);
  const [{ request }] = computed.parts;
  if (request.kind !== 'exact') return row;
  const { eigenvalues, dof } = await evaluate({ ...request, kind: 'lineOfSight', eigenvalues: true });
  return { ...row, eigenvalues: [...eigenvalues], dof: dof[0] };
}

export async function evaluatePoint(
  scenario: Scenario,
  evaluate: Evaluate,
): Promise<{ row: Row; request: RowRequest }> {
  const plan = await planOfPoint(scenario);
  const computed = await computePoint(plan, evaluate);
  return { row: await rowOfPoint(plan, computed, evaluate), request: computed.parts[0].request };
}

/** The capacity of a request's first row, or its mean under fading. */
export async function capacityOf(evaluate: Evaluate, request: RowRequest): Promise<number> {
  if (request.kind === 'exact') return (await evaluate({ ...request, outages: [], rates: [] })).mean[0];
  if (request.kind === 'lineOfSight') return (await evaluate({ ...request, eigenvalues: false })).capacity[0];
  return (await evaluate({ ...request, eigenvalues: false, ranks: [], rates: [] })).mean[0];
}

/** The edge of where `holds` is true, between a value where it is and one where it is not. It stays on the true side. */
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
