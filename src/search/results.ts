// What a search asks of the back end, as tables over a tile: eigenvalues, metrics and the required snrs.
import { countOf } from '../../kernels/gpu/sieve/nest.js';
import { type Real, times } from '../../kernels/language/builder.js';
import { type Interval } from '../../kernels/math/capacity-bounds.js';
import { type Step } from '../../kernels/nest/trace.js';
import { type Job, type Outcome, SCHEME } from '../backends/backend.js';
import { gather, indicesOf, multiplesOf, spreadInto, strided } from '../base/arrays.js';
import { exactly } from '../graph/bounds.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Lowering } from '../graph/lowering.js';
import { type Node, unionOf } from '../graph/node.js';
import { modes } from '../model/geometry.js';
import { SPECTRAL_METRICS } from '../scenario/metrics.js';
import { eigenvalueIn } from '../scenario/term.js';
import { conjunctsOf } from '../select/query.js';
import { type Evaluate } from '../sweep/compute.js';
import { demandJob, modemIn } from '../sweep/jobs.js';
import { type Demand, isRequiredSnr } from '../sweep/margins.js';
import { metricsJob } from '../sweep/metrics.js';
import { type Plan } from '../sweep/plan.js';
import { type Traits } from './scope.js';
import { dimsAlong } from './tiles.js';

/** The values that the back end is asked for at once. */
const MOST_VALUES = 2 ** 19;
/** As a share of the largest. */
const EIGENVALUE_DOUBT = 1e-9;

/** A channel that all its points drop may have an illegal geometry, and is left out. */
function isWorthTracing({ quantities, mask, channelAxes }: Plan): Node {
  const isOfChannel = ({ axes }: Node): boolean => axes.every((axis) => channelAxes.includes(axis));
  const clauses = conjunctsOf(mask.verdict).map((test) => test.isZero().isZero());
  return quantities.graph.all([...conjunctsOf(mask.live), ...clauses].filter(isOfChannel));
}

/** Inputs of a trace that one job fills. It has a row for each combination of the axes, which include the channels'. */
interface Request {
  axes: number[];
  inputs: Step[];
  ask(job: Job, perRow: (node: Node) => Float64Array): Job;
  /** A value for each input, row by row. */
  answer(outcome: Outcome): Float64Array;
}

export class ResultTables {
  private readonly requests: Request[] = [];
  /** The demands that the trace has used so far, in the order of their inputs. */
  private readonly demands: Demand[] = [];
  private required?: Request;
  private spectrum?: Real[];
  private metrics?: Real[];

  constructor(
    private readonly plan: Plan,
    private readonly traits: Traits,
    private readonly lowering: Lowering,
  ) {}

  /** Largest first. The back end's own kernels find them, so QR is not compiled again for each scenario. */
  eigenvalues(): Real[] {
    const ask = (job: Job): Job => ({ ...job, eigenvalues: true });
    return (this.spectrum ??= this.ofChannels(modes(this.traits), ask, ({ eigenvalues }) => eigenvalues));
  }

  /** A table has the very value that a row would, but for an eigenvalue, which at a high snr the reference gives. */
  boundsOf(node: Node): Interval {
    if (isRequiredSnr(node)) return exactly(this.requiredSnr(node));
    const index = eigenvalueIn(node.column!);
    if (index < 0) {
      this.metrics ??= this.ofChannels(SPECTRAL_METRICS.length, metricsJob, ({ metrics }) => metrics);
      return exactly(this.metrics[SPECTRAL_METRICS.indexOf(node.column!)]);
    }
    if (index >= modes(this.traits)) return exactly(this.lowering.trace.constant(NaN));
    const eigenvalues = this.eigenvalues();
    const doubt = eigenvalues[0].mul(EIGENVALUE_DOUBT);
    return { low: eigenvalues[index].sub(doubt), high: eigenvalues[index].add(doubt) };
  }

  private ofChannels(count: number, ask: (job: Job) => Job, answer: Request['answer']): Real[] {
    const request: Request = { axes: this.plan.channelAxes, inputs: [], ask, answer };
    this.requests.push(request);
    return times(count, () => this.inputOf(request));
  }

  private requiredSnr(node: Node): Real {
    const { plan, traits, demands } = this;
    const { quantities, channelAxes } = plan;
    if (!this.required) {
      this.required = {
        axes: unionOf([channelAxes, node.axes]),
        inputs: [],
        ask: (job, perRow) => {
          const own = { ...job, scheme: job.scheme.fill(traits.scheme), modem: modemIn(quantities, perRow) };
          return demandJob(
            own,
            quantities.margins.measure,
            demands.map(({ target }) => perRow(target)),
          );
        },
        answer: ({ required }) => required,
      };
      this.requests.push(this.required);
    }
    demands.push(quantities.margins.demands.find(({ required }) => required === node)!);
    return this.inputOf(this.required);
  }

  /** The share of their room that they need for a tile of this box with these extents. */
  loadFor(box: Tile, extents: number[]): number {
    const sizes = this.requests.map(({ axes, inputs }) => inputs.length * countOf(dimsAlong(box, axes), extents));
    return Math.max(0, ...sizes) / MOST_VALUES;
  }

  async on(tile: Tile, evaluate: Evaluate): Promise<Map<Step, Float64Array>> {
    const interpreter = new Interpreter(tile);
    const tables = new Map<Step, Float64Array>();
    for (const { axes, inputs, ask, answer } of this.requests) {
      const dims = dimsAlong(tile, axes).sort((a, b) => a - b);
      const { job, rows } = this.jobOn(interpreter, dims);
      const perRow = (node: Node): Float64Array =>
        gather(interpreter.space.expand(interpreter.field(node), dims), rows);
      const values = rows.length > 0 ? answer(await evaluate(ask(job, perRow))) : new Float64Array();
      for (const [i, input] of inputs.entries()) {
        tables.set(input, new Float64Array(interpreter.space.count(dims)));
        spreadInto(tables.get(input)!, strided(values, i, inputs.length), rows);
      }
    }
    return tables;
  }

  private inputOf({ axes, inputs }: Request): Real {
    const { lowering } = this;
    const input = lowering.trace.input(lowering.dimsOf(axes));
    inputs.push(lowering.trace.stepOf(input));
    return input;
  }

  /** `rows` are the places along `dims` of the job's rows. The channels' dims come first, as they do in the walk. */
  private jobOn(interpreter: Interpreter, dims: number[]): { job: Job; rows: Int32Array } {
    const { plan, traits } = this;
    const { space, tile } = interpreter;
    const channelDims = dimsAlong(tile, plan.channelAxes).sort((a, b) => a - b);
    const along = (node: Node, own: number[]): Float64Array => space.expand(interpreter.field(node), own);
    const channels = indicesOf(along(isWorthTracing(plan), channelDims), 1);
    const rows = indicesOf(along(isWorthTracing(plan), dims), 1);
    const job: Job = {
      shape: { ...traits, ...plan.features },
      fading: false,
      trials: 1,
      seed: 0,
      outage: [],
      eigenvalues: false,
      keepTrials: false,
      geometry: plan.quantities.antennas
        .fitted(plan.quantities.antennas.geometry, traits)
        .map((node) =>
          node.value === undefined ? gather(along(node, channelDims), channels) : Float64Array.of(node.value),
        ),
      kFactor: new Float64Array(channels.length).fill(Infinity),
      firstRow: multiplesOf(space.count(dims) / space.count(channelDims), channels.length + 1),
      snr: new Float64Array(rows.length),
      scheme: new Uint8Array(rows.length).fill(SCHEME.equal),
    };
    return { job, rows };
  }
}
