// An OpenCL device. Its one queue runs commands in order, and none of its calls blocks, since NVIDIA's would spin a core.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { DOUBLES, PRELUDE } from '../../../../kernels/opencl/prelude.js';
import { translate } from '../../../../kernels/opencl/translate.js';
import { messageOf } from '../../../base/errors.js';
import { type Api, type DeviceBuffer, type Dispatch, type KernelSource } from '../api.js';
import { type Adapter } from '../protocol.js';
import { failureOf, type Functions, type Handle, handles } from './functions.js';

const READ_WRITE = 1;
const BUILD_LOG = 0x1183;
const EXECUTION_STATUS = 0x11d3;
const NOT_BLOCKING = 0;

/** A folder in which the benchmark wants each kernel's text. */
const SAVED_KERNELS = process.env.MIMO_SWEEP_SAVE_KERNELS;

interface Memory extends DeviceBuffer {
  handle: Handle;
}

const handleOf = (memory: DeviceBuffer): Handle => (memory as Memory).handle;

export class OpenCl implements Api {
  submissions = 0;
  private readonly context: Handle;
  private readonly queue: Handle;
  /** The events of the commands since the last wait, and the host's memory that those still use. */
  private readonly pending: { event: bigint; memory?: Uint8Array }[] = [];

  constructor(
    readonly adapter: Adapter,
    private readonly cl: Functions,
    private readonly id: bigint,
  ) {
    this.context = cl.clCreateContext(null, 1, handles(id), null, null);
    this.queue = cl.clCreateCommandQueue(this.context, id, 0);
  }

  compile({ code, overreaches }: KernelSource): Dispatch {
    const { cl, queue } = this;
    const { text, workgroup } = translate(code, overreaches);
    if (SAVED_KERNELS) writeFileSync(join(SAVED_KERNELS, `${crc32(text)}.cl`), text);
    const kernel = cl.clCreateKernel(this.build((/\bf64\b/.test(code) ? DOUBLES : '') + PRELUDE + text), 'run');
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
    const copy = new Uint8Array(data.slice(byteOffset, byteOffset + byteLength));
    this.enqueue(this.cl.clEnqueueWriteBuffer, [this.queue, handleOf(buffer), NOT_BLOCKING, 0, byteLength, copy], copy);
  }

  async read(sources: [DeviceBuffer, number][]): Promise<ArrayBuffer> {
    const data = new ArrayBuffer(sources.reduce((sum, [, bytes]) => sum + bytes, 0));
    let offset = 0;
    for (const [source, bytes] of sources.filter(([, length]) => length > 0)) {
      const part = new Uint8Array(data, offset, bytes);
      this.enqueue(this.cl.clEnqueueReadBuffer, [this.queue, handleOf(source), NOT_BLOCKING, 0, bytes, part], part);
      offset += bytes;
    }
    await this.idle();
    return data;
  }

  /** Each command's own event is asked, since the queue may go on after one has failed. */
  async idle(): Promise<void> {
    const { cl, queue } = this;
    this.enqueue(cl.clEnqueueMarkerWithWaitList, [queue]);
    cl.clFlush(queue);
    this.submissions++;
    const status = new Int32Array(1);
    for (const { event } of this.pending.splice(0)) {
      for (;;) {
        cl.clGetEventInfo(event, EXECUTION_STATUS, 4, status, null);
        if (status[0] <= 0) break;
        await setTimeout(1);
      }
      cl.clReleaseEvent(event);
      if (status[0] < 0) throw failureOf(status[0], 'command');
    }
  }

  private enqueue(command: Functions['clFlush'], args: unknown[], memory?: Uint8Array): void {
    const event = handles(0);
    command(...args, 0, null, event);
    this.pending.push({ event: event[0], memory });
  }

  private build(text: string): Handle {
    const { cl, id } = this;
    const program = cl.clCreateProgramWithSource(this.context, 1, [text], null);
    try {
      cl.clBuildProgram(program, 1, handles(id), '-cl-std=CL1.2 -w', null, null);
    } catch (error) {
      const log = Buffer.alloc(2 ** 20);
      cl.clGetProgramBuildInfo(program, id, BUILD_LOG, log.length, log, null);
      const cause = /error.*/i.exec(log.toString().split('\0', 1)[0])?.[0];
      throw new Error(`${messageOf(error)}${cause ? `: ${cause}` : ''}`, { cause: error });
    }
    return program;
  }
}
