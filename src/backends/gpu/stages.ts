// The kernels between a job's matrices and its capacities, whichever form their size calls for.
import * as threads from '../../../kernels/gpu/threads.js';
import * as workgroups from '../../../kernels/gpu/workgroups.js';
import { type Layout, layoutOf, ROW } from '../../../kernels/gpu/layout.js';
import { rxPorts, txPorts } from '../../model/geometry.js';
import { isLinear, type Job, SCHEME } from '../backend.js';
import { FLOAT32_SNR_LIMIT, portGain, rowChannels, scatterOf } from '../job.js';
import { type Device } from './device.js';

/** What one dispatch covers. With fading its lanes are trials. Without, they are its channels, and then its rows. */
export interface Patch {
  firstChannel: number;
  channels: number;
  firstRow: number;
  rows: number;
  firstLane: number;
  count: number;
}

/** The most workgroups in one dimension of a dispatch, rounded down to whole segments. */
export const MOST_WORKGROUPS = 63_488;

export const layoutFor = ({ shape, scheme }: Job): Layout =>
  layoutOf(rxPorts(shape), txPorts(shape), isLinear(scheme[0]));

/** gpu.js kernels come in whole rows of eight lanes. */
export const padded = (count: number): number => 8 * Math.ceil(count / 8);

const floatBits = (x: number): number => new Uint32Array(Float32Array.of(x).buffer)[0];

export class Stages {
  readonly layout: Layout;
  readonly key: string;
  readonly rows: GPUBuffer;
  readonly draws: GPUBuffer;
  readonly channelOf: Int32Array;
  /** The co-polar and cross-polar amplitudes, as a WGSL kernel takes them. */
  readonly couplings: number[];
  private readonly channels: GPUBuffer;

  constructor(
    private readonly device: Device,
    private readonly job: Job,
    channelTable: Float32Array<ArrayBuffer>,
    limitOf: (channel: number) => number,
  ) {
    const layout = (this.layout = layoutFor(job));
    this.key = `${layout.rx} ${layout.tx} ${layout.linear}`;
    this.couplings = Object.values(scatterOf(job, 0)).map(floatBits);
    this.channelOf = rowChannels(job);
    const rows = new Float32Array(job.snr.length * ROW.size);
    for (let channel = 0; channel < job.kFactor.length; channel++) {
      const limit = limitOf(channel);
      for (let row = job.firstRow[channel]; row < job.firstRow[channel + 1]; row++) {
        const served = job.snr[row] <= FLOAT32_SNR_LIMIT;
        rows[row * ROW.size + ROW.channel] = channel;
        rows[row * ROW.size + ROW.gain] = served ? portGain(job.snr[row], layout.tx) : 0;
        rows[row * ROW.size + ROW.scheme] = job.scheme[row] - (layout.linear ? SCHEME.mmse : SCHEME.equal);
        rows[row * ROW.size + ROW.limit] = served ? limit : -1;
      }
    }
    this.rows = device.upload('rows', rows);
    this.channels = device.upload('channels', channelTable);
    this.draws = device.buffer('draws', layout.block * 2 * layout.rx * layout.tx);
  }

  patch(firstRow: number, rows: number): Patch {
    const firstChannel = this.channelOf[firstRow];
    return {
      firstChannel,
      channels: this.channelOf[firstRow + rows - 1] - firstChannel + 1,
      firstRow,
      rows,
      firstLane: 0,
      count: 0,
    };
  }

  /** Capacities lie `padded(count)` apart for each row, and spectra as far apart for each channel. */
  async compute(patch: Patch): Promise<{ capacities: GPUBuffer; spectra?: GPUBuffer }> {
    const { device, layout, key, channels, rows, draws } = this;
    const { fading } = this.job;
    const numbers = [patch.firstChannel, patch.firstRow, patch.firstLane, padded(patch.count), Number(fading)];
    const extent = (items: number): number[] => (fading ? [patch.count, items] : [items, 1]);
    const inThreads = (name: keyof typeof threads, items: number, data: GPUBuffer, each = 1): Promise<GPUBuffer> => {
      const [lanes, depth] = extent(items);
      return device.runThreads(
        `${name} ${key}`,
        () => threads[name](layout),
        [8, (each * padded(lanes)) / 8, depth],
        [channels, rows, data],
        numbers,
      );
    };
    const inWorkgroups = (
      name: keyof typeof workgroups,
      items: number,
      size: number,
      ...more: GPUBuffer[]
    ): GPUBuffer => {
      const [lanes, depth] = extent(items);
      const output = device.buffer(name, padded(lanes) * depth * size);
      device.runWgsl(
        `${name} ${key}`,
        () => workgroups[name](layout),
        [lanes, depth],
        [channels, draws, output, ...more],
        numbers,
      );
      return output;
    };

    if (layout.linear) {
      return {
        capacities: layout.unrolled
          ? await inThreads('linearReceiver', patch.rows, draws)
          : inWorkgroups('linearReceiver', patch.rows, 1, rows),
      };
    }
    const spectra = layout.unrolled
      ? await inThreads('spectrum', patch.channels, draws, Math.ceil(layout.spectrumSize / 4))
      : inWorkgroups('spectrum', patch.channels, layout.spectrumSize);
    return { spectra, capacities: await inThreads('capacity', patch.rows, spectra) };
  }
}
