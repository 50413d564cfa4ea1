// How long a run will take on the CPU. It reads no clock, and is good to a factor of about three.
import { type Target } from '../../kernels/language/vector.js';
import { type CpuBackend } from '../backends/cpu/index.js';
import { defaultThreads } from '../backends/cpu/threads/cores.js';
import { isPrunable } from '../search/pruning/scope.js';
import { isSearchable, pointSeconds } from '../search/scope.js';
import { type Plan } from '../sweep/plan/plan.js';
import { type Task } from './driver.js';
import { drawingOf } from './queue/work.js';

const START_SECONDS = 0.35;
/** The host's seconds of one core for a row that is written, and for a point of a pruned search. */
const HOST = { row: 2.5e-7, prunedPoint: 1.3e-7 };
/** The share of its trials' work that a pruned search is likely to do. */
const PRUNED_SHARE = 0.03;
/** The cost model only has to size batches. These are what the benchmark's workloads take of its time. */
const TIME = {
  wasm: 1.6,
  neon: 1.1,
  avx2: 0.8,
  avx512: 0.5,
  sieve: 2.5,
  eigenvalues: 2,
  largeChannels: 0.5,
  manyTrials: 2.5,
};
const LARGE_ORDER = 16;
const MANY_TRIALS = 2 ** 18;

function kernelSeconds(plan: Plan, target: Target['name']): number {
  const { scenario, survey } = plan;
  const factors = [
    TIME[target],
    scenario.eigenvalues ? TIME.eigenvalues : 1,
    survey.shapes.some((shape) => Math.min(...shape) >= LARGE_ORDER) ? TIME.largeChannels : 1,
    survey.trials > MANY_TRIALS * survey.points ? TIME.manyTrials : 1,
  ];
  return factors.reduce(
    (a, b) => a * b,
    drawingOf(plan).reduce((a, b) => a + b, survey.seconds),
  );
}

/** The seconds of one core. */
function workOf({ plan, query }: Task, target: Target['name']): number {
  const { survey, grid } = plan;
  if (query && isPrunable(plan, query))
    return PRUNED_SHARE * kernelSeconds(plan, target) + HOST.prunedPoint * survey.points;
  if (query && isSearchable(plan, query)) return TIME.sieve * grid.size * pointSeconds(plan, query);
  return kernelSeconds(plan, target) + HOST.row * (survey.points + (plan.keepTrials ? survey.trials / 10 : 0));
}

export const estimatedSeconds = (task: Task, { threads, targets }: CpuBackend, shards = 1): number =>
  START_SECONDS + workOf(task, targets[targets.length - 1]) / shards / Math.min(threads, defaultThreads());
