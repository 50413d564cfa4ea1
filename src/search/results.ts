// What a search asks of the back end, as tables over a tile: eigenvalues, metrics and the required snrs.
import { countOf } from '../../kernels/gpu/sieve/nest.js';
import { type Real, times } from '../../kernels/language/builder.js';
import { type Interval } from '../../kernels/math/capacity-bounds.js';
import { type Step } from '../../kernels/nest/trace.js';
import { type Evaluate } from '../backends/backend.js';
import { type Channels, rowCount } from '../backends/request.js';
import { gather, indicesOf, multiplesOf, spreadInto, strided } from '../base/arrays.js';
import { exactly } from '../graph/bounds.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Lowering } from '../graph/lowering.js';
import { type Node, unionOf } from '../graph/node.js';
import { conjunctsOf } from '../graph/rewrite.js';
import { modes } from '../model/geometry.js';
import { metricsOf } from '../sweep/compute/metrics.js';
import { modemIn } from '../sweep/compute/requests.js';
import { type Plan } from '../sweep/plan/plan.js';
import { type Demand, isRequiredSnr } from '../sweep/quantities/margins.js';
import { type Traits } from './scope.js';
import { dimsAlong } from './tiles.js';

/** The values that the back end is asked for at once. */
const MAX_VALUES = 2 ** 19;
/** The doubt in an eigenvalue, as a share of the largest. */
const EIGENVALUE_DOUBT = 1e-9;

/** A channel that all its points drop may have an illegal geometry, and is left out. */
function isWorthTracing({ quantities, mask, channelAxes }: Plan): Node {
  const isOfChannel = ({ axes }: Node): boolean => axes.every((axis) => channelAxes.includes(axis));
  const clauses = conjunctsOf(mask.verdict).map((test) => test.isZero().isZero());
  return quantities.graph.all([...conjunctsOf(mask.live), ...clauses].filter(isOfChannel));
}

/** Inputs of a trace that one request fills. It has a row for each combination of the axes, which include the channels'. */
interface InputGroup {
  axes: number[];
  inputs: Step[];
  /** Gives each input's values, row by row. `perRow` gives a node's. */
  find(channels: Channels, evaluate: Evaluate, perRow: (node: Node) => Float64Array): Promise<Float64Array[]>;
}

/** Each of the `count` columns of values that are held row by row. */
const columnsIn = (values: Float64Array, count: number): Float64Array[] =>
  times(count, (i) => strided(values, i, count));

const METRICS = ['conditionNumber', 'effectiveDof'] as const;

export class ResultTables {
  private readonly groups: InputGroup[] = [];
  /** The demands that the trace has used so far, in the order of their inputs. */
  private readonly demands: Demand[] = [];
  private required?: InputGroup;
  private spectrum?: Real[];
  private metrics?: Real[];

  constructor(
    private readonly plan: Plan,
    private readonly traits: Traits,
    private readonly lowering: Lowering,
  ) {}

  /** The eigenvalues, largest first. The back end's own kernels find them, so QR is not compiled again for each scenario. */
  eigenvalues(): Real[] {
    const count = modes(this.traits);
    this.spectrum ??= this.ofChannels(count, async (channels, evaluate) => {
      const { eigenvalues } = await evaluate({ ...channels, kind: 'eigenvalues' });
      return columnsIn(eigenvalues, count);
    });
    return this.spectrum;
  }

  /** A table has the very value that a row would, but for an eigenvalue, which at a high snr the reference gives. */
  boundsOf(node: Node): Interval {
    if (isRequiredSnr(node)) return exactly(this.requiredSnr(node));
    const key = node.result!;
    if (key.kind !== 'eigenvalue') {
      this.metrics ??= this.ofChannels(METRICS.length, async (channels, evaluate) => {
        const result = await metricsOf(channels, evaluate);
        return METRICS.map((metric) => result[metric]);
      });
      return exactly(this.metrics[METRICS.findIndex((metric) => metric === key.kind)]);
    }
    const { index } = key;
    if (index >= modes(this.traits)) return exactly(this.lowering.trace.constant(NaN));
    const eigenvalues = this.eigenvalues();
    const doubt = eigenvalues[0].mul(EIGENVALUE_DOUBT);
    return { low: eigenvalues[index].sub(doubt), high: eigenvalues[index].add(doubt) };
  }

