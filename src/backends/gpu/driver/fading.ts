// Submits one block of a fading request: draws, capacities, sums and outages, all on the device.
import {
  CHOLESKY_ROWS,
  choleskyPlan,
  directGram,
  drawGram,
  logDeterminants,
} from '../../../../kernels/gpu/cholesky.js';
import { correlate, draws, SCATTER } from '../../../../kernels/gpu/draws.js';
import { CHANNEL, CHANNEL_SIZE, CUTOFF, MAX_FLOATS, ROW, ROW_SIZE } from '../../../../kernels/gpu/layout.js';
import { orderStatistics, SPILL, WINDOWS } from '../../../../kernels/gpu/order-statistics.js';
import { closedFormWidth } from '../../../../kernels/gpu/sources.js';
import { PIECE, pilot, RUNS, sumTrials } from '../../../../kernels/gpu/statistics.js';
import { rowSeconds } from '../../cost.js';
import { type Machine } from '../../cpu/machine/machine.js';
import { scaleEigenvalues, strandsOf } from '../../mixture.js';
import { type DeviceBuffer } from '../api.js';
import { layoutFor, MAX_STACK } from '../protocol.js';
import { hostClock } from './clock.js';
import { type Device } from './device.js';
import { type Pacer } from './pacer.js';
import { type SegmentedBlock } from './segments.js';
import { type DispatchGroup, MAX_ITEMS, padded, Stages } from './stages.js';
import { type Decoded, StatisticsReader } from './statistics.js';
import { fadingTables, type FadingTables, itemsOf, scatterTable } from './tables.js';

export class FadingRun {
  private readonly stages: Stages;
  private readonly tables: FadingTables;
  private readonly statistics: StatisticsReader;
  private readonly items: Uint32Array;
  /** The parameters that every group has. */
  private readonly common: Record<string, number> & Pick<DispatchGroup, 'count' | 'lanes' | 'fading'>;
  private readonly reads: Promise<void>[] = [];

  /** With `storesAll`, every capacity is stored, and not only an estimated tail. */
  constructor(
    private readonly device: Device,
    private readonly pacer: Pacer,
    machine: Machine,
    private readonly block: SegmentedBlock,
    storesAll: boolean,
  ) {
    const { request, family, auditedTrial, order } = block;
    const { count } = block.trials;
    const layout = layoutFor(request, family);
    this.stages = new Stages(device, layout);
    this.tables = fadingTables(machine, block);
    this.statistics = new StatisticsReader(block, storesAll);
    const { size: statisticsSize, modes, ranks, highest, pieces, pitch, run } = this.statistics;
    this.common = {
      count,
      lanes: padded(count),
      fading: 1,
      auditedTrial,
      statisticsSize,
      modes,
      highest,
      pieces,
      pitch,
      ranks: ranks.length,
      rates: request.rates.length,
      pieceSize: PIECE.modes + (modes && modes + 1),
      windows: { values: WINDOWS.whereNeeded, brackets: WINDOWS.byRank, windows: WINDOWS.given }[order.kind],
      run: run ?? 1,
    };
    const usual = run ? CUTOFF.estimated : highest > 0 || request.keepTrials ? CUTOFF.everything : CUTOFF.nothing;
    const highestRate = Math.max(0, ...request.rates);
    for (let row = 0; row < request.snr.length; row++) {
      const reach =
        order.kind === 'windows' && !request.keepTrials
          ? Math.max(CUTOFF.nothing, ...order.ends[row].map(([, high]) => high))
          : usual;
      const cutoff = highestRate > 0 ? Math.max(reach, highestRate) : reach;
      this.tables.rows[row * ROW_SIZE + ROW.cutoff] = Math.min(cutoff, CUTOFF.everything);
    }
    this.items = layout.closedForm
      ? itemsOf(request.firstRow, closedFormWidth(layout))
      : family === 'determinant'
        ? itemsOf(
            this.tables.geometries.map((channel) => request.firstRow[channel]),
            CHOLESKY_ROWS,
          )
        : itemsOf(request.firstRow, family === 'linear' ? 1 : Math.floor(MAX_FLOATS / 2 / this.common.lanes));
  }

