// OpenCL's devices, through koffi.
import { createRequire } from 'node:module';
import type Koffi from 'koffi';
import { messageOf } from '../../../base/errors.js';
import { type Platform } from '../api.js';
import { type Adapter, isSoftware, isSpared, type Listing } from '../protocol.js';
import { GpuError, noOpenClDevice } from '../remedies.js';
import { OpenCl } from './device.js';
import { type Functions, functionsOf } from './functions.js';
import { findPlatforms } from './vendors.js';

const INFO = {
  type: 0x1000,
  workgroupThreads: 0x1004,
  bufferBytes: 0x1010,
  workgroupBytes: 0x1023,
  hasCompiler: 0x1028,
  name: 0x102b,
  version: 0x102f,
  extensions: 0x1030,
  sharesMemory: 0x1035,
  amdBoard: 0x4038,
} as const;
const TYPE = { cpu: 2, all: 0xffffffff } as const;
const MAX_DEVICES = 64;
/** What the kernels take for granted, as every WebGPU device has it. */
const REQUIRED = { threads: 256, bytes: 2 ** 14 };
/** A software device takes the host's memory. */
const TABLE_BYTES = { hardware: 2 ** 29, software: 2 ** 27 };
/** A vendor's compiler runs on the stack that koffi gives it. */
const STACK_BYTES = 2 ** 24;

interface OpenClDevice {
  cl: Functions;
  id: bigint;
  adapter: Adapter;
  listing: Omit<Listing, 'index'>;
}

function describe(cl: Functions, id: bigint, vendor: number): OpenClDevice {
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
  const tableBytes = Math.min(room / 2, isSpared(software) ? TABLE_BYTES.software : TABLE_BYTES.hardware);
  return {
    cl,
    id,
    adapter: { api: 'opencl', name, software, workgroupBytes, precision, tableBytes },
    listing: { api: 'opencl', name, software, vendor, integrated: number(INFO.sharesMemory) !== 0, lacks },
  };
}

/** A platform without a device answers with an error. */
function devicesOf(cl: Functions, platform: bigint, vendor: number): OpenClDevice[] {
  const ids = new BigUint64Array(MAX_DEVICES);
  const count = new Uint32Array(1);
  try {
    cl.clGetDeviceIDs(platform, TYPE.all, MAX_DEVICES, ids, count);
  } catch {
    return [];
  }
  return [...ids.subarray(0, count[0])].map((id) => describe(cl, id, vendor));
}

function loadKoffi(): typeof Koffi {
  try {
    const koffi: typeof Koffi = createRequire(import.meta.url)('koffi');
    koffi.config({ ...koffi.config(), sync_stack_size: STACK_BYTES });
    return koffi;
  } catch (error) {
    const reason = `koffi, which reaches OpenCL, did not load: ${messageOf(error)}`;
    throw new GpuError({ reason, remedy: 'noKoffi' }, { cause: error });
  }
}

export async function loadOpenCl(): Promise<Platform> {
  if (process.platform !== 'linux') throw new Error('OpenCL is used only on Linux');
  const koffi = loadKoffi();
  const platforms = findPlatforms(koffi);
  const found = platforms.flatMap((platform, vendor) => devicesOf(functionsOf(koffi, platform), platform, vendor));
  if (found.length === 0)
    throw new GpuError(noOpenClDevice(platforms.length > 0 ? ': its drivers see none' : ": no vendor's library loads"));
  return {
    listings: found.map(({ listing }, index) => ({ ...listing, index })),
    async open(listing) {
      const { cl, id, adapter } = found[listing?.index ?? 0];
      return new OpenCl(adapter, cl, id);
    },
  };
}
