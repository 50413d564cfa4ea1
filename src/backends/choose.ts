// Opens the back end that was asked for, or picks one.
import { InputError, messageOf } from '../errors.js';
import { type Backend, BACKEND_NAMES, type BackendName } from './backend.js';
import { Chain } from './chain.js';
import { CpuBackend, defaultThreads } from './cpu/index.js';
import { type Simd, SIMD_CHOICES } from './cpu/toolchain.js';
import { type GpuBackend } from './gpu/index.js';
import { ReferenceBackend } from './reference/index.js';

export interface BackendOptions {
  /** The default is `auto`. */
  backend?: BackendName | 'auto';
  /** CPU threads. The default is every core, or a Slurm job's allocation. */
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
}

/** A GPU takes about this long to start, compile and pass its check. */
export const GPU_START_SECONDS = 2;
const MOST_THREADS = 1024;

export const INSTALL_HINT =
  "Install your GPU's driver (on Linux its Vulkan driver and libvulkan1) and the optional webgpu package. " +
  'Without a GPU, mesa-vulkan-drivers 25 or later gives a software adapter, as "npm run swiftshader" does in a clone. Or use --backend cpu';

export const openGpu = async (): Promise<GpuBackend> => (await import('./gpu/index.js')).GpuBackend.open();

/** Why `auto` may not use this GPU, if it may not. */
export async function objectionTo(gpu: GpuBackend): Promise<string | undefined> {
  if (gpu.adapter.software) return `the only WebGPU adapter is ${gpu.device}`;
  return gpu.selfCheck().then(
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
  /** For the threads. */
  context?: unknown;
}

export const LITTLE_WORK: Workload = { seconds: 0, sizes: 1, fadingSeconds: 0 };

/** The work for each size of channel that repays compiling native kernels, and unrolling WebAssembly's for many sizes. */
export const NATIVE_SECONDS = 1.5;
const UNROLL_SECONDS = 0.02;

export function checkBackendOptions({ backend = 'auto', threads = 1, simd = 'auto' }: BackendOptions): void {
  if (!SIMD_CHOICES.includes(simd))
    throw new InputError(`--simd: there is no target "${simd}". Use ${SIMD_CHOICES.join(', ')}`);
  if (backend !== 'auto' && !BACKEND_NAMES.includes(backend)) {
    throw new InputError(`--backend: there is no back end "${backend}". Use auto, ${BACKEND_NAMES.join(', ')}`);
  }
  if (!Number.isInteger(threads) || threads < 1 || threads > MOST_THREADS) {
    throw new InputError(`--threads: ${threads} is out of range. Give a whole number from 1 to ${MOST_THREADS}`);
  }
}

export async function chooseBackend(
  { backend = 'auto', threads = defaultThreads(), simd = 'auto', onNote }: BackendOptions,
  { seconds, sizes, fadingSeconds, context }: Workload = LITTLE_WORK,
): Promise<Choice> {
  checkBackendOptions({ backend, threads, simd });
  const note = (text: string): void => onNote?.(text);
  const small = backend === 'reference' || (simd === 'auto' && seconds < NATIVE_SECONDS * sizes);
  const unroll = sizes <= 8 || seconds >= UNROLL_SECONDS * sizes;
  const cpu = await CpuBackend.open({
    threads: backend === 'reference' ? 1 : threads,
    simd: small ? 'wasm' : simd,
    unroll,
    context,
    note,
  });
  const reference: Backend = {
    ...new ReferenceBackend(),
    evaluate: (job) => cpu.pool.run('reference', job),
    close: () => cpu.close(),
  };
  const onCpu: Choice = {
    cpu,
    backend: new Chain(cpu, reference, { note }),
    deviceOf: (name) => (name === 'cpu' ? cpu : reference).device,
  };
  const onGpu = (gpu: GpuBackend): Choice => ({
    cpu,
    gpu,
    backend: new Chain(gpu, onCpu.backend, { note, recover: backend === 'auto', fits: (job) => gpu.fits(job) }),
    deviceOf: (name) => (name === 'gpu' ? gpu.device : onCpu.deviceOf(name)),
  });
  if (backend === 'reference') return { ...onCpu, backend: reference };
  if (backend === 'cpu') return onCpu;
  if (backend === 'gpu') {
    return openGpu().then(onGpu, async (error) => {
      await cpu.close();
      throw new Error(`${messageOf(error)}. ${INSTALL_HINT}`);
    });
  }

  if (fadingSeconds / threads < GPU_START_SECONDS)
    return { ...onCpu, reason: "the sweep has too few trials to repay a GPU's start-up" };
  const gpu = await openGpu().catch(messageOf);
  if (typeof gpu === 'string') return { ...onCpu, reason: gpu };
  const objection = await objectionTo(gpu);
  if (!objection) return { ...onGpu(gpu), reason: 'a hardware GPU passed its self-check' };
  await gpu.close();
  return { ...onCpu, reason: objection };
}
