// All that the kernels ask of WebGPU or of OpenCL. Commands take effect in the order in which they are given.
import { type Adapter, type Listing } from './protocol.js';

export interface DeviceBuffer {
  /** The size in bytes. */
  readonly size: number;
  destroy(): void;
}

export interface KernelSource {
  /** The kernel in WGSL. Its first binding is a uniform structure of parameters, and the others are buffers. */
  code: string;
  /** For each buffer, whether the kernel writes it. */
  writes: boolean[];
  /** Whether it may read past a buffer's end, as gpu.js's idle threads do. */
  overreaches?: boolean;
}

/** `groups` are the workgroups along each dimension. */
export type Dispatch = (parameters: Uint32Array, buffers: DeviceBuffer[], groups: number[]) => void;

/** An open device. */
export interface Api {
  readonly adapter: Adapter;
  compile(source: KernelSource): Dispatch;
  /** Makes a buffer of zeros. */
  allocate(bytes: number): DeviceBuffer;
  write(buffer: DeviceBuffer, data: ArrayBufferView): void;
  /** The first bytes of each buffer, one after another. */
  read(sources: [DeviceBuffer, bytes: number][]): Promise<ArrayBuffer>;
  /** Resolves when the device has done all that it was given. */
  idle(): Promise<void>;
  /** How often commands have been handed to the device. */
  readonly submissions: number;
}

/** The devices of one API. Loading it rejects, with the reason, if its library is missing. */
export interface Platform {
  listings: Listing[];
  /** Opens the listed device, or the fastest if none is given. */
  open(listing: Listing | null, onFailure: (reason: string) => void): Promise<Api>;
}

export const roundUp = (bytes: number): number => 2 ** Math.ceil(Math.log2(Math.max(256, bytes)));
