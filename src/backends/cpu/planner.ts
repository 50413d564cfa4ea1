// How a request is made of tasks, wherever those then run.
import { arenaOf } from '../../../kernels/simd/arena.js';
import { type Backend } from '../backend.js';
import { fadingInBlocks, metricsInBlocks } from '../blocks.js';
import { type Channels, type RequestKind, type RequestOf } from '../request.js';
import { type Attempt } from '../result.js';
import { byReceiver } from '../split.js';
import { problemOf } from './compute/engine.js';
import { type TaskName, type TaskInput, type TaskOutput } from './tasks.js';

/** Runs a task on some thread. */
export type RunTask = <Name extends TaskName>(name: Name, input: TaskInput<Name>) => Promise<TaskOutput<Name>>;

/** The trials that a thread can hold at once. The size decides the last bits of a long request. */
export const blockSizeOf = (request: Channels): number => arenaOf(problemOf(request)).block;

/** `width` blocks may be in hand at once. */
type Planner<Kind extends RequestKind> = (
  request: RequestOf<Kind>,
  run: RunTask,
  width: number,
) => Promise<Attempt<Kind>>;

const PLANNERS: { [Kind in RequestKind]: Planner<Kind> } = {
  lineOfSight: (request, run) => run('lineOfSight', request),
  eigenvalues: (request, run) => run('eigenvalues', request),
  requiredSnr: (request, run) => run('requiredSnr', request),
  exact: (request, run) => run('exact', request),
  fading: (request, run, width) =>
    fadingInBlocks(request, 'cpu', { size: blockSizeOf(request), width, run: (block) => run('fadingBlock', block) }),
  metrics: (request, run, width) =>
    metricsInBlocks(request, 'cpu', { size: blockSizeOf(request), width, run: (block) => run('metricsBlock', block) }),
};

/** Every row of the request has a linear receiver, or none has. */
export function evaluateByTasks<Kind extends RequestKind>(
  request: RequestOf<Kind>,
  run: RunTask,
  width: number,
): Promise<Attempt<Kind>> {
  const kind: Kind = request.kind;
  return PLANNERS[kind](request, run, width);
}

/** The CPU back end on one thread, which `run` computes on. */
export const onOneThread = (run: RunTask): Backend => ({
  name: 'cpu',
  device: 'one thread',
  supports: () => true,
  evaluate: (request) => byReceiver(request, 'cpu', (part) => evaluateByTasks(part, run, 1)),
});
