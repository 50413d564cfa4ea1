// The devices of both APIs. Each API has a driver process of its own, so that one whose library crashes does not hide the other.
import { messageOf } from '../../../base/errors.js';
import { Connection, DriverStopped } from '../connection.js';
import { API_TITLES, type ApiName, type Listing } from '../protocol.js';
import { NO_ADAPTER, type Obstacle, noOpenClDevice, obstacleOf } from '../remedies.js';
import { type Candidate } from './adapters.js';

export class Inventory {
  /** WebGPU's come first, and so keep their numbers. */
  listings: Listing[] = [];
  /** Why an API has no device to offer. */
  readonly missing: Partial<Record<ApiName, Obstacle>> = {};
  /** Why each driver that is installed, but broken, was passed over. */
  readonly skipped: string[] = [];
  /** The APIs that have loaded. */
  readonly apis: ApiName[] = [];
  /** The drivers that have listed their devices, and have opened none. */
  private readonly waiting = new Map<ApiName, Connection>();
  private readonly connections: Connection[] = [];
  /** The libraries that took their process down with them. */
  private readonly crashing: string[] = [];
  private isClosed = false;

  async take(apis: ApiName[]): Promise<void> {
    this.listings = (await Promise.all(apis.map((api) => this.list(api)))).flat();
  }

  /** Each device gets a process of its own. Rejects, with the reason, if it does not open. */
  async open({ api, listing }: Candidate): Promise<Connection> {
    const waiting = this.waiting.get(api);
    this.waiting.delete(api);
    const connection = waiting ?? this.connect(api);
    if (!waiting) await connection.list(this.crashing);
    await connection.open(listing);
    return connection;
  }

  /** Ends the drivers that have opened no device. */
  dismissIdle(): void {
    for (const connection of this.waiting.values()) connection.close();
    this.waiting.clear();
  }

  /** Ends every driver, whatever it is doing. */
  close(): void {
    this.isClosed = true;
    for (const connection of this.connections) connection.close();
  }

  private connect(api: ApiName): Connection {
    if (this.isClosed) throw new Error('the GPU back end was closed');
    this.connections.push(new Connection(api));
    return this.connections.at(-1)!;
  }

  private async list(api: ApiName): Promise<Listing[]> {
    const connection = this.connect(api);
    try {
      const { listings, skipped } = await connection.list(this.crashing);
      this.waiting.set(api, connection);
      this.apis.push(api);
      this.skipped.push(...skipped);
      if (listings.length === 0) this.missing[api] = NO_ADAPTER;
      else if (listings.every(({ lacks }) => lacks))
        this.missing[api] = noOpenClDevice(` that has ${listings[0].lacks}`);
      return listings;
    } catch (error) {
      const { library } = connection;
      if (error instanceof DriverStopped && library) {
        this.crashing.push(library);
        this.skipped.push(`${library} was skipped: ${error.message}`);
        return this.list(api);
      }
      const stopped: Obstacle = {
        reason: `${API_TITLES[api]} failed: ${messageOf(error)}`,
        remedy: api === 'webgpu' ? api : undefined,
      };
      this.missing[api] = error instanceof DriverStopped ? stopped : obstacleOf(error);
      return [];
    }
  }
}
