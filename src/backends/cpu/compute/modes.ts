// One decomposition of a channel without fading, from which every scheme's streams follow at any snr.
import { times } from '../../../../kernels/language/builder.js';
import { GEOMETRY, END } from '../../../../kernels/math/geometry.js';
import { multiplesOf } from '../../../base/arrays.js';
import { txPorts, rxPorts } from '../../../model/geometry.js';
import { type ComplexVector, orthogonalize, squaredLength } from '../../../model/svd.js';
import { type Direct, directsOf } from '../../channels.js';
import { type Channels, channelCount, numberOf } from '../../request.js';
import { type Machine } from '../machine/machine.js';

/** It works on H itself, since a required snr can be so high that a Gram matrix would have lost the weakest modes. */
export class Modes {
  /** The eigenvalues of Hᴴ·H, largest first. */
  readonly eigenvalues: Float64Array;
  /** For each stream in turn, the share of it that lies in each mode. */
  readonly shares: Float64Array;
  /** The streams that have shares. Each stands for `copies` of them. */
  readonly streams: number;
  readonly copies: number;
  private readonly directs: Generator<Direct, void>;
  private readonly rx: number;
  /** The columns of L. For the shares each is stacked on a column of I, which the rotations turn into V. */
  private readonly columns: ComplexVector[];
  /** The eigenvalues in the order of the columns, and for each mode its index there. */
  private readonly unsorted: Float64Array;
  private readonly order: Int32Array;

  constructor(
    machine: Machine,
    private readonly channels: Channels,
    withShares: boolean,
  ) {
    // Without a ground, H is L ⊗ X, and X has a closed form.
    const hasGround = channels.geometry[GEOMETRY.tx + END.height].some((height) => height > 0);
    this.copies = hasGround ? 1 : channels.shape.polarizations;
    const shape = { ...channels.shape, polarizations: channels.shape.polarizations / this.copies };
    const tx = txPorts(shape);
    this.streams = withShares ? tx : 0;
    this.directs = directsOf(machine, { ...channels, shape }, multiplesOf(1, channelCount(channels)));
    this.rx = rxPorts(shape);
    this.columns = times(tx, () => new Float64Array(2 * (this.rx + this.streams)));
    this.eigenvalues = new Float64Array(tx * this.copies);
    this.unsorted = new Float64Array(tx * this.copies);
    this.order = new Int32Array(tx * this.copies);
    this.shares = new Float64Array(this.streams * tx * this.copies);
  }

  /** The channels must be taken in their order. */
  decompose(channel: number): void {
    const { columns, rx, copies, eigenvalues, shares, streams, unsorted, order } = this;
    const { matrix, amplitude } = this.directs.next().value!;
    this.loadColumns(matrix);
    orthogonalize(columns, rx);
    const leakage = numberOf(this.channels, channel, GEOMETRY.leakage);
    const mixing = copies === 1 ? 0 : 2 * Math.sqrt(leakage * (1 - leakage));
    for (let i = 0; i < unsorted.length; i++) {
      const split = i < columns.length ? 1 + mixing : Math.max(0, 1 - mixing);
      unsorted[i] = amplitude ** 2 * split * squaredLength(columns[i % columns.length], rx);
      // An insertion sort is the quickest for the few modes of most links.
      let mode = i;
      for (; mode > 0 && unsorted[order[mode - 1]] < unsorted[i]; mode--) order[mode] = order[mode - 1];
      order[mode] = i;
    }
    for (let mode = 0; mode < eigenvalues.length; mode++) {
      const column = columns[order[mode] % columns.length];
      eigenvalues[mode] = unsorted[order[mode]];
      for (let stream = 0, at = 2 * rx; stream < streams; stream++, at += 2)
        shares[stream * eigenvalues.length + mode] = (column[at] ** 2 + column[at + 1] ** 2) / copies;
    }
  }

  private loadColumns(matrix: Float64Array): void {
    const { columns, rx } = this;
    for (let t = 0; t < columns.length; t++) {
      const column = columns[t];
      for (let r = 0; r < rx; r++) {
        column[2 * r] = matrix[2 * (r * columns.length + t)];
        column[2 * r + 1] = matrix[2 * (r * columns.length + t) + 1];
      }
      for (let at = 2 * rx; at < column.length; at++) column[at] = at === 2 * (rx + t) ? 1 : 0;
    }
  }
}
