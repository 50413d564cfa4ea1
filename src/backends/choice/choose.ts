// Opens the back end that was asked for, or picks one.
import { InputError } from '../../base/errors.js';
import { figures } from '../../base/format.js';
import { CpuBackend } from '../cpu/index.js';
import { type Simd, SIMD_CHOICES } from '../cpu/machine/toolchain.js';
import { defaultThreads, threadsThatFit } from '../cpu/threads/cores.js';
import { Dispatcher } from '../dispatch.js';
import { ANY_HARDWARE } from '../gpu/discovery/adapters.js';
import { type Gpus } from '../gpu/discovery/gpus.js';
import { slurmGpus } from '../gpu/discovery/slurm.js';
import { type GpuBackend } from '../gpu/index.js';
import { type BackendName, BACKEND_NAMES } from '../result.js';
import { race, type Sampler } from './race.js';

export interface BackendOptions {
  /** The default is `auto`. */
  backend?: BackendName | 'auto';
  /** The device for `gpu`: `opencl`, `webgpu`, `hardware` for any but a software one, or a number or a name that `devices` lists. */
  device?: string | number;
  /** CPU threads. The default is every core, or what Slurm or a cgroup allows. */
  threads?: number;
  /** The kernels of `cpu`: `native`, for the best of `avx2`, `avx512` and `neon`, or `wasm`. The default, `auto`, goes native where that repays compiling. */
  simd?: Simd;
  /**
   * It is called once with each thing that the user should know: why `auto` chose as it did, or that a back end handed work
   * on.
   */
  onNote?(text: string): void;
}

export interface Choice {
  dispatcher: Dispatcher;
  /** The CPU back end, whose threads also serve the reference and whole batches. */
  cpu: CpuBackend;
  /** Why `auto` chose it. */
  reason?: string;
  gpu?: GpuBackend;
}

/** A GPU takes about this long to start, compile and pass its check. */
export const GPU_START_SECONDS = 2;
const MAX_THREADS = 1024;

/** What a sweep asks of a back end. Times are estimates for one CPU core. */
export interface Workload {
  /** The time of the whole scenario, so that every shard of it chooses the same kernels. */
  seconds: number;
  /** How many sizes of channel it has. */
  sizes: number;
  /** The work of this run that a GPU could take over. */
  fadingSeconds: number;
  /** Made only if a GPU is to be timed. */
  sampler?(): Promise<Sampler>;
  /** The back end of the run that this one goes on with. */
  resumes?: BackendName;
}

export const LITTLE_WORK: Workload = { seconds: 0, sizes: 1, fadingSeconds: 0 };

/** The work for each size of channel that repays compiling native kernels, and unrolling WebAssembly's for many sizes. */
export const NATIVE_SECONDS = 1.5;
const UNROLL_SECONDS = 0.02;

export function checkBackendOptions({ backend = 'auto', device, threads = 1, simd = 'auto' }: BackendOptions): void {
  if (device !== undefined && (backend === 'cpu' || backend === 'reference'))
    throw new InputError(`--device: it names a GPU, and the back end is ${backend}. Remove one`, { code: 'conflict' });
  if (!SIMD_CHOICES.includes(simd))
    throw new InputError(`--simd: there is no target "${simd}". Use ${SIMD_CHOICES.join(', ')}`, { code: 'unknown' });
  if (backend !== 'auto' && !BACKEND_NAMES.includes(backend)) {
    throw new InputError(`--backend: there is no back end "${backend}". Use auto, ${BACKEND_NAMES.join(', ')}`, {
      code: 'unknown',
    });
  }
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw new InputError(`--threads: ${threads} is out of range. Give a whole number from 1 to ${MAX_THREADS}`, {
      code: 'out-of-range',
    });
  }
}

