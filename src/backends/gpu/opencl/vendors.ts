// Finds OpenCL's platforms: through a loader, through .icd files, and by the names of the vendors' own libraries. A container
// often has only the last.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type Koffi from 'koffi';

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

/** What is missing or broken gives nothing. */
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
function libraries(): string[] {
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
      : [...inFolder(chosen), chosen];
  return [...more.split(':'), ...usual].filter(Boolean);
}

/** A library is unloaded once nothing refers to it. */
const loaded: unknown[] = [];

export function findPlatforms(koffi: typeof Koffi): bigint[] {
  const load = (name: string): ReturnType<typeof koffi.load> => {
    const library = koffi.load(name);
    loaded.push(library);
    return library;
  };
  const parameters = ['uint32_t', 'void *', 'void *'];
  const ofVendor = (name: string): bigint[] => {
    const address = load(name).func('void *clGetExtensionFunctionAddress(str)')('clIcdGetPlatformIDsKHR');
    return listed(koffi.decode(address, koffi.proto('int', parameters)));
  };
  const platforms = [
    ...orNone(() => listed(load(LOADER).func('clGetPlatformIDs', 'int', parameters))),
    ...libraries().flatMap((name) => orNone(() => ofVendor(name))),
  ];
  return [...new Set(platforms)];
}
