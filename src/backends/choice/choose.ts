// Opens the back end that was asked for.
import { InputError } from '../../base/errors.js';
import { CpuBackend, type CpuOptions } from '../cpu/index.js';
import { type Simd, SIMD_CHOICES } from '../cpu/machine/toolchain.js';
import { defaultThreads, threadsThatFit, threadsThatRepay } from '../cpu/threads/cores.js';
import { Dispatcher } from '../dispatch.js';
import { FEEDERS } from '../gpu/card.js';
import { EVERY_CARD } from '../gpu/discovery/adapters.js';
import { Cards } from '../gpu/discovery/cards.js';
import { type BackendName, BACKEND_NAMES } from '../result.js';

export interface BackendOptions {
  /** The default is `auto`. */
  backend?: BackendName | 'auto';
  /**
   * The devices for `gpu`: `all` for every card, `opencl`, `webgpu`, `hardware` for any but a software one, or a number or a name that
   * `devices` lists. Several are given as a list.
   */
  device?: string | number | (string | number)[];
  /** CPU threads. The default is every core, or what Slurm or a cgroup allows. */
  threads?: number;
  /** The kernels of `cpu`: `native`, for the best of `avx2`, `avx512` and `neon`, or `wasm`. The default, `auto`, goes native where that repays compiling. */
  simd?: Simd;
  /**
   * It is called once with each thing that the user should know: that a card has failed, or that a back end handed work on.
   */
  onNote?(text: string): void;
}

export interface Choice {
  /** The CPU back end and then the reference, or the reference alone. */
  dispatcher: Dispatcher;
  /** The CPU back end, whose threads also serve the reference and whole batches. */
  cpu: CpuBackend;
  cards?: Cards;
  /** When the CPU takes batches. If it does so at once, the cards have yet to be started. */
  cpuJoins: 'atOnce' | 'afterCards' | 'never';
  close(): Promise<void>;
}

const MAX_THREADS = 1024;

/** What a sweep asks of a back end. Times are estimates for one CPU core. */
export interface Workload {
  /** The time of the whole scenario, so that every shard of it chooses the same kernels. */
  seconds: number;
  /** The time that it takes as a compiled search, if it is one. */
  quickSeconds?: number;
  /** How many sizes of channel it has. */
  sizes: number;
  /** What it has that a GPU could speed up. */
  forGpu?: 'fading' | 'search';
  /** Whether it asks for exact statistics, which only the CPU back end gives. */
  isExact?: boolean;
  /** The back end of the run that this one goes on with. */
  resumes?: BackendName | 'auto';
}

export const LITTLE_WORK: Workload = { seconds: 0, sizes: 1 };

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

function cpuOptionsOf(
  { backend, threads = defaultThreads(), simd = 'auto' }: BackendOptions,
  { seconds, quickSeconds, sizes, forGpu }: Workload,
  note: (text: string) => void,
): Recipe['cpu'] {
  // Beside a GPU it has little to do, and the run should not wait for a compiler. A search's rows must be those of `cpu`.
  const isIdle = backend === 'gpu' && forGpu !== 'search';
  const small = backend === 'reference' || (simd === 'auto' && (isIdle || seconds < NATIVE_SECONDS * sizes));
  return {
    threads: backend === 'reference' ? 1 : threadsThatFit(threadsThatRepay(threads, quickSeconds ?? seconds), note),
    simd: small ? 'wasm' : simd,
    unroll: sizes <= 8 || seconds >= UNROLL_SECONDS * sizes,
  };
}

/** At this priority, a driver's builds take about an eighth of the cores while the CPU's threads want them all. */
const courtesyFor = (threads: number): number => Math.max(0, Math.round(15 - 3 * Math.log2(threads)));

/** `auto` stays on the back end that an unfinished run was given, so that the last bits do too. */
function backendOf(
  { backend = 'auto', device }: BackendOptions,
  { resumes = 'auto', isExact }: Workload,
): BackendName | 'auto' {
  if (isExact) return 'cpu';
  if (device !== undefined) return 'gpu';
  if (backend !== 'auto') return backend;
  return resumes === 'reference' ? 'cpu' : resumes;
}

/** All that decides what is opened. Two sweeps with one recipe can have one back end. */
export interface Recipe {
  backend: BackendName | 'auto';
  cpu: Omit<CpuOptions, 'note'>;
  /** `isAsked` is false where only an unfinished run calls for them. */
  cards?: { device?: string; hasSameKernels: boolean; isAsked: boolean };
}

export function recipeOf(options: BackendOptions, workload: Workload): Recipe {
  checkBackendOptions(options);
  const note = (text: string): void => options.onNote?.(text);
  const backend = backendOf(options, workload);
  const isAsked = backend === (options.backend ?? 'auto') || options.device !== undefined;
  if (!isAsked && workload.forGpu) note(`using ${backend}: the unfinished run was on it`);
  if (workload.isExact && !['cpu', 'auto'].includes(backendOf(options, LITTLE_WORK)))
    note("trials: inf is computed on the CPU's threads, so the back end is cpu");
  const cpu = cpuOptionsOf({ ...options, backend }, workload, note);
  if (backend !== 'gpu' && !(backend === 'auto' && workload.forGpu)) return { backend, cpu };
  const hasSameKernels = workload.forGpu === 'search' || (options.simd ?? 'auto') !== 'auto';
  const device = backend === 'auto' ? EVERY_CARD : options.device?.toString();
  return { backend, cpu, cards: { device, hasSameKernels, isAsked } };
}

export const chooseBackend = async (options: BackendOptions, workload: Workload = LITTLE_WORK): Promise<Choice> =>
  openBackend(recipeOf(options, workload), (text) => options.onNote?.(text));

export async function openBackend(recipe: Recipe, note: (text: string) => void): Promise<Choice> {
  const { backend } = recipe;
  const cpu = await CpuBackend.open({ ...recipe.cpu, note });
  const dispatcher = new Dispatcher(backend === 'reference' ? [cpu.reference] : [cpu, cpu.reference]);
  if (!recipe.cards) return { cpu, dispatcher, cpuJoins: 'atOnce', close: () => cpu.close() };

  const { device, hasSameKernels, isAsked } = recipe.cards;
  const cards = new Cards({
    device,
    feeders: () => cpu.sibling(FEEDERS, hasSameKernels),
    courtesy: backend === 'auto' ? courtesyFor(cpu.threads) : 0,
    note,
  });
  const close = async (): Promise<void> => void (await Promise.all([cards.close(), cpu.close()]));
  if (backend === 'auto') return { cpu, dispatcher, cards, cpuJoins: 'atOnce', close };
  try {
    await cards.start();
    if (isAsked) await cards.first();
  } catch (error) {
    await close();
    throw error;
  }
  return { cpu, dispatcher, cards, cpuJoins: isAsked ? 'never' : 'afterCards', close };
}
