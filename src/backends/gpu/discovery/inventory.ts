// The devices of both APIs. Each API has a driver process of its own, so that one whose library crashes does not hide the other.
import { messageOf } from '../../../base/errors.js';
import { Connection, DriverStopped } from '../connection.js';
import { API_TITLES, type ApiName, type Listing } from '../protocol.js';
import { NO_ADAPTER, type Obstacle, noOpenClDevice, obstacleOf } from '../remedies.js';
import { apiOf, type Candidate, candidatesAmong } from './adapters.js';

export class Inventory {
  /** WebGPU's come first, and so keep their numbers. */
  listings: Listing[] = [];
  /** Why an API has no device to offer. */
  readonly missing: Partial<Record<ApiName, Obstacle>> = {};
  /** The drivers that have listed their devices, and have opened none. */
  private readonly waiting = new Map<ApiName, Connection>();

  /** With the name of an API as `device`, the other is not loaded. */
  static async take(device?: string): Promise<Inventory> {
    const inventory = new Inventory();
    const all = Object.keys(API_TITLES) as ApiName[];
    const apis = all.filter((api) => api === device);
    inventory.listings = (await Promise.all((apis.length > 0 ? apis : all).map((api) => inventory.list(api)))).flat();
    return inventory;
  }

  candidates(device?: string): Candidate[] {
    const isOfOneApi = device === 'webgpu' || device === 'opencl';
    const listings = this.listings.filter((listing) => !isOfOneApi || apiOf(listing) === device);
    const apis = [...this.waiting.keys()].filter((api) => !isOfOneApi || api === device);
    return candidatesAmong(listings, apis, device);
  }

  /** Rejects, with the reason, if the device does not open. */
  async open({ api, listing }: Candidate): Promise<Connection> {
    const connection = this.waiting.get(api)!;
    this.waiting.delete(api);
    await connection.open(listing);
    return connection;
  }

  /** Ends the drivers that have not been opened. */
  close(): void {
    for (const connection of this.waiting.values()) connection.close();
  }

  private async list(api: ApiName): Promise<Listing[]> {
    const connection = new Connection(api);
    try {
      const listings = await connection.list();
      this.waiting.set(api, connection);
      if (listings.length === 0) this.missing[api] = NO_ADAPTER;
      else if (listings.every(({ lacks }) => lacks))
        this.missing[api] = noOpenClDevice(` that has ${listings[0].lacks}`);
      return listings;
    } catch (error) {
      const stopped: Obstacle = {
        reason: `${API_TITLES[api]} failed: ${messageOf(error)}`,
        remedy: api === 'webgpu' ? api : undefined,
      };
      this.missing[api] = error instanceof DriverStopped ? stopped : obstacleOf(error);
      return [];
    }
  }
}
