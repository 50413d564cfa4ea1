// The CPU back end: cuts requests into tasks for the SIMD kernels on worker threads.
import { cpus } from 'node:os';
import { type Target } from '../../../kernels/language/vector.js';
import { WASM } from '../../../kernels/targets/wasm.js';
import { type Backend, NO_CACHE, type BlockCache } from '../backend.js';
import { type Block } from '../blocks.js';
import { rowSeconds } from '../cost.js';
import { REFERENCE } from '../reference/index.js';
import {
  geometryRuns,
  type RequestKind,
  type RequestOf,
  trialCount,
  type FadingRequest,
  type MetricsRequest,
  type BackendRequest,
  channelCount,
} from '../request.js';
import { type Attempt, emptyResult } from '../result.js';
import { byReceiver, sliceChannels, placeAttempt } from '../split.js';
import { Compiler } from './machine/compiler.js';
import { cacheNote, obstacleToCache } from './machine/kernel-cache.js';
import { findToolchain, type Simd } from './machine/toolchain.js';
import { type RunTask, blockSizeOf, evaluateByTasks } from './planner.js';
import { Pool } from './threads/pool.js';

const TARGET_NAMES = { wasm: 'WebAssembly', avx2: 'native AVX2', avx512: 'native AVX-512', neon: 'native NEON' };

const TASK_SECONDS = 0.015;
/** A task that is one of several blocks makes its own draws, so it needs more channels to repay them. */
const BLOCK_TASK_SECONDS = 0.15;

export interface CpuOptions {
  threads: number;
  simd: Simd;
  /** Whether small channels get code for their own size. */
  unroll: boolean;
  note(text: string): void;
}

export class CpuBackend implements Backend {
  readonly name = 'cpu';
  readonly pool: Pool;
  /** More than one only if the compiler failed half-way. */
  targets: Target['name'][];
  private readonly model = cpus()[0]?.model.trim() || 'CPU';
  private readonly compiler?: Compiler;
  private readonly noted = new Set<'cache' | 'fallback'>();

  /** With a `lender`, it builds its kernels with that one's compiler. */
  private constructor(
    private readonly options: CpuOptions,
    lender?: CpuBackend,
  ) {
    const { threads, simd, unroll } = options;
    const toolchain = simd === 'wasm' ? undefined : findToolchain(simd);
    if (typeof toolchain === 'string') this.fallBack(toolchain);
    const obstacle = typeof toolchain === 'string' && obstacleToCache();
    if (obstacle) this.noteOnce('cache', cacheNote(obstacle));
    const native = typeof toolchain === 'object' ? toolchain : undefined;
    const target = native?.target ?? WASM;
    this.targets = [target.name];
    this.compiler = native && !lender ? new Compiler(native, (text) => this.noteOnce('cache', text)) : undefined;
    this.pool = new Pool({
      size: threads,
      setup: { target, unroll },
      build: (source, elsewhere) => (lender ?? this).compiler!.build(source, elsewhere),
      onFallback: (reason) => this.fallBack(reason),
    });
  }

  /** A native target is tried on one small kernel first, so that what is named is what will compute. */
  static async open(options: CpuOptions): Promise<CpuBackend> {
    const backend = new CpuBackend(options);
    if (!backend.compiler) return backend;
    backend.pool.fill();
    await backend.pool.run('probe', undefined);
    if (backend.targets.length === 1) return backend;
    await backend.close();
    return new CpuBackend({ ...options, simd: 'wasm' });
  }

  /** A back end with threads of its own, and with this one's kernels or else WebAssembly's. */
  sibling(threads: number, hasSameKernels: boolean): CpuBackend {
    const simd = hasSameKernels && this.compiler ? this.options.simd : 'wasm';
    return new CpuBackend({ ...this.options, threads, simd }, this);
  }

  get threads(): number {
    return this.options.threads;
  }

  get device(): string {
    const { threads } = this;
    return `${this.model}, ${threads} ${this.targets.map((name) => TARGET_NAMES[name]).join(' and ')} SIMD thread${threads === 1 ? '' : 's'}`;
  }

  /** The reference back end, on this one's threads. */
  get reference(): Backend {
    return { ...REFERENCE, evaluate: (request) => this.pool.run('reference', request) };
  }

  supports(): boolean {
    return true;
  }

  evaluate<Kind extends RequestKind>(request: RequestOf<Kind>, cache = NO_CACHE): Promise<Attempt<Kind>> {
    return byReceiver<Kind>(request, this.name, (part) => this.spread<Kind>(part, cache));
  }

  readonly run: RunTask = (name, input) => this.pool.run(name, input);

  /** Keeps the threads and their kernels for a later sweep, and leaves nothing that an exit would have to tidy. */
  rest(): void {
    this.pool.hold();
    this.compiler?.removeCopies();
  }

  /** Drops the work that is still waiting, and frees the threads. */
  async close(): Promise<void> {
    await this.pool.close();
    this.compiler?.close();
  }

  private fallBack(reason: string): void {
    this.targets = [...new Set([...(this.targets ?? []), WASM.name])];
    this.noteOnce('fallback', `using WebAssembly, which is slower than native kernels: ${reason}`);
  }

  private noteOnce(kind: 'cache' | 'fallback', text: string): void {
    if (!this.noted.has(kind)) this.options.note(text);
    this.noted.add(kind);
  }

  /** Shares the request's channels out among the threads. */
  private async spread<Kind extends RequestKind>(request: RequestOf<Kind>, cache: BlockCache): Promise<Attempt<Kind>> {
    const size = blockSizeOf(request);
    const trials = trialCount(request);
    const isLong = trials > size;
    const cuts = cutChannels(request, Math.min(size, trials), isLong ? BLOCK_TASK_SECONDS : TASK_SECONDS);
    const width = Math.ceil((2 * this.threads + 2) / (cuts.length - 1));
    const run = isLong ? this.through(cache) : this.run;
    if (cuts.length === 2) return evaluateByTasks<Kind>(request, run, width);
    const whole: Attempt<Kind> = { result: emptyResult<Kind>(request, this.name), deferred: [] };
    const fill = async (to: number, i: number): Promise<void> => {
      const part = await evaluateByTasks<Kind>(sliceChannels(request, cuts[i], to), run, width);
      placeAttempt(whole, part, request.firstRow[cuts[i]]);
    };
    await Promise.all(cuts.slice(1).map(fill));
    return whole;
  }

  /** Runs the tasks of a long request, all of which are blocks, unless the cache has them. */
  private through(cache: BlockCache): RunTask {
    return (name, input) => {
      const { request, trials } = input as Block<FadingRequest | MetricsRequest>;
      const key = [input, this.targets, this.options.unroll];
      return cache({ key, by: this.name, request, trials: trials.count }, () => this.run(name, input));
    };
  }
}

/** Cuts about every `seconds` of work, and only where the geometry changes, unless one geometry is far too much. */
function cutChannels(request: BackendRequest, trials: number, seconds: number): number[] {
  const channels = channelCount(request);
  const rows = seconds / (trials * rowSeconds(request));
  const cuts = [0];
  const starts = new Set(geometryRuns(request));
  for (let channel = 1; channel < channels; channel++) {
    const taken = request.firstRow[channel] - request.firstRow[cuts[cuts.length - 1]];
    if (taken >= 8 * rows || (taken >= rows && starts.has(channel))) cuts.push(channel);
  }
  return [...cuts, channels];
}
