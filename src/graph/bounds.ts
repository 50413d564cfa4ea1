// Nodes that depend on results, in the kernel language. A search knows the capacity only within bounds, and has logarithms and
// powers of its own, so these are intervals.
import { type Real } from '../../kernels/language/builder.js';
import { type Interval, type Ratios } from '../../kernels/math/capacity-bounds.js';
import { exp2 } from '../../kernels/math/elementary.js';
import { type Trace } from '../../kernels/nest/trace.js';
import { isSquare, isTest, logicOf, type Lowering, type Truth } from './lowering.js';
import { closureOf, type Node } from './node.js';
import { TOLERANCE, type Operator } from './operations.js';
import { type Ranges } from './range.js';

/** A product of more ratios could overflow. */
const MAX_FACTORS = 12;
/** What a logarithm or a power in lanes may be off by, as a share. It is well within the tolerance of comparisons. */
const ROUNDING = 1e-13;

const LOGARITHMS: Record<string, number> = { log2: 1, log: Math.LN2, log10: Math.log10(2) };
/** How far below and above its operand each can lie. */
const ROUNDINGS: Record<string, number[]> = { floor: [-1, 0.002], ceil: [-0.002, 1], round: [-0.502, 0.502] };
const OTHERS: Operator[] = ['+', '-', '*', '/', '**', '?', 'min', 'max', 'abs', 'sqrt', 'exp'];

/** Where a search gets the results from. */
export interface ResultSource {
  ratios(): Ratios;
  /** Whether the capacity's lower bound is needed at every point, and had better be looser than cost a logarithm. */
  needsLowBounds?: boolean;
  /** A result other than the capacity. */
  table(node: Node): Interval;
  /** The truth of a test, if there is a quicker way to it than by its operands. */
  shortcut?(test: Node): Truth | undefined;
}

export const isCapacity = ({ result }: Node): boolean => result?.kind === 'capacity';

/** Whether `Bounds` can follow the node. `hasTable` tells the results that it can be given. */
export const isBoundable = (root: Node, hasTable: (node: Node) => boolean): boolean =>
  [...closureOf([root])].every(
    (node) =>
      !node.needsResults ||
      isCapacity(node) ||
      hasTable(node) ||
      isTest(node) ||
      [...Object.keys(LOGARITHMS), ...Object.keys(ROUNDINGS), ...OTHERS].includes(node.operation),
  );

export const exactly = (x: Real): Interval => ({ low: x, high: x });

export const negated = ({ low, high }: Interval): Interval => ({ low: high.neg(), high: low.neg() });

const mapped = ({ low, high }: Interval, rising: (x: Real) => Real): Interval => ({
  low: rising(low),
  high: rising(high),
});

/** Moves a number by a share of its size, in a way that leaves an infinity as it is. */
export function moved(x: Real, share: number): Real {
  const larger = x.mul(1 + Math.abs(share));
  const smaller = x.mul(1 - Math.abs(share));
  return share > 0 ? larger.max(smaller) : larger.min(smaller);
}

const loosened = ({ low, high }: Interval): Interval => ({
  low: moved(low, -10 * ROUNDING),
  high: moved(high, 10 * ROUNDING),
});

export class Bounds {
  private readonly trace: Trace;
  private readonly known = new Map<Node, Interval>();
  private readonly truths = new Map<Node, Truth>();
  private grouped?: Interval[];

  constructor(
    private readonly lowering: Lowering,
    private readonly ranges: Ranges,
    private readonly results: ResultSource,
  ) {
    this.trace = lowering.trace;
  }

  /** For each group of streams, 2 to the power of its capacity. */
  private get products(): Interval[] {
    if (this.grouped) return this.grouped;
    const { low, high } = this.results.ratios();
    const productOf = (ratios: Real[], from: number): Real =>
      ratios.slice(from, from + MAX_FACTORS).reduce((a, b) => a.mul(b));
    this.grouped = [];
    for (let from = 0; from < low.length; from += MAX_FACTORS)
      this.grouped.push({ low: productOf(low, from), high: productOf(high, from) });
    return this.grouped;
  }

  /** 2 to the power of the capacity, unless that could overflow. */
  get product(): Interval | undefined {
    return this.products.length === 1 ? this.products[0] : undefined;
  }

