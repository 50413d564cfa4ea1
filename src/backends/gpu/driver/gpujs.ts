// Runs gpu.js's kernels on either API. gpu.js asks `navigator.gpu` for a device, and is given one that passes each of its few
// calls on to ours.
import * as gpujs from 'gpu.js';
import { THREAD_BUFFERS, THREAD_NUMBERS } from '../../../../kernels/gpu/threads.js';
import { type Api, type DeviceBuffer, type Dispatch, type KernelSource } from '../api.js';

/** gpu.js exports these, but its types do not say so. */
const { WebGPUContext, WebGPUBufferResult } = (gpujs as unknown as { default: unknown }).default as {
  WebGPUContext: { acquire(): Promise<unknown> };
  WebGPUBufferResult: new (settings: object) => object;
};

const UNIFORM = 64;
const LEAST_OUTPUT = [8, 1, 2];
const LIMITS = {
  maxStorageBufferBindingSize: 2 ** 27,
  maxBufferSize: 2 ** 27,
  maxComputeWorkgroupsPerDimension: 65_535,
};

interface Host extends Pick<Api, 'allocate'> {
  compile(source: Omit<KernelSource, 'name'>): Promise<Dispatch>;
}

interface Entries<Entry> {
  entries: Entry[];
}
type BindGroupLayout = Entries<{ buffer: { type: string } }>;
type BindGroup = Entries<{ resource: { buffer: unknown } }>;

/** gpu.js takes a pipeline for ready at once. Until it is, its dispatches are dropped. */
interface Pipeline {
  dispatch?: Dispatch;
}

function encoderOf(): object {
  let pipeline: Pipeline;
  let bound: unknown[];
  const pass = {
    setPipeline: (own: Pipeline) => (pipeline = own),
    setBindGroup: (_: number, { entries }: BindGroup) => (bound = entries.map(({ resource }) => resource.buffer)),
    dispatchWorkgroups: (...groups: number[]) =>
      pipeline.dispatch?.(bound[0] as Uint32Array, bound.slice(1) as DeviceBuffer[], groups),
    end() {},
  };
  return { beginComputePass: () => pass, finish() {} };
}

/** Its only uniform buffer holds the parameters, which stay on the host until a dispatch. */
function deviceOn(api: Host, builds: Promise<unknown>[]): object {
  return {
    limits: LIMITS,
    lost: new Promise(() => {}),
    pushErrorScope() {},
    async popErrorScope() {},
    createShaderModule: ({ code }: { code: string }) => ({ code, getCompilationInfo: async () => ({ messages: [] }) }),
    createBindGroupLayout: (layout: BindGroupLayout) => layout,
    createPipelineLayout: ({ bindGroupLayouts }: { bindGroupLayouts: BindGroupLayout[] }) => bindGroupLayouts[0],
    createBindGroup: (group: BindGroup) => group,
    createComputePipeline({ layout, compute }: { layout: BindGroupLayout; compute: { module: { code: string } } }) {
      const pipeline: Pipeline = {};
      const writes = layout.entries.slice(1).map(({ buffer }) => buffer.type === 'storage');
      const built = api.compile({ code: compute.module.code, writes, overreaches: true });
      builds.push(built.then((dispatch) => (pipeline.dispatch = dispatch)));
      return pipeline;
    },
    createBuffer: ({ size, usage }: { size: number; usage: number }) =>
      usage & UNIFORM ? new Uint32Array(size / 4) : api.allocate(size),
    createCommandEncoder: encoderOf,
    queue: {
      writeBuffer: (parameters: Uint32Array, _: number, data: ArrayBuffer) => parameters.set(new Uint32Array(data)),
      submit() {},
    },
  };
}

/** Resolves to the buffer that holds its output until it runs again. */
export type ThreadKernel = (output: number[], buffers: DeviceBuffer[], numbers: number[]) => Promise<DeviceBuffer>;

type Compiled = ((...args: unknown[]) => Promise<{ buffer: DeviceBuffer }>) & { setOutput(output: number[]): void };

/** Gives the way from a kernel's JavaScript to a function that runs it. A process can do this for one device. */
export async function openGpuJs(api: Host): Promise<(source: string) => Promise<ThreadKernel>> {
  const builds: Promise<unknown>[] = [];
  const gpu = { requestAdapter: async () => ({ limits: LIMITS, requestDevice: async () => deviceOn(api, builds) }) };
  Object.defineProperty(globalThis, 'navigator', { value: { gpu }, configurable: true });
  const context = await WebGPUContext.acquire();
  const compiler = new gpujs.GPU({ mode: 'webgpu' });
  const argumentTypes = [...THREAD_BUFFERS.map(() => 'WebGPUBuffer'), ...THREAD_NUMBERS.map(() => 'Float')];
  const placeholder = api.allocate(256);
  return async (source) => {
    const settings = { output: LEAST_OUTPUT, argumentTypes, pipeline: true, dynamicOutput: true };
    const kernel = compiler.createKernel(source as never, settings as never) as unknown as Compiled;
    const run: ThreadKernel = async (output, buffers, numbers) => {
      kernel.setOutput(output);
      const results = buffers.map((buffer) => new WebGPUBufferResult({ buffer, output: [buffer.size / 4], context }));
      return (await kernel(...results, ...numbers)).buffer;
    };
    // gpu.js writes its shader at the first call.
    await run(
      LEAST_OUTPUT,
      THREAD_BUFFERS.map(() => placeholder),
      THREAD_NUMBERS.map(() => 0),
    );
    await Promise.all(builds);
    return run;
  };
}
