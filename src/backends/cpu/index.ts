// The CPU back end: cuts jobs into tasks for the WebAssembly SIMD kernels on worker threads.
import { availableParallelism, cpus } from 'node:os';
import { layoutOf } from '../../../kernels/simd/layout.js';
import { addressSpace } from '../../address-space.js';
import { rxPorts, txPorts } from '../../model/geometry.js';
import { type Backend, isLinear, type Job, type Outcome } from '../backend.js';
import { rowSeconds } from '../cost.js';
import { byReceiver, emptyOutcome, placeRows, sameGeometry, sliceChannels } from '../job.js';
import { evaluateInBlocks } from './blocks.js';
import { Pool } from './pool.js';
import { type BlockHook } from './task.js';

const TASK_SECONDS = 0.015;
/** A task that is one of several blocks makes its own draws, so it needs more channels to repay them. */
const BLOCK_TASK_SECONDS = 0.15;

/** Every core that this process may use, and inside a Slurm job no more than were allocated. */
export function defaultThreads(): number {
  const allocated = Number(process.env.SLURM_CPUS_PER_TASK ?? process.env.SLURM_CPUS_ON_NODE);
  return Math.min(
    availableParallelism(),
    allocated >= 1 ? allocated : Infinity,
    Math.max(1, Math.floor((addressSpace() - 1.5e9) / 4e8)),
  );
}

export const describeCpu = (threads: number): string =>
  `${cpus()[0]?.model.trim() || 'CPU'}, ${threads} WebAssembly SIMD thread${threads === 1 ? '' : 's'}`;

export class CpuBackend implements Backend {
  readonly name = 'cpu';
  readonly device: string;
  readonly batchSeconds = 1;
  readonly batchesInFlight: number;
  private readonly pool: Pool;

  constructor(
    threads: number,
    private readonly aroundBlock: BlockHook = (_, compute) => compute(),
  ) {
    this.device = describeCpu(threads);
    this.batchesInFlight = 2 + Math.min(threads, 16);
    this.pool = new Pool(threads);
  }

  evaluate(job: Job): Promise<Outcome> {
    return byReceiver(job, this.name, (part) => this.spread(part));
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private async spread(job: Job): Promise<Outcome> {
    const { block } = layoutOf({ rx: rxPorts(job.shape), tx: txPorts(job.shape), linear: isLinear(job.scheme[0]) }, 4);
    const evaluate = async (part: Job): Promise<Outcome> =>
      job.trials > block
        ? evaluateInBlocks(part, block, (task) => this.aroundBlock(task, () => this.pool.run(task)))
        : (await this.pool.run({ job: part, first: 0, count: job.trials })).outcome;

    const cuts = cutChannels(job, Math.min(block, job.trials), job.trials > block ? BLOCK_TASK_SECONDS : TASK_SECONDS);
    if (cuts.length === 2) return evaluate(job);
    const outcome = emptyOutcome(job, this.name);
    const fill = async (to: number, i: number): Promise<void> =>
      placeRows(outcome, await evaluate(sliceChannels(job, cuts[i], to)), job.firstRow[cuts[i]]);
    await Promise.all(cuts.slice(1).map(fill));
    return outcome;
  }
}

/** Cuts about every `seconds` of work, and only where the geometry changes, unless one geometry is far too much. */
function cutChannels(job: Job, trials: number, seconds: number): number[] {
  const channels = job.kFactor.length;
  const rows = seconds / (trials * rowSeconds(job));
  const cuts = [0];
  for (let channel = 1; channel < channels; channel++) {
    const taken = job.firstRow[channel] - job.firstRow[cuts[cuts.length - 1]];
    if (taken >= 8 * rows || (taken >= rows && !sameGeometry(job, channel - 1, channel))) cuts.push(channel);
  }
  return [...cuts, channels];
}
