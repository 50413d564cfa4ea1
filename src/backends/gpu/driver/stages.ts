// The kernels between a group's matrices and its eigenvalues or capacities, whichever form their size calls for.
import { bidiagonal, bidiagonalPlan, bisection } from '../../../../kernels/gpu/bidiagonal.js';
import { directGram, drawGram, logDeterminants } from '../../../../kernels/gpu/cholesky.js';
import { correlate, draws } from '../../../../kernels/gpu/draws.js';
import { type Layout, MAX_FLOATS } from '../../../../kernels/gpu/layout.js';
import { givenMatrices } from '../../../../kernels/gpu/line-of-sight.js';
import { orderStatistics } from '../../../../kernels/gpu/order-statistics.js';
import { teamReceiver } from '../../../../kernels/gpu/receivers.js';
import { capacities } from '../../../../kernels/gpu/sources.js';
import { pilot, sumTrials } from '../../../../kernels/gpu/statistics.js';
import * as threads from '../../../../kernels/gpu/threads.js';
import { type Shader } from '../../../../kernels/gpu/wgsl.js';
import { type DeviceBuffer } from '../api.js';
import { type KernelSet } from '../protocol.js';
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

/** Gives a shader, or the JavaScript of a gpu.js kernel. */
type Writer = (layout: Layout) => Shader | string;

/** The kernels from matrices to eigenvalues, or to the capacities of a linear receiver. */
function stagesOf({ family, unrolled }: Layout): Writer[] {
  if (family === 'linear') return [unrolled ? threads.linearReceiver : teamReceiver];
  return unrolled ? [threads.spectrum] : [bidiagonal, bisection];
}

function writersOf({ layout, fading, correlated, keepsModes }: KernelSet): Writer[] {
  const { family, closedForm } = layout;
  if (!fading) return [givenMatrices, ...stagesOf(layout), ...(family === 'linear' ? [] : [capacities])];
  const common = [draws, ...(correlated ? [correlate] : []), pilot, sumTrials, orderStatistics];
  if (closedForm) return keepsModes ? [...common, threads.spectrum] : common;
  return [...(family === 'determinant' ? [logDeterminants, drawGram, directGram] : stagesOf(layout)), ...common];
}

const keyOf = ({ rx, tx, family, modem }: Layout): string => `${rx} ${tx} ${family} ${modem}`;

/** Builds the kernels side by side. They were written for WGSL's arithmetic, and estimate their own rounding. */
export async function buildKernels(device: Device, set: KernelSet): Promise<void> {
  const { layout } = set;
  const build = (writer: Writer): Promise<void> =>
    device.build(`${writer.name} ${keyOf(layout)}`, () => writer(layout), { name: writer.name, approximates: true });
  await Promise.all(writersOf(set).map(build));
}

export class Stages {
  readonly key: string;

  constructor(
    private readonly device: Device,
    readonly layout: Layout,
  ) {
    this.key = keyOf(layout);
    device.buffer('draws', MAX_FLOATS / 2);
  }

  run(writer: Writer, values: Record<string, number>, given?: Record<string, DeviceBuffer | undefined>): void {
    this.device.run(`${writer.name} ${this.key}`, values, given);
  }

  /** Finds the eigenvalues. Those of neighbouring channels lie `lanes` apart. */
  async spectra(group: DispatchGroup): Promise<DeviceBuffer> {
    const { device, layout } = this;
    const { fading, channels } = group;
    if (layout.unrolled) return this.inThreads(threads.spectrum, group, channels, Math.ceil(layout.spectrumSize / 4));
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
    if (this.layout.unrolled) return this.inThreads(threads.linearReceiver, group, group.rows);
    const output = this.device.buffer('capacities', group.rows * group.lanes);
    this.run(teamReceiver, { ...group, groups: group.rows * group.count });
    return output;
  }

  private inThreads(writer: Writer, group: DispatchGroup, items: number, each = 1): Promise<DeviceBuffer> {
    const { device, key } = this;
    const [lanes, depth] = group.fading ? [group.lanes, items] : [padded(items), 1];
    const buffers = threads.THREAD_BUFFERS.map((buffer) => device.buffer(buffer));
    return device.runThreads(
      `${writer.name} ${key}`,
      [8, (each * lanes) / 8, depth],
      buffers,
      threads.THREAD_NUMBERS.map((number) => group[number]),
    );
  }
}
