// The live points of a tile, which become rows.
import { evenRunsOf, gather, indicesOf, multiplesOf } from '../../base/arrays.js';
import { type Field, pointsOf } from '../../graph/field.js';
import { Interpreter } from '../../graph/interpreter.js';
import { type Node } from '../../graph/node.js';
import { type Walk } from '../plan/plan.js';

/** The points are in the order of the walk, so that the rows of a channel are neighbours. */
export class Points {
  readonly length: number;

  private constructor(
    private readonly tile: Interpreter,
    /** The first row of each channel, and then the number of rows. */
    readonly firstRow: Int32Array,
    /** The dimensions that tell channels apart, and each channel's offset along them unless all are there. */
    private readonly channels: { dims: number[]; offsets?: Int32Array },
    /** Each row's offset into the tile, unless all are there. */
    private readonly offsets?: Int32Array,
  ) {
    this.length = firstRow[firstRow.length - 1];
  }

  static inBox({ mask, channelAxes }: Walk, box: Interpreter): Points {
    const { size } = box.space;
    const dims = [...channelAxes.keys()];
    const sharing = size / box.space.count(dims);
    if (box.sum(mask.live) === size) return new Points(box, multiplesOf(sharing, size / sharing + 1), { dims });
    const offsets = indicesOf(box.values(mask.live), 1);
    const { runs, starts } = evenRunsOf(offsets, sharing);
    // A few points are quicker computed on their own than picked from the fields of the whole box.
    if (offsets.length <= size / 8) return Points.listed(new Interpreter(pointsOf(box.tile, offsets)), starts);
    return new Points(box, starts, { dims, offsets: runs }, offsets);
  }

  /** Some live points of a box, by their offsets in ascending order. Their values are picked from its fields. */
  static among({ channelAxes }: Walk, box: Interpreter, offsets: Int32Array): Points {
    const { space } = box;
    const given = (node: Node): Field | undefined => {
      const size = space.count([...new Set(node.axes.map((axis) => box.tile.indices[axis].dims[0]))]);
      if (size === 1) return { dims: [], values: box.field(node).values };
      // A large field is not worth computing for a few of its points.
      if (size > 8 * offsets.length && node.operands.length > 0) return undefined;
      return { dims: [0], values: space.pick(box.field(node), offsets) };
    };
    const { starts } = evenRunsOf(offsets, space.size / space.count([...channelAxes.keys()]));
    return Points.listed(new Interpreter({ extents: [offsets.length], indices: [] }, { given }), starts);
  }

  /** Live points, by their cursors in ascending order. */
  static at({ grid, sharing }: Walk, cursors: Float64Array): Points {
    const channelOf = (row: number): number => Math.floor(cursors[row] / sharing);
    const starts = multiplesOf(1, cursors.length + 1).filter((row) => channelOf(row) !== channelOf(row - 1));
    return Points.listed(new Interpreter(grid.scattered(cursors)), starts);
  }

  /** Any live points, in a tile of one dimension, each with a channel of its own. */
  static apart(list: Interpreter): Points {
    return Points.listed(list, multiplesOf(1, list.space.size + 1));
  }

  private static listed(list: Interpreter, firstRow: Int32Array): Points {
    return new Points(list, firstRow, { dims: [0], offsets: firstRow.subarray(0, -1) });
  }

  /** Whether the node has one value for the whole tile. */
  isUniform(node: Node): boolean {
    return this.tile.field(node).values.length === 1;
  }

  perRow(node: Node): Float64Array {
    const { tile, offsets } = this;
    return offsets ? gather(tile.values(node), offsets, tile.space.allocate) : tile.values(node);
  }

  /** The node's value for each channel, or a single value if it is uniform. */
  perChannel(node: Node): Float64Array {
    const { tile, channels } = this;
    if (this.isUniform(node)) return tile.field(node).values;
    const values = tile.space.expand(tile.field(node), channels.dims);
    return channels.offsets ? gather(values, channels.offsets, tile.space.allocate) : values;
  }

  /** The node's values at these rows alone, in memory of their own. */
  pick(node: Node, rows: Int32Array): Float64Array {
    const { tile, offsets } = this;
    return tile.space.pick(tile.field(node), offsets ? rows.map((row) => offsets[row]) : rows);
  }
}
