// Opens the back end that was asked for, or picks one.
import { InputError, messageOf } from '../errors.js';
import { type Backend, BACKEND_NAMES, type BackendName } from './backend.js';
import { Chain } from './chain.js';
import { CpuBackend, defaultThreads } from './cpu/index.js';
import { type BlockHook } from './cpu/task.js';
import { type GpuBackend } from './gpu/index.js';
import { ReferenceBackend } from './reference/index.js';

export interface BackendOptions {
  /** The default is `auto`. */
  backend?: BackendName | 'auto';
  /** CPU threads. The default is every core, or a Slurm job's allocation. */
  threads?: number;
  /** Told, once each, what the user should know: why `auto` chose as it did, or that a back end handed work on. */
  onNote?(text: string): void;
}

export interface Choice {
  backend: Backend;
  /** Of the chosen back end and of those behind it. */
  devices: Partial<Record<BackendName, string>>;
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

/** `fadingSeconds` is the estimated work that a GPU could take over, for one CPU core. */
export async function chooseBackend(
  { backend = 'auto', threads = defaultThreads(), onNote }: BackendOptions,
  fadingSeconds: number,
  aroundBlock?: BlockHook,
): Promise<Choice> {
  if (backend !== 'auto' && !BACKEND_NAMES.includes(backend)) {
    throw new InputError(`--backend: there is no back end "${backend}". Use auto, ${BACKEND_NAMES.join(', ')}`);
  }
  if (!Number.isInteger(threads) || threads < 1 || threads > MOST_THREADS) {
    throw new InputError(`--threads: ${threads} is out of range. Give a whole number from 1 to ${MOST_THREADS}`);
  }
  const note = (text: string): void => onNote?.(text);
  const reference = new ReferenceBackend();
  if (backend === 'reference') return { backend: reference, devices: { reference: reference.device } };
  const cpu = new Chain(new CpuBackend(threads, aroundBlock), reference, { note });
  const onCpu: Choice = { backend: cpu, devices: { cpu: cpu.device, reference: reference.device } };
  const onGpu = (gpu: GpuBackend): Choice => ({
    gpu,
    backend: new Chain(gpu, cpu, { note, recover: backend === 'auto', fits: (job) => gpu.fits(job) }),
    devices: { gpu: gpu.device, ...onCpu.devices },
  });
  if (backend === 'cpu') return onCpu;
  if (backend === 'gpu')
    return onGpu(await openGpu().catch((error) => Promise.reject(new Error(`${messageOf(error)}. ${INSTALL_HINT}`))));

  if (fadingSeconds / threads < GPU_START_SECONDS)
    return { ...onCpu, reason: "the sweep has too few trials to repay a GPU's start-up" };
  const gpu = await openGpu().catch(messageOf);
  if (typeof gpu === 'string') return { ...onCpu, reason: gpu };
  const objection = await objectionTo(gpu);
  if (!objection) return { ...onGpu(gpu), reason: 'a hardware GPU passed its self-check' };
  await gpu.close();
  return { ...onCpu, reason: objection };
}
