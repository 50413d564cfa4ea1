// A device as the kernels' drivers see it, on either API. Buffers and kernels are made once, and all traffic is counted.
import { GROUPS_IN_LINE, type Shader } from '../../../../kernels/gpu/wgsl.js';
import { type Api, type DeviceBuffer, type Dispatch, type KernelSource, roundUp } from '../api.js';
import { type Adapter, type Traffic } from '../protocol.js';
import { cpuSeconds, hostClock } from './clock.js';
import { type ThreadKernel } from './gpujs.js';

/** The wait allows for a slow shader compiler. */
const PATIENCE_MS = 120_000;

type KernelTraits = Omit<KernelSource, 'code' | 'writes'>;

export class Device {
  readonly traffic: Traffic = {
    bytesUp: 0,
    bytesDown: 0,
    dispatches: 0,
    submissions: 0,
    deviceBytes: 0,
    hostSeconds: 0,
    driverSeconds: 0,
    driverBytes: 0,
    longestSeconds: 0,
  };
  /** What the draws buffer holds, and the buffer of their Gram matrices. They last from one request to the next. */
  readonly resident = { draws: '', grams: '' };
  private readonly buffers = new Map<string, DeviceBuffer>();
  private readonly kernels = new Map<string, { shader: Shader; dispatch: Dispatch }>();
  private readonly threadKernels = new Map<string, ThreadKernel>();
  /** Each kernel's build by its key, and by its code, which several sizes of channel may share. */
  private readonly builds = new Map<string, Promise<unknown>>();
  private readonly dispatches = new Map<string, Promise<Dispatch>>();
  private gpuJs?: Promise<(source: string) => Promise<ThreadKernel>>;
  private busySince = 0;

  constructor(private readonly api: Api) {}

  get adapter(): Adapter {
    return this.api.adapter;
  }

  get totals(): Traffic {
    return {
      ...this.traffic,
      submissions: this.api.submissions,
      driverSeconds: cpuSeconds(),
      driverBytes: 1024 * process.resourceUsage().maxRSS,
    };
  }

  /** The host's clock runs between `resume` and `pause`. */
  resume(): void {
    this.busySince = hostClock();
  }

  pause(): void {
    this.traffic.hostSeconds += hostClock() - this.busySince;
  }

  async untimed<T>(action: () => Promise<T>): Promise<T> {
    this.pause();
    const result = await action();
    this.resume();
    return result;
  }

  /** A buffer of at least this many 32-bit words. It loses its contents if it has to grow. */
  buffer(name: string, words = 0): DeviceBuffer {
    const known = this.buffers.get(name);
    if (known && known.size >= 4 * words) return known;
    known?.destroy();
    const buffer = this.api.allocate(roundUp(4 * words));
    this.buffers.set(name, buffer);
    return buffer;
  }

  upload(name: string, data: ArrayBufferView): void {
    this.api.write(this.buffer(name, data.byteLength / 4), data);
    this.traffic.bytesUp += data.byteLength;
  }

  /** The first words of each buffer, one after another, as they are now. */
  async read(...sources: [DeviceBuffer, words: number][]): Promise<Float32Array<ArrayBuffer>> {
    const data = await inTime(this.api.read(sources.map(([buffer, words]) => [buffer, 4 * words])));
    this.traffic.bytesDown += data.byteLength;
    return new Float32Array(data);
  }

  /** A kernel must be built before it runs. `source` gives a shader, or the JavaScript of a gpu.js kernel. */
  async build(key: string, source: () => Shader | string, traits: KernelTraits): Promise<void> {
    const make = async (shader: Shader | string): Promise<unknown> => {
      if (typeof shader === 'string') return this.threadKernels.set(key, await this.buildWithGpuJs(shader, traits));
      const dispatch = await this.compile({ code: shader.code, writes: Object.values(shader.buffers), ...traits });
      return this.kernels.set(key, { shader, dispatch });
    };
    if (!this.builds.has(key)) this.builds.set(key, make(source()));
    await this.builds.get(key);
  }

  /** Runs a gpu.js kernel, and returns the buffer that holds its output until it runs again. */
  runThreads(key: string, ...args: Parameters<ThreadKernel>): Promise<DeviceBuffer> {
    return this.threadKernels.get(key)!(...args);
  }

  /** Runs at least `threads` threads, or else `groups` workgroups. A buffer is the one of its name, unless it is `given`. */
  run(key: string, values: Record<string, number>, given: Record<string, DeviceBuffer | undefined> = {}): void {
    const { shader, dispatch } = this.kernels.get(key)!;
    const valueOf = (name: string): number => {
      if (values[name] === undefined) throw new Error(`a kernel was given no ${name}`);
      return values[name];
    };
    const groups = values.groups ?? Math.ceil(valueOf('threads') / shader.threads);
    dispatch(
      Uint32Array.from(shader.parameters, (name) => (name === 'groups' ? groups : valueOf(name))),
      Object.keys(shader.buffers).map((name) => given[name] ?? this.buffer(name)),
      [Math.min(groups, GROUPS_IN_LINE), Math.ceil(groups / GROUPS_IN_LINE)],
    );
  }

  /** Resolves when the device has done all that it was given so far. */
  idle(): Promise<void> {
    return inTime(this.api.idle());
  }

  private async buildWithGpuJs(source: string, traits: KernelTraits): Promise<ThreadKernel> {
    const api = {
      compile: (own: Omit<KernelSource, 'name'>) => this.compile({ ...own, ...traits }),
      allocate: (bytes: number) => this.api.allocate(bytes),
    };
    this.gpuJs ??= import('./gpujs.js').then(({ openGpuJs }) => openGpuJs(api));
    return (await this.gpuJs)(source);
  }

  private async compile(source: KernelSource): Promise<Dispatch> {
    if (!this.dispatches.has(source.code)) this.dispatches.set(source.code, inTime(this.api.compile(source)));
    const dispatch = await this.dispatches.get(source.code)!;
    return (parameters, buffers, groups) => {
      this.traffic.dispatches++;
      this.traffic.bytesUp += parameters.byteLength;
      dispatch(parameters, buffers, groups);
    };
  }
}

/** A device that stops answering is an error, not a hang. */
function inTime<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('the GPU stopped answering')), PATIENCE_MS);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
