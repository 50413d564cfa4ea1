// The kernels of a search: one fills the tables, one folds over the conditions, and one passes on what no threshold beats.
import { type OrderSyntax, bucketIn, precedesIn } from '../../nest/order.js';
import { hasDim } from '../../nest/schedule.js';
import { type Step } from '../../nest/trace.js';
import { type Shader, shader } from '../wgsl.js';
import { type Arithmetic } from './arithmetic.js';
import { dimsIn, dimsOfLoops, FIRST_START, type Loops, type Nest } from './nest.js';
import { Tape } from './tape.js';
import { Writer } from './writer.js';

/** The steps that give bounds on what a point is ranked by. */
export interface KeySteps {
  mayEnter: Step;
  high: Step;
  low: Step;
  leastCost: Step;
  mostCost: Step;
  point: Step;
}

/** The numbers of a record, in the order of `FIELD`. */
export const RECORD_SIZE = 5;
export const MAX_RECORDS = 2 ** 19;
/** Each sample has one in 2^this of the points of the next. */
export const SAMPLE_BITS = 3;
/** A front's thresholds follow the least cost, the greatest, and the steps to a unit of cost. */
export const FIRST_THRESHOLD = 3;

const FOLDS: Record<string, { name: string; identity: number }> = {
  least: { name: 'minOf', identity: Infinity },
  greatest: { name: 'maxOf', identity: -Infinity },
};

const SIGNS: Record<string, string> = { lt: '<', le: '<=', sub: '-', mul: '*' };

const IN_WGSL: OrderSyntax<string> = {
  constant: (x) => x.toFixed(1),
  apply: (operation, a, b) => (operation in SIGNS ? `(${a} ${SIGNS[operation]} ${b})` : `${operation}(${a}, ${b})`),
  round: (x) => `round(${x})`,
  all: (a, b) => `(${a} && ${b})`,
  any: (a, b) => `(${a} || ${b})`,
};

const extent = (dim: number): string => `header[${dim}]`;
const product = (dims: number[]): string => ['1u', ...dims.map(extent)].join(' * ');

/** Declares the index along each dim, from one that is row-major over them all. */
const decoded = (index: string, dims: number[]): string =>
  dims
    .map((dim, i) => `let i${dim} = ${index} / (${product(dims.slice(i + 1))})${i > 0 ? ` % ${extent(dim)}` : ''};`)
    .join('\n');

export class SearchKernels {
  readonly tape: Tape;

  constructor(
    private readonly nest: Nest,
    private readonly arithmetic: Arithmetic,
  ) {
    this.tape = new Tape(arithmetic);
  }

  /** A thread for each cell of the table `p.table`. The table of the folds gathers its slots into the first. */
  filling(): Shader {
    const { nest } = this;
    const branches = nest.tables.map(({ dims, columns }, i) => {
      if (i < nest.inputs.length) return '';
      const writer = new Writer(nest, this.arithmetic, this.tape, columns, dims);
      const stored = (step: Step): string => (step.isMask ? `fromMask(${writer.textOf(step)})` : writer.textOf(step));
      const gathered = (fold: Step): string =>
        `${writer.cellOf(fold)} = ${FOLDS[fold.operation].name}(${writer.cellOf(fold)}, ${writer.cellOf(fold, 'slot')});`;
      const body =
        columns === nest.folds
          ? `for (var slot = 1u; slot < p.slots; slot++) { ${columns.map(gathered).join('\n')} }`
          : [writer.lines(columns), ...columns.map((step) => `${writer.cellOf(step)} = ${stored(step)};`)].join('\n');
      return `if (p.table == ${i}u) {\n${decoded('at', dimsIn(dims, nest.outline.order))}\n${body}\n}`;
    });
    return this.shader(['table', 'slots'], {}, { tables: this.arithmetic.value }, branches.join('\n'));
  }

  /** The runs of a design take turns at its slots, so a dispatch must not hold more of them than there are slots. */
  folding(): Shader {
    const { nest, arithmetic } = this;
    const loops = nest.outline.fold!;
    const operands = nest.folds.map((fold) => fold.operands[0]);
    const writer = new Writer(nest, arithmetic, this.tape, operands, dimsOfLoops(loops));
    const eachFold = (line: (fold: Step, total: string) => string): string =>
      nest.folds.map((fold, i) => line(fold, `total${i}`)).join('\n');
    const body = `
  ${this.placed(loops)}
  let slot = part % p.slots;
  ${eachFold((fold, total) => `var ${total} = select(${writer.cellOf(fold, 'slot')}, ${arithmetic.literal(FOLDS[fold.operation].identity)}, part < p.slots);`)}
  ${this.along(
    loops,
    writer,
    operands,
    () => `${writer.lines(operands)}
    ${eachFold((fold, total) => `${total} = ${FOLDS[fold.operation].name}(${total}, ${writer.textOf(fold.operands[0])});`)}`,
  )}
  ${eachFold((fold, total) => `${writer.cellOf(fold, 'slot')} = ${total};`)}`;
    return this.shader(['length', 'slots'], {}, { tables: arithmetic.value }, body);
  }

