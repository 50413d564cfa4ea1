// The gpu.js kernels, with one thread for each matrix of up to 6×6. gpu.js has no local arrays, so they are unrolled.
//
// Output is [8, lanes / 8, items], which fills gpu.js's 8×8 workgroups for any number of items. With fading a lane is a
// trial and an item a channel or a row. Without it there is one item, and a lane is a channel or a row.
import { type Real, sum, times } from '../language/builder.js';
import { Complex, squaredLength } from '../language/complex.js';
import { smallEigenvalues } from '../math/eigenvalues.js';
import { inverseDiagonal, loading, receiverCapacity } from '../math/receivers.js';
import { ShaderBuilder } from '../targets/shader.js';
import { CHANNEL, CHANNEL_SIZE, type Layout, ROW, ROW_SIZE, UNSAFE } from './layout.js';

export const THREAD_BUFFERS = ['directs', 'channels', 'rows', 'draws'] as const;
export const THREAD_NUMBERS = ['firstChannel', 'firstRow', 'firstScatter', 'lanes', 'fading'] as const;

class GpuJsThread extends ShaderBuilder {
  readonly lane: Real;
  readonly item: Real;
  readonly fading: Real;

  constructor() {
    super('gpu.js');
    // Adding a float makes gpu.js treat the thread's index as one.
    const [x, y, z] = ['x', 'y', 'z'].map((axis) => this.read(`0.5 + this.thread.${axis}`).sub(0.5));
    this.lane = y.mul(8).add(x);
    this.item = z;
    this.fading = this.read('fading');
  }

  element(array: string, index: Real): Real {
    return this.read(`${array}[${this.text(index)}]`);
  }

  /** This thread's row, and the channel and lane that hold its matrix. */
  row(): Record<keyof typeof ROW | 'lane', Real> {
    const fades = this.apply('lt', 0.5, this.fading);
    const at = this.select(fades, this.item, this.lane).add(this.read('firstRow')).mul(ROW_SIZE);
    const row = this.record('rows', at, ROW);
    const own = row.channel.sub(this.read('firstChannel'));
    return { ...row, channel: this.select(fades, own, 0), lane: this.select(fades, this.lane, own) };
  }

  /** H = a·L + b·W. */
  matrix(
    { rx, tx, byColumns, order, length, laneStride, entryStride }: Layout,
    channel: Real,
    lane: Real,
  ): Complex[][] {
    const { direct, scatter, a, b } = this.record(
      'channels',
      channel.add(this.read('firstChannel')).mul(this.fading).mul(CHANNEL_SIZE),
      CHANNEL,
    );
    const l = direct.mul(2 * rx * tx);
    const w = scatter
      .sub(this.read('firstScatter'))
      .mul(this.read('lanes'))
      .add(lane)
      .mul(2 * laneStride);
    const number = (i: number, part: number): Real =>
      this.element('directs', l.add(2 * i + part))
        .mul(a)
        .add(this.element('draws', w.add(2 * i * entryStride + part)).mul(b));
    const entry = (i: number): Complex => new Complex(number(i, 0), number(i, 1));
    return times(order, (v) => times(length, (i) => entry(byColumns ? i * tx + v : v * tx + i)));
  }

  private record<Name extends string>(array: string, at: Real, slots: Record<Name, number>): Record<Name, Real> {
    return Object.fromEntries(
      Object.entries<number>(slots).map(([name, slot]) => [name, this.element(array, at.add(slot))]),
    ) as Record<Name, Real>;
  }

  returning(values: Real[]): string {
    const texts = values.map((x) => this.text(x)).join(', ');
    return `function (${[...THREAD_BUFFERS, ...THREAD_NUMBERS].join(', ')}) {
${this.source}
return ${values.length > 1 ? `[${texts}]` : texts};
}`;
  }
}

/** A thread returns at most four numbers, so five or six eigenvalues take two threads. */
export function spectrum(layout: Layout): string {
  const k = new GpuJsThread();
  const halves = layout.spectrumSize > 4;
  const lane = halves ? k.lane.mul(0.5).sub(0.25).round() : k.lane;
  const eigenvalues = smallEigenvalues(k.matrix(layout, k.item, lane));
  const slot = (i: number): Real => eigenvalues[Math.min(i, layout.order - 1)];
  if (!halves) return k.returning(times(layout.spectrumSize, slot));
  const first = k.lane.sub(lane.mul(2)).lt(0.5);
  return k.returning(times(4, (i) => k.select(first, slot(i), slot(4 + i))));
}

/** The scheme is 0 for MMSE and 1 for zero forcing. */
export function linearReceiver(layout: Layout): string {
  const k = new GpuJsThread();
  const { channel, lane, gain, scheme, limit, share, ceiling } = k.row();
  const columns = k.matrix(layout, channel, lane);
  const energy = sum(columns.map(squaredLength));
  const inverses = inverseDiagonal(columns, loading(energy, gain, scheme, layout.tx));
  const { capacity: result, error } = receiverCapacity(
    inverses,
    energy,
    gain,
    scheme,
    layout.modem ? { share, ceiling } : undefined,
  );
  return k.returning([k.select(error.le(limit), result, UNSAFE)]);
}
