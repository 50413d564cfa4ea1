import { type BackendName } from '../backends/backend.js';
import { GPU_START_SECONDS, INSTALL_HINT, openGpu, trustedGpu } from '../backends/choose.js';
import { defaultThreads, describeCpu } from '../backends/cpu/index.js';
import { ReferenceBackend } from '../backends/reference/index.js';
import { messageOf } from '../errors.js';

export interface Devices {
  gpu: { available: true; device: string; software: boolean } | { available: false; reason: string; remedy: string };
  cpu: { available: true; device: string; threads: number };
  reference: { available: true; device: string };
  /** What `auto` picks for a large sweep. */
  auto: { backend: BackendName; reason: string };
}

export async function devices(): Promise<Devices> {
  const gpu = await openGpu().then(
    async (found): Promise<Devices['gpu']> => (
      await found.close(),
      { available: true, device: found.device, software: found.adapter.software }
    ),
    (error): Devices['gpu'] => ({ available: false, reason: messageOf(error), remedy: INSTALL_HINT }),
  );
  const trusted = gpu.available ? await trustedGpu() : gpu.reason;
  if (typeof trusted !== 'string') await trusted.close();
  const threads = defaultThreads();
  return {
    gpu,
    cpu: { available: true, device: describeCpu(threads), threads },
    reference: { available: true, device: new ReferenceBackend().device },
    auto:
      typeof trusted === 'string'
        ? { backend: 'cpu', reason: trusted }
        : {
            backend: 'gpu',
            reason: `a hardware GPU passed its self-check; sweeps of under ${GPU_START_SECONDS} s on the CPU stay there`,
          },
  };
}
