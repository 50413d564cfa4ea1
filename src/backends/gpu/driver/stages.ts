// The kernels between a group's matrices and its eigenvalues or capacities, whichever form their size calls for.
import { bidiagonal, bidiagonalPlan, bisection } from '../../../../kernels/gpu/bidiagonal.js';
import { type Layout, MAX_FLOATS } from '../../../../kernels/gpu/layout.js';
import { linearReceiver } from '../../../../kernels/gpu/receivers.js';
import * as threads from '../../../../kernels/gpu/threads.js';
import { type Shader } from '../../../../kernels/gpu/wgsl.js';
import { type DeviceBuffer } from '../api.js';
import { type Device } from './device.js';

/** What one round of dispatches covers. With fading its lanes are `count` trials. Without, they are its channels, or its rows. */
export type DispatchGroup = Record<
  'firstChannel' | 'channels' | 'firstRow' | 'rows' | 'firstScatter' | 'count' | 'lanes' | 'fading',
  number
>;

/** gpu.js kernels come in whole rows of eight lanes. */
export const padded = (count: number): number => 8 * Math.ceil(count / 8);

/** The most items of a gpu.js launch, which lie along one dimension of its dispatch. */
export const MAX_ITEMS = 2 ** 15;

export class Stages {
  readonly key: string;

  constructor(
    private readonly device: Device,
    readonly layout: Layout,
  ) {
    this.key = `${layout.rx} ${layout.tx} ${layout.family} ${layout.modem}`;
    device.buffer('draws', MAX_FLOATS / 2);
  }

  run(
    kernel: (layout: Layout) => Shader,
    values: Record<string, number>,
    given?: Record<string, DeviceBuffer | undefined>,
  ): void {
    this.device.run(`${kernel.name} ${this.key}`, () => kernel(this.layout), values, given);
  }

  /** Finds the eigenvalues. Those of neighbouring channels lie `lanes` apart. */
  async spectra(group: DispatchGroup): Promise<DeviceBuffer> {
    const { device, layout } = this;
    const { fading, channels } = group;
    if (layout.unrolled) return this.inThreads('spectrum', group, channels, Math.ceil(layout.spectrumSize / 4));
    const values = fading
      ? { ...group, total: channels * group.count }
      : { ...group, firstChannel: 0, count: channels, lanes: channels, total: channels };
    device.buffer('bands', 2 * values.total * layout.order);
    const spectra = device.buffer('spectra', (fading ? channels : 1) * values.lanes * layout.order);
    this.run(bidiagonal, { ...values, groups: Math.ceil(values.total / bidiagonalPlan(layout).launch.teams) });
    this.run(bisection, { ...values, threads: values.total * layout.order });
    return spectra;
  }

  /** The capacities under a linear receiver. Each row's lie `lanes` apart. */
  async received(group: DispatchGroup): Promise<DeviceBuffer> {
    if (this.layout.unrolled) return this.inThreads('linearReceiver', group, group.rows);
    const capacities = this.device.buffer('capacities', group.rows * group.lanes);
    this.run(linearReceiver, { ...group, groups: group.rows * group.count });
    return capacities;
  }

  private inThreads(
    name: 'spectrum' | 'linearReceiver',
    group: DispatchGroup,
    items: number,
    each = 1,
  ): Promise<DeviceBuffer> {
    const { device, key, layout } = this;
    const [lanes, depth] = group.fading ? [group.lanes, items] : [padded(items), 1];
    const buffers = threads.THREAD_BUFFERS.map((buffer) => device.buffer(buffer));
    return device.runThreads(
      `${name} ${key}`,
      () => threads[name](layout),
      [8, (each * lanes) / 8, depth],
      buffers,
      threads.THREAD_NUMBERS.map((number) => group[number]),
    );
  }
}