  /** An end is NaN where it is not known. */
  of(node: Node): Interval {
    if (!node.needsResults) return exactly(this.lowering.value(node));
    if (!this.known.has(node)) this.known.set(node, this.find(node));
    return this.known.get(node)!;
  }

  /** Bounds on something that rises with the node, which is all that ranking needs. That spares the capacity its logarithm. */
  rankOf(node: Node): Interval {
    const constant = node.operation === '*' ? node.operands.findIndex(({ value }) => Number.isFinite(value)) : -1;
    const factor = node.operands[constant]?.value;
    // Any other product might round two exact values into one, and so make a tie.
    if (node.needsResults && factor && (factor === -1 || isCapacity(node.operands[1 - constant]))) {
      const rank = this.rankOf(node.operands[1 - constant]);
      return factor > 0 ? rank : negated(rank);
    }
    return (isCapacity(node) && this.product) || this.of(node);
  }

  /** Masks for where the node surely holds, and where it surely fails. */
  truth(node: Node): Truth {
    if (!node.needsResults) return this.lowering.truth(node);
    if (!this.truths.has(node)) this.truths.set(node, this.findTruth(node));
    return this.truths.get(node)!;
  }

  private findTruth(node: Node): Truth {
    const { trace } = this;
    const logic =
      this.results.shortcut?.(node) ??
      logicOf(
        trace,
        node,
        (operand) => this.truth(operand),
        (a, b) => this.exceeds(a, b),
      );
    if (logic ?? isTest(node)) return logic ?? this.exactTest(node);
    const { low, high } = this.of(node);
    const zero = trace.constant(0);
    return { holds: trace.any(zero.lt(low), high.lt(0)), fails: trace.all(zero.le(low), high.le(0)) };
  }

  /** One of the model's own tests, which have no tolerance. */
  private exactTest({ operation, operands }: Node): Truth {
    const { trace } = this;
    const [a, b] = operands.map((operand) => this.of(operand));
    const isApart = trace.any(a.high.lt(b.low), b.high.lt(a.low));
    if (operation === 'equals') return { holds: trace.all(a.high.le(b.low), b.high.le(a.low)), fails: isApart };
    return operation === 'below'
      ? { holds: a.high.lt(b.low), fails: b.high.le(a.low) }
      : { holds: a.high.le(b.low), fails: b.high.lt(a.low) };
  }

  /** The margins go on the side that is exact, which most often has fewer axes. */
  private exceeds(a: Node, b: Node): Truth {
    if (!b.needsResults) {
      const [own, edge] = this.against(a, b);
      return { holds: edge(2 * TOLERANCE).lt(own.low), fails: own.high.le(edge(ROUNDING)) };
    }
    if (!a.needsResults) {
      const [own, edge] = this.against(b, a);
      return { holds: own.high.lt(edge(-2 * TOLERANCE)), fails: edge(-ROUNDING).le(own.low) };
    }
    const [x, y] = [a, b].map((node) => this.of(node));
    return { holds: moved(y.high, 2 * TOLERANCE).lt(x.low), fails: x.high.le(moved(y.low, ROUNDING)) };
  }

  /** A node's bounds, and an exact node moved by a share, on one scale. For a multiple of the capacity that is the products'. */
  private against(node: Node, exact: Node): [Interval, (share: number) => Real] {
    const factor = this.factorOfCapacity(node);
    if (!factor) return [this.of(node), (share) => moved(this.lowering.value(exact), share)];
    const bits = this.lowering.value(factor.value === 1 ? exact : exact.div(factor));
    return [this.products[0], (share) => exp2(moved(bits, share))];
  }

  /** What the capacity is multiplied by to give the node, if that is all and it is positive. */
  private factorOfCapacity(node: Node): Node | undefined {
    const { graph, operation, operands } = node;
    if (isCapacity(node)) return this.products.length === 1 ? graph.constant(1) : undefined;
    if (operation !== '*' && operation !== '/') return undefined;
    const [own, other] = operation === '*' && operands[1].needsResults ? operands.toReversed() : operands;
    const [least, greatest] = this.ranges.of(other);
    return least > 0 && greatest < Infinity ? this.factorOfCapacity(own)?.apply(operation, other) : undefined;
  }

