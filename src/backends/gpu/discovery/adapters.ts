// Which devices to open.
import { InputError } from '../../../base/errors.js';
import { quoted } from '../../../base/wording.js';
import { API_TITLES, type ApiName, type Listing } from '../protocol.js';
import { nvidiaName, slurmGpus } from './slurm.js';

/** As a `device`, it stands for any that is not software. */
export const ANY_HARDWARE = 'hardware';
/** As a `device`, it stands for every card. */
export const EVERY_CARD = 'all';

/** Whether a device counts as hardware. For tests, a software device can. */
export const isCard = ({ software }: { software: boolean }): boolean =>
  !software || process.env.MIMO_SWEEP_SOFTWARE_AS_CARD === '1';

export interface Candidate {
  api: ApiName;
  /** The device to open, or null where Dawn should take its fastest. */
  listing: Listing | null;
  /** A warning for whoever opens it. */
  doubt?: string;
}

/** Devices of one make, which give the same bits, and are opened together. */
export type CardKind = Candidate[];

/** Kinds in the order in which to try them, until one serves. */
export type Alternatives = CardKind[];

export const apiOf = ({ api }: Listing): ApiName => (api === 'opencl' ? 'opencl' : 'webgpu');

/** Dawn opens the first adapter whose name holds the one that it is given. */
export const isReachable = (listings: Listing[], listing: Listing): boolean =>
  apiOf(listing) === 'opencl' ||
  listings.find(({ name, api }) => api === listing.api && name.includes(listing.name)) === listing;

