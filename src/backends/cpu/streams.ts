// One decomposition of a channel without fading, from which every scheme's streams follow at any snr.
import { END, GEOMETRY, rxPorts, txPorts } from '../../model/geometry.js';
import { type ComplexVector, orthogonalize, squaredLength } from '../../model/svd.js';
import { isLinear, type Job } from '../backend.js';
import { Tracer } from '../mixture.js';

/** It works on H itself, since a required snr can be so high that a Gram matrix would have lost the weakest modes. */
export class Streams {
  /** Of Hᴴ·H, in no order. */
  readonly eigenvalues: Float64Array;
  /** Under a linear receiver, the SINRs that `receive` found last. Each stands for `copies` streams. */
  readonly sinrs: Float64Array;
  readonly copies: number;
  /** For each of those streams, the share of it that lies in each mode. */
  private readonly shares: Float64Array;
  private readonly tracer: Tracer;
  private readonly rx: number;
  /** Those of L. Under a linear receiver each is stacked on one of I, which the rotations turn into V. */
  private readonly columns: ComplexVector[];
  private readonly leftOver: Float64Array;

  constructor(job: Job) {
    // Without a ground, H is L ⊗ X, and X has a closed form.
    const hasGround = job.geometry[GEOMETRY.tx + END.height].some((height) => height > 0);
    this.copies = hasGround ? 1 : job.shape.polarizations;
    const shape = { ...job.shape, polarizations: job.shape.polarizations / this.copies };
    const tx = txPorts(shape);
    const stacked = isLinear(job.scheme[0]) ? tx : 0;
    this.tracer = new Tracer({ ...job, shape });
    this.rx = rxPorts(shape);
    this.columns = Array.from({ length: tx }, () => new Float64Array(2 * (this.rx + stacked)));
    this.eigenvalues = new Float64Array(tx * this.copies);
    this.leftOver = new Float64Array(tx * this.copies);
    this.sinrs = new Float64Array(stacked);
    this.shares = new Float64Array(stacked * tx * this.copies);
  }

  decompose(channel: number): void {
    const { tracer, columns, rx, copies, eigenvalues, shares, sinrs } = this;
    const power = tracer.trace(channel) ** 2;
    this.loadColumns();
    orthogonalize(columns, rx);
    const leakage = tracer.geometry[GEOMETRY.leakage];
    const mixing = copies === 1 ? 0 : 2 * Math.sqrt(leakage * (1 - leakage));
    for (let mode = 0; mode < eigenvalues.length; mode++) {
      const column = columns[mode % columns.length];
      const split = mode < columns.length ? 1 + mixing : Math.max(0, 1 - mixing);
      eigenvalues[mode] = power * split * squaredLength(column, rx);
      for (let stream = 0, at = 2 * rx; stream < sinrs.length; stream++, at += 2)
        shares[stream * eigenvalues.length + mode] = (column[at] ** 2 + column[at + 1] ** 2) / copies;
    }
  }

  /** `gain` is the snr of one port. Under MMSE, 1/(1 + SINR) is a mean over the modes, and under zero forcing 1/SINR is. */
  receive(gain: number, isZeroForcing: boolean): Float64Array {
    const { eigenvalues, shares, sinrs, leftOver } = this;
    const modes = eigenvalues.length;
    const noise = isZeroForcing ? 1e-300 : 1;
    for (let mode = 0; mode < modes; mode++) leftOver[mode] = 1 / (noise + gain * eigenvalues[mode]);
    for (let stream = 0, at = 0; stream < sinrs.length; stream++) {
      let error = 0;
      // One less the error would cancel at a low snr.
      let signal = 0;
      for (let mode = 0; mode < modes; mode++, at++) {
        error += shares[at] * leftOver[mode];
        signal += shares[at] * leftOver[mode] * eigenvalues[mode];
      }
      sinrs[stream] = (isZeroForcing ? 1 : gain * signal) / error;
    }
    return sinrs;
  }

  private loadColumns(): void {
    const { columns, rx } = this;
    const { direct } = this.tracer;
    for (let t = 0; t < columns.length; t++) {
      const column = columns[t];
      for (let r = 0; r < rx; r++) {
        column[2 * r] = direct[2 * (r * columns.length + t)];
        column[2 * r + 1] = direct[2 * (r * columns.length + t) + 1];
      }
      for (let at = 2 * rx; at < column.length; at++) column[at] = at === 2 * (rx + t) ? 1 : 0;
    }
  }
}
