// A WebGPU device, shared by gpu.js and by the kernels written in WGSL. Buffers and pipelines are made once.
import * as gpujs from 'gpu.js';
import { type Shader } from '../../../kernels/gpu/wgsl.js';
import { hostClock } from './clock.js';
import { type Adapter, isSoftware, type Traffic } from './protocol.js';
import { Recorder, USAGE } from './recorder.js';

const MAP_READ = 1;
const COMPUTE = 4;

/** gpu.js exports these, but its types do not say so. */
const { WebGPUContext, WebGPUBufferResult } = (gpujs as unknown as { default: unknown }).default as {
  WebGPUContext: { acquire(): Promise<unknown> };
  WebGPUBufferResult: new (settings: object) => object;
};

type ThreadKernel = ((...args: unknown[]) => Promise<{ buffer: GPUBuffer }>) & { setOutput(output: number[]): void };

interface Pipeline {
  shader: Shader;
  pipeline: GPUComputePipeline;
  bound: GPUBuffer[];
  group?: GPUBindGroup;
}

export class Device {
  readonly traffic: Traffic = {
    bytesUp: 0,
    bytesDown: 0,
    dispatches: 0,
    submissions: 0,
    deviceBytes: 0,
    hostSeconds: 0,
    driverSeconds: 0,
    longestSeconds: 0,
  };
  /** Counts compilations, so that their time is not taken for a dispatch's. */
  compiled = 0;
  /** What the draws buffer holds, and the buffer of their Gram matrices. They last from one job to the next. */
  readonly resident = { draws: '', grams: '' };
  private readonly gpu = new gpujs.GPU({ mode: 'webgpu' });
  private readonly buffers = new Map<string, GPUBuffer>();
  private readonly staging: GPUBuffer[] = [];
  private readonly threadKernels = new Map<string, ThreadKernel>();
  private readonly pipelines = new Map<string, Pipeline>();
  private readonly recorder: Recorder;
  private busySince = 0;

  private constructor(
    readonly adapter: Adapter,
    private readonly device: GPUDevice,
    private readonly context: unknown,
  ) {
    this.recorder = new Recorder(device, this.traffic);
  }

