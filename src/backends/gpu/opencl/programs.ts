// Builds OpenCL programs, several at once, and keeps their binaries in the kernel cache.
import { createHash } from 'node:crypto';
import type Koffi from 'koffi';
import { messageOf } from '../../../base/errors.js';
import { cachedKernel, cacheKernel } from '../../cpu/machine/kernel-cache.js';
import { GpuError } from '../remedies.js';
import { type Call, type Functions, type Handle, handles } from './functions.js';

const INFO = { buildLog: 0x1183, binarySizes: 0x1165, binaries: 0x1166 } as const;

/** A device, with what it takes to call its driver. */
export interface OpenClTarget {
  koffi: typeof Koffi;
  cl: Functions;
  id: bigint;
  /** Tells this driver and device from any other. */
  identity: string;
  /** What its compiler is always told. */
  options: string;
  /** Whether it may be called from several threads, as the standard demands. */
  isThreadSafe: boolean;
}

export class Programs {
  constructor(
    private readonly target: OpenClTarget,
    private readonly context: Handle,
  ) {}

  async build(text: string, options: string): Promise<Handle> {
    const key = createHash('sha256')
      .update(JSON.stringify([this.target.identity, options, text]))
      .digest('hex');
    const binary = cachedKernel(`${key}.bin`);
    // A binary that the driver refuses, or a cache that cannot be written, only costs a build.
    const cached = binary && (await this.fromBinary(binary, options).catch(() => undefined));
    if (cached) return cached;
    const program = await this.fromSource(text, options);
    await this.keep(`${key}.bin`, program).catch(() => undefined);
    return program;
  }

  /** A slow call takes a thread of its own, where the driver can stand that. */
  private async call(call: Call | undefined, ...args: unknown[]): Promise<void> {
    await (this.target.isThreadSafe ? call?.async(...args) : call?.(...args));
  }

  private async fromBinary(binary: Buffer, options: string): Promise<Handle | undefined> {
    const { koffi, cl, id } = this.target;
    const sizes = handles(binary.length);
    const addresses = handles(koffi.address(binary));
    const program = cl.clCreateProgramWithBinary?.(this.context, 1, handles(id), sizes, addresses, null);
    if (program) await this.call(cl.clBuildProgram, program, 0, null, options, null, null);
    return program;
  }

  private async fromSource(text: string, options: string): Promise<Handle> {
    const { cl, id } = this.target;
    const program = cl.clCreateProgramWithSource(this.context, 1, [text], null);
    try {
      await this.call(cl.clBuildProgram, program, 0, null, options, null, null);
      return program;
    } catch (cause) {
      const bytes = Buffer.alloc(2 ** 20);
      cl.clGetProgramBuildInfo(program, id, INFO.buildLog, bytes.length, bytes, null);
      const log = bytes.toString().split('\0', 1)[0].trim();
      const reason = `${messageOf(cause)}: ${/error.*/i.exec(log)?.[0] ?? (log || 'its compiler gave no reason')}`;
      throw new GpuError({ reason, remedy: log ? undefined : 'noCompiler' }, { cause });
    }
  }

  private async keep(name: string, program: Handle): Promise<void> {
    const { koffi, cl } = this.target;
    const size = handles(0);
    await this.call(cl.clGetProgramInfo, program, INFO.binarySizes, size.byteLength, size, null);
    if (size[0] === 0n) return;
    const binary = Buffer.alloc(Number(size[0]));
    const addresses = handles(koffi.address(binary));
    await this.call(cl.clGetProgramInfo, program, INFO.binaries, addresses.byteLength, addresses, null);
    cacheKernel(name, binary);
  }
}
