// A WebGPU device, shared by gpu.js and by the kernels written in WGSL. Buffers and pipelines are made once.
import * as gpujs from 'gpu.js';
import { hostClock } from './clock.js';
import { type Adapter, type Traffic } from './protocol.js';

const USAGE = { mapRead: 1, copySource: 4, copyDestination: 8, uniform: 64, storage: 128 } as const;
const MAP_READ = 1;

/** gpu.js exports these, but its types do not say so. */
const { WebGPUContext, WebGPUBufferResult } = (gpujs as unknown as { default: unknown }).default as {
  WebGPUContext: { acquire(): Promise<unknown> };
  WebGPUBufferResult: new (settings: object) => object;
};

type ThreadKernel = ((...args: unknown[]) => Promise<{ buffer: GPUBuffer }>) & { setOutput(output: number[]): void };

export class Device {
  readonly traffic: Traffic = { bytesUp: 0, bytesDown: 0, dispatches: 0, hostSeconds: 0, longestSeconds: 0 };
  /** Counts compilations, so that their time is not taken for a dispatch's. */
  compiled = 0;
  private readonly gpu = new gpujs.GPU({ mode: 'webgpu' });
  private readonly buffers = new Map<string, GPUBuffer>();
  private readonly staging: GPUBuffer[] = [];
  private readonly threadKernels = new Map<string, ThreadKernel>();
  private readonly pipelines = new Map<
    string,
    { pipeline: GPUComputePipeline; bound: GPUBuffer[]; group?: GPUBindGroup }
  >();
  private readonly parameters: GPUBuffer;
  private busySince = 0;

  private constructor(
    readonly adapter: Adapter,
    private readonly device: GPUDevice,
    private readonly context: unknown,
  ) {
    this.parameters = device.createBuffer({ size: 64, usage: USAGE.uniform | USAGE.copyDestination });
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
    const software = info.isFallbackAdapter || /swiftshader|llvmpipe|lavapipe|basic.render/i.test(name);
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
  buffer(name: string, words: number): GPUBuffer {
    let buffer = this.buffers.get(name);
    if (!buffer || buffer.size < 4 * words) {
      buffer?.destroy();
      buffer = this.device.createBuffer({
        size: roundUp(4 * words),
        usage: USAGE.storage | USAGE.copySource | USAGE.copyDestination,
      });
      this.buffers.set(name, buffer);
    }
    return buffer;
  }

  upload(name: string, data: Float32Array<ArrayBuffer> | Uint32Array<ArrayBuffer>): GPUBuffer {
    const buffer = this.buffer(name, data.length);
    this.write(buffer, data);
    return buffer;
  }

  zeroed(name: string, words: number): GPUBuffer {
    const buffer = this.buffer(name, words);
    this.submit((encoder) => encoder.clearBuffer(buffer, 0, 4 * words));
    return buffer;
  }

  /** The copy is queued at once, so later work may overwrite `source` while this waits. */
  async read(source: GPUBuffer, words: number): Promise<Float32Array> {
    const bytes = 4 * words;
    const free = this.staging.findIndex(({ size }) => size >= bytes);
    const [staging] =
      free >= 0
        ? this.staging.splice(free, 1)
        : [this.device.createBuffer({ size: roundUp(bytes), usage: USAGE.mapRead | USAGE.copyDestination })];
    this.submit((encoder) => encoder.copyBufferToBuffer(source, 0, staging, 0, bytes));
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
    this.traffic.dispatches++;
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

  runWgsl(key: string, source: () => string, workgroups: number[], buffers: GPUBuffer[], parameters: number[]): void {
    let entry = this.pipelines.get(key);
    if (!entry) {
      this.pause();
      const module = this.device.createShaderModule({ code: source() });
      entry = { pipeline: this.device.createComputePipeline({ layout: 'auto', compute: { module } }), bound: [] };
      this.pipelines.set(key, entry);
      this.compiled++;
      this.resume();
    }
    const { pipeline, bound } = entry;
    if (buffers.some((buffer, i) => buffer !== bound[i])) {
      const entries = [this.parameters, ...buffers].map((buffer, binding) => ({ binding, resource: { buffer } }));
      Object.assign(entry, {
        bound: buffers,
        group: this.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
      });
    }
    this.write(this.parameters, Uint32Array.from(parameters));
    this.traffic.dispatches++;
    this.submit((encoder) => {
      const pass = encoder.beginComputePass();
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, entry.group!);
      pass.dispatchWorkgroups(workgroups[0], workgroups[1], workgroups[2] ?? 1);
      pass.end();
    });
  }

  /** Resolves when the device has done all that was submitted so far. */
  async idle(): Promise<void> {
    await inTime(this.device.queue.onSubmittedWorkDone());
  }

  private write(buffer: GPUBuffer, data: Float32Array<ArrayBuffer> | Uint32Array<ArrayBuffer>): void {
    this.device.queue.writeBuffer(buffer, 0, data);
    this.traffic.bytesUp += data.byteLength;
  }

  private submit(record: (encoder: GPUCommandEncoder) => void): void {
    const encoder = this.device.createCommandEncoder();
    record(encoder);
    this.device.queue.submit([encoder.finish()]);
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
