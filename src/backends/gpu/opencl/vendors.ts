// Finds OpenCL's platforms: through a loader, through .icd files, and by the names of the vendors' own libraries. A container
// often has only the last.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type Koffi from 'koffi';
import { messageOf } from '../../../base/errors.js';

const LOADER = 'libOpenCL.so.1';
const VENDORS = [
  'libnvidia-opencl.so.1',
  'libamdocl64.so',
  '/opt/rocm/lib/libamdocl64.so',
  'libigdrcl.so',
  'libpocl.so.2',
];
const MAX_PLATFORMS = 64;

type List = (room: number, platforms: BigUint64Array, count: Uint32Array) => number;

/** A file or a folder that cannot be read gives nothing. */
function orNone<T>(find: () => T[]): T[] {
  try {
    return find();
  } catch {
    return [];
  }
}

function listed(list: List): bigint[] {
  const platforms = new BigUint64Array(MAX_PLATFORMS);
  const count = new Uint32Array(1);
  return list(MAX_PLATFORMS, platforms, count) === 0 ? [...platforms.subarray(0, count[0])] : [];
}

/**
 * The vendors' libraries, found as a loader finds them. OCL_ICD_VENDORS is a folder, an .icd file or a library, and rules the
 * others out.
 */
function vendorLibraries(): string[] {
  const { OCL_ICD_VENDORS: chosen, OCL_ICD_FILENAMES: more = '' } = process.env;
  const namedIn = (file: string): string[] => orNone(() => [readFileSync(file, 'utf8').trim()]);
  const inFolder = (folder: string): string[] =>
    orNone(() => readdirSync(folder).sort())
      .filter((name) => name.endsWith('.icd'))
      .flatMap((name) => namedIn(join(folder, name)));
  const usual = !chosen
    ? [...inFolder('/etc/OpenCL/vendors'), ...VENDORS]
    : chosen.endsWith('.icd')
      ? namedIn(chosen)
      : orNone(() => [statSync(chosen).isDirectory()])[0]
        ? inFolder(chosen)
        : [chosen];
  return [...more.split(':'), ...usual].filter(Boolean);
}

/** A library is unloaded once nothing refers to it. */
const loaded: unknown[] = [];

/** The libraries to try, in their order. */
export const libraries = (): string[] => [...new Set([LOADER, ...vendorLibraries()])];

/** The platforms of a library, or none if it is not installed. It throws if the library is there, but broken. */
export function platformsIn(koffi: typeof Koffi, name: string): bigint[] {
  const parameters = ['uint32_t', 'void *', 'void *'];
  try {
    const library = koffi.load(name);
    loaded.push(library);
    if (name === LOADER) return listed(library.func('clGetPlatformIDs', 'int', parameters));
    const address = library.func('void *clGetExtensionFunctionAddress(str)')('clIcdGetPlatformIDsKHR');
    if (!address) throw new Error('it does not list its platforms');
    return listed(koffi.decode(address, koffi.proto('int', parameters)));
  } catch (error) {
    // Only the message tells whether the library is missing, or one that it needs, which is then named.
    const isAbsent = messageOf(error).includes('library: cannot open shared object file');
    if (isAbsent && [LOADER, ...VENDORS].includes(name)) return [];
    throw error;
  }
}
