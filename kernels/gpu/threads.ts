// The gpu.js kernels, with one thread for each matrix or capacity. gpu.js has no local arrays, so they are unrolled.
//
// Output is [8, lanes / 8, items], which fills
// gpu.js's 8×8 workgroups for any number of items. With fading a lane is a trial and an item a channel or a row.
// Without it there is one item, and a lane is a channel or a row.
import { type Real, sum, times } from '../language/builder.js';
import { Complex, squaredLength } from '../language/complex.js';
import { equalPower, spectrumOf, waterfilling } from '../math/capacity.js';
import { smallEigenvalues } from '../math/eigenvalues.js';
import { inverseDiagonal, loading, receiverCapacity } from '../math/receivers.js';
import { singularValueError, singularValueNoise } from '../math/rounding.js';
import { ShaderBuilder } from '../targets/shader.js';
import { type Layout, ROW, UNSAFE } from './layout.js';

class Thread extends ShaderBuilder {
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
  row(): Record<'channel' | 'lane' | 'gain' | 'scheme' | 'limit', Real> {
    const fades = this.apply('lt', 0.5, this.fading);
    const at = this.select(fades, this.item, this.lane).add(this.read('firstRow')).mul(ROW.size);
    const [channel, gain, scheme, limit] = [ROW.channel, ROW.gain, ROW.scheme, ROW.limit].map((slot) =>
      this.element('rows', at.add(slot)),
    );
    const own = channel.sub(this.read('firstChannel'));
    return { channel: this.select(fades, own, 0), lane: this.select(fades, this.lane, own), gain, scheme, limit };
  }

  /** H = a·L + b·W. */
  matrix(
    { rx, tx, byColumns, order, length, channelSize, numberStride }: Layout,
    channel: Real,
    lane: Real,
  ): Complex[][] {
    const table = channel.add(this.read('firstChannel')).mul(this.fading).mul(channelSize);
    const [b, draws] = [this.element('channels', table.add(2 * rx * tx)), lane.add(this.read('firstLane'))];
    const number = (i: number): Real =>
      this.element('channels', table.add(i)).add(this.element('data', draws.add(i * numberStride)).mul(b));
    const entry = (i: number): Complex => new Complex(number(2 * i), number(2 * i + 1));
    return times(order, (v) => times(length, (i) => entry(byColumns ? i * tx + v : v * tx + i)));
  }

  returning(values: Real[]): string {
    const texts = values.map((x) => this.text(x)).join(', ');
    return `function (channels, rows, data, firstChannel, firstRow, firstLane, lanes, fading) {
${this.source}
return ${values.length > 1 ? `[${texts}]` : texts};
}`;
  }
}

/** `data` is the draws. A thread returns at most four numbers, so five or six eigenvalues take two threads. */
export function spectrum(layout: Layout): string {
  const k = new Thread();
  const halves = layout.spectrumSize > 4;
  const lane = halves ? k.lane.mul(0.5).sub(0.25).round() : k.lane;
  const eigenvalues = smallEigenvalues(k.matrix(layout, k.item, lane));
  const slot = (i: number): Real => eigenvalues[Math.min(i, layout.order - 1)];
  if (!halves) return k.returning(times(layout.spectrumSize, slot));
  const first = k.lane.sub(lane.mul(2)).lt(0.5);
  return k.returning(times(4, (i) => k.select(first, slot(i), slot(4 + i))));
}

/** `data` is the eigenvalues. The scheme is 0 for equal power and 1 for water-filling. */
export function capacity({ order, tx, spectrumSize }: Layout): string {
  const k = new Thread();
  const { channel, lane, gain, scheme, limit } = k.row();
  const at = channel.mul(k.read('lanes')).add(lane).mul(spectrumSize);
  const eigenvalues = times(order, (i) => k.element('data', at.add(i)));
  const [result, steepest] = [k.variable(gain), k.variable(gain)];
  k.line(`if (${k.text(scheme)} < 0.5) {`);
  result.set(equalPower(spectrumOf(eigenvalues), gain));
  k.line('} else {');
  steepest.set(gain.mul(tx));
  result.set(waterfilling(spectrumOf(eigenvalues), steepest));
  k.line('}');
  const error = singularValueError(
    eigenvalues,
    steepest,
    eigenvalues[0].sqrt().mul(singularValueNoise(k.epsilon, order)),
  );
  return k.returning([k.select(error.le(limit), result, UNSAFE)]);
}

/** `data` is the draws. The scheme is 0 for MMSE and 1 for zero forcing. */
export function linearReceiver(layout: Layout): string {
  const k = new Thread();
  const { channel, lane, gain, scheme, limit } = k.row();
  const columns = k.matrix(layout, channel, lane);
  const energy = sum(columns.map(squaredLength));
  const inverses = inverseDiagonal(columns, loading(energy, gain, scheme, layout.tx));
  const { capacity: result, error } = receiverCapacity(inverses, energy, gain, scheme);
  return k.returning([k.select(error.le(limit), result, UNSAFE)]);
}
