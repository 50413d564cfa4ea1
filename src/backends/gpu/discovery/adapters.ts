// Which device to open.
import { InputError } from '../../../base/errors.js';
import { quoted } from '../../../base/wording.js';
import { type ApiName, type Listing } from '../protocol.js';
import { nvidiaName, slurmGpus } from './slurm.js';

/** As a `device`, it stands for any that is not software. */
export const ANY_HARDWARE = 'hardware';

export interface Candidate {
  api: ApiName;
  /** The device to open, or null where Dawn should take its fastest. */
  listing: Listing | null;
  /** A warning for whoever opens it. */
  doubt?: string;
}

export const apiOf = ({ api }: Listing): ApiName => (api === 'opencl' ? 'opencl' : 'webgpu');

/** Dawn opens the first adapter whose name holds the one that it is given. */
export const isReachable = (listings: Listing[], listing: Listing): boolean =>
  apiOf(listing) === 'opencl' ||
  listings.find(({ name, api }) => api === listing.api && name.includes(listing.name)) === listing;

/** The two APIs share no number for a card, and may add to its name. */
export function isSameCard(a: Listing, b: Listing): boolean {
  const [first, second] = [a, b].map(({ name }) => name.toLowerCase().replace(/\((r|tm)\)|\W/g, ''));
  return apiOf(a) !== apiOf(b) && !a.software && !b.software && (first.includes(second) || second.includes(first));
}

const TWINS = 'Use OpenCL, or hide the others from the process: see "Several GPUs" in docs/gpus.md';

/** A name that both APIs have means WebGPU's. */
function matching(listings: Listing[], device: string): Listing[] {
  const text = device.toLowerCase();
  const exact = listings.filter(({ name }) => name.toLowerCase() === text);
  const partial = /^\d?$/.test(text) ? [] : listings.filter(({ name }) => name.toLowerCase().includes(text));
  const found = exact.length > 0 ? exact : partial;
  return found.filter((listing) => apiOf(listing) === apiOf(found[0]));
}

function named(listings: Listing[], device: string): Listing {
  const list = listings.map(({ name }, i) => `${i}: ${name}`).join('; ') || 'none';
  const byNumber = /^\d+$/.test(device) ? listings[Number(device)] : undefined;
  const found = byNumber ? [byNumber] : matching(listings, device);
  if (new Set(found.map(({ name }) => name)).size !== 1)
    throw new InputError(
      `--device: ${found.length > 0 ? 'several adapters match' : 'no adapter is'} ${quoted(device)}. Give opencl, webgpu, hardware, or one of these numbers or names: ${list}`,
    );
  const [listing] = found;
  if (listing.lacks) throw new InputError(`--device: ${quoted(listing.name)} lacks ${listing.lacks}. Give another`);
  if (isReachable(listings, listing)) return listing;
  throw new InputError(
    `--device: Dawn picks by name, and cannot tell ${quoted(listing.name)} from an earlier adapter. ${TWINS}`,
  );
}

const doubtAbout = (given: string, count: number, remedy: string): string =>
  `Slurm gave this job GPU ${given}, and it cannot tell which of the ${count} adapters that is, so it may use another job's. ${remedy}`;

/** Vulkan ignores CUDA_VISIBLE_DEVICES, and only a cluster that constrains devices hides the other jobs' cards. */
function onWebGpu(listings: Listing[]): Candidate {
  const hardware = listings.filter(({ software }) => !software);
  const given = slurmGpus();
  if (given === undefined || hardware.length < 2) return { api: 'webgpu', listing: null };
  const name = nvidiaName(given.split(',')[0]);
  const own = hardware.filter((listing) => listing.name === name);
  const isSure = own.length === 1 && isReachable(listings, own[0]);
  return {
    api: 'webgpu',
    listing: own[0] ?? null,
    doubt: isSure ? undefined : doubtAbout(given, hardware.length, TWINS),
  };
}

const rankOf = ({ software, integrated }: Listing): number => (software ? 2 : integrated ? 1 : 0);

/** A driver that heeds Slurm's variables lists only the job's own cards. One that lists more has them in Slurm's order. */
function onOpenCl(listings: Listing[]): Candidate {
  const [best] = listings.toSorted((a, b) => rankOf(a) - rankOf(b));
  const cards = listings.filter(({ vendor, software }) => vendor === best.vendor && !software);
  const given = slurmGpus()?.split(',') ?? [];
  if (given.length === 0 || cards.length <= given.length) return { api: 'opencl', listing: best };
  const own = cards[Number(given[0])];
  const doubt = own ? undefined : doubtAbout(given.join(), cards.length, 'Give its number as --device');
  return { api: 'opencl', listing: own ?? best, doubt };
}

/**
 * The best device of each API that can be had, in the order in which to try them. Hardware comes first. OpenCL leads on a card
 * of its own, where it has float64 and knows which card Slurm gave.
 */
export function candidatesAmong(listings: Listing[], apis: ApiName[], device?: string): Candidate[] {
  if (device !== undefined && ![ANY_HARDWARE, 'webgpu', 'opencl'].includes(device)) {
    const listing = named(listings, device);
    return [{ api: apiOf(listing), listing }];
  }
  const ofWebGpu = listings.filter((listing) => apiOf(listing) === 'webgpu');
  const usable = listings.filter((listing) => apiOf(listing) === 'opencl' && !listing.lacks);
  const webgpu = apis.includes('webgpu') ? [onWebGpu(ofWebGpu)] : [];
  if (usable.length === 0) return webgpu;
  const opencl = onOpenCl(usable);
  const rank = rankOf(opencl.listing!);
  if (rank < 2 && slurmGpus() !== undefined) return [opencl];
  const leads = rank === 0 || (rank === 1 ? ofWebGpu.every(({ software }) => software) : ofWebGpu.length === 0);
  return leads ? [opencl, ...webgpu] : [...webgpu, opencl];
}
