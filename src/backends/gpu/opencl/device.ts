// An OpenCL device. Its one queue runs commands in order, and none of its calls blocks, since NVIDIA's would spin a core.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { DOUBLES, PRELUDE } from '../../../../kernels/opencl/prelude.js';
import { translate } from '../../../../kernels/opencl/translate.js';
import { type Api, type DeviceBuffer, type Dispatch, type KernelSource } from '../api.js';
import { type Adapter } from '../protocol.js';
import { type Call, failureOf, type Functions, type Handle, handles } from './functions.js';
import { type OpenClTarget, Programs } from './programs.js';
import { Staging } from './staging.js';

const READ_WRITE = 1;
const EXECUTION_STATUS = 0x11d3;
const NOT_BLOCKING = 0;
/** Most waits are shorter than a timer's step, so each starts by asking again and again for this long. */
const SPIN_MS = 0.3;

/** A folder in which the benchmark wants each kernel's text. */
const SAVED_KERNELS = process.env.MIMO_SWEEP_SAVE_KERNELS;

interface Memory extends DeviceBuffer {
  handle: Handle;
}

const handleOf = (memory: DeviceBuffer): Handle => (memory as Memory).handle;

export class OpenCl implements Api {
  submissions = 0;
  private readonly cl: Functions;
  private readonly context: Handle;
  private readonly queue: Handle;
  private readonly programs: Programs;
  private readonly staging: Staging;
  /** The events of the commands since the last wait, and the host's memory that a write still uses. */
  private readonly pending: { event: bigint; memory?: Uint8Array }[] = [];

  constructor(
    readonly adapter: Adapter,
    private readonly target: OpenClTarget,
  ) {
    const { cl, id } = target;
    this.cl = cl;
    this.context = cl.clCreateContext(null, 1, handles(id), null, null);
    this.queue = cl.clCreateCommandQueue(this.context, id, 0);
    this.programs = new Programs(target, this.context);
    this.staging = new Staging(target, this.context, this.queue);
  }

  async compile(source: KernelSource): Promise<Dispatch> {
    const { cl, queue } = this;
    const { text, workgroup } = translate(source.code, source);
    if (SAVED_KERNELS) writeFileSync(join(SAVED_KERNELS, `${source.name}-${crc32(text)}.cl`), text);
    const prelude = `// ${source.name}\n${/\bf64\b/.test(source.code) ? DOUBLES : ''}${PRELUDE}`;
    const options = this.target.options + (source.approximates ? ' -cl-denorms-are-zero' : '');
    const kernel = cl.clCreateKernel(await this.programs.build(prelude + text, options), 'run');
    return (parameters, buffers, groups) => {
      const args = [
        parameters,
        ...buffers.flatMap((buffer) => [handles(handleOf(buffer)), Uint32Array.of(buffer.size)]),
      ];
      args.forEach((value, i) => cl.clSetKernelArg(kernel, i, value.byteLength, value));
      const threads = workgroup.map((size, i) => size * (groups[i] ?? 1));
      if (threads.includes(0)) return;
      this.enqueue(cl.clEnqueueNDRangeKernel, [queue, kernel, 3, null, handles(...threads), handles(...workgroup)]);
    };
  }

  allocate(size: number): Memory {
    const { cl, queue } = this;
    const handle = cl.clCreateBuffer(this.context, READ_WRITE, size, null);
    this.enqueue(cl.clEnqueueFillBuffer, [queue, handle, new Uint32Array(1), 4, 0, size]);
    return { size, handle, destroy: () => void cl.clReleaseMemObject(handle) };
  }

  write(buffer: DeviceBuffer, { buffer: data, byteOffset, byteLength }: ArrayBufferView): void {
    if (byteLength === 0) return;
    const copy = this.staging.take(byteLength);
    copy.set(new Uint8Array(data, byteOffset, byteLength));
    this.enqueue(this.cl.clEnqueueWriteBuffer, [this.queue, handleOf(buffer), NOT_BLOCKING, 0, byteLength, copy], copy);
  }

  async read(sources: [DeviceBuffer, number][]): Promise<ArrayBuffer> {
    const memory = this.staging.take(sources.reduce((sum, [, bytes]) => sum + bytes, 0));
    let offset = 0;
    for (const [source, bytes] of sources.filter(([, length]) => length > 0)) {
      const part = memory.subarray(offset, offset + bytes);
      this.enqueue(this.cl.clEnqueueReadBuffer, [this.queue, handleOf(source), NOT_BLOCKING, 0, bytes, part]);
      offset += bytes;
    }
    await this.idle();
    const data = memory.slice().buffer;
    this.staging.giveBack(memory);
    return data;
  }

  /** Each command's own event is asked, since the queue may go on after one has failed. */
  async idle(): Promise<void> {
    const { cl, queue } = this;
    this.enqueue(cl.clEnqueueMarkerWithWaitList, [queue]);
    cl.clFlush(queue);
    this.submissions++;
    const status = new Int32Array(1);
    const spinsUntil = performance.now() + SPIN_MS;
    for (const { event, memory } of this.pending.splice(0)) {
      for (;;) {
        cl.clGetEventInfo(event, EXECUTION_STATUS, 4, status, null);
        if (status[0] <= 0) break;
        await (performance.now() < spinsUntil ? setImmediate() : setTimeout(1));
      }
      cl.clReleaseEvent(event);
      if (status[0] < 0) throw failureOf(status[0], 'command');
      if (memory) this.staging.giveBack(memory);
    }
  }

  private enqueue(command: Call, args: unknown[], memory?: Uint8Array): void {
    const event = handles(0);
    command(...args, 0, null, event);
    this.pending.push({ event: event[0], memory });
  }
}