  /** Resolves once all is submitted, so that the next request can follow while this one's answer is awaited. */
  async submit(spill: string): Promise<{ decoded: Promise<Decoded | undefined> }> {
    const { device, pacer, stages, tables, statistics, items, block } = this;
    const { request, family } = block;
    const { count } = block.trials;
    for (const name of ['directs', 'channels', 'rows'] as const) device.upload(name, tables[name]);
    device.upload('scatters', scatterTable(tables.scatters));
    device.upload('items', items);
    device.upload('ranks', statistics.ranksAndRates());
    device.upload('bounds', statistics.bounds());
    device.buffer(spill, 2 * (SPILL.room + 1));
    device.upload(spill, new Uint32Array(1));
    const words = request.snr.length * statistics.size;
    device.buffer('statistics', words);
    if (family === 'determinant' && !stages.layout.closedForm) this.formDirectGrams();

    const itemWork = (count * rowSeconds(request) * request.snr.length) / (items.length - 1);
    for (let item = 0; item + 1 < items.length;) {
      const end = Math.min(items.length - 1, item + Math.ceil(pacer.allowance(stages.key) / itemWork));
      await pacer.submit(stages.key, (end - item) * itemWork, async () => {
        while (item < end) item = await this.reduce(item, end, device.buffer(spill));
      });
    }
    const decode = async ([floats]: [Float32Array, ...void[]]): Promise<Decoded | undefined> => {
      const pairs = new Uint32Array(floats.buffer)[words];
      if (pairs > SPILL.room) return undefined;
      const spilt =
        pairs > 0 ? (await device.read([device.buffer(spill), 2 * (pairs + 1)])).subarray(2) : new Float32Array();
      const started = hostClock();
      const decoded = statistics.decode(floats, spilt);
      device.traffic.deviceBytes += 4 * statistics.moved;
      const { eigenvalues, trialEigenvalues } = decoded.attempt.result;
      if (request.shape.shaded)
        for (const values of [eigenvalues, trialEigenvalues]) scaleEigenvalues(values, tables.powers);
      device.traffic.hostSeconds += hostClock() - started;
      return decoded;
    };
    return {
      decoded: Promise.all([
        device.read([device.buffer('statistics'), words], [device.buffer(spill), 1]),
        ...this.reads,
      ]).then(decode),
    };
  }

  private get keepsModes(): boolean {
    return this.block.request.keepTrials && this.statistics.modes > 0;
  }

  /** The group of as many items from `firstItem` on as the buffers hold. */
  private groupOf(
    firstItem: number,
    most: number,
  ): DispatchGroup & { firstItem: number; items: number; scatters: number } {
    const {
      items,
      common,
      tables: { rows, channels },
      stages: { layout },
    } = this;
    const channelOf = (row: number): number => rows[row * ROW_SIZE + ROW.channel];
    const scatterAt = (row: number): number => channels[channelOf(row) * CHANNEL_SIZE + CHANNEL.scatter];
    const firstRow = items[firstItem];
    const firstChannel = channelOf(firstRow);
    const firstScatter = scatterAt(firstRow);
    const perRow = common.pieces * Math.max(common.pitch, common.pieceSize) + 8;
    const perChannel =
      layout.family === 'spectrum' && (!layout.closedForm || this.keepsModes)
        ? common.lanes * layout.spectrumSize * (layout.unrolled ? 1 : 2)
        : 0;
    // gpu.js writes a linear receiver's capacities, and bounds them as it does the spectra.
    const mostRows = Math.min(
      this.device.adapter.bufferBytes / 4 / perRow,
      layout.closedForm ? Infinity : MAX_FLOATS / common.lanes,
    );
    const lanes = layout.block * (this.block.starts ? MAX_STACK : 1);
    const fits = (last: number): boolean =>
      last + 1 - firstRow <= Math.min(mostRows, MAX_ITEMS) &&
      (channelOf(last) + 1 - firstChannel) * perChannel <= MAX_FLOATS &&
      (scatterAt(last) + 1 - firstScatter) * common.lanes <= lanes;
    let end = firstItem + 1;
    for (let step = 2 ** Math.ceil(Math.log2(most - firstItem)); step >= 1; step /= 2)
      if (end + step <= most && fits(items[end + step] - 1)) end += step;
    const last = items[end] - 1;
    const sizes = {
      items: end - firstItem,
      rows: last + 1 - firstRow,
      channels: channelOf(last) + 1 - firstChannel,
      scatters: scatterAt(last) + 1 - firstScatter,
    };
    return { ...common, firstItem, firstRow, firstChannel, firstScatter, ...sizes };
  }

