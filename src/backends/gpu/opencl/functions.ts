// The OpenCL 1.2 calls that we make. They go through the table that each vendor's objects point to (cl_khr_icd), which is
// all that a loader does, so none is needed.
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
  clBuildProgram: [30, 'hwptpp'],
  clGetProgramBuildInfo: [33, 'hhwhpp'],
  clCreateKernel: [34, 'ht'],
  clSetKernelArg: [38, 'hwhp'],
  clGetEventInfo: [42, 'hwhpp'],
  clReleaseEvent: [44, 'h'],
  clFlush: [46, 'h'],
  clEnqueueReadBuffer: [48, 'hhwhhpwpp'],
  clEnqueueWriteBuffer: [49, 'hhwhhpwpp'],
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

/** OpenCL's calls. Each throws if it fails, and one that creates an object returns it. */
export type Functions = Record<keyof typeof CALLS, (...args: unknown[]) => Handle>;

export const handles = (...all: Handle[]): BigUint64Array => BigUint64Array.from(all, BigInt);

export function functionsOf(koffi: typeof Koffi, platform: bigint): Functions {
  const table = koffi.decode(platform, 'void *');
  const status = new Int32Array(1);
  const entries = Object.entries(CALLS).map(([name, [index, letters]]) => {
    const creates = name.startsWith('clCreate');
    const types = [...letters, ...(creates ? 'p' : '')].map((letter) => TYPES[letter]);
    const call = koffi.decode(koffi.decode(table, 8 * index, 'void *'), koffi.proto(creates ? TYPES.h : 'int', types));
    const checked = (...args: unknown[]): Handle => {
      const result = creates ? call(...args, status) : call(...args);
      const code = creates ? status[0] : result;
      if (code !== 0) throw failureOf(code, name);
      return result;
    };
    return [name, checked];
  });
  return Object.fromEntries(entries);
}
