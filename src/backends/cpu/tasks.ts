// The tasks that one thread computes without a pause.
import { type FadingBlock, type BlockAttempt, type Block } from '../blocks.js';
import {
  type EigenvaluesRequest,
  type ExactRequest,
  type LineOfSightRequest,
  type MetricsRequest,
  type RequiredSnrRequest,
} from '../request.js';
import { type Attempt } from '../result.js';
import { evaluateExact } from './compute/exact.js';
import { evaluateFading } from './compute/fading.js';
import { evaluateLineOfSight, evaluateEigenvalues } from './compute/line-of-sight.js';
import { evaluateMetrics } from './compute/metrics.js';
import { evaluateRequiredSnr } from './compute/required-snr.js';
import { type SingleTrials, type Recomputed, evaluateSingleTrials } from './compute/single-trials.js';
import { type Workspace } from './compute/workspace.js';

interface TaskTypes {
  lineOfSight: [LineOfSightRequest, Attempt<'lineOfSight'>];
  eigenvalues: [EigenvaluesRequest, Attempt<'eigenvalues'>];
  requiredSnr: [RequiredSnrRequest, Attempt<'requiredSnr'>];
  exact: [ExactRequest, Attempt<'exact'>];
  fadingBlock: [FadingBlock, BlockAttempt];
  metricsBlock: [Block<MetricsRequest>, Attempt<'metrics'>];
  singleTrials: [SingleTrials, Recomputed[]];
}

export type TaskName = keyof TaskTypes;
export type TaskInput<Name extends TaskName> = TaskTypes[Name][0];
export type TaskOutput<Name extends TaskName> = TaskTypes[Name][1];

export const TASKS: { [Name in TaskName]: (workspace: Workspace, input: TaskInput<Name>) => TaskOutput<Name> } = {
  lineOfSight: ({ machine }, request) => evaluateLineOfSight(machine, request),
  eigenvalues: ({ machine }, request) => evaluateEigenvalues(machine, request),
  requiredSnr: ({ machine }, request) => evaluateRequiredSnr(machine, request),
  exact: ({ machine }, request) => evaluateExact(machine, request),
  fadingBlock: evaluateFading,
  metricsBlock: ({ machine }, block) => evaluateMetrics(machine, block),
  singleTrials: ({ machine }, task) => evaluateSingleTrials(machine, task),
};
