// The driver's requests. They are submitted one after another, and each is awaited while the next is submitted.
import pLimit from 'p-limit';
import { type Family } from '../../../../kernels/gpu/layout.js';
import { WASM } from '../../../../kernels/targets/wasm.js';
import { Machine } from '../../cpu/machine/machine.js';
import { wasmLoader } from '../../cpu/machine/wasm.js';
import { type LineOfSightRequest, channelCount } from '../../request.js';
import { type Attempt } from '../../result.js';
import { selectRows, placeAttempt, rowsWhere } from '../../split.js';
import { type DeviceAttempt, type DeviceBlock, type Sifted, type SiftRequest, wrongResults } from '../protocol.js';
import { type Device } from './device.js';
import { FadingRun } from './fading.js';
import { submitLineOfSight } from './line-of-sight.js';
import { Pacer } from './pacer.js';
import { sift } from './sifting.js';
import { type Decoded, emptyAttempt } from './statistics.js';

function rowsOf(block: DeviceBlock, rows: number[]): DeviceBlock {
  const { request, order } = block;
  const part = { ...block, request: selectRows(request, rows) };
  if (order.kind !== 'windows') return part;
  return { ...part, order: { kind: 'windows', ends: rows.map((row) => order.ends[row]) } };
}

function placeBlock(whole: DeviceAttempt, part: DeviceAttempt, rows: number[]): void {
  placeAttempt(whole, part, rows);
  rows.forEach((row, i) => (whole.auditedCapacities[row] = part.auditedCapacities[i]));
  part.windows.forEach((own, i) => (whole.windows[rows[i]] = own));
  for (const [i, trials] of part.doubtful) whole.doubtful.set(rows[i], trials);
}

export class RequestQueue {
  private readonly pacer: Pacer;
  /** The CPU's kernels, which trace the rays for the device. */
  private readonly machine = new Machine(WASM, wasmLoader(), false);
  private readonly alone = pLimit(1);
  /** A request's spill is read after the next has started, so each has a buffer of its own. */
  private readonly spills: string[] = [];
  private readonly inFlight = pLimit(4);
  private spillCount = 0;
  /** While the host raises the thresholds of one tile of a search, the device works on the other. */
  private readonly rooms = ['first', 'second'];
  private readonly sifting = pLimit(this.rooms.length);

  constructor(private readonly device: Device) {
    this.pacer = new Pacer(device);
  }

  sift(request: SiftRequest): Promise<Sifted> {
    return this.sifting(() => {
      const room = this.rooms.pop()!;
      return this.timed(() => sift(this.device, this.pacer, request, room)).finally(() => this.rooms.push(room));
    });
  }

  async lineOfSight(request: LineOfSightRequest, family: Family): Promise<Attempt<'lineOfSight'>> {
    const { device, pacer, machine } = this;
    const { attempt } = await this.submit(() => submitLineOfSight(device, pacer, machine, request, family));
    return attempt;
  }

  /** With `storesAll`, every capacity is stored, and not only an estimated tail. */
  async fading(block: DeviceBlock, storesAll = false): Promise<DeviceAttempt> {
    const { request } = block;
    const decoded = await this.inFlight(() => this.decode(block, storesAll));
    if (decoded) {
      const { attempt, short } = decoded;
      if (short.length > 0) placeBlock(attempt, await this.fading(rowsOf(block, short), true), short);
      return attempt;
    }
    // The spill overflowed, so each half is tried alone, cut between channels if it can be.
    const rows = rowsWhere(request, () => true);
    const middle = request.firstRow[channelCount(request) >> 1] || rows.length >> 1;
    if (middle === 0) wrongResults('more values than it had trials');
    const attempt = emptyAttempt(block);
    for (const half of [rows.slice(0, middle), rows.slice(middle)])
      placeBlock(attempt, await this.fading(rowsOf(block, half), storesAll), half);
    return attempt;
  }

  private async decode(block: DeviceBlock, storesAll: boolean): Promise<Decoded | undefined> {
    const { device, pacer, machine } = this;
    const spill = this.spills.pop() ?? `spill ${this.spillCount++}`;
    const { decoded } = await this.submit(() => new FadingRun(device, pacer, machine, block, storesAll).submit(spill));
    return decoded.finally(() => this.spills.push(spill));
  }

  private submit<T>(record: () => Promise<T>): Promise<T> {
    return this.alone(() => this.timed(record));
  }

  private timed<T>(work: () => Promise<T>): Promise<T> {
    this.device.resume();
    return work().finally(() => this.device.pause());
  }
}
