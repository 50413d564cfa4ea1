// The kernel language, recorded and not yet emitted. Each step knows the loops that it varies along, and equal steps are
// one, so that a schedule can compute each as seldom as it needs to.
import { Builder, type Operand, type Operation, Real } from '../language/builder.js';

/** A set of loops, with one bit for each. */
export type Dims = number;

/** A `mantissa` fold is a product whose powers of two go into the `exponent` fold that is the next step. */
const FOLDS = ['least', 'greatest', 'sum', 'mantissa', 'exponent'] as const;

export type Fold = (typeof FOLDS)[number];

export type StepOperation =
  Operation | Fold | 'literal' | 'input' | 'gather' | 'select' | 'both' | 'either' | 'not' | 'log2' | 'twoTo';

export interface Step {
  id: number;
  operation: StepOperation;
  operands: Step[];
  dims: Dims;
  /** The value of a literal. A mask's is 1 or 0. */
  value?: number;
  isMask: boolean;
  /** It is rounded on its own, as JavaScript would round it, and never fused. */
  isExact: boolean;
  /** It depends on an input that the host changes between calls. */
  isVolatile: boolean;
  /** The steps whose newest operand it is. */
  uses: Step[];
}

export const isFold = ({ operation }: Step): boolean => FOLDS.includes(operation as Fold);

const MASKS = new Set<StepOperation>(['lt', 'le', 'both', 'either', 'not']);
const COMMUTING = new Set<StepOperation>(['add', 'mul', 'both', 'either']);

export const SCALARS: Partial<Record<StepOperation, (a: number, b: number) => number>> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  min: (a, b) => (b < a ? b : a),
  max: (a, b) => (b > a ? b : a),
  neg: (a) => -a,
  abs: Math.abs,
  sqrt: Math.sqrt,
  round: (a) => a + 1.5 * 2 ** 52 - 1.5 * 2 ** 52,
  lt: (a, b) => Number(a < b),
  le: (a, b) => Number(a <= b),
  log2: Math.log2,
  twoTo: (a) => 2 ** a,
};

const haveSame = (a: Step[], b: Step[]): boolean => a[0] === b[0] && a[1] === b[1] && a[2] === b[2];

/** The place of the literal in a product that has one, and else −1. */
function literalIn({ operation, operands, isExact }: Step): number {
  if (operation !== 'mul' || isExact) return -1;
  return operands[0].value !== undefined ? 0 : operands[1].value !== undefined ? 1 : -1;
}

/** x, where the step is c·x. */
function baseOf(step: Step): Step {
  if (step.operation === 'neg') return baseOf(step.operands[0]);
  return literalIn(step) < 0 ? step : step.operands[1 - literalIn(step)];
}

/** c, where the step is c·x. */
function factorOf(step: Step): number {
  if (step.operation === 'neg') return -factorOf(step.operands[0]);
  return literalIn(step) < 0 ? 1 : step.operands[literalIn(step)].value!;
}

/** Its arithmetic takes every number to be finite, and drops what a zero, a one or a symmetry makes needless. `exact` does not. */
export class Trace extends Builder {
  readonly epsilon = 2 ** -53;
  /** What each Real stands for now. Only a variable's changes. */
  private readonly meanings: Step[] = [];
  private readonly literals = new Map<number | string, Step>();
  private count = 0;

  stepOf(x: Operand): Step {
    return typeof x === 'number' ? this.literal(x) : this.meanings[x.id];
  }

  constant(x: number): Real {
    return this.named(this.literal(x));
  }

  mask(holds: boolean): Real {
    return this.named(this.literal(Number(holds), true));
  }

  /** A table that the host fills, with a number for each combination of its dims. */
  input(dims: Dims, isVolatile = false): Real {
    return this.named({ ...this.fresh('input', []), dims, isVolatile });
  }

  /** The number at this index of the thread's memory. */
  gather(index: Real): Real {
    return this.named(this.derived('gather', [this.stepOf(index)]));
  }

  /** Folds x over every loop but those of `dims`. */
  fold(operation: Fold, x: Real, dims: Dims): Real {
    return this.named({ ...this.fresh(operation, [this.stepOf(x)]), dims });
  }

  /** The sum of log2 x over those loops, for the price of a product. */
  foldLogarithms(x: Real, dims: Dims): Real {
    const [mantissa, exponent] = (['mantissa', 'exponent'] as const).map((part) => this.fold(part, x, dims));
    return this.log2(mantissa).add(exponent);
  }

  apply(operation: Operation, x: Operand, y?: Operand): Real {
    return this.named(this.simplified(operation, this.stepOf(x), y === undefined ? undefined : this.stepOf(y)));
  }

  exact(operation: Operation, ...operands: Operand[]): Real {
    const steps = operands.map((x) => this.stepOf(x));
    return this.named(this.derived(operation, steps, true));
  }

  select(mask: Real, ifTrue: Operand, ifFalse: Operand): Real {
    const [test, yes, no] = [mask, ifTrue, ifFalse].map((x) => this.stepOf(x));
    if (test.value !== undefined || yes === no) return this.named(test.value ? yes : no);
    if (test.operation === 'not') return this.named(this.derived('select', [test.operands[0], no, yes]));
    return this.named(this.derived('select', [test, yes, no]));
  }

  all(...masks: Real[]): Real {
    return this.joined('both', masks, 0);
  }

