import { type Target } from '../../../kernels/language/vector.js';
import { type BackendOptions, chooseBackend, LITTLE_WORK } from '../../backends/choice/choose.js';
import { sampleFading, sampleLinks } from '../../backends/choice/samples.js';
import { type CpuBackend } from '../../backends/cpu/index.js';
import { apisFor, EVERY_CARD, isCard, isReachable, isSameCard } from '../../backends/gpu/discovery/adapters.js';
import { type CardOptions, Cards } from '../../backends/gpu/discovery/cards.js';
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
  /** Why each driver that is installed, but broken, was passed over. */
  skipped: string[];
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

type GpuFindings = Pick<Devices, 'gpu' | 'adapters' | 'missing' | 'skipped'>;

/** Opens the cards that `device` names, and shows them. With a `check`, only those that pass it work. */
async function withCards<T>(options: CardOptions, show: (cards: Cards) => T): Promise<T> {
  const cards = new Cards(options);
  try {
    await cards.start(apisFor());
    await cards.settled();
    return show(cards);
  } finally {
    await cards.close();
  }
}

function findingsOf(cards: Cards): GpuFindings {
  const { inventory, working, objections, remedy } = cards;
  const backend = working[0]?.backend;
  return {
    gpu: backend
      ? { available: true, device: backend.device, software: backend.adapter.software }
      : { available: false, reason: objections, remedy },
    adapters: adaptersIn(inventory),
    missing: Object.fromEntries(Object.entries(inventory.missing).map(([api, { reason }]) => [api, reason])),
    skipped: inventory.skipped,
  };
}

function autoOf({ working, objections }: Cards): Devices['auto'] {
  const names = working.map(({ name }) => name);
  if (names.length === 0) return { backend: 'cpu', reason: objections };
  return {
    backend: 'gpu',
    reason: `in a long sweep the CPU is joined by each card that passed its check: ${names.join('; ')}`,
  };
}

async function examineGpus(cpu: CpuBackend, device?: string): Promise<GpuFindings & Pick<Devices, 'auto'>> {
  const samples = [sampleFading(sampleLinks(2, 1), false), sampleFading(sampleLinks(2, 2), true)];
  const options: CardOptions = {
    feeders: () => cpu.sibling(1, false),
    note() {},
    // A software device would take seconds to build the kernels, and `auto` does not use it.
    check: async ({ backend }) =>
      isCard(backend.adapter) && Promise.all(samples.map((request) => backend.evaluate(request))),
  };
  const [findings, auto] = await Promise.all([
    withCards({ ...options, device }, findingsOf),
    withCards({ ...options, device: EVERY_CARD }, autoOf),
  ]);
  return { ...findings, auto };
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
  const { auto, ...gpus } = await examineGpus(cpu, device?.toString()).finally(() => cpu.close());
  return {
    ...gpus,
    cpu: { available: true, device: cpu.device, threads: cpu.threads, simd: cpu.targets[0], reason },
    reference: { available: true, device: REFERENCE.device },
    auto,
  };
}
