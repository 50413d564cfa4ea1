// Host memory for transfers. The driver pins what it maps itself. With any other memory, NVIDIA's makes the caller wait for the queue.
import { roundUp } from '../api.js';
import { type Handle } from './functions.js';
import { type OpenClTarget } from './programs.js';

const ON_HOST = 16;
const BLOCKING = 1;
const READ_AND_WRITE = 3;
/** Pinned memory is never given back, so a larger transfer goes without. */
const MAX_BYTES = 2 ** 23;

export class Staging {
  /** The free buffers of each size. */
  private readonly free = new Map<number, ArrayBufferLike[]>();

  constructor(
    private readonly target: OpenClTarget,
    private readonly context: Handle,
    private readonly queue: Handle,
  ) {}

  take(bytes: number): Uint8Array {
    const { koffi, cl } = this.target;
    const size = roundUp(bytes);
    const spare = this.free.get(size)?.pop();
    if (spare) return new Uint8Array(spare, 0, bytes);
    if (size > MAX_BYTES || !cl.clEnqueueMapBuffer) return new Uint8Array(new ArrayBuffer(size), 0, bytes);
    const buffer = cl.clCreateBuffer(this.context, ON_HOST, size, null);
    const address = cl.clEnqueueMapBuffer(this.queue, buffer, BLOCKING, READ_AND_WRITE, 0, size, 0, null, null);
    return new Uint8Array(koffi.view(BigInt(address), size), 0, bytes);
  }

  giveBack({ buffer }: Uint8Array): void {
    const size = buffer.byteLength;
    if (size <= MAX_BYTES) this.free.set(size, [...(this.free.get(size) ?? []), buffer]);
  }
}