/** Two drivers of OpenCL may tell a card's address. The APIs share no number for it, and may add to its name. */
export function isSameCard(a: Listing, b: Listing): boolean {
  const [first, second] = [a, b].map(({ name }) => name.toLowerCase().replace(/\((r|tm)\)|\W/g, ''));
  if (a.api === b.api) return a.vendor !== b.vendor && a.address !== undefined && a.address === b.address;
  return !a.software && !b.software && (first.includes(second) || second.includes(first));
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
      `--device: ${found.length > 0 ? 'several adapters match' : 'no adapter is'} ${quoted(device)}. Give opencl, webgpu, hardware, all, or some of these numbers or names: ${list}`,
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
function cardsOnWebGpu(listings: Listing[]): Candidate[] {
  const cards = listings.filter(isCard);
  const given = slurmGpus()?.split(',') ?? [];
  const candidate = (listing: Listing | null, doubt?: string): Candidate => ({ api: 'webgpu', listing, doubt });
  if (given.length === 0 || cards.length <= given.length)
    return distinctCards(cards.filter((card) => isReachable(listings, card))).map((card) => candidate(card));
  const all = given.map((id) => {
    const name = nvidiaName(id);
    const own = cards.filter((listing) => listing.name === name);
    const isSure = own.length === 1 && isReachable(listings, own[0]);
    return candidate(own[0] ?? null, isSure ? undefined : doubtAbout(id, cards.length, TWINS));
  });
  return all.filter(({ listing }, i) => all.findIndex((other) => other.listing === listing) === i);
}

const distinctCards = (cards: Listing[]): Listing[] =>
  cards.filter((card, i) => !cards.slice(0, i).some((earlier) => isSameCard(card, earlier)));

const rankOf = (listing: Listing): number => (!isCard(listing) ? 2 : listing.integrated && !listing.software ? 1 : 0);

/** A driver that heeds Slurm's variables lists only the job's own cards. One that lists more has them in Slurm's order. */
function ownedOnOpenCl(ranked: Listing[]): Candidate[] {
  const given = slurmGpus()?.split(',') ?? [];
  const cards = ranked.filter((listing) => listing.vendor === ranked[0].vendor && isCard(listing));
  const candidatesOf = (listings: Listing[]): Candidate[] => listings.map((listing) => ({ api: 'opencl', listing }));
  if (given.length === 0 || cards.length === 0) return candidatesOf(distinctCards(ranked));
  const own = cards.length <= given.length ? cards : given.flatMap((id) => cards[Number(id)] ?? []);
  if (own.length > 0) return candidatesOf(own);
  const doubt = doubtAbout(given.join(), cards.length, 'Give its number as --device');
  return [{ api: 'opencl', listing: cards[0], doubt }];
}

/** The best comes first. Software devices share the same cores, so one of them is enough. */
function kindsOnOpenCl(listings: Listing[]): CardKind[] {
  const kinds = new Map<string, CardKind>();
  for (const candidate of ownedOnOpenCl(listings.toSorted((a, b) => rankOf(a) - rankOf(b)))) {
    const { listing } = candidate;
    const kind = kinds.get(listing!.name) ?? [];
    if (kind.length === 0 || isCard(listing!)) kinds.set(listing!.name, [...kind, candidate]);
  }
  return [...kinds.values()];
}

/** What the APIs offer to this job. */
class Offer {
  private readonly ofWebGpu: Listing[];
  private readonly openCl: CardKind[];
  private readonly webGpuCards: Candidate[];

  constructor(
    listings: Listing[],
    private readonly apis: ApiName[],
  ) {
    const usable = listings.filter((listing) => apis.includes(apiOf(listing)) && !listing.lacks);
    this.ofWebGpu = usable.filter((listing) => apiOf(listing) === 'webgpu');
    this.openCl = kindsOnOpenCl(usable.filter((listing) => apiOf(listing) === 'opencl'));
    // Where OpenCL knows the job's cards, one that may be another job's is not tried.
    this.webGpuCards = cardsOnWebGpu(this.ofWebGpu).filter(
      ({ doubt }) => !doubt || this.openClOfRank(0, 1).length === 0,
    );
  }

  /** Hardware comes first. OpenCL leads on a card of its own, where it has float64 and knows which card Slurm gave. */
  get best(): Alternatives {
    const { ofWebGpu, webGpuCards } = this;
    const fastest: Alternatives = this.apis.includes('webgpu') ? [[{ api: 'webgpu', listing: null }]] : [];
    const software = this.openClOfRank(2);
    if (!ofWebGpu.some(isCard))
      return [
        ...this.openClOfRank(0, 1),
        ...(ofWebGpu.length > 0 ? [...fastest, ...software] : [...software, ...fastest]),
      ];
    if (slurmGpus() !== undefined)
      return [...this.openClOfRank(0, 1), ...webGpuCards.map((card) => [card]), ...software];
    return [...this.openClOfRank(0), ...fastest, ...this.openClOfRank(1), ...software];
  }

  /** Each card once: through OpenCL, and through WebGPU only if that fails. */
  get everyCard(): Alternatives[] {
    const rest = new Set(this.webGpuCards);
    const withFallback = (kind: CardKind): Alternatives => {
      const same = [...rest].filter(({ listing }) => listing && isSameCard(listing, kind[0].listing!));
      for (const card of same) rest.delete(card);
      return [kind, ...same.map((card) => [card])];
    };
    const throughOpenCl = this.openClOfRank(0, 1).map(withFallback);
    const hasAllGiven = slurmGpus() !== undefined && throughOpenCl.length > 0;
    return [...throughOpenCl, ...(hasAllGiven ? [] : [...rest].map((card) => [[card]]))];
  }

  private openClOfRank(...ranks: number[]): CardKind[] {
    return this.openCl.filter(([{ listing }]) => ranks.includes(rankOf(listing!)));
  }
}

const isApi = (word: string): word is ApiName => Object.hasOwn(API_TITLES, word);

/** The APIs that must be loaded to find these devices. */
export const apisFor = (device?: string): ApiName[] =>
  device !== undefined && isApi(device) ? [device] : (Object.keys(API_TITLES) as ApiName[]);

/** What a `device` asks for, each of which is opened. A name may have a comma of its own. */
export function selectDevices(listings: Listing[], apis: ApiName[], device?: string): Alternatives[] {
  if (device === undefined) return [new Offer(listings, apis).best];
  const isName = matching(listings, device).length > 0;
  const words = isName ? [device] : device.split(',').map((word) => word.trim());
  const wanted = words.flatMap((word): Alternatives[] => {
    if (word === EVERY_CARD) return new Offer(listings, apis).everyCard;
    if (word === ANY_HARDWARE) return [new Offer(listings, apis).best];
    if (isApi(word)) return [new Offer(listings, apis.includes(word) ? [word] : []).best];
    const listing = named(listings, word);
    return [[[{ api: apiOf(listing), listing }]]];
  });
  const taken: Candidate[] = [];
  const isNew = (candidate: Candidate): boolean =>
    !taken.some(({ listing }) => listing === candidate.listing) && taken.push(candidate) > 0;
  return wanted.map((kinds) => kinds.map((kind) => kind.filter(isNew)));
}