  private ofChannels(count: number, find: InputGroup['find']): Real[] {
    const group: InputGroup = { axes: this.plan.channelAxes, inputs: [], find };
    this.groups.push(group);
    return times(count, () => this.inputOf(group));
  }

  private requiredSnr(node: Node): Real {
    const { plan, traits, demands } = this;
    const { quantities, channelAxes } = plan;
    if (!this.required) {
      this.required = {
        axes: unionOf([channelAxes, node.axes]),
        inputs: [],
        async find(channels, evaluate, perRow) {
          const { requiredSnr } = await evaluate({
            ...channels,
            kind: 'requiredSnr',
            scheme: new Uint8Array(rowCount(channels)).fill(traits.scheme),
            modem: modemIn(quantities, perRow),
            measure: quantities.margins.measure,
            targets: demands.map(({ target }) => perRow(target)),
          });
          return columnsIn(requiredSnr, demands.length);
        },
      };
      this.groups.push(this.required);
    }
    demands.push(quantities.margins.demands.find(({ required }) => required === node)!);
    return this.inputOf(this.required);
  }

  /** The share of their room that they need for a tile of this box with these extents. */
  loadFor(box: Tile, extents: number[]): number {
    const sizes = this.groups.map(({ axes, inputs }) => inputs.length * countOf(dimsAlong(box, axes), extents));
    return Math.max(0, ...sizes) / MAX_VALUES;
  }

  async on(tile: Tile, evaluate: Evaluate): Promise<Map<Step, Float64Array>> {
    const interpreter = new Interpreter(tile);
    const tables = new Map<Step, Float64Array>();
    for (const { axes, inputs, find } of this.groups) {
      const dims = dimsAlong(tile, axes).sort((a, b) => a - b);
      const { channels, rows } = this.channelsOn(interpreter, dims);
      const perRow = (node: Node): Float64Array =>
        gather(interpreter.space.expand(interpreter.field(node), dims), rows);
      const columns = rows.length > 0 ? await find(channels, evaluate, perRow) : inputs.map(() => new Float64Array());
      for (const [i, input] of inputs.entries()) {
        tables.set(input, new Float64Array(interpreter.space.count(dims)));
        spreadInto(tables.get(input)!, columns[i], rows);
      }
    }
    return tables;
  }

  private inputOf({ axes, inputs }: InputGroup): Real {
    const { lowering } = this;
    const input = lowering.trace.input(lowering.dimsOf(axes));
    inputs.push(lowering.trace.stepOf(input));
    return input;
  }

  /** `rows` are the offsets along `dims` of the channels' rows. The channels' dims come first, as they do in the walk. */
  private channelsOn(interpreter: Interpreter, dims: number[]): { channels: Channels; rows: Int32Array } {
    const { plan, traits } = this;
    const { space, tile } = interpreter;
    const channelDims = dimsAlong(tile, plan.channelAxes).sort((a, b) => a - b);
    const along = (node: Node, own: number[]): Float64Array => space.expand(interpreter.field(node), own);
    const channels = indicesOf(along(isWorthTracing(plan), channelDims), 1);
    const rows = indicesOf(along(isWorthTracing(plan), dims), 1);
    const { antennas } = plan.quantities;
    const geometry = antennas
      .fitted(antennas.geometry, traits)
      .map((node) =>
        node.value === undefined ? gather(along(node, channelDims), channels) : Float64Array.of(node.value),
      );
    const firstRow = multiplesOf(space.count(dims) / space.count(channelDims), channels.length + 1);
    return { channels: { shape: { ...traits, ...plan.features }, geometry, firstRow }, rows };
  }
}
