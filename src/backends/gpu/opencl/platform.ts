// OpenCL's devices, through koffi.
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import type Koffi from 'koffi';
import { messageOf } from '../../../base/errors.js';
import { type Platform } from '../api.js';
import { type Adapter, BUFFER_BYTES, isSoftware, isSpared, type Listing } from '../protocol.js';
import { GpuError, noOpenClDevice } from '../remedies.js';
import { OpenCl } from './device.js';
import { type Functions, functionsOf } from './functions.js';
import { type OpenClTarget } from './programs.js';
import { libraries, platformsIn } from './vendors.js';

const INFO = {
  type: 0x1000,
  workgroupThreads: 0x1004,
  bufferBytes: 0x1010,
  workgroupBytes: 0x1023,
  hasCompiler: 0x1028,
  name: 0x102b,
  driverVersion: 0x102d,
  version: 0x102f,
  extensions: 0x1030,
  sharesMemory: 0x1035,
  amdBoard: 0x4038,
  address: 0x410f,
} as const;
const TYPE = { cpu: 2, all: 0xffffffff } as const;
const MAX_DEVICES = 64;
/** What the kernels take for granted, as every WebGPU device has it. */
const REQUIRED = { threads: 256, bytes: 2 ** 14 };
/** A vendor's compiler runs on the stack that koffi gives it. */
const STACK_BYTES = 2 ** 24;

const PR_SET_PDEATHSIG = 1;

interface OpenClDevice {
  target: OpenClTarget;
  adapter: Adapter;
  listing: Omit<Listing, 'index'>;
}

function describe(koffi: typeof Koffi, cl: Functions, id: bigint, vendor: number): OpenClDevice {
  const info = (what: number): Buffer => {
    const bytes = Buffer.alloc(2 ** 16);
    cl.clGetDeviceInfo(id, what, bytes.length, bytes, null);
    return bytes;
  };
  const number = (what: number): number => info(what).readUInt32LE();
  const text = (what: number): string => info(what).toString().split('\0', 1)[0].trim();
  const extensions = text(INFO.extensions);
  // AMD's name is that of the chip, such as gfx90a.
  const name = (extensions.includes('cl_amd_device_attribute_query') && text(INFO.amdBoard)) || text(INFO.name);
  const software = (number(INFO.type) & TYPE.cpu) !== 0 || isSoftware(name);
  const workgroupBytes = Math.min(number(INFO.workgroupBytes), 2 ** 16);
  const lacks = [
    /^OpenCL 1\.[01]/.test(text(INFO.version)) && 'OpenCL 1.2',
    !number(INFO.hasCompiler) && 'a compiler',
    number(INFO.workgroupThreads) < REQUIRED.threads && `workgroups of ${REQUIRED.threads} threads`,
    workgroupBytes < REQUIRED.bytes && '16 KiB of workgroup memory',
  ].find(Boolean) as string | undefined;
  const precision = extensions.includes('cl_khr_fp64') ? 64 : 32;
  const room = 2 ** Math.floor(Math.log2(Number(info(INFO.bufferBytes).readBigUInt64LE())));
  const integrated = number(INFO.sharesMemory) !== 0;
  const wanted = (software ? isSpared(software) : integrated) ? BUFFER_BYTES.shared : BUFFER_BYTES.own;
  const bufferBytes = Math.min(room / 2, wanted);
  const address = extensions.includes('cl_khr_pci_bus_info') ? info(INFO.address).toString('hex', 0, 16) : undefined;
  // NVIDIA's compiler would take a few registers more than 128, and so halve the warps that fit.
  const options = `-cl-std=CL1.2 -w${extensions.includes('cl_nv_compiler_options') ? ' -cl-nv-maxrregcount=128' : ''}`;
  const identity = JSON.stringify([INFO.name, INFO.version, INFO.driverVersion, INFO.extensions].map(text));
  return {
    target: { koffi, cl, id, identity, options, isThreadSafe: !name.startsWith('Oclgrind') },
    adapter: { api: 'opencl', name, software, workgroupBytes, precision, bufferBytes },
    listing: { api: 'opencl', name, software, vendor, integrated, lacks, address },
  };
}

/** A platform without a device answers with an error. */
function devicesOf(koffi: typeof Koffi, platform: bigint, vendor: number): OpenClDevice[] {
  const cl = functionsOf(koffi, platform);
  const ids = new BigUint64Array(MAX_DEVICES);
  const count = new Uint32Array(1);
  try {
    cl.clGetDeviceIDs(platform, TYPE.all, MAX_DEVICES, ids, count);
  } catch {
    return [];
  }
  return [...ids.subarray(0, count[0])].map((id) => describe(koffi, cl, id, vendor));
}

function loadKoffi(): typeof Koffi {
  try {
    const koffi: typeof Koffi = createRequire(import.meta.url)('koffi');
    koffi.config({ ...koffi.config(), sync_stack_size: STACK_BYTES, async_stack_size: STACK_BYTES });
    return koffi;
  } catch (error) {
    const reason = `koffi, which reaches OpenCL, did not load: ${messageOf(error)}`;
    throw new GpuError({ reason, remedy: 'noKoffi' }, { cause: error });
  }
}

/** A library that is broken is passed over, as a loader would pass it over. `onLoading` hears of each before it is tried. */
export async function loadOpenCl(without: string[], onLoading: (library: string) => void): Promise<Platform> {
  if (process.platform !== 'linux') throw new Error('OpenCL is used only on Linux');
  const koffi = loadKoffi();
  // A process that hangs in a driver would never notice that the sweep has gone.
  koffi.load(null).func('int prctl(int, uint64_t)')(PR_SET_PDEATHSIG, constants.signals.SIGKILL);
  const platforms = new Set<bigint>();
  const found: OpenClDevice[] = [];
  const skipped: string[] = [];
  const trying = (library: string, action: () => void): void => {
    try {
      action();
    } catch (error) {
      skipped.push(`${library} was skipped: ${messageOf(error).split('\n')[0]}`);
    }
  };
  for (const library of libraries().filter((name) => !without.includes(name))) {
    onLoading(library);
    trying(library, () => {
      for (const platform of platformsIn(koffi, library).filter((each) => !platforms.has(each))) {
        platforms.add(platform);
        trying(library, () => found.push(...devicesOf(koffi, platform, platforms.size - 1)));
      }
    });
  }
  if (found.length === 0) {
    const cause = skipped.join('; ') || (platforms.size > 0 ? 'its drivers see none' : "no vendor's library loads");
    throw new GpuError(noOpenClDevice(`: ${cause}`));
  }
  return {
    listings: found.map(({ listing }, index) => ({ ...listing, index })),
    skipped,
    async open(listing) {
      const { adapter, target } = found[listing?.index ?? 0];
      return new OpenCl(adapter, target);
    },
  };
}