  /** Records one group, and returns the item after it. */
  private async reduce(firstItem: number, most: number, spill: DeviceBuffer): Promise<number> {
    const { device, stages, statistics, common } = this;
    const { closedForm, family } = stages.layout;
    const group = this.groupOf(firstItem, most);
    const total = group.scatters * group.lanes;
    this.draw({ ...group, total });
    const { keepsModes } = this;
    const spectra = family === 'spectrum' && (!closedForm || keepsModes) ? await stages.spectra(group) : undefined;
    const capacities =
      family === 'linear'
        ? await stages.received(group)
        : family === 'determinant' && !closedForm
          ? this.factor({ ...group, total })
          : undefined;

    const values = { ...group, items: closedForm ? group.items : group.rows };
    device.buffer('pieces', group.rows * common.pieces * common.pieceSize);
    const store = device.buffer('store', group.rows * common.pieces * common.pitch);
    stages.run(pilot, { ...values, groups: values.items }, { spectra, capacities });
    stages.run(sumTrials, { ...values, threads: values.items * common.pieces }, { spectra, capacities });
    stages.run(orderStatistics, { ...values, groups: group.rows }, { spill });
    // A wave of 32 items reads a trial's 32 bytes of draws once.
    const drawn = closedForm ? 32 * (common.count + RUNS * common.run) * Math.ceil(group.items / 32) : 0;
    device.traffic.deviceBytes += drawn + 8 * group.rows * (common.pieces * common.pieceSize + common.statisticsSize);
    if (this.block.request.keepTrials) {
      const modes: [DeviceBuffer, number][] = keepsModes
        ? [[spectra!, group.channels * group.lanes * stages.layout.spectrumSize]]
        : [];
      this.reads.push(
        device
          .read([store, group.rows * common.pieces * common.pitch], ...modes)
          .then((floats) => statistics.keep(group, floats)),
      );
    }
    return firstItem + group.items;
  }

  private draw(group: DispatchGroup & { scatters: number; total: number }): void {
    const { device, stages, tables } = this;
    const { seed, first } = this.block.trials;
    const { rx, tx } = stages.layout;
    const strands = strandsOf(this.block.request.shape);
    const scatters = tables.scatters.slice(group.firstScatter, group.firstScatter + group.scatters);
    const wanted = JSON.stringify([rx, tx, seed, first, group.lanes, strands, scatters]);
    if (device.resident.draws === wanted) return;
    Object.assign(device.resident, { draws: wanted, grams: '' });
    device.buffer('draws', 2 * rx * tx * group.total);
    stages.run(draws, { ...group, first, seed, threads: group.total * rx });
    for (const { end, step, length } of strands)
      stages.run(correlate, {
        ...group,
        end: SCATTER[end],
        stride: end === 'rx' ? step * tx : step,
        length,
        threads: (group.total * rx * tx) / length,
      });
  }

  private formDirectGrams(): void {
    const { threads, slots } = choleskyPlan(this.stages.layout);
    const total = this.tables.geometries.length - 1;
    this.device.buffer('directGrams', 2 * total * slots.length * threads ** 2);
    this.stages.run(directGram, { total, threads: total * slots.length * threads ** 2 });
  }

  private factor(group: DispatchGroup & { items: number; total: number }): DeviceBuffer {
    const { device, stages } = this;
    const { threads, slots, launch } = choleskyPlan(stages.layout);
    if (device.resident.grams !== device.resident.draws) {
      device.buffer('drawGrams', 2 * group.total * slots.length * threads ** 2);
      stages.run(drawGram, { ...group, threads: group.total * threads ** 2 });
      device.resident.grams = device.resident.draws;
    }
    const capacities = device.buffer('capacities', group.rows * group.lanes);
    stages.run(logDeterminants, { ...group, groups: group.items * Math.ceil(group.count / launch.teams) });
    return capacities;
  }
}
