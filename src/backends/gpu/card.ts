// An open device, with the threads that build its batches, decode its answers and audit them.
import { type CpuBackend } from '../cpu/index.js';
import { type Helpers } from './audit.js';
import { type Connection } from './connection.js';
import { GpuBackend } from './index.js';

/** While one thread waits for the device, another builds and a third decodes. */
export const FEEDERS = 3;

export class Card {
  /** The back end for requests that the main thread makes. */
  readonly backend: GpuBackend;
  /** It tells identical cards apart. */
  readonly name: string;
  /** Whether it has finished a batch. */
  hasServed = false;

  /** `ordinal` counts from 1 among the cards of its name. */
  constructor(
    readonly connection: Connection,
    readonly feeders: CpuBackend,
    ordinal: number,
  ) {
    const helpers: Helpers = {
      cpu: feeders,
      reference: feeders.reference,
      recompute: (task) => feeders.run('singleTrials', task),
    };
    this.backend = new GpuBackend(connection, connection.adapter, helpers);
    this.name = this.backend.device + (ordinal > 1 ? `, card ${ordinal}` : '');
    connection.ended.addEventListener('abort', () => void feeders.close());
  }
}
