// Opens the back end that was asked for, or picks one.
import { InputError, messageOf } from '../base/errors.js';
import { figures } from '../base/format.js';
import { type Backend, BACKEND_NAMES, type BackendName } from './backend.js';
import { Chain } from './chain.js';
import { defaultThreads } from './cpu/cores.js';
import { CpuBackend } from './cpu/index.js';
import { type Simd, SIMD_CHOICES } from './cpu/toolchain.js';
import { ANY_HARDWARE, remedyFor, slurmGpus } from './gpu/adapters.js';
import { type Helpers } from './gpu/audit.js';
import { type GpuBackend } from './gpu/index.js';
import { race, type Sampler } from './race.js';
import { ReferenceBackend } from './reference/index.js';

export interface BackendOptions {
  /** The default is `auto`. */
  backend?: BackendName | 'auto';
  /** The adapter for `gpu`: a number or a name that `devices` lists, or `hardware` for any but a software one. */
  device?: string | number;
  /** CPU threads. The default is every core, or what Slurm or a cgroup allows. */
  threads?: number;
  /** The kernels of `cpu`: `native`, for the best of `avx2` and `avx512`, or `wasm`. The default, `auto`, goes native where that repays compiling. */
  simd?: Simd;
  /** Told, once each, what the user should know: why `auto` chose as it did, or that a back end handed work on. */
  onNote?(text: string): void;
}

export interface Choice {
  backend: Backend;
  /** Its threads also serve the reference, and whole batches. */
  cpu: CpuBackend;
  /** Of the chosen back end or of one behind it. */
  deviceOf(name: BackendName): string;
  /** Why `auto` chose it. */
  reason?: string;
  gpu?: GpuBackend;
  /** Whether the GPU has failed, and the CPU taken over. */
  hasLeftGpu?(): boolean;
}

/** A GPU takes about this long to start, compile and pass its check. */
export const GPU_START_SECONDS = 2;
const MOST_THREADS = 1024;

/** Why `auto` may not use this GPU, if it may not. `test` runs kernels on it, which checks them. */
export async function objectionTo(gpu: GpuBackend, test: () => Promise<unknown>): Promise<string | undefined> {
  if (gpu.adapter.software) return `the only WebGPU adapter is ${gpu.device}`;
  return test().then(
    () => undefined,
    (error) => `the GPU failed its self-check: ${messageOf(error)}`,
  );
}

/** What a sweep asks of a back end. Times are estimates for one CPU core. */
export interface Workload {
  /** Of the whole scenario, so that every shard of it chooses the same kernels. */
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
    throw new InputError(`--device: it names a GPU, and the back end is ${backend}. Remove one`);
  if (!SIMD_CHOICES.includes(simd))
    throw new InputError(`--simd: there is no target "${simd}". Use ${SIMD_CHOICES.join(', ')}`);
  if (backend !== 'auto' && !BACKEND_NAMES.includes(backend)) {
    throw new InputError(`--backend: there is no back end "${backend}". Use auto, ${BACKEND_NAMES.join(', ')}`);
  }
  if (!Number.isInteger(threads) || threads < 1 || threads > MOST_THREADS) {
    throw new InputError(`--threads: ${threads} is out of range. Give a whole number from 1 to ${MOST_THREADS}`);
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
    threads: backend === 'reference' ? 1 : threads,
    simd: small ? 'wasm' : simd,
    unroll,
    note,
  });
  const reference: Backend = {
    ...new ReferenceBackend(),
    evaluate: (job) => cpu.pool.run('reference', job),
    close: () => cpu.close(),
  };
  return {
    cpu,
    backend: backend === 'reference' ? reference : new Chain(cpu, reference, { note }),
    deviceOf: (name) => (name === 'cpu' ? cpu : reference).device,
  };
}

export async function openGpu(
  cpu: CpuBackend,
  device: string | number | undefined,
  note: (text: string) => void,
): Promise<GpuBackend> {
  const helpers: Helpers = {
    cpu: (job) => cpu.evaluate(job),
    reference: (job) => cpu.pool.run('reference', job),
    trials: (task) => cpu.pool.run('trials', task),
  };
  return (await import('./gpu/index.js')).GpuBackend.open(helpers, device?.toString(), note);
}

async function choose(
  onCpu: Choice,
  { backend = 'auto', device }: BackendOptions,
  workload: Workload,
  note: (text: string) => void,
): Promise<Choice> {
  const { cpu } = onCpu;
  const onGpu = (gpu: GpuBackend, recover: boolean): Choice => {
    const chain = new Chain(gpu, onCpu.backend, { note, recover, fits: (job) => gpu.fits(job) });
    const deviceOf = (name: BackendName): string => (name === 'gpu' ? gpu.device : onCpu.deviceOf(name));
    return { cpu, gpu, backend: chain, deviceOf, hasLeftGpu: () => chain.failed };
  };
  const insisting = backend === 'gpu' || device !== undefined;
  const resumes = insisting ? undefined : workload.resumes;
  if (resumes && resumes !== 'gpu') return { ...onCpu, reason: 'the unfinished run was on it' };
  if (!insisting && !resumes && workload.fadingSeconds / cpu.threads < GPU_START_SECONDS)
    return { ...onCpu, reason: "the sweep has too few trials to repay a GPU's start-up" };

  const gpu = await openGpu(cpu, device, note).catch((error) =>
    error instanceof InputError ? Promise.reject(error) : messageOf(error),
  );
  const needsHardware = device === ANY_HARDWARE || (!insisting && !resumes && slurmGpus() !== undefined);
  if (typeof gpu === 'string' || (needsHardware && gpu.adapter.software)) {
    const reason = typeof gpu === 'string' ? gpu : `the only WebGPU adapter is ${gpu.device}`;
    if (typeof gpu !== 'string') await gpu.close();
    if (!insisting && !resumes && !needsHardware) return { ...onCpu, reason };
    const need = resumes
      ? 'the unfinished run was on gpu, but '
      : needsHardware
        ? 'this job asked for a GPU, but '
        : '';
    throw new Error(`${need}${reason}. ${remedyFor(reason)}`);
  }
  if (insisting) return onGpu(gpu, false);
  if (resumes) return { ...onGpu(gpu, true), reason: 'the unfinished run was on it' };

  let ratio = 0;
  const objection = await objectionTo(
    gpu,
    async () => (ratio = await race(onGpu(gpu, false).backend, onCpu.backend, await workload.sampler!())),
  );
  const reason = objection ?? `on this sweep's kernels the GPU had ${figures(ratio, 2)} times the CPU's speed`;
  if (!objection && ratio > 1) return { ...onGpu(gpu, true), reason };
  await gpu.close();
  return { ...onCpu, reason };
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
