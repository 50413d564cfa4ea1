import { type Target } from '../../kernels/language/vector.js';
import { type BackendName } from '../backends/backend.js';
import {
  chooseBackend,
  GPU_START_SECONDS,
  INSTALL_HINT,
  LITTLE_WORK,
  objectionTo,
  openGpu,
} from '../backends/choose.js';
import { ReferenceBackend } from '../backends/reference/index.js';
import { messageOf } from '../errors.js';

export interface Devices {
  gpu: { available: true; device: string; software: boolean } | { available: false; reason: string; remedy: string };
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

async function examineGpu(): Promise<{ gpu: Devices['gpu']; objection?: string }> {
  const found = await openGpu().catch(messageOf);
  if (typeof found === 'string')
    return { gpu: { available: false, reason: found, remedy: INSTALL_HINT }, objection: found };
  const objection = await objectionTo(found);
  await found.close();
  return { gpu: { available: true, device: found.device, software: found.adapter.software }, objection };
}

export async function devices(): Promise<Devices> {
  const { gpu, objection } = await examineGpu();
  let reason: string | undefined;
  const { cpu } = await chooseBackend(
    { backend: 'cpu', onNote: (text) => (reason = text) },
    { ...LITTLE_WORK, seconds: Infinity },
  );
  await cpu.close();
  return {
    gpu,
    cpu: { available: true, device: cpu.device, threads: cpu.threads, simd: cpu.targets[0], reason },
    reference: { available: true, device: new ReferenceBackend().device },
    auto: objection
      ? { backend: 'cpu', reason: objection }
      : {
          backend: 'gpu',
          reason: `a hardware GPU passed its self-check; sweeps of under ${GPU_START_SECONDS} s on the CPU stay there`,
        },
  };
}
