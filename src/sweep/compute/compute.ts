// From points to their rows, by way of a back end.
import { type Evaluate } from '../../backends/backend.js';
import { type RequiredSnrResult } from '../../backends/result.js';
import { gather } from '../../base/arrays.js';
import { type Interpreter } from '../../graph/interpreter.js';
import { spectralColumns } from '../../scenario/keys/metrics.js';
import { hasMargins } from '../../scenario/lookup.js';
import { enforce } from '../checks/enforce.js';
import { type Plan, type Walk } from '../plan/plan.js';
import { Computed } from './computed.js';
import { metricsOf } from './metrics.js';
import { type Part } from './part.js';
import { Points } from './points.js';
import { evaluateToPrecision } from './precision.js';
import { type PlacedRequest, requestsOf } from './requests.js';

function requiredSnrsOf(
  { quantities }: Walk,
  points: Points,
  placed: PlacedRequest,
  evaluate: Evaluate,
): Promise<RequiredSnrResult> {
  const { shape, geometry, firstRow, scheme, modem } = placed.request;
  const { measure, demands } = quantities.margins;
  const targets = demands.map(({ target }) =>
    placed.rows ? gather(points.perRow(target), placed.rows) : points.perRow(target),
  );
  return evaluate({ kind: 'requiredSnr', shape, geometry, firstRow, scheme, modem, measure, targets });
}

/** One part, or under `precision` one for each count of trials. */
async function partsOf(plan: Walk, points: Points, placed: PlacedRequest, evaluate: Evaluate): Promise<Part[]> {
  const { scenario } = plan;
  const { request, rows } = placed;
  if (request.kind === 'lineOfSight') {
    // A radio's capacity follows from its modes.
    const needsCapacity = !scenario.radios || request.eigenvalues;
    const [requiredSnr, lineOfSight] = await Promise.all([
      hasMargins(scenario) ? requiredSnrsOf(plan, points, placed, evaluate) : undefined,
      needsCapacity ? evaluate(request) : undefined,
    ]);
    return [{ request, rows, results: { lineOfSight, requiredSnr } }];
  }
  if (request.kind === 'exact') return [{ request, rows, results: { exact: await evaluate(request) } }];
  if (!scenario.precision) return [{ request, rows, results: { fading: await evaluate(request) } }];
  const settled = await evaluateToPrecision(scenario, request, evaluate);
  return settled.map((own) => ({
    request: own.request,
    rows: rows ? own.rows.map((i) => rows[i]) : own.rows,
    results: { fading: own.result },
  }));
}

/** `rates` take the place of the scenario's. */
export async function computePoints(
  plan: Walk,
  points: Points,
  evaluate: Evaluate,
  rates = plan.scenario.rates ?? [],
): Promise<Computed> {
  const requests = requestsOf(plan, points, rates);
  const parts = (await Promise.all(requests.map((placed) => partsOf(plan, points, placed, evaluate)))).flat();
  if (spectralColumns(plan.scenario).length > 0)
    await Promise.all(
      parts.map(async ({ request, results }) => (results.metrics = await metricsOf(request, evaluate))),
    );
  return new Computed(plan.quantities, points, parts, rates);
}

/** Checks the live points of a box, and computes them. */
export function computeBox(plan: Plan, box: Interpreter, evaluate: Evaluate): Promise<Computed> {
  for (const check of plan.checks) enforce(plan.quantities, plan.mask, check, box);
  return computePoints(plan, Points.inBox(plan, box), evaluate);
}