async function openCpu(
  { backend, threads = defaultThreads(), simd = 'auto' }: BackendOptions,
  { seconds, sizes }: Workload,
  note: (text: string) => void,
): Promise<Choice> {
  const small = backend === 'reference' || (simd === 'auto' && seconds < NATIVE_SECONDS * sizes);
  const unroll = sizes <= 8 || seconds >= UNROLL_SECONDS * sizes;
  const cpu = await CpuBackend.open({
    threads: backend === 'reference' ? 1 : threadsThatFit(threads, note),
    simd: small ? 'wasm' : simd,
    unroll,
    note,
  });
  const backends = backend === 'reference' ? [cpu.reference] : [cpu, cpu.reference];
  return { cpu, dispatcher: new Dispatcher(backends, { note }) };
}

function onGpu({ cpu, dispatcher }: Choice, gpu: GpuBackend, recover: boolean, note: (text: string) => void): Choice {
  return { cpu, gpu, dispatcher: new Dispatcher([gpu, ...dispatcher.backends], { note, recover }) };
}

/** Times the hardware of each API against the CPU, and leaves the fastest open if it beats that. */
async function raced(gpus: Gpus, onCpu: Choice, workload: Workload, note: (text: string) => void): Promise<Choice> {
  let best: { gpu: GpuBackend; ratio: number } | undefined;
  for await (const gpu of gpus.each({ hardware: true })) {
    let ratio = 0;
    const contender = onGpu(onCpu, gpu, false, note).dispatcher;
    const time = async (): Promise<number> =>
      (ratio = await race(contender.evaluate, onCpu.dispatcher.evaluate, await workload.sampler!()));
    if (!(await gpus.passes(gpu, time))) continue;
    const slower = best && best.ratio >= ratio ? gpu : best?.gpu;
    if (slower !== gpu) best = { gpu, ratio };
    await slower?.close();
  }
  if (!best) return { ...onCpu, reason: gpus.objections };
  const reason = `on this sweep's kernels the GPU had ${figures(best.ratio, 2)} times the CPU's speed`;
  if (best.ratio > 1) return { ...onGpu(onCpu, best.gpu, true, note), reason };
  await best.gpu.close();
  return { ...onCpu, reason };
}

async function choose(
  onCpu: Choice,
  { backend = 'auto', device }: BackendOptions,
  workload: Workload,
  note: (text: string) => void,
): Promise<Choice> {
  const insisting = backend === 'gpu' || device !== undefined;
  const resumes = insisting ? undefined : workload.resumes;
  if (resumes && resumes !== 'gpu') return { ...onCpu, reason: 'the unfinished run was on it' };
  if (!insisting && !resumes && workload.fadingSeconds / onCpu.cpu.threads < GPU_START_SECONDS)
    return { ...onCpu, reason: "the sweep has too few trials to repay a GPU's start-up" };

  const gpus = await (await import('../gpu/discovery/gpus.js')).Gpus.find(onCpu.cpu, device?.toString(), note);
  const hardware = device === ANY_HARDWARE || (!insisting && !resumes && slurmGpus() !== undefined);
  const refusal = (): Error => {
    const need = resumes ? 'the unfinished run was on gpu, but ' : hardware ? 'this job asked for a GPU, but ' : '';
    return new Error(`${need}${gpus.objections}. ${gpus.remedy}`);
  };
  try {
    if (!insisting && !resumes) {
      const choice = await raced(gpus, onCpu, workload, note);
      if (hardware && !gpus.hasOpened) throw refusal();
      return choice;
    }
    for await (const gpu of gpus.each({ hardware }))
      return { ...onGpu(onCpu, gpu, !insisting, note), reason: resumes && 'the unfinished run was on it' };
    throw refusal();
  } finally {
    gpus.close();
  }
}

export async function chooseBackend(options: BackendOptions, workload: Workload = LITTLE_WORK): Promise<Choice> {
  checkBackendOptions(options);
  const note = (text: string): void => options.onNote?.(text);
  const onCpu = await openCpu(options, workload, note);
  if (options.backend === 'cpu' || options.backend === 'reference') return onCpu;
  return choose(onCpu, options, workload, note).catch(async (error) => {
    await onCpu.cpu.close();
    throw error;
  });
}
