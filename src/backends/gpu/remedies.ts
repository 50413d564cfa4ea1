// Why there is no GPU, and what to do about it.
import { messageOf } from '../../base/errors.js';

const REINSTALL = 'Install mimo-sweep again with its optional dependencies (npm install --include=optional)';

const REMEDIES = {
  oldGlibc: 'Dawn needs glibc 2.34 and GLIBCXX 3.4.30, which RHEL and Rocky 8 and 9 lack: use OpenCL there',
  noDawn: `${REINSTALL}, on a platform that the webgpu package has a binary for`,
  brokenDawn: 'Install the library that Dawn names, or install the webgpu package again',
  noKoffi: REINSTALL,
  noCompiler:
    "NVIDIA's driver does that without libnvidia-nvvm. Install it, or bind it into the container, as with apptainer --nvccli",
  webgpu: "Install your GPU's driver (for WebGPU on Linux, its Vulkan driver and libvulkan1)",
  opencl:
    "Install your GPU's compute driver, which brings OpenCL. In a container, pass the GPU in: docker --gpus, or apptainer --nv or --rocm",
};

export type RemedyCode = keyof typeof REMEDIES;

/** What keeps an API from serving. */
export interface Obstacle {
  reason: string;
  remedy?: RemedyCode;
}

export class GpuError extends Error {
  readonly remedy?: RemedyCode;

  constructor({ reason, remedy }: Obstacle, options?: ErrorOptions) {
    super(reason, options);
    this.remedy = remedy;
  }
}

export const obstacleOf = (error: unknown): Obstacle => ({
  reason: messageOf(error),
  remedy: error instanceof GpuError ? error.remedy : undefined,
});

export const NO_ADAPTER: Obstacle = { reason: 'WebGPU found no adapter', remedy: 'webgpu' };

export const noOpenClDevice = (detail: string): Obstacle => ({
  reason: `OpenCL found no device${detail}`,
  remedy: 'opencl',
});

export function remedyFor(obstacles: Obstacle[]): string {
  const remedies = [...new Set(obstacles.flatMap(({ remedy }) => (remedy ? [REMEDIES[remedy]] : [])))];
  return `${remedies.join('. ') || "Check your GPU's driver"}. Or use --backend cpu`;
}
