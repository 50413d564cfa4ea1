// The CPU's kernels on the calling thread, for requests that take less time than a message to a worker.
import { WASM } from '../../../kernels/targets/wasm.js';
import { type Evaluate } from '../backend.js';
import { requestSeconds } from '../cost.js';
import { trialCount } from '../request.js';
import { Workspace } from './compute/workspace.js';
import { Machine } from './machine/machine.js';
import { wasmLoader } from './machine/wasm.js';
import { onOneThread, blockSizeOf } from './planner.js';
import { TASKS } from './tasks.js';

/** There is only one, since the kernels of a thread share its memory. */
const workspace = new Workspace(new Machine(WASM, wasmLoader(), true));
const here = onOneThread(async (name, input) => TASKS[name](workspace, input));

/** `onThreads` takes the longer requests, and those that need more precision. */
export function inlineBefore(onThreads: Evaluate, mostSeconds: number): Evaluate {
  return async (request) => {
    const isShort = requestSeconds(request) <= mostSeconds && trialCount(request) <= blockSizeOf(request);
    const attempt = isShort ? await here.evaluate(request) : undefined;
    return attempt?.deferred.length === 0 ? attempt.result : onThreads(request);
  };
}