  private find(node: Node): Interval {
    const { trace } = this;
    const { operation, operands } = node;
    if (node.result && !isCapacity(node)) return this.results.table(node);
    if (node.result) {
      const logarithms = this.products.map((product) => this.bitsOf(product));
      return logarithms.reduce((a, b) => ({ low: a.low.add(b.low), high: a.high.add(b.high) }));
    }
    if (isTest(node) || operation === '?') {
      const { holds, fails } = this.truth(isTest(node) ? node : operands[0]);
      const [yes, no] = isTest(node)
        ? [1, 0].map((x) => exactly(trace.constant(x)))
        : operands.slice(1).map((x) => this.of(x));
      const end = (side: keyof Interval): Real => trace.select(holds, yes[side], trace.select(fails, no[side], NaN));
      return { low: end('low'), high: end('high') };
    }
    const [a, b] = operands.map((operand) => this.of(operand));
    if (operation in LOGARITHMS) return this.logarithm(a, LOGARITHMS[operation]);
    if (operation in ROUNDINGS)
      return { low: a.low.add(ROUNDINGS[operation][0]), high: a.high.add(ROUNDINGS[operation][1]) };
    switch (operation) {
      case '+':
        return { low: trace.exact('add', a.low, b.low), high: trace.exact('add', a.high, b.high) };
      case '-':
        return { low: trace.exact('sub', a.low, b.high), high: trace.exact('sub', a.high, b.low) };
      case '*':
        return this.scaled('mul', a, b, operands);
      case '/':
        return this.scaled('div', a, b, operands);
      case 'min':
      case 'max':
        return {
          low: this.lowering.extreme(operation, a.low, b.low),
          high: this.lowering.extreme(operation, a.high, b.high),
        };
      case 'abs':
        return this.magnitude(a);
      case 'sqrt':
        return mapped(a, (x) => x.sqrt());
      case 'exp':
        return this.power(mapped(a, (x) => x.mul(Math.LOG2E)));
    }
    if (isSquare(node)) return mapped(this.magnitude(a), (x) => trace.exact('mul', x, x));
    return this.power(this.hull('mul', this.logarithm(a, 1), b));
  }

  private bitsOf({ low, high }: Interval): Interval {
    const most = this.trace.log2(high);
    // ln(high/low) is at most high/low − 1.
    return {
      low: this.results.needsLowBounds ? most.sub(high.sub(low).div(low).mul(Math.LOG2E)) : this.trace.log2(low),
      high: most,
    };
  }

  private scaled(operation: 'mul' | 'div', a: Interval, b: Interval, operands: readonly Node[]): Interval {
    const { trace } = this;
    const isPositive = (i: number): boolean => this.ranges.of(operands[i])[0] > 0;
    if (isPositive(1)) return mapped(a, (x) => trace.exact(operation, x, b.low));
    if (operation === 'mul')
      return isPositive(0) ? mapped(b, (x) => trace.exact('mul', a.low, x)) : this.hull('mul', a, b);
    const isClearOfZero = trace.any(trace.constant(0).lt(b.low), b.high.lt(0));
    return mapped(this.hull('div', a, b), (x) => trace.select(isClearOfZero, x, NaN));
  }

  private hull(operation: 'mul' | 'div', a: Interval, b: Interval): Interval {
    const endsOf = ({ low, high }: Interval): Real[] => [...new Set([low, high])];
    const corners = endsOf(a).flatMap((x) => endsOf(b).map((y) => this.trace.exact(operation, x, y)));
    const [low, high] = (['min', 'max'] as const).map((extreme) =>
      corners.reduce((x, y) => this.lowering.extreme(extreme, x, y)),
    );
    return { low, high };
  }

  private magnitude({ low, high }: Interval): Interval {
    const { lowering } = this;
    return { low: lowering.extreme('max', low, high.neg()).max(0), high: lowering.extreme('max', low.neg(), high) };
  }

  private logarithm(x: Interval, scale: number): Interval {
    const { trace } = this;
    const isNormal = (end: Real): Real => trace.all(trace.constant(1e-300).lt(end), end.lt(Infinity));
    return loosened(mapped(x, (end) => trace.select(isNormal(end), trace.log2(end).mul(scale), NaN)));
  }

  /** Bounds on 2 to the power of `exponent`. */
  private power(exponent: Interval): Interval {
    return loosened(mapped(exponent, (end) => this.trace.select(end.abs().lt(1000), exp2(end), NaN)));
  }
}