  /**
   * With `p.thinning`, it takes a sample that holds every thinner one. A thread then takes `p.turns` points of that, and
   * records only its best. With `p.probes` it records whatever it meets. `indices` has the number of records, and then each
   * one's index in the order of the loops.
   */
  sifting(key: KeySteps, isFront: boolean): Shader {
    const { nest, arithmetic } = this;
    const { scalar, value } = arithmetic;
    const loops = nest.outline.sieve;
    const writer = new Writer(nest, arithmetic, this.tape, Object.values(key), dimsOfLoops(loops));
    const { textOf } = writer;
    const sampling = `part = part * p.turns + turn;
  for (var level = p.thinning; level > 0u; level--) { part = (part << ${SAMPLE_BITS}u) + (scrambled(part + level * 0x9e3779b9u) >> ${32 - SAMPLE_BITS}u); }`;
    // A front's step is only a guess at the threshold that may beat a point, since the costs themselves are compared.
    const front = (): string => `${writer.lines([key.leastCost])}
    let held = max(thresholds[0], min(lowest(${textOf(key.leastCost)}), thresholds[1]));
    let threshold = ${FIRST_THRESHOLD}u + 3u * (cell * p.steps + u32(${bucketIn(IN_WGSL, 'held', 'thresholds[0]', 'thresholds[2]', `${scalar}(p.steps)`)}));
    let isBelow = high <= thresholds[threshold - 3u] && thresholds[threshold - 2u] < lowest(${textOf(key.leastCost)});`;
    // An interval has no exact place in the order of points, and so breaks no tie.
    const point = (): string => (arithmetic.size === 1 ? textOf(key.point) : '0.0');
    const test = (): string => `${writer.lines([key.mayEnter, key.high])}
    let enters = mayHold(${textOf(key.mayEnter)});
    let high = highest(${textOf(key.high)});
    ${isFront ? front() : 'let isBelow = high < score;'}
    if ((isBelow || !enters) && p.probes == 0u) { continue; }
    ${writer.lines([key.leastCost, key.point])}
    let cost = lowest(${textOf(key.leastCost)});
    if (${isFront ? 'thresholds[threshold + 1u] <= cost && ' : ''}precedes(thresholds[threshold], thresholds[threshold + 1u], thresholds[threshold + 2u], high, cost, ${point()}) && p.probes == 0u) { continue; }
    ${writer.lines([key.low, key.mostCost])}
    let low = lowest(${textOf(key.low)});
    let mostCost = highest(${textOf(key.mostCost)});
    if (!isLeading) { record = atomicAdd(&indices[0], 1u); }
    if (record >= ${MAX_RECORDS}u) { return; }
    let first = ${RECORD_SIZE}u * record;
    if (isLeading && !precedes(low, mostCost, ${point()}, records[first + 1u], records[first + 3u], records[first + 4u])) { continue; }
    isLeading = p.thinning > 0u;
    atomicStore(&indices[1u + record], (i${loops.run} * others + part % others) * cells + cell);
    ${[`select(lowest(${arithmetic.literal(-Infinity)}), high, enters)`, 'low', 'cost', 'mostCost', point()]
      .map((field, i) => `records[first + ${i}u] = ${field};`)
      .join('\n')}`;
    const body = `
  var record = 0u;
  var isLeading = false;
  for (var turn = 0u; turn < p.turns; turn++) {
  ${this.placed(loops, sampling)}
  ${isFront ? '' : `let threshold = ${FIRST_THRESHOLD}u + 3u * cell;\nlet score = thresholds[threshold];`}
  ${this.along(loops, writer, [key.mayEnter, key.high], test)}
  }`;
    const functions = `
fn scrambled(x: u32) -> u32 { return ((x * 0x2c1b3c6du) ^ ((x * 0x2c1b3c6du) >> 15u)) * 0x297a2d39u; }
fn precedes(${['score', 'cost', 'point', 'otherScore', 'otherCost', 'otherPoint'].map((name) => `${name}: ${scalar}`)}) -> bool {
  return ${precedesIn(IN_WGSL, ['score', 'cost', 'point'], ['otherScore', 'otherCost', 'otherPoint'])};
}`;
    const parameters = ['length', 'turns', 'thinning', 'probes', 'steps'];
    return this.shader(
      parameters,
      { tables: value, thresholds: scalar },
      { indices: 'atomic<u32>', records: scalar },
      body,
      functions,
    );
  }

  /** Declares a thread's `cell`, its `part` among that cell's runs, and its indices. `sampling` may move the part. */
  private placed({ run, others, cell }: Loops, sampling = ''): string {
    return `
  let cells = ${product(cell)};
  let others = ${product(others)};
  let cell = at % cells;
  var part = at / cells;
  ${sampling}
  ${decoded('cell', cell)}
  ${decoded('(part % others)', others)}
  let begin = part / others * p.length;
  let end = min(begin + p.length, ${extent(run)});`;
  }

  /** The loop over a run. What the roots need that does not change along it is computed before. */
  private along({ run }: Loops, writer: Writer, roots: Step[], body: () => string): string {
    return `${writer.lines(roots, ({ dims }) => !hasDim(dims, run))}
  for (var i${run} = begin; i${run} < end; i${run}++) {
    ${body()}
  }`;
  }

  /** The threads are those from `p.first` on, `p.count` in all. */
  private shader(
    parameters: string[],
    reads: Record<string, string>,
    writes: Record<string, string>,
    body: string,
    functions = '',
  ): Shader {
    const { tables, outline } = this.nest;
    return shader(
      {
        parameters: ['first', 'count', ...parameters],
        reads: { header: 'u32', tape: 'u32', ...reads },
        writes,
        declarations: [this.arithmetic.functions, this.tape.declarations, functions].join('\n'),
      },
      `
  if (index >= p.count) { return; }
  let at = p.first + index;
  ${outline.order.map((dim) => `let e${dim} = ${extent(dim)};`).join('\n')}
  ${tables.map((_, i) => `let start${i} = header[${FIRST_START + i}];`).join('\n')}
  ${body}`,
    );
  }
}
