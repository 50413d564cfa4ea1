// A WebGPU device.
import { type Api, type DeviceBuffer, type Dispatch, type KernelSource, roundUp } from '../api.js';
import { type Adapter, BUFFER_BYTES, isSoftware, isSpared } from '../protocol.js';
import { Recorder, USAGE } from './recorder.js';

const MAP_READ = 1;
const COMPUTE = 4;
const MAX_STAGING = 8;

interface Storage extends DeviceBuffer {
  buffer: GPUBuffer;
}

const bufferOf = (storage: DeviceBuffer): GPUBuffer => (storage as Storage).buffer;

export class WebGpu implements Api {
  private readonly recorder: Recorder;
  private readonly staging: GPUBuffer[] = [];

  private constructor(
    readonly adapter: Adapter,
    private readonly device: GPUDevice,
  ) {
    this.recorder = new Recorder(device);
  }

  static async open(adapter: GPUAdapter, onFailure: (reason: string) => void): Promise<WebGpu> {
    const { info, limits } = adapter;
    const workgroupBytes = limits.maxComputeWorkgroupStorageSize;
    const name = [info.vendor, info.device, info.description && `(${info.description})`].filter(Boolean).join(' ');
    const software = info.isFallbackAdapter || isSoftware(name);
    const most = Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize);
    const bufferBytes = isSpared(software) || most < BUFFER_BYTES.own ? BUFFER_BYTES.shared : BUFFER_BYTES.own;
    const requiredLimits = {
      maxComputeWorkgroupStorageSize: workgroupBytes,
      maxStorageBufferBindingSize: bufferBytes,
      maxBufferSize: bufferBytes,
    };
    const device = await adapter.requestDevice({ requiredLimits });
    void device.lost.then(({ message }) => onFailure(`the GPU device was lost: ${message}`));
    device.onuncapturederror = ({ error }) => onFailure(`the GPU reported an error: ${error.message}`);
    return new WebGpu({ api: 'webgpu', name, software, workgroupBytes, precision: 32, bufferBytes }, device);
  }

  get submissions(): number {
    return this.recorder.submissions;
  }

  async compile({ code, writes }: KernelSource): Promise<Dispatch> {
    const { device, recorder } = this;
    const storage = writes.map((written): GPUBufferBindingLayout => ({
      type: written ? 'storage' : 'read-only-storage',
    }));
    const entries = [{ type: 'uniform' as const, hasDynamicOffset: true }, ...storage].map((buffer, binding) => ({
      binding,
      visibility: COMPUTE,
      buffer,
    }));
    const layout = device.createBindGroupLayout({ entries });
    const pipeline = await device.createComputePipelineAsync({
      layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
      compute: { module: device.createShaderModule({ code }) },
    });
    let bound: DeviceBuffer[] = [];
    let group: GPUBindGroup;
    return (parameters, buffers, groups) => {
      if (buffers.some((buffer, i) => buffer !== bound[i])) {
        const resources = [recorder.binding, ...buffers.map((each) => ({ buffer: bufferOf(each) }))];
        group = device.createBindGroup({
          layout,
          entries: resources.map((resource, binding) => ({ binding, resource })),
        });
        bound = buffers;
      }
      recorder.dispatch(pipeline, group, groups, parameters);
    };
  }

  allocate(size: number): Storage {
    const buffer = this.device.createBuffer({ size, usage: USAGE.storage | USAGE.copySource | USAGE.copyDestination });
    const destroy = (): void => {
      this.recorder.flush();
      buffer.destroy();
    };
    return { size, buffer, destroy };
  }

  write(storage: DeviceBuffer, data: ArrayBufferView): void {
    // What was recorded before must not see the new contents.
    this.recorder.flush();
    this.device.queue.writeBuffer(bufferOf(storage), 0, data as Float32Array<ArrayBuffer>);
  }

  async read(sources: [DeviceBuffer, number][]): Promise<ArrayBuffer> {
    const total = sources.reduce((sum, [, bytes]) => sum + bytes, 0);
    const staging = this.stagingFor(total);
    let offset = 0;
    for (const [source, bytes] of sources) {
      this.recorder.copy(bufferOf(source), staging, offset, bytes);
      offset += bytes;
    }
    this.recorder.flush();
    await staging.mapAsync(MAP_READ, 0, total);
    const data = staging.getMappedRange(0, total).slice(0);
    staging.unmap();
    if (this.staging.push(staging) > MAX_STAGING) this.staging.shift()!.destroy();
    return data;
  }

  async idle(): Promise<void> {
    this.recorder.flush();
    await this.device.queue.onSubmittedWorkDone();
  }

  private stagingFor(bytes: number): GPUBuffer {
    const free = this.staging.findIndex(({ size }) => size >= bytes);
    if (free >= 0) return this.staging.splice(free, 1)[0];
    return this.device.createBuffer({ size: roundUp(bytes), usage: USAGE.mapRead | USAGE.copyDestination });
  }
}
