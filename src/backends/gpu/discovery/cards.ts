// Opens the devices of a run side by side, puts the next in the place of one that never works, and remembers why each was passed over.
import { EventEmitter, once } from 'node:events';
import { asWarning } from '../../../base/wording.js';
import { type CpuBackend } from '../../cpu/index.js';
import { Card } from '../card.js';
import { type ApiName, type Traffic } from '../protocol.js';
import { GpuError, type Obstacle, obstacleOf, remedyFor } from '../remedies.js';
import {
  type Alternatives,
  ANY_HARDWARE,
  apiOf,
  apisFor,
  type Candidate,
  EVERY_CARD,
  isCard,
  selectDevices,
} from './adapters.js';
import { Inventory } from './inventory.js';

const KINDS: Record<ApiName, string> = { webgpu: 'WebGPU adapter', opencl: 'OpenCL device' };

export interface CardOptions {
  /** The default is the best kind of device, which may be software. */
  device?: string;
  /** Makes the threads that feed one card. */
  feeders(): CpuBackend;
  note(text: string): void;
  /** The steps by which a card's driver gives way to the CPU's threads. */
  courtesy?: number;
  /** A card is opened only if it passes this. */
  check?(card: Card): Promise<unknown>;
}

/** `settled` says that no card is being opened just now. */
export class Cards extends EventEmitter<{ opened: [Card]; settled: [] }> {
  /** Every card that has been opened, whether it still works or not. */
  readonly opened: Card[] = [];
  /** What went wrong with each device that was tried. */
  readonly failures: Obstacle[] = [];
  /** It resolves once there is no card left, and none to try. */
  exhausted!: Promise<void>;
  private readonly obstacles: Partial<Record<ApiName, Obstacle>> = {};
  private candidates: Candidate[] = [];
  private opening = 0;
  private starting?: Promise<void>;

  constructor(
    private readonly options: CardOptions,
    readonly inventory = new Inventory(),
  ) {
    super();
  }

  get working(): Card[] {
    return this.opened.filter(({ connection }) => !connection.ended.aborted);
  }

  /** Whether they have not been looked for, or else all that were found work and have nothing to do. */
  get isIdle(): boolean {
    const isSettled = this.starting === undefined || (this.exhausted !== undefined && this.opening === 0);
    return isSettled && this.failures.length === 0 && this.opened.every(({ connection }) => connection.isIdle);
  }

  /** The totals of all cards. */
  get traffic(): Traffic | undefined {
    const all = this.opened.flatMap(({ connection }) => connection.traffic ?? []);
    const total = (name: keyof Traffic): number =>
      all.map((own) => own[name]).reduce((a, b) => (name === 'longestSeconds' ? Math.max(a, b) : a + b));
    const names = Object.keys(all[0] ?? {}) as (keyof Traffic)[];
    return all[0] && (Object.fromEntries(names.map((name) => [name, total(name)])) as Record<keyof Traffic, number>);
  }

  /** Why none serves. */
  get objections(): string {
    const reasons = [...this.allObstacles.map(({ reason }) => reason), ...this.inventory.skipped];
    return [...new Set(reasons)].join(', and ');
  }

  get remedy(): string {
    return remedyFor(this.allObstacles);
  }

  get refusal(): Error {
    const need = this.needsHardware && this.failures.length === 0 ? 'this job asked for a GPU, but ' : '';
    return new Error(`${need}${this.objections}. ${this.remedy}`);
  }

  /** Lists the devices, and begins to open them. It rejects if `device` names none. */
  start(apis = apisFor(this.options.device)): Promise<void> {
    return (this.starting ??= this.inventory.take(apis).then(() => this.openAll()));
  }

  /** Resolves when every card has been opened or has failed. */
  async settled(): Promise<void> {
    if (this.opening > 0) await once(this, 'settled');
  }

  /** Resolves when one card works, and rejects if none can. */
  async first(): Promise<void> {
    if (this.working.length === 0) await Promise.race([once(this, 'opened'), this.exhausted]);
    if (this.working.length === 0) throw this.refusal;
  }

  async close(): Promise<void> {
    this.inventory.close();
    await Promise.all(this.opened.map(({ feeders }) => feeders.close()));
  }

  private get needsHardware(): boolean {
    return this.options.device === ANY_HARDWARE || this.options.device === EVERY_CARD;
  }

  /** What a device did wrong matters more than what the other API lacks. */
  private get allObstacles(): Obstacle[] {
    const { webgpu, opencl } = { ...this.obstacles, ...this.inventory.missing };
    return this.failures.length > 0 ? this.failures : [webgpu, opencl].filter((obstacle) => obstacle !== undefined);
  }

  private openAll(): void {
    const { listings, apis } = this.inventory;
    const wanted = selectDevices(listings, apis, this.options.device);
    this.candidates = wanted.flat(2);
    for (const listing of listings.filter((each) => !isCard(each)).toReversed()) {
      const api = apiOf(listing);
      this.obstacles[api] = { reason: `the only ${KINDS[api]} is ${listing.name}, a software adapter`, remedy: api };
    }
    this.exhausted = Promise.all(wanted.map((alternatives) => this.serve(alternatives))).then(() => {});
    this.inventory.dismissIdle();
  }

  /** A kind that has served has no successor, whose last bits would differ. No software device stands in for one that has failed. */
  private async serve(alternatives: Alternatives): Promise<void> {
    let needsCard = this.needsHardware;
    for (const kind of alternatives) {
      const cards = await Promise.all(kind.map((candidate) => this.use(candidate, needsCard)));
      if (cards.some((card) => card?.hasServed)) return;
      needsCard ||= cards.some(Boolean);
    }
  }

  /** Resolves, once the device is of no more use, to its card if it did open. */
  private async use(candidate: Candidate, needsCard: boolean): Promise<Card | undefined> {
    const { api, listing } = candidate;
    const possible = listing ? [listing] : this.inventory.listings.filter((each) => apiOf(each) === api);
    if (needsCard && !possible.some(isCard)) return undefined;
    let card: Card | undefined;
    const record = (error: unknown): void => {
      if (error instanceof GpuError && possible.length > 0) this.failures.push(obstacleOf(error));
    };
    try {
      card = await this.whileOpening(() => this.open(candidate));
      const { ended } = card.connection;
      if (!ended.aborted) await once(ended, 'abort');
      record(ended.reason);
    } catch (error) {
      record(error);
    }
    return card;
  }

  /** A successor is given time to begin before the cards count as settled. */
  private async whileOpening<T>(open: () => Promise<T>): Promise<T> {
    this.opening++;
    return open().finally(() => setImmediate(() => --this.opening === 0 && this.emit('settled')));
  }

  private async open(candidate: Candidate): Promise<Card> {
    const { feeders, note, courtesy, check } = this.options;
    const connection = await this.inventory.open(candidate);
    // A software device takes the same cores, whenever it runs.
    if (courtesy && !connection.adapter.software) connection.lowerPriority(courtesy);
    const twins = this.candidates.filter(
      ({ api, listing }) => api === candidate.api && listing?.name === candidate.listing?.name,
    );
    const card = new Card(connection, feeders(), twins.indexOf(candidate) + 1);
    await check?.(card).catch((error) => connection.fail(new GpuError(obstacleOf(error))));
    if (connection.ended.aborted) return card;
    if (candidate.doubt) note(asWarning(candidate.doubt));
    this.opened.push(card);
    this.emit('opened', card);
    return card;
  }
}
