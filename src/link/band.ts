// One link with subcarriers. Its budget is the carrier's, and its capacity the mean of theirs.
import { type Evaluate } from '../backends/backend.js';
import { sumOf } from '../base/arrays.js';
import { Interpreter } from '../graph/interpreter.js';
import { countAlong, hasSubcarriers, numberedAxis, SUBCARRIER } from '../scenario/keys/numbered-axes.js';
import { type Scenario } from '../scenario/scenario.js';
import { computeBox } from '../sweep/compute/compute.js';
import { Plan } from '../sweep/plan/plan.js';

function withSubcarriers(scenario: Scenario, count: number): Scenario {
  const axis = numberedAxis(SUBCARRIER, count, scenario.given.get(SUBCARRIER.name)!.origin);
  return { ...scenario, given: new Map([...scenario.given, [SUBCARRIER.name, axis]]) };
}

/** A single subcarrier lies at the carrier. */
export const atCarrier = (scenario: Scenario): Scenario =>
  hasSubcarriers(scenario) ? withSubcarriers(scenario, 1) : scenario;

/** It takes every subcarrier, also of a scenario that is held at one. */
export async function bandCapacity(scenario: Scenario, evaluate: Evaluate): Promise<number> {
  const plan = await Plan.of({ ...withSubcarriers(scenario, countAlong(scenario, SUBCARRIER)), keep: undefined });
  const computed = await computeBox(plan, new Interpreter(plan.grid.box(0, plan.grid.size)), evaluate);
  return sumOf(computed.values(plan.quantities.get('capacity'))) / computed.length;
}
