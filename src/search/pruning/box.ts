// The points of a box as a pruned search sees them. A row is known by its offset into the box.
import { indicesOf, multiplesOf } from '../../base/arrays.js';
import { type Interpreter } from '../../graph/interpreter.js';
import { axesOfAll, type Node } from '../../graph/node.js';
import { type Slots } from '../../select/slots.js';
import { channelPower } from '../../sweep/compute/requests.js';
import { type Plan } from '../../sweep/plan/plan.js';
import { type Quantities } from '../../sweep/quantities/quantities.js';
import { dimsAlong } from '../tiles.js';

/** The axes that tell chains apart, beside the channel's. A chain's rows differ in nothing but their snr. */
export const receiverAxesOf = (quantities: Quantities): number[] =>
  axesOfAll([
    ...['scheme', 'snr_gap', 'stream_limit'].map((name) => quantities.get(name)),
    ...quantities.margins.demands.map(({ target }) => target),
  ]);

/** The base-2 logarithm of the snr that a back end is given. */
function levelOf(quantities: Quantities): Node {
  const level = quantities.get('snr').mul(Math.log2(10) / 10);
  const power = channelPower(quantities);
  return power.value === 1 ? level : level.add(power.apply('log2'));
}

export class SearchBox {
  readonly size: number;
  readonly live: Int32Array;
  /** The points that have one channel. */
  readonly sharing: number;
  readonly chains: Slots;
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
    this.live = interpreter.sum(mask.live) === space.size ? multiplesOf(1, space.size) : indicesOf(this.values(mask.live), 1);
    this.sharing = space.size / space.count([...channelAxes.keys()]);
    this.chains = this.slotsAlong([...channelAxes, ...receiverAxesOf(quantities)]);
    this.levels = this.values(levelOf(quantities));
  }

  /** The value at each point of a node that needs no results. */
  values(node: Node): Float64Array {
    if (!this.expanded.has(node)) this.expanded.set(node, this.interpreter.values(node));
    return this.expanded.get(node)!;
  }

  /** Numbers the box's combinations of these axes in the order of the walk, for each point or each combination of `among`. */
  slotsAlong(axes: readonly number[], among = this.plan.grid.walk): Slots {
    const { space, tile } = this.interpreter;
    const dims = dimsAlong(tile, axes);
    const slots = new Int32Array(space.count(dimsAlong(tile, among)));
    let count = 1;
    let filled = 1;
    for (const dim of dimsAlong(tile, among).toReversed()) {
      const step = dims.includes(dim) ? count : 0;
      const end = filled * space.extents[dim];
      for (let i = filled; i < end; i++) slots[i] = slots[i - filled] + step;
      count *= step > 0 ? space.extents[dim] : 1;
      filled = end;
    }
    return { slots, count };
  }

  /** For each of those combinations, its number in the whole grid. */
  numbersAlong(axes: readonly number[]): Float64Array {
    return this.interpreter.field(this.plan.quantities.indexAlong(axes)).values;
  }
}
