// Writes the steps of one kernel, each once.
import { type Dims, type Step } from '../../nest/trace.js';
import { type Arithmetic } from './arithmetic.js';
import { dimsIn, type Nest } from './nest.js';
import { type Tape } from './tape.js';

export class Writer {
  private readonly names = new Map<Step, string>();

  /** `roots` are all that the kernel will ask for, at each point of `dims`. */
  constructor(
    private readonly nest: Nest,
    private readonly arithmetic: Arithmetic,
    private readonly tape: Tape,
    private readonly roots: Step[],
    private readonly dims: Dims,
  ) {}

  readonly textOf = (step: Step): string => this.names.get(step)!;

  /** The steps that these roots need and that are not written yet, as far as they pass `test`. */
  lines(roots: Step[], test: (step: Step) => boolean = () => true): string {
    const steps = this.nest.stepsFor(roots, this.dims).filter((step) => !this.names.has(step) && test(step));
    const computed = steps.filter((step) => !this.isLeaf(step));
    if (computed.length <= this.arithmetic.mostWrittenOut) return steps.map((step) => this.line(step)).join('\n');
    const leaves = steps.filter((step) => this.isLeaf(step)).map((step) => this.line(step));
    return [...leaves, this.taped(computed)].join('\n');
  }

  /** `slot` picks one of several copies of the table. */
  cellOf(step: Step, slot = '0u'): string {
    const { tables, outline } = this.nest;
    const i = tables.findIndex(({ columns }) => columns.includes(step));
    const { dims, columns } = tables[i];
    const index = dimsIn(dims, outline.order).reduce((outer, dim) => `(${outer} * e${dim} + i${dim})`, slot);
    return `tables[start${i} + ${index} * ${columns.length}u + ${columns.indexOf(step)}u]`;
  }

  private isLeaf(step: Step): boolean {
    return step.value !== undefined || this.nest.isStored(step, this.dims);
  }

  private line(step: Step): string {
    const text = this.isLeaf(step) ? this.leafOf(step) : this.callOf(step);
    this.names.set(step, `s${this.names.size}`);
    return `let ${this.textOf(step)} = ${text};`;
  }

  private leafOf(step: Step): string {
    const number = step.value === undefined ? this.cellOf(step) : this.arithmetic.literal(step.value);
    return step.isMask ? `toMask(${number})` : number;
  }

  private callOf(step: Step): string {
    const [name, operands] = this.arithmetic.callOf(step, (other) => this.names.has(other));
    return `${name}(${operands.map(this.textOf).join(', ')})`;
  }

  private taped(steps: Step[]): string {
    const own = new Set(steps);
    const later = this.nest.stepsFor(this.roots, this.dims).filter((step) => !own.has(step) && !this.isLeaf(step));
    const wanted = new Set([...this.roots, ...later.flatMap(({ operands }) => operands)]);
    const { code, results } = this.tape.record(steps, this.textOf, (step) => wanted.has(step));
    for (const step of steps) this.names.set(step, results.get(step) ?? '');
    return code;
  }
}
