// The OpenCL 1.2 calls that we make. They go through the table that each vendor's objects point to (cl_khr_icd), which is
// all that a loader does, so none is needed.
import { promisify } from 'node:util';
import type Koffi from 'koffi';

export type Handle = number | bigint;

/** Each call's index in the table, and its arguments: a handle or a size, a 32-bit word, a pointer, a text or a list of them. */
const CALLS = {
  clGetDeviceIDs: [2, 'hhwpp'],
  clGetDeviceInfo: [3, 'hwhpp'],
  clCreateContext: [4, 'pwppp'],
  clCreateCommandQueue: [9, 'hhh'],
  clCreateBuffer: [14, 'hhhp'],
  clReleaseMemObject: [18, 'h'],
  clCreateProgramWithSource: [26, 'hwlp'],
  clCreateProgramWithBinary: [27, 'hwpppp'],
  clBuildProgram: [30, 'hwptpp'],
  clGetProgramInfo: [32, 'hwhpp'],
  clGetProgramBuildInfo: [33, 'hhwhpp'],
  clCreateKernel: [34, 'ht'],
  clSetKernelArg: [38, 'hwhp'],
  clGetEventInfo: [42, 'hwhpp'],
  clReleaseEvent: [44, 'h'],
  clFlush: [46, 'h'],
  clEnqueueReadBuffer: [48, 'hhwhhpwpp'],
  clEnqueueWriteBuffer: [49, 'hhwhhpwpp'],
  clEnqueueMapBuffer: [56, 'hhwhhhwpp'],
  clEnqueueNDRangeKernel: [59, 'hhwpppwpp'],
  clEnqueueFillBuffer: [102, 'hhphhhwpp'],
  clEnqueueMarkerWithWaitList: [105, 'hwpp'],
} as const;

const TYPES: Record<string, string> = { h: 'uint64_t', w: 'uint32_t', p: 'void *', t: 'str', l: 'const char **' };

const OUT_OF_MEMORY = 'the GPU is out of memory';
const FAILURES: Record<number, string> = {
  [-2]: 'the GPU is not available',
  [-4]: OUT_OF_MEMORY,
  [-5]: 'the GPU device was lost, or is out of resources',
  [-6]: 'the host is out of memory',
  [-11]: 'the GPU could not build a kernel',
  [-14]: 'the GPU device was lost',
  [-36]: 'the GPU device was lost',
  [-54]: "a kernel's workgroup is too large for the GPU",
  [-61]: OUT_OF_MEMORY,
};

export const failureOf = (status: number, where: string): Error =>
  new Error(`${FAILURES[status] ?? 'the GPU reported an error'} (OpenCL's ${where} gave ${status})`);

/** A call throws if it fails, and one that creates an object returns it. `async` makes a call that creates nothing on another thread. */
export type Call = ((...args: unknown[]) => Handle) & { async(...args: unknown[]): Promise<Handle> };

/** These only make a driver quicker, and it may lack them. */
const OPTIONAL = ['clCreateProgramWithBinary', 'clGetProgramInfo', 'clEnqueueMapBuffer'] as const;
type Optional = (typeof OPTIONAL)[number];

export type Functions = Record<Exclude<keyof typeof CALLS, Optional>, Call> & Partial<Record<Optional, Call>>;

export const handles = (...all: Handle[]): BigUint64Array => BigUint64Array.from(all, BigInt);

function callAt(koffi: typeof Koffi, address: unknown, name: string, letters: string): Call {
  const creates = /^clCreate|MapBuffer/.test(name);
  const types = [...letters, ...(creates ? 'p' : '')].map((letter) => TYPES[letter]);
  const call = koffi.decode(address, koffi.proto(creates ? TYPES.h : 'int', types));
  const status = new Int32Array(1);
  const checked = (result: Handle, code = Number(result)): Handle => {
    if (code !== 0) throw failureOf(code, name);
    return result;
  };
  const direct = (...args: unknown[]): Handle =>
    creates ? checked(call(...args, status), status[0]) : checked(call(...args));
  const async = async (...args: unknown[]): Promise<Handle> => checked(await promisify(call.async)(...args));
  return Object.assign(direct, { async });
}

/** Throws if the driver lacks a call that we need. */
export function functionsOf(koffi: typeof Koffi, platform: bigint): Functions {
  const table = koffi.decode(platform, 'void *');
  const entries = Object.entries(CALLS).flatMap(([name, [index, letters]]) => {
    const address = koffi.decode(table, 8 * index, 'void *');
    if (address) return [[name, callAt(koffi, address, name, letters)]];
    if (OPTIONAL.includes(name as Optional)) return [];
    throw new Error(`it lacks ${name}, of OpenCL 1.2`);
  });
  return Object.fromEntries(entries);
}
