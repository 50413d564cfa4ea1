// The CPU back end: cuts jobs into tasks for the SIMD kernels on worker threads.
import { cpus } from 'node:os';
import { type Target } from '../../../kernels/language/vector.js';
import { arenaOf } from '../../../kernels/simd/arena.js';
import { WASM } from '../../../kernels/targets/wasm.js';
import { type Backend, type Job, type Outcome, type Partials } from '../backend.js';
import { type Block, type BlockResult, evaluateInBlocks } from '../blocks.js';
import { rowSeconds } from '../cost.js';
import { byReceiver, emptyOutcome, geometryRuns, placeRows, problemOf, sliceChannels } from '../job.js';
import { Compiler } from './compiler.js';
import { cacheNote, obstacleToCache } from './kernel-cache.js';
import { Pool } from './pool.js';
import { findToolchain, type Simd } from './toolchain.js';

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
  readonly batchSeconds = 1;
  readonly batchesInFlight: number;
  readonly pool: Pool;
  /** More than one only if the compiler failed half-way. */
  targets: Target['name'][];
  private readonly model = cpus()[0]?.model.trim() || 'CPU';
  private readonly compiler?: Compiler;
  private readonly noted = new Set<'cache' | 'fallback'>();

  private constructor(private readonly options: CpuOptions) {
    const { threads, simd, unroll } = options;
    const toolchain = simd === 'wasm' ? undefined : findToolchain(simd);
    if (typeof toolchain === 'string') this.fallBack(toolchain);
    const obstacle = typeof toolchain === 'string' && obstacleToCache();
    if (obstacle) this.noteOnce('cache', cacheNote(obstacle));
    const native = typeof toolchain === 'object' ? toolchain : undefined;
    const target = native?.target ?? WASM;
    this.targets = [target.name];
    this.batchesInFlight = 2 + Math.min(threads, 16);
    this.compiler = native && new Compiler(native, (text) => this.noteOnce('cache', text));
    this.pool = new Pool({
      size: threads,
      setup: { target, unroll },
      build: (source, elsewhere) => this.compiler!.build(source, elsewhere),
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

  get threads(): number {
    return this.options.threads;
  }

  get device(): string {
    const { threads } = this;
    return `${this.model}, ${threads} ${this.targets.map((name) => TARGET_NAMES[name]).join(' and ')} SIMD thread${threads === 1 ? '' : 's'}`;
  }

  evaluate(job: Job, partials?: Partials): Promise<Outcome> {
    return byReceiver(job, this.name, (part) => this.spread(part, partials));
  }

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

  private async spread(job: Job, partials: Partials = (_, compute) => compute()): Promise<Outcome> {
    const size = arenaOf(problemOf(job)).block;
    const { threads, unroll } = this.options;
    const compute = (block: Block): Promise<BlockResult> => this.pool.run('block', block);
    const run = (block: Block): Promise<BlockResult> =>
      job.trials <= size
        ? compute(block)
        : partials({ key: [block, this.targets, unroll], by: this.name, job: block.job, trials: block.count }, () =>
            compute(block),
          );

    const cuts = cutChannels(job, Math.min(size, job.trials), job.trials > size ? BLOCK_TASK_SECONDS : TASK_SECONDS);
    const evaluate = (part: Job): Promise<Outcome> =>
      evaluateInBlocks(part, this.name, { size, width: Math.ceil((2 * threads + 2) / (cuts.length - 1)), run });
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
  const starts = new Set(geometryRuns(job));
  for (let channel = 1; channel < channels; channel++) {
    const taken = job.firstRow[channel] - job.firstRow[cuts[cuts.length - 1]];
    if (taken >= 8 * rows || (taken >= rows && starts.has(channel))) cuts.push(channel);
  }
  return [...cuts, channels];
}
