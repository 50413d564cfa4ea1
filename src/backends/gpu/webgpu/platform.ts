// WebGPU's adapters, through Dawn.
import { errorCodeOf, messageOf } from '../../../base/errors.js';
import { type Platform } from '../api.js';
import { isSoftware, type Listing } from '../protocol.js';
import { NO_ADAPTER, type RemedyCode, GpuError } from '../remedies.js';
import { WebGpu } from './device.js';

type Create = (flags: string[]) => GPU;

/** The system's loader tells what is missing only in its message. */
function remedyForDawn(error: unknown): RemedyCode {
  if (/GLIBC|CXXABI|ld-linux|Error relocating/.test(messageOf(error))) return 'oldGlibc';
  return errorCodeOf(error)?.endsWith('MODULE_NOT_FOUND') ? 'noDawn' : 'brokenDawn';
}

async function loadDawn(): Promise<Create> {
  // Dawn polls the device through the global setImmediate, which would keep a core busy for as long as the GPU works.
  Object.assign(globalThis, { setImmediate: (poll: () => void) => setTimeout(poll, 1) });
  try {
    const { create, globals } = await import('webgpu');
    // Dawn shuts down if an instance is collected, so they are held with the globals.
    const { instances } = Object.assign(globalThis, globals, { instances: [] as GPU[] });
    return (flags) => instances[instances.push(create(flags)) - 1];
  } catch (error) {
    const reason = `Dawn (the webgpu package) did not load: ${messageOf(error)}`;
    throw new GpuError({ reason, remedy: remedyForDawn(error) }, { cause: error });
  }
}

/** WebGPU has no list of adapters. Dawn gives one in its complaint about a name that none has. */
async function listAdapters(create: Create): Promise<Listing[]> {
  const complaint = await create(['adapter=\t'])
    .requestAdapter()
    .then(() => '', messageOf);
  return [...complaint.matchAll(/backend: '(.*?)', name: '(.*)'/g)]
    .filter(([, api]) => !/null|opengl/i.test(api))
    .map(([, api, name], index) => ({ api, name, index, software: isSoftware(name) }));
}

export async function loadWebGpu(): Promise<Platform> {
  const create = await loadDawn();
  return {
    listings: await listAdapters(create),
    skipped: [],
    async open(listing, onFailure) {
      const dawn = create(listing ? [`backend=${listing.api}`, `adapter=${listing.name}`] : []);
      const adapter = await dawn.requestAdapter({ powerPreference: 'high-performance' });
      if (!adapter) throw new GpuError(NO_ADAPTER);
      return WebGpu.open(adapter, onFailure);
    },
  };
}
