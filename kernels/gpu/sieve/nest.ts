// How a trace is laid out on a device. A step that many points share is computed once, into a table. A thread then takes a run of
// points along one dim, for one cell: a design if it folds, and a group if it sifts.
import { dimsOf, hasDim } from '../../nest/schedule.js';
import { type Dims, isFold, type Step, stepsBehind } from '../../nest/trace.js';

/** Steps with the same dims, whose values lie side by side. */
export interface DeviceTable {
  dims: Dims;
  columns: Step[];
}

/** The dims of one kernel, outermost first. The first is that of a thread's run, and the last tell its cell. */
export interface Loops {
  run: number;
  others: number[];
  cell: number[];
}

/** All that the host needs in order to place the tables and to count the threads. */
export interface NestOutline {
  /** The order of the dims within every table, outermost first. */
  order: number[];
  /** The inputs come first, then the stages in the order in which they are filled, and then any folds. */
  tables: { dims: Dims; width: number }[];
  inputs: number;
  fold?: Loops;
  sieve: Loops;
}

/** A dim that no tile has, for a kernel that has nothing to run along. Its extent is 1. */
export const NO_DIM = 31;
/** The words of the header: each dim's extent, and then where each table starts. */
export const FIRST_START = NO_DIM + 1;

/** The points that one thread takes. */
export const RUN = { sifting: 64, folding: 256 };

/** A table is worth its traffic if each value is read this often. A large one must also spare this many steps. */
const MIN_READS = 4;
const LARGE = { values: 2 ** 18, steps: 8 };
/** Few designs are folded in several slots, so that there are this many threads. */
const FOLDING = { threads: 2 ** 16, slots: 2 ** 12 };

export const countOf = (dims: number[], extents: number[]): number =>
  dims.reduce((product, dim) => product * (extents[dim] ?? 1), 1);

export const dimsIn = (dims: Dims, order: number[]): number[] => order.filter((dim) => hasDim(dims, dim));

/** The dims of the loops, outermost first. */
export const orderOf = ({ run, others, cell }: Loops): number[] =>
  [run, ...others, ...cell].filter((dim) => dim !== NO_DIM);

/** The runs of this length that one cell has. */
export const runsOf = ({ run, others }: Loops, extents: number[], length: number): number =>
  Math.ceil(countOf([run], extents) / length) * countOf(others, extents);

export const foldingThreads = (fold: Loops, extents: number[]): number =>
  countOf(fold.cell, extents) * runsOf(fold, extents, RUN.folding);

export const slotsOf = (loops: Loops, extents: number[], length: number): number =>
  Math.min(FOLDING.slots, Math.ceil(FOLDING.threads / countOf(loops.cell, extents)), runsOf(loops, extents, length));

/** Where each table starts, counted in values, and then where the last ends. */
export function startsOf({ order, tables, fold }: NestOutline, extents: number[]): number[] {
  const starts = [0];
  for (const [i, { dims, width }] of tables.entries()) {
    const slots = fold && i === tables.length - 1 ? slotsOf(fold, extents, 1) : 1;
    starts.push(starts[i] + slots * width * countOf(dimsIn(dims, order), extents));
  }
  return starts;
}

function tablesOf(steps: Step[]): DeviceTable[] {
  const all = [...new Set(steps.map(({ dims }) => dims))].sort((a, b) => a - b);
  return all.map((dims) => ({ dims, columns: steps.filter((step) => step.dims === dims) }));
}

export class Nest {
  readonly inputs: DeviceTable[];
  readonly folds: Step[];
  readonly tables: DeviceTable[];
  readonly outline: NestOutline;
  private readonly afterFold = new Set<Step>();

  /** `roots` are wanted at each point of `dims`. The extents are those of a typical tile, and the code serves any. */
  constructor(
    roots: Step[],
    dims: Dims,
    groupDims: Dims,
    private readonly extents: number[],
  ) {
    const steps = stepsBehind(roots);
    for (const step of steps)
      if (isFold(step) || step.operands.some((operand) => this.afterFold.has(operand))) this.afterFold.add(step);
    this.folds = steps.filter(isFold);
    const folded = this.folds.map((fold) => fold.operands[0]);
    const foldDims = folded.reduce((all, step) => all | step.dims, dims);
    const sieve = this.loopsOf(dims, groupDims);
    const fold = this.folds.length > 0 ? this.loopsOf(foldDims, dims) : undefined;
    const order = [...new Set([...orderOf(fold ?? sieve), ...extents.keys()])];

    const staged = new Set<Step>();
    const stage = (own: Step[], within: Dims): void => {
      for (const step of this.stepsFor(own, within)) if (this.isStaged(step, within)) staged.add(step);
    };
    stage(roots, dims);
    stage(folded, foldDims);
    // A set visits what is added to it meanwhile.
    for (const step of staged) stage([step], step.dims);
    this.inputs = tablesOf(steps.filter(({ operation }) => operation === 'input'));
    this.tables = [...this.inputs, ...tablesOf([...staged]), ...(fold ? [{ dims, columns: this.folds }] : [])];
    const tables = this.tables.map((table) => ({ dims: table.dims, width: table.columns.length }));
    this.outline = { order, tables, inputs: this.inputs.length, fold, sieve };
  }

  /** Whether a kernel over the dims `within` reads the step from a table. */
  isStored(step: Step, within: Dims): boolean {
    return step.operation === 'input' || isFold(step) || this.isStaged(step, within);
  }

  /** All that such a kernel reads or computes for these roots, in order. */
  stepsFor(roots: Step[], within: Dims): Step[] {
    return stepsBehind(roots, (step) => this.isStored(step, within));
  }

  private sizeOf(dims: Dims): number {
    return countOf(dimsIn(dims, [...this.extents.keys()]), this.extents);
  }

  private isStaged(step: Step, within: Dims): boolean {
    const size = this.sizeOf(step.dims);
    if (step.operands.length === 0 || this.afterFold.has(step) || MIN_READS * size > this.sizeOf(within)) return false;
    return size <= LARGE.values || stepsBehind([step], ({ dims }) => dims !== step.dims).length >= LARGE.steps;
  }

  /** A run is along the longest dim. The shortest is innermost, so that neighbouring threads share most of what they read. */
  private loopsOf(dims: Dims, cellDims: Dims): Loops {
    const longestFirst = [...this.extents.keys()].sort((a, b) => this.extents[b] - this.extents[a]);
    const [run = NO_DIM, ...others] = dimsIn(dims & ~cellDims, longestFirst);
    return { run, others, cell: dimsIn(cellDims, longestFirst) };
  }
}

export const dimsOfLoops = (loops: Loops): Dims => dimsOf(orderOf(loops));
