// Opens the devices that may serve a run, one after another, and remembers why each that did not was passed over.
import { messageOf } from '../../../base/errors.js';
import { asWarning } from '../../../base/wording.js';
import { type CpuBackend } from '../../cpu/index.js';
import { type Helpers } from '../audit.js';
import { GpuBackend } from '../index.js';
import { type ApiName, type Listing } from '../protocol.js';
import { type Obstacle, remedyFor, obstacleOf } from '../remedies.js';
import { apiOf, type Candidate, isSameCard } from './adapters.js';
import { Inventory } from './inventory.js';

const KINDS: Record<ApiName, string> = { webgpu: 'WebGPU adapter', opencl: 'OpenCL device' };

export class Gpus {
  hasOpened = false;
  private readonly obstacles: Partial<Record<ApiName, Obstacle>>;
  private readonly candidates: Candidate[];
  /** The cards that have been opened, and have not failed. */
  private served: Listing[] = [];

  private constructor(
    readonly inventory: Inventory,
    private readonly helpers: Helpers,
    device: string | undefined,
    private readonly note: (text: string) => void,
  ) {
    this.obstacles = { ...inventory.missing };
    this.candidates = inventory.candidates(device);
  }

  /** With `listsAll`, both APIs are loaded whatever the device. */
  static async find(
    cpu: CpuBackend,
    device: string | undefined,
    note: (text: string) => void,
    listsAll = false,
  ): Promise<Gpus> {
    const helpers: Helpers = { cpu, reference: cpu.reference, recompute: (task) => cpu.run('singleTrials', task) };
    const inventory = await Inventory.take(listsAll ? undefined : device);
    try {
      return new Gpus(inventory, helpers, device, note);
    } catch (error) {
      inventory.close();
      throw error;
    }
  }

  /** Why none has served. */
  get objections(): string {
    return this.allObstacles.map(({ reason }) => reason).join(', and ');
  }

  get remedy(): string {
    return remedyFor(this.allObstacles);
  }

  /** A card that has served through one API is not opened through the other. */
  async *each({ hardware }: { hardware: boolean }): AsyncGenerator<GpuBackend> {
    for (const candidate of this.candidates) {
      const cards = this.cardsOf(candidate);
      if (cards.length > 0 && cards.every((card) => this.served.some((other) => isSameCard(card, other)))) continue;
      const gpu = await this.open(candidate);
      if (!gpu || (hardware && (await this.refusesSoftware(gpu)))) continue;
      if (candidate.doubt) this.note(asWarning(candidate.doubt));
      this.hasOpened = true;
      this.served = cards;
      yield gpu;
    }
  }

  /** Whether it is a software device, which is then closed. */
  async refusesSoftware(gpu: GpuBackend): Promise<boolean> {
    const { api, name, software } = gpu.adapter;
    if (software)
      await this.dismiss(gpu, { reason: `the only ${KINDS[api]} is ${name}, a software adapter`, remedy: api });
    return software;
  }

  /** `test` runs kernels on the device, which checks them. One that fails is closed. */
  async passes(gpu: GpuBackend, test: () => Promise<unknown>): Promise<boolean> {
    try {
      await test();
      return true;
    } catch (error) {
      this.served = [];
      await this.dismiss(gpu, { reason: `the GPU failed its self-check: ${messageOf(error)}` });
      return false;
    }
  }

  close(): void {
    this.inventory.close();
  }

  private get allObstacles(): Obstacle[] {
    return [this.obstacles.webgpu, this.obstacles.opencl].filter((obstacle) => obstacle !== undefined);
  }

  /** The hardware that it may turn out to be. */
  private cardsOf({ listing }: Candidate): Listing[] {
    const all = listing ? [listing] : this.inventory.listings.filter((each) => apiOf(each) === 'webgpu');
    return all.filter(({ software }) => !software);
  }

  private async open(candidate: Candidate): Promise<GpuBackend | undefined> {
    try {
      return new GpuBackend(await this.inventory.open(candidate), this.helpers);
    } catch (error) {
      this.obstacles[candidate.api] = obstacleOf(error);
      return undefined;
    }
  }

  private dismiss(gpu: GpuBackend, obstacle: Obstacle): Promise<void> {
    this.obstacles[gpu.adapter.api] = obstacle;
    return gpu.close();
  }
}
