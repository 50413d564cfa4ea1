// Under `mean_over`, a kernel sums bounds over each design's conditions, and then judges the design as it would a point.
import { type Real } from '../../kernels/language/builder.js';
import { type Interval } from '../../kernels/math/capacity-bounds.js';
import { dimsOf } from '../../kernels/nest/schedule.js';
import { type Step } from '../../kernels/nest/trace.js';
import { sumOf } from '../base/arrays.js';
import { Bounds, isCapacity, moved } from '../graph/bounds.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Lowering } from '../graph/lowering.js';
import { type Node } from '../graph/node.js';
import { type Ranges } from '../graph/range.js';
import { isWeight, type Mean } from '../select/mean.js';

export class TracedMeans {
  /** Bounds on the nodes of means. */
  readonly bounds: Bounds;
  /** The table of each condition's share of the weight. */
  readonly shares: Step;
  private readonly share: Real;

  /** `ofPoints` has the bounds at single points, of nodes that have been through `rewrite`. */
  constructor(
    private readonly mean: Mean,
    private readonly lowering: Lowering,
    ranges: Ranges,
    private readonly ofPoints: Bounds,
    private readonly rewrite: (node: Node) => Node,
    private readonly designDims: number[],
    private readonly conditionDims: number[],
  ) {
    this.share = lowering.trace.input(dimsOf(conditionDims));
    this.shares = lowering.trace.stepOf(this.share);
    const table = ({ result }: Node): Interval => this.meanOf(mean.terms.get((result as { name: string }).name)!);
    this.bounds = new Bounds(lowering, ranges, { ratios: () => ({ low: [], high: [] }), table });
  }

  /** A mask of the designs for which this one holds in every chosen condition. */
  throughout(holds: Real): Real {
    const { lowering, mean } = this;
    const { trace } = lowering;
    const counts = trace.any(holds, lowering.truth(mean.chosen).fails);
    if ((trace.stepOf(counts).dims & dimsOf(this.conditionDims)) === 0) return counts;
    return trace.constant(0).lt(trace.fold('least', trace.select(counts, 1, 0), dimsOf(this.designDims)));
  }

  /** The shares in a tile that has all the conditions. They are undefined if the weights must be refused. */
  sharesIn(tile: Tile): Float64Array | undefined {
    const interpreter = new Interpreter(tile);
    const { chosen, weight } = this.mean;
    const weights = interpreter.space.expand(interpreter.field(chosen.choose(weight, 0)), this.conditionDims);
    const total = sumOf(weights);
    return total > 0 && weights.every(isWeight) ? weights.map((own) => own / total) : undefined;
  }

  private meanOf(term: Node): Interval {
    return (isCapacity(term) && this.evenMeanCapacity()) || this.weightedMeanOf(term);
  }

  /** Where all conditions weigh alike, a design's capacities share one logarithm. */
  private evenMeanCapacity(): Interval | undefined {
    const { lowering, mean } = this;
    const { trace } = lowering;
    const { product } = this.ofPoints;
    const all = dimsOf(this.conditionDims);
    if (!product || mean.weight.value === undefined) return undefined;
    const isChosen = lowering.truth(mean.chosen).holds;
    const factors = [product.low, product.high].map((x) => trace.select(isChosen, x, 1));
    if (factors.some((x) => (trace.stepOf(x).dims & all) !== all)) return undefined;
    const [low, high] = factors.map((x) => trace.foldLogarithms(x, dimsOf(this.designDims)).mul(1 / mean.conditions));
    return { low: moved(low, -this.rounding).sub(1e-14), high: moved(high, this.rounding).add(1e-14) };
  }

  /** Any two orders of a sum differ by at most this share of its terms' sizes. */
  private get rounding(): number {
    return (this.mean.conditions + 100) * 2 ** -51;
  }

  private weightedMeanOf(term: Node): Interval {
    const { lowering, mean, share, rounding } = this;
    const { trace } = lowering;
    const allCount = mean.chosen.value === 1 && mean.weight.value !== undefined;
    const sum = (x: Real): Real => {
      const part = share.mul(x);
      return trace.fold(
        'sum',
        allCount ? part : trace.select(trace.constant(0).lt(share), part, 0),
        dimsOf(this.designDims),
      );
    };
    // Terms of one sign can be moved all at once.
    const end = (x: Real, sign: number): Real =>
      isCapacity(term) ? moved(sum(x), sign * rounding).add(sign * 1e-14) : sum(moved(x, sign * rounding));
    const { low, high } = this.ofPoints.of(this.rewrite(term));
    return { low: end(low, -1), high: end(high, 1) };
  }
}
