import { type Target } from '../../../kernels/language/vector.js';
import { type BackendOptions, chooseBackend, GPU_START_SECONDS, LITTLE_WORK } from '../../backends/choice/choose.js';
import { sampleFading, sampleLinks } from '../../backends/choice/samples.js';
import { type CpuBackend } from '../../backends/cpu/index.js';
import { isReachable, isSameCard } from '../../backends/gpu/discovery/adapters.js';
import { Gpus } from '../../backends/gpu/discovery/gpus.js';
import { type Inventory } from '../../backends/gpu/discovery/inventory.js';
import { REFERENCE } from '../../backends/reference/index.js';
import { type BackendName } from '../../backends/result.js';

export interface Devices {
  gpu: { available: true; device: string; software: boolean } | { available: false; reason: string; remedy: string };
  /** WebGPU's adapters, and then OpenCL's devices. */
  adapters: {
    index: number;
    name: string;
    /** `opencl`, or what WebGPU runs on, such as `vulkan`. */
    api: string;
    software: boolean;
    /** A device cannot be selected if it `lacks` something, or if Dawn cannot tell it from an earlier one. */
    selectable: boolean;
    lacks?: string;
    /** The index of a card of the same name under the other API. */
    sameCardAs?: number;
  }[];
  /** Why an API has no device. */
  missing: { webgpu?: string; opencl?: string };
  cpu: {
    available: true;
    device: string;
    threads: number;
    /** The kernels that a large sweep gets. */
    simd: Target['name'];
    /** Why those are not native. */
    reason?: string;
  };
  reference: { available: true; device: string };
  /** What `auto` picks for a large sweep. */
  auto: { backend: BackendName; reason: string };
}

function adaptersIn({ listings }: Inventory): Devices['adapters'] {
  return listings.map((listing, index) => {
    const { name, api, software, lacks } = listing;
    const twin = listings.slice(0, index).findIndex((other) => isSameCard(listing, other));
    const selectable = !lacks && isReachable(listings, listing);
    return { index, name, api, software, selectable, lacks, sameCardAs: twin < 0 ? undefined : twin };
  });
}

async function examineGpus(
  cpu: CpuBackend,
  device?: string | number,
): Promise<Pick<Devices, 'gpu' | 'adapters' | 'missing'> & { objection?: string }> {
  const gpus = await Gpus.find(cpu, device?.toString(), () => {}, true);
  const found = {
    adapters: adaptersIn(gpus.inventory),
    missing: Object.fromEntries(Object.entries(gpus.inventory.missing).map(([api, { reason }]) => [api, reason])),
  };
  const samples = [sampleFading(sampleLinks(2, 1), false), sampleFading(sampleLinks(2, 2), true)];
  let first: Devices['gpu'] | undefined;
  try {
    for await (const gpu of gpus.each({ hardware: false })) {
      const own = { available: true as const, device: gpu.device, software: gpu.adapter.software };
      first ??= own;
      if (await gpus.refusesSoftware(gpu)) continue;
      if (!(await gpus.passes(gpu, () => Promise.all(samples.map((request) => gpu.evaluate(request)))))) continue;
      await gpu.close();
      return { ...found, gpu: own };
    }
  } finally {
    gpus.close();
  }
  const reason = gpus.objections;
  return { ...found, gpu: first ?? { available: false, reason, remedy: gpus.remedy }, objection: reason };
}

/** A compiler that builds one kernel may fail at another, so the kinds that differ in their instructions are tried. */
async function provenCpu(onNote: (text: string) => void): Promise<CpuBackend> {
  const { cpu } = await chooseBackend({ backend: 'cpu', onNote }, { ...LITTLE_WORK, seconds: Infinity });
  if (cpu.targets[0] === 'wasm') return cpu;
  const links = sampleLinks(2, 1);
  await Promise.all([
    cpu.evaluate(sampleFading(links, false)),
    cpu.evaluate({ ...links, kind: 'lineOfSight', eigenvalues: true }),
  ]);
  if (cpu.targets.length === 1) return cpu;
  await cpu.close();
  return (await chooseBackend({ backend: 'cpu', simd: 'wasm' })).cpu;
}

export async function devices({ device }: Pick<BackendOptions, 'device'> = {}): Promise<Devices> {
  const notes: string[] = [];
  const cpu = await provenCpu((text) => notes.push(text));
  const reason = notes.join('. ') || undefined;
  const { objection, ...gpus } = await examineGpus(cpu, device).finally(() => cpu.close());
  return {
    ...gpus,
    cpu: { available: true, device: cpu.device, threads: cpu.threads, simd: cpu.targets[0], reason },
    reference: { available: true, device: REFERENCE.device },
    auto: objection
      ? { backend: 'cpu', reason: objection }
      : {
          backend: 'gpu',
          reason: `a hardware GPU passed its self-check. It gets a fading sweep of over ${GPU_START_SECONDS} s if a short timing shows it faster than the CPU`,
        },
  };
}