  static async open(dawn: GPU, onFailure: (reason: string) => void): Promise<Device | undefined> {
    const adapter = await dawn.requestAdapter({ powerPreference: 'high-performance' });
    if (!adapter) return undefined;
    const { info, limits } = adapter;
    const workgroupBytes = limits.maxComputeWorkgroupStorageSize;
    const device = await adapter.requestDevice({ requiredLimits: { maxComputeWorkgroupStorageSize: workgroupBytes } });
    void device.lost.then(({ message }) => onFailure(`the GPU device was lost: ${message}`));

    // gpu.js asks navigator.gpu for a device. It is handed this one, so that both kinds of kernel share buffers.
    const gpu = { requestAdapter: async () => ({ limits, requestDevice: async () => device }) };
    Object.defineProperty(globalThis, 'navigator', { value: { gpu }, configurable: true });
    const context = await WebGPUContext.acquire();
    device.onuncapturederror = ({ error }) => onFailure(`the GPU reported an error: ${error.message}`);

    const name = [info.vendor, info.device, info.description && `(${info.description})`].filter(Boolean).join(' ');
    const software = info.isFallbackAdapter || isSoftware(name);
    return new Device({ name, software, workgroupBytes }, device, context);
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

  /** A storage buffer of at least this many 32-bit words. It loses its contents if it has to grow. */
  buffer(name: string, words = 0): GPUBuffer {
    let buffer = this.buffers.get(name);
    if (!buffer || buffer.size < 4 * words) {
      if (buffer) this.flush();
      buffer?.destroy();
      buffer = this.device.createBuffer({
        size: roundUp(4 * words),
        usage: USAGE.storage | USAGE.copySource | USAGE.copyDestination,
      });
      this.buffers.set(name, buffer);
    }
    return buffer;
  }

  upload(name: string, data: Float32Array | Uint32Array | Int32Array): void {
    // What was recorded before must not see the new contents.
    this.flush();
    this.device.queue.writeBuffer(this.buffer(name, data.length), 0, data as Float32Array<ArrayBuffer>);
    this.traffic.bytesUp += data.byteLength;
  }

  /** The first words of each buffer, one after another. The copy is submitted at once, so later work may overwrite them. */
  async read(...sources: [GPUBuffer, words: number][]): Promise<Float32Array> {
    const bytes = 4 * sources.reduce((sum, [, words]) => sum + words, 0);
    const free = this.staging.findIndex(({ size }) => size >= bytes);
    const [staging] =
      free >= 0
        ? this.staging.splice(free, 1)
        : [this.device.createBuffer({ size: roundUp(bytes), usage: USAGE.mapRead | USAGE.copyDestination })];
    sources.reduce((at, [source, words]) => (this.recorder.copy(source, staging, at, 4 * words), at + 4 * words), 0);
    this.flush();
    this.traffic.bytesDown += bytes;
    await inTime(staging.mapAsync(MAP_READ, 0, bytes));
    const data = new Float32Array(staging.getMappedRange(0, bytes).slice(0));
    staging.unmap();
    if (this.staging.push(staging) > 8) this.staging.shift()!.destroy();
    return data;
  }

  /** Runs a gpu.js kernel, and returns the buffer that holds its output until it runs again. */
  async runThreads(
    key: string,
    source: () => string,
    output: number[],
    buffers: GPUBuffer[],
    numbers: number[],
  ): Promise<GPUBuffer> {
    const handles = buffers.map(
      (buffer) => new WebGPUBufferResult({ buffer, output: [buffer.size / 4], context: this.context }),
    );
    this.recorder.admit(key);
    this.traffic.bytesUp += 16 * (1 + buffers.length) + 4 * numbers.length;
    const known = this.threadKernels.get(key);
    known?.setOutput(output);
    if (known) return (await known(...handles, ...numbers)).buffer;
    return this.untimed(async () => {
      const argumentTypes = [...buffers.map(() => 'WebGPUBuffer'), ...numbers.map(() => 'Float')];
      const kernel = this.gpu.createKernel(
        source() as never,
        { output, argumentTypes, pipeline: true, dynamicOutput: true } as never,
      ) as unknown as ThreadKernel;
      this.threadKernels.set(key, kernel);
      this.compiled++;
      return (await kernel(...handles, ...numbers)).buffer;
    });
  }

  /** Runs at least `threads` threads, or else `groups` workgroups. A buffer is the one of its name, unless it is `given`. */
  run(
    key: string,
    source: () => Shader,
    values: Record<string, number>,
    given: Record<string, GPUBuffer | undefined> = {},
  ): void {
    const entry = this.pipelines.get(key) ?? this.compile(key, source());
    const { shader, pipeline } = entry;
    const buffers = Object.keys(shader.buffers).map((name) => given[name] ?? this.buffer(name));
    if (buffers.some((buffer, i) => buffer !== entry.bound[i])) {
      const entries = [this.recorder.binding, ...buffers.map((buffer) => ({ buffer }))].map((resource, binding) => ({
        binding,
        resource,
      }));
      entry.bound = buffers;
      entry.group = this.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
    }
    const groups = values.groups ?? Math.ceil(values.threads / shader.threads);
    this.recorder.dispatch(
      pipeline,
      entry.group!,
      groups,
      shader.parameters.map((name) => (name === 'groups' ? groups : values[name])),
    );
  }

  flush(): void {
    this.recorder.flush();
  }

  /** Resolves when the device has done all that was recorded so far. */
  async idle(): Promise<void> {
    this.flush();
    await inTime(this.device.queue.onSubmittedWorkDone());
  }

  private compile(key: string, shader: Shader): Pipeline {
    const { device } = this;
    this.pause();
    const storage = Object.values(shader.buffers).map((written): GPUBufferBindingLayout => ({
      type: written ? 'storage' : 'read-only-storage',
    }));
    const entries = [{ type: 'uniform' as const, hasDynamicOffset: true }, ...storage].map((buffer, binding) => ({
      binding,
      visibility: COMPUTE,
      buffer,
    }));
    const layout = device.createPipelineLayout({ bindGroupLayouts: [device.createBindGroupLayout({ entries })] });
    const pipeline = device.createComputePipeline({
      layout,
      compute: { module: device.createShaderModule({ code: shader.code }) },
    });
    this.pipelines.set(key, { shader, pipeline, bound: [] });
    this.compiled++;
    this.resume();
    return this.pipelines.get(key)!;
  }
}

const roundUp = (bytes: number): number => 2 ** Math.ceil(Math.log2(Math.max(256, bytes)));

/** A device that stops answering is an error, not a hang. The wait allows for a slow shader compiler. */
function inTime(work: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('the GPU stopped answering')), 120_000);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