  any(...masks: Real[]): Real {
    return this.joined('either', masks, 1);
  }

  not(mask: Real): Real {
    const step = this.stepOf(mask);
    if (step.value !== undefined) return this.mask(step.value === 0);
    return this.named(step.operation === 'not' ? step.operands[0] : this.derived('not', [step]));
  }

  log2(x: Real): Real {
    return this.named(this.derived('log2', [this.stepOf(x)]));
  }

  twoTo(n: Real): Real {
    return this.named(this.derived('twoTo', [this.stepOf(n)]));
  }

  variable(initial: Operand): Real {
    return this.named(this.stepOf(initial));
  }

  assign(variable: Real, x: Real): void {
    this.meanings[variable.id] = this.stepOf(x);
  }

  split(): never {
    throw new Error('a trace has log2 in the place of split');
  }

  repeat(): never {
    throw new Error('a trace has no loops of its own');
  }

  /** `decisive` is the value of one mask that decides the whole. */
  private joined(operation: 'both' | 'either', masks: Real[], decisive: number): Real {
    const steps = new Set(masks.map((mask) => this.stepOf(mask)));
    if ([...steps].some(({ value }) => value === decisive)) return this.mask(decisive === 1);
    const [first, ...rest] = [...steps].filter(({ value }) => value === undefined);
    return first
      ? this.named(rest.reduce((a, b) => this.derived(operation, [a, b]), first))
      : this.mask(decisive === 0);
  }

  private simplified(operation: Operation, a: Step, b?: Step): Step {
    if (!b) return this.unary(operation, a);
    if (operation === 'add' || operation === 'sub') return this.sum(a, operation === 'add' ? b : this.unary('neg', b));
    if (operation === 'mul') return this.product(a, b);
    if (operation === 'div' && (a.value === 0 || b.value === 1)) return a;
    return this.derived(operation, [a, b]);
  }

  private unary(operation: Operation, a: Step): Step {
    const [inner, other] = a.operands;
    if (a.operation === 'neg' && operation === 'neg') return inner;
    if (a.operation === 'neg' && operation === 'abs') return this.unary('abs', inner);
    if (a.operation === 'mul' && inner === other && operation === 'sqrt') return this.unary('abs', inner);
    return this.derived(operation, [a]);
  }

  private sum(a: Step, b: Step): Step {
    if (a.value === 0 || b.value === 0) return a.value === 0 ? b : a;
    const base = baseOf(a);
    if (base === baseOf(b) && base.value === undefined)
      return this.product(this.literal(factorOf(a) + factorOf(b)), base);
    if (b.operation === 'neg') return this.derived('sub', [a, b.operands[0]]);
    return a.operation === 'neg' ? this.derived('sub', [b, a.operands[0]]) : this.derived('add', [a, b]);
  }

  /** Signs move outwards, where a sum or a square absorbs them. */
  private product(a: Step, b: Step): Step {
    if (b.value !== undefined && a.value === undefined) return this.product(b, a);
    if (a.value === 0 || a.value === 1) return a.value === 0 ? a : b;
    if (a.value !== undefined && b.value !== undefined) return this.literal(a.value * b.value);
    if (a.operation === 'neg' || a.value! < 0) return this.unary('neg', this.product(this.unary('neg', a), b));
    if (b.operation === 'neg') return this.unary('neg', this.product(a, b.operands[0]));
    return this.derived('mul', [a, b]);
  }

  private literal(value: number, isMask = false): Step {
    const key = isMask ? `mask ${value}` : Object.is(value, -0) ? '-0' : value;
    if (!this.literals.has(key)) this.literals.set(key, { ...this.fresh('literal', []), value, isMask });
    return this.literals.get(key)!;
  }

  private derived(operation: StepOperation, operands: Step[], isExact = false): Step {
    const a = operands[0];
    const b = operands[operands.length - 1];
    const scalar = a.value === undefined || b.value === undefined ? undefined : SCALARS[operation];
    if (scalar) return this.literal(scalar(a.value!, b.value!), MASKS.has(operation));
    if (a.id > b.id && COMMUTING.has(operation)) operands.reverse();
    // An equal step can only be among the uses of the newest operand, which are few.
    const { uses } = a.id > b.id ? a : b;
    for (const use of uses)
      if (use.operation === operation && use.isExact === isExact && haveSame(use.operands, operands)) return use;
    const step = this.fresh(operation, operands);
    step.isExact = isExact;
    uses.push(step);
    return step;
  }

  private fresh(operation: StepOperation, operands: Step[]): Step {
    let dims = 0;
    let isVolatile = operation === 'gather';
    for (const operand of operands) {
      dims |= operand.dims;
      isVolatile ||= operand.isVolatile;
    }
    const isMask = MASKS.has(operation);
    return {
      id: this.count++,
      operation,
      operands,
      dims,
      value: undefined,
      isMask,
      isExact: false,
      isVolatile,
      uses: [],
    };
  }

  private named(step: Step): Real {
    return new Real(this, this.meanings.push(step) - 1);
  }
}

/** The roots and what they are made of, in an order in which they can be computed. A leaf's operands are left out. */
export function stepsBehind(roots: Step[], isLeaf: (step: Step) => boolean = () => false): Step[] {
  const found = new Set(roots);
  for (const step of found) if (!isLeaf(step)) for (const operand of step.operands) found.add(operand);
  return [...found].sort((a, b) => a.id - b.id);
}
