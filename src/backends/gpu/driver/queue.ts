// The driver's requests. They are submitted one after another, and each is awaited while the next is submitted.
import pLimit from 'p-limit';
import { type Family } from '../../../../kernels/gpu/layout.js';
import { WASM } from '../../../../kernels/targets/wasm.js';
import { Machine } from '../../cpu/machine/machine.js';
import { wasmLoader } from '../../cpu/machine/wasm.js';
import { type LineOfSightRequest, channelCount } from '../../request.js';
import { type Attempt } from '../../result.js';
import { selectRows, placeAttempt, rowsWhere } from '../../split.js';
import {
  type DeviceAttempt,
  type DeviceBlock,
  kernelSetOf,
  type Sifted,
  type SiftRequest,
  wrongResults,
} from '../protocol.js';
import { type Device } from './device.js';
import { FadingRun } from './fading.js';
import { submitLineOfSight } from './line-of-sight.js';
import { Pacer } from './pacer.js';
import { joinSegments, segmented, type SegmentedBlock } from './segments.js';
import { buildSieve, sift } from './sifting.js';
import { buildKernels } from './stages.js';
import { type Decoded, emptyAttempt } from './statistics.js';

function rowsOf(block: SegmentedBlock, rows: number[]): SegmentedBlock {
  const { request, order, starts } = block;
  const part = { ...block, request: selectRows(request, rows), starts: starts && rows.map((row) => starts[row]) };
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

  async sift(request: SiftRequest): Promise<Sifted> {
    await buildSieve(this.device, request.program);
    return this.sifting(() => {
      const room = this.rooms.pop()!;
      return this.timed(() => sift(this.device, this.pacer, request, room)).finally(() => this.rooms.push(room));
    });
  }

  async lineOfSight(request: LineOfSightRequest, family: Family): Promise<Attempt<'lineOfSight'>> {
    const { device, pacer, machine } = this;
    await buildKernels(device, kernelSetOf(request, family));
    const { attempt } = await this.submit(() => submitLineOfSight(device, pacer, machine, request, family));
    return attempt;
  }

  async fading(block: DeviceBlock): Promise<DeviceAttempt> {
    const kernels = kernelSetOf(block.request, block.family);
    await buildKernels(this.device, kernels);
    const length = kernels.layout.block;
    if (block.trials.count <= length) return this.attempt(block, false);
    return joinSegments(block, length, await this.attempt(segmented(block, length), false));
  }

  /** With `storesAll`, every capacity is stored, and not only an estimated tail. */
  private async attempt(block: SegmentedBlock, storesAll: boolean): Promise<DeviceAttempt> {
    const { request } = block;
    const decoded = await this.inFlight(() => this.decode(block, storesAll));
    if (decoded) {
      const { attempt, short } = decoded;
      if (short.length > 0 && storesAll) wrongResults('it kept too few of its trials');
      if (short.length > 0) placeBlock(attempt, await this.attempt(rowsOf(block, short), true), short);
      return attempt;
    }
    // The spill overflowed, so each half is tried alone, cut between channels if it can be.
    const rows = rowsWhere(request, () => true);
    const middle = request.firstRow[channelCount(request) >> 1] || rows.length >> 1;
    if (middle === 0) wrongResults('more values than it had trials');
    const attempt = emptyAttempt(block);
    for (const half of [rows.slice(0, middle), rows.slice(middle)])
      placeBlock(attempt, await this.attempt(rowsOf(block, half), storesAll), half);
    return attempt;
  }

  private async decode(block: SegmentedBlock, storesAll: boolean): Promise<Decoded | undefined> {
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
