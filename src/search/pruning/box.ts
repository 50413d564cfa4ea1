// The points of a box as a pruned search sees them. A row is known by its offset into the box.
import { indicesOf, multiplesOf } from '../../base/arrays.js';
import { type Interpreter } from '../../graph/interpreter.js';
import { axesOfAll, type Node } from '../../graph/node.js';
import { channelPower } from '../../sweep/compute/requests.js';
import { type Plan } from '../../sweep/plan/plan.js';
import { type Quantities } from '../../sweep/quantities/quantities.js';
import { dimsAlong } from '../tiles.js';
import { type BoxSlots } from './row-lists.js';

/** The axes that tell chains apart, beside the channel's. A chain's rows differ in nothing but their snr. */
export const receiverAxesOf = (quantities: Quantities): number[] =>
  axesOfAll([
    ...['scheme', 'snr_gap', 'stream_limit'].map((name) => quantities.get(name)),
    ...quantities.margins.demands.map(({ target }) => target),
  ]);

/** The snr that a back end is given, in dB. */
function levelOf(quantities: Quantities): Node {
  const power = channelPower(quantities);
  return power.value === 1 ? quantities.get('snr') : quantities.get('snr').add(power.apply('log10').mul(10));
}

/** Repeats the first `length` slots up to `end`, each time with `step` added. */
function repeatSlots(slots: Int32Array, length: number, end: number, step: number): void {
  if (step === 0) for (let done = length; done < end; done *= 2) slots.copyWithin(done, 0, Math.min(done, end - done));
  else for (let i = length; i < end; i++) slots[i] = slots[i - length] + step;
}

export class SearchBox {
  readonly size: number;
  readonly live: Int32Array;
  /** The points that have one channel. */
  readonly sharing: number;
  readonly chains: BoxSlots;
  readonly levels: Float64Array;
  private readonly expanded = new Map<Node, Float64Array>();

  /** `from` is the cursor of its first point. */
  constructor(
    readonly plan: Plan,
    readonly interpreter: Interpreter,
    readonly from: number,
  ) {
    const { mask, channelAxes, quantities } = plan;
    const { space } = interpreter;
    this.size = space.size;
    this.live =
      interpreter.sum(mask.live) === space.size
        ? multiplesOf(1, space.size, 0, this.integers(space.size))
        : indicesOf(this.values(mask.live), 1);
    this.sharing = space.size / space.count([...channelAxes.keys()]);
    this.chains = this.slotsAlong([...channelAxes, ...receiverAxesOf(quantities)]);
    this.levels = this.values(levelOf(quantities));
  }

  /** The value at each point of a node that needs no results. */
  values(node: Node): Float64Array {
    if (!this.expanded.has(node)) this.expanded.set(node, this.interpreter.values(node));
    return this.expanded.get(node)!;
  }

  /** Room that lasts as long as the box, and holds whatever was there. */
  integers(length: number): Int32Array {
    const { buffer, byteOffset } = this.interpreter.space.allocate(Math.ceil(length / 2));
    return new Int32Array(buffer, byteOffset, length);
  }

  /** The live rows, in a list that may be changed. */
  openRows(): Int32Array {
    const rows = this.integers(this.live.length);
    rows.set(this.live);
    return rows;
  }

  /** Numbers the box's combinations of these axes in the order of the walk, for each point or each combination of `among`. */
  slotsAlong(axes: readonly number[], among = this.plan.grid.walk): BoxSlots {
    const { space, tile } = this.interpreter;
    const dims = dimsAlong(tile, axes);
    const slots = this.integers(space.count(dimsAlong(tile, among)));
    slots[0] = 0;
    let count = 1;
    let filled = 1;
    let run = 1;
    for (const dim of dimsAlong(tile, among).toReversed()) {
      const step = dims.includes(dim) ? count : 0;
      const end = filled * space.extents[dim];
      repeatSlots(slots, filled, end, step);
      count *= step > 0 ? space.extents[dim] : 1;
      if (count === 1) run = end;
      filled = end;
    }
    return { slots, count, run };
  }

  /** For each of those combinations, its number in the whole grid. */
  numbersAlong(axes: readonly number[]): Float64Array {
    return this.interpreter.field(this.plan.quantities.indexAlong(axes)).values;
  }

  /** For each of them, what it adds to `point`. */
  pointsAlong(axes: readonly number[]): Float64Array {
    const { quantities, grid } = this.plan;
    return this.interpreter.field(
      quantities.indexAlong(
        axes,
        axes.map((axis) => grid.axes[axis].stride),
      ),
    ).values;
  }
}
