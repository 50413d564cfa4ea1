// Why there is no GPU, and what to do about it.

export const DAWN_DID_NOT_LOAD = 'Dawn (the webgpu package) did not load';
export const KOFFI_DID_NOT_LOAD = 'koffi, which reaches OpenCL, did not load';
export const NO_ADAPTER = 'WebGPU found no adapter';
export const NO_DEVICE = 'OpenCL found no device';

const OPENCL =
  "Install your GPU's compute driver, which brings OpenCL. In a container, pass the GPU in: docker --gpus, or apptainer --nv or --rocm";
const REINSTALL = 'Install mimo-sweep again with its optional dependencies (npm install --include=optional)';

/** The first that matches is the remedy for an API. */
const REMEDIES: [cause: RegExp, remedy: string][][] = [
  [
    [
      /Dawn.*(GLIBC|CXXABI|ld-linux|Error relocating)/,
      'Dawn needs glibc 2.34 and GLIBCXX 3.4.30, which RHEL and Rocky 8 and 9 lack: use OpenCL there',
    ],
    [/Dawn.*Cannot find (package|module)/, `${REINSTALL}, on a platform that the webgpu package has a binary for`],
    [/Dawn/, 'Install the library that Dawn names, or install the webgpu package again'],
    [/WebGPU/, "Install your GPU's driver (for WebGPU on Linux, its Vulkan driver and libvulkan1)"],
  ],
  [
    [/koffi/, REINSTALL],
    [/OpenCL (found|device)/, OPENCL],
  ],
];

export function remedyFor(reason: string): string {
  const remedies = REMEDIES.flatMap((own) => own.find(([cause]) => cause.test(reason))?.[1] ?? []);
  return `${remedies.join('. ') || "Check your GPU's driver"}. Or use --backend cpu`;
}
