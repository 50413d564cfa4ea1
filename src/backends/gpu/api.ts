// All that the kernels ask of WebGPU or of OpenCL. Commands take effect in the order in which they are given.
import { type Leeway } from '../../../kernels/opencl/translate.js';
import { type Adapter, type Catalogue, type Listing } from './protocol.js';

export interface DeviceBuffer {
  /** The size in bytes. */
  readonly size: number;
  destroy(): void;
}

export interface KernelSource extends Leeway {
  /** What it does, for whoever reads a driver's log. */
  name: string;
  /** The kernel in WGSL. Its first binding is a uniform structure of parameters, and the others are buffers. */
  code: string;
  /** For each buffer, whether the kernel writes it. */
  writes: boolean[];
}

/** `groups` are the workgroups along each dimension. */
export type Dispatch = (parameters: Uint32Array, buffers: DeviceBuffer[], groups: number[]) => void;

/** An open device. */
export interface Api {
  readonly adapter: Adapter;
  /** Several kernels may be compiling at once. */
  compile(source: KernelSource): Promise<Dispatch>;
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
export interface Platform extends Catalogue {
  /** Opens the listed device, or the fastest if none is given. */
  open(listing: Listing | null, onFailure: (reason: string) => void): Promise<Api>;
}

export const roundUp = (bytes: number): number => 2 ** Math.ceil(Math.log2(Math.max(256, bytes)));
