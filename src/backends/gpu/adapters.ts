// Which adapter to open, and what to say when there is none.
import { execFileSync } from 'node:child_process';
import { InputError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { isSoftware, type Listing } from './protocol.js';

export const DAWN_DID_NOT_LOAD = 'Dawn (the webgpu package) did not load';

/** As a `device`, it stands for any adapter that is not software. */
export const ANY_HARDWARE = 'hardware';

export function remedyFor(reason: string): string {
  if (/GLIBC|CXXABI|ld-linux|Error relocating/.test(reason))
    return "The system's C libraries are older than Dawn's binary needs (glibc 2.34 and GLIBCXX 3.4.30), as on RHEL and Rocky 8 and 9. Run in a container of Debian 12 or Ubuntu 22.04, such as node:22 under Apptainer with --nv. Or use --backend cpu";
  if (reason.startsWith(DAWN_DID_NOT_LOAD))
    return /Cannot find (package|module)/.test(reason)
      ? 'Install mimo-sweep again with its optional dependencies (npm install --include=optional), on a platform that the webgpu package has a binary for. Or use --backend cpu'
      : 'Install the library that it names, or install the webgpu package again. Or use --backend cpu';
  return (
    "Install your GPU's driver (on Linux its Vulkan driver and libvulkan1). " +
    'Without a GPU, mesa-vulkan-drivers 25 or later gives a software adapter, as "npm run swiftshader" does in a clone. Or use --backend cpu'
  );
}

/** Dawn opens the first adapter whose name holds the one that it is given. */
export const isReachable = (listings: Listing[], at: number): boolean =>
  listings.findIndex(({ name, api }) => api === listings[at].api && name.includes(listings[at].name)) === at;

const TWINS = 'Hide the others from the process: see "Several GPUs" in docs/commands.md';

function named(listings: Listing[], device: string): Listing {
  const list = listings.map(({ name }, i) => `${i}: ${name}`).join('; ') || 'none';
  const matching = (test: (name: string) => boolean): Listing[] =>
    listings.filter(({ name }) => test(name.toLowerCase()));
  const byNumber = /^\d+$/.test(device) ? listings[Number(device)] : undefined;
  const text = device.toLowerCase();
  const exact = matching((name) => name === text);
  const partial = /^\d?$/.test(text) ? [] : matching((name) => name.includes(text));
  const found = byNumber ? [byNumber] : exact.length > 0 ? exact : partial;
  if (new Set(found.map(({ name }) => name)).size !== 1)
    throw new InputError(
      `--device: ${found.length > 0 ? 'several adapters match' : 'no adapter is'} ${quoted(device)}. Give one of these numbers or names: ${list}`,
    );
  if (isReachable(listings, listings.indexOf(found[0]))) return found[0];
  throw new InputError(
    `--device: Dawn picks by name, and cannot tell ${quoted(found[0].name)} from an earlier adapter. ${TWINS}`,
  );
}

/** The GPUs that Slurm gave this job, by their numbers. It is undefined in any other process. */
export function slurmGpus(): string | undefined {
  const {
    SLURM_JOB_ID,
    SLURM_STEP_GPUS,
    SLURM_JOB_GPUS,
    SLURM_GPUS_ON_NODE,
    CUDA_VISIBLE_DEVICES,
    ROCR_VISIBLE_DEVICES,
  } = process.env;
  const given = SLURM_STEP_GPUS || SLURM_JOB_GPUS || (Number(SLURM_GPUS_ON_NODE) > 0 ? 'unnumbered' : undefined);
  const visible = [CUDA_VISIBLE_DEVICES, ROCR_VISIBLE_DEVICES].find((list) => /^(\d|GPU-|MIG-)/.test(list ?? ''));
  return SLURM_JOB_ID ? (visible ?? given) : undefined;
}

function nvidiaName(id: string): string | undefined {
  try {
    const args = ['--query-gpu=name', '--format=csv,noheader', `--id=${id}`];
    return execFileSync('nvidia-smi', args, {
      encoding: 'utf8',
      timeout: 10_000,
      stdio: ['ignore', 'pipe', 'ignore'],
    }).trim();
  } catch {
    return undefined;
  }
}

/** It is null where Dawn should take the fastest. */
export function chooseAdapter(
  listings: Listing[],
  device: string | undefined,
  note: (text: string) => void,
): Listing | null {
  if (device !== undefined && device !== ANY_HARDWARE) return named(listings, device);
  const hardware = listings.filter(({ name }) => !isSoftware(name));
  const given = slurmGpus();
  if (given === undefined || hardware.length < 2) return null;
  // Vulkan ignores CUDA_VISIBLE_DEVICES, and only a cluster that constrains devices hides the other jobs' cards.
  const name = nvidiaName(given.split(',')[0]);
  const own = hardware.filter((listing) => listing.name === name);
  if (own.length === 1 && isReachable(listings, listings.indexOf(own[0]))) return own[0];
  note(
    `warning: Slurm gave this job GPU ${given}, and it cannot tell which of the ${hardware.length} adapters that is, so it may use another job's. ${TWINS}`,
  );
  return own[0] ?? null;
}
