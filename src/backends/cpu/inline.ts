// The CPU's kernels on the calling thread, for jobs that take less time than a message to a worker.
import { arenaOf } from '../../../kernels/simd/arena.js';
import { WASM } from '../../../kernels/targets/wasm.js';
import { type Backend, type Job, type Outcome } from '../backend.js';
import { OUTAGE_CAPACITIES } from '../blocks.js';
import { rowSeconds } from '../cost.js';
import { byReceiver, problemOf } from '../job.js';
import { evaluateBlock } from './block.js';
import { Machine } from './machine.js';
import { wasmLoader } from './wasm.js';

/** No longer job holds up the caller's other work. */
const MOST_SECONDS = 0.001;

/** `threads` takes the longer jobs, and those that need more precision. */
export function inlineBefore(threads: Backend): Backend {
  const machine = new Machine(WASM, wasmLoader(), true);
  const compute = async (job: Job): Promise<Outcome> =>
    evaluateBlock((use) => use(machine), { job, first: 0, count: job.trials, outages: OUTAGE_CAPACITIES }).outcome;
  const isShort = (job: Job): boolean =>
    job.snr.length * job.trials * rowSeconds(job) <= MOST_SECONDS &&
    (!job.fading || job.trials <= arenaOf(problemOf(job)).block);
  const { name, device, batchSeconds, batchesInFlight } = threads;
  return {
    name,
    device,
    batchSeconds,
    batchesInFlight,
    async evaluate(job) {
      const outcome = isShort(job) ? await byReceiver(job, 'cpu', compute) : undefined;
      return outcome && !outcome.capacity.includes(NaN) ? outcome : threads.evaluate(job);
    },
    close: () => threads.close(),
  };
}
