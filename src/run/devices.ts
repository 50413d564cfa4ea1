import { type Target } from '../../kernels/language/vector.js';
import { type BackendName } from '../backends/backend.js';
import {
  type BackendOptions,
  chooseBackend,
  GPU_START_SECONDS,
  LITTLE_WORK,
  objectionTo,
  openGpu,
} from '../backends/choose.js';
import { type CpuBackend } from '../backends/cpu/index.js';
import { isReachable, remedyFor } from '../backends/gpu/adapters.js';
import { isSoftware } from '../backends/gpu/protocol.js';
import { ReferenceBackend } from '../backends/reference/index.js';
import { sampleJob } from '../backends/samples.js';
import { InputError, messageOf } from '../base/errors.js';

export interface Devices {
  gpu: { available: true; device: string; software: boolean } | { available: false; reason: string; remedy: string };
  /** Every WebGPU adapter. One is not `selectable` if Dawn cannot tell it from an earlier one. */
  adapters: { index: number; name: string; api: string; software: boolean; selectable: boolean }[];
  cpu: {
    available: true;
    device: string;
    threads: number;
    /** For a large sweep. */ simd: Target['name'];
    /** Why that is not native. */ reason?: string;
  };
  reference: { available: true; device: string };
  /** What `auto` picks for a large sweep. */
  auto: { backend: BackendName; reason: string };
}

async function examineGpu(
  cpu: CpuBackend,
  device?: string | number,
): Promise<Pick<Devices, 'gpu' | 'adapters'> & { objection?: string }> {
  const found = await openGpu(cpu, device, () => {}).catch((error) =>
    error instanceof InputError ? Promise.reject(error) : messageOf(error),
  );
  if (typeof found === 'string')
    return { gpu: { available: false, reason: found, remedy: remedyFor(found) }, adapters: [], objection: found };
  const samples = [sampleJob(2, 1, { eigenvalues: false }), sampleJob(2, 2)];
  const objection = await objectionTo(found, () => Promise.all(samples.map((job) => found.evaluate(job))));
  await found.close();
  const { listings } = found.connection;
  const adapters = listings.map(({ name, api }, index) => ({
    index,
    name,
    api,
    software: isSoftware(name),
    selectable: isReachable(listings, index),
  }));
  return { gpu: { available: true, device: found.device, software: found.adapter.software }, adapters, objection };
}

/** A compiler that builds one kernel may fail at another, so the kinds that differ in their instructions are tried. */
async function provenCpu(onNote: (text: string) => void): Promise<CpuBackend> {
  const { cpu } = await chooseBackend({ backend: 'cpu', onNote }, { ...LITTLE_WORK, seconds: Infinity });
  if (cpu.targets[0] === 'wasm') return cpu;
  await Promise.all(
    [sampleJob(2, 1, { eigenvalues: false }), sampleJob(2, 1, { fading: false })].map((job) => cpu.evaluate(job)),
  );
  if (cpu.targets.length === 1) return cpu;
  await cpu.close();
  return (await chooseBackend({ backend: 'cpu', simd: 'wasm' })).cpu;
}

export async function devices({ device }: Pick<BackendOptions, 'device'> = {}): Promise<Devices> {
  const notes: string[] = [];
  const cpu = await provenCpu((text) => notes.push(text));
  const reason = notes.join('. ') || undefined;
  const { gpu, adapters, objection } = await examineGpu(cpu, device).finally(() => cpu.close());
  return {
    gpu,
    adapters,
    cpu: { available: true, device: cpu.device, threads: cpu.threads, simd: cpu.targets[0], reason },
    reference: { available: true, device: new ReferenceBackend().device },
    auto: objection
      ? { backend: 'cpu', reason: objection }
      : {
          backend: 'gpu',
          reason: `a hardware GPU passed its self-check. It gets a fading sweep of over ${GPU_START_SECONDS} s if a short timing shows it faster than the CPU`,
        },
  };
}
