// Emits a trace as loop nests. A step is computed inside the last loop that it depends on, or else into a table before.
import { type Operation, type Real, times } from '../language/builder.js';
import { type Index, type Int, plus, scaled } from '../language/indices.js';
import { type VectorBuilder } from '../language/vector.js';
import { hasDim, type Schedule } from './schedule.js';
import { type Dims, type Fold, isFold, type Step, stepsBehind } from './trace.js';

const MAX_DIMS = 32;

/** The words at a kernel's argument. Each table then has its address, and the bytes that a turn of each loop adds to it. */
export const HEADER = {
  /** Room for one Real. */
  spill: 0,
  /** 1 if the call goes on where the last one stopped. */
  resumes: 32,
  /** The address of the records. */
  records: 33,
  turns: 34,
  /** Where each loop goes on. */
  starts: 34 + MAX_DIMS,
  tables: 34 + 2 * MAX_DIMS,
} as const;

/** A kernel returns to the host after this many records, so that its thresholds stay fresh. */
export const MAX_RECORDS = 16;

/** For each turn in which some lane passes every test, a record is written: a flag for each lane, and then the fields. */
export interface Sink {
  dims: Dims;
  /** Each is computed only if a lane has passed those before. */
  tests: Step[];
  fields: Step[];
}

const FOLDS: Record<Fold, { operation: Operation; identity: number }> = {
  least: { operation: 'min', identity: Infinity },
  greatest: { operation: 'max', identity: -Infinity },
  sum: { operation: 'add', identity: 0 },
  mantissa: { operation: 'mul', identity: 1 },
  exponent: { operation: 'add', identity: 0 },
};

/** The values and the addresses that are at hand within one nest. */
class EmitterScope {
  readonly counters: Int[] = [];
  private readonly values = new Map<Step, Real>();
  private readonly addresses = new Map<Step, Index>();

  /** The steps are in order. `stored` says which of them are read from their tables. */
  constructor(
    private readonly emitter: Emitter,
    readonly loops: number[],
    private readonly steps: Step[],
    private readonly stored: (step: Step) => boolean,
    private readonly written: Step[],
  ) {}

  /** Opens the loops from `depth` on, and runs `body` within the last. `around` wraps each depth, and may start its loop late. */
  run(body: () => void, around = (_: number, inner: (from?: Index) => void): void => inner(), depth = 0): void {
    const { emitter, loops } = this;
    const { k, schedule } = emitter;
    for (const table of new Set([...this.steps.filter(this.stored), ...this.written])) this.advance(table, depth);
    if (depth === loops.length) return around(depth, body);
    for (const step of this.steps) if (schedule.depthOf(step, loops) === depth) this.valueOf(step);
    around(depth, (from = 0) =>
      k.loop(from, emitter.word(HEADER.turns + loops[depth]), 1, (counter) => {
        this.counters[depth] = counter;
        this.run(body, around, depth + 1);
      }),
    );
  }

  addressOf(table: Step): Index {
    return this.addresses.get(table)!;
  }

  valueOf(step: Step): Real {
    if (!this.values.has(step)) this.values.set(step, this.stored(step) ? this.load(step) : this.compute(step));
    return this.values.get(step)!;
  }

  /** Moves a table's address on to the turn of the loop that has just been opened. */
  private advance(table: Step, depth: number): void {
    const { emitter } = this;
    const { schedule } = emitter;
    const slot = emitter.slotOf(table);
    const own = schedule.loopsOf(table.dims);
    const dim = this.loops[depth - 1];
    if (depth === 0) this.addresses.set(table, emitter.word(slot));
    if (depth === 0 || !hasDim(table.dims, dim)) return;
    const stride = dim === own.at(-1) ? 8 * schedule.cellSize(table.dims) : emitter.word(slot + 1 + own.indexOf(dim));
    this.addresses.set(table, plus(this.addressOf(table), scaled(this.counters[depth - 1], stride)));
  }

  private load(table: Step): Real {
    const { k, schedule } = this.emitter;
    const address = this.addressOf(table);
    const x = hasDim(table.dims, schedule.lane) ? k.load(address) : k.broadcast(address);
    return table.isMask ? k.constant(0).lt(x) : x;
  }

  private compute({ operation, operands, value, isMask, isExact }: Step): Real {
    const { k } = this.emitter;
    if (operation === 'literal') return isMask ? k.constant(0).lt(value!) : k.constant(value!);
    const negated = operation === 'both' ? operands.findLastIndex((x) => x.operation === 'not' && !this.stored(x)) : -1;
    if (negated >= 0)
      return k.vector('andNot', this.valueOf(operands[1 - negated]), this.valueOf(operands[negated].operands[0]));
    const [a, b, c] = operands.map((operand) => this.valueOf(operand));
    switch (operation) {
      case 'select':
        return k.select(a, b, c);
      case 'both':
      case 'either':
        return k.vector(operation, a, b);
      case 'not':
        return k.vector('andNot', k.constant(0).lt(1), a);
      case 'log2':
      case 'twoTo':
        return k[operation](a);
      case 'gather':
        return this.emitter.gather(a, operands[0].dims);
      default:
        return isExact && b ? k.vector(operation as Operation, a, b) : k.apply(operation as Operation, a, b);
    }
  }
}

export class Emitter {
  /** Each table's first word in the header. */
  readonly slots = new Map<Step, number>();
  headerSize: number = HEADER.tables;
  private readonly filled = new Set<Step>();

  constructor(
    readonly k: VectorBuilder,
    readonly schedule: Schedule,
  ) {}

  word(at: number): Int {
    return this.k.int('load', this.addressOfWord(at));
  }

  slotOf(table: Step): number {
    if (!this.slots.has(table)) {
      this.slots.set(table, this.headerSize);
      this.headerSize += 1 + this.schedule.loopsOf(table.dims).length;
    }
    return this.slots.get(table)!;
  }

  /** Adding 2⁵² leaves a whole number in a lane's low word, from where it can be used as an address. */
  gather(indices: Real, dims: Dims): Real {
    const { k, schedule } = this;
    const lanes = times(schedule.width, (lane) => HEADER.spill + 2 * lane);
    k.store(this.addressOfWord(HEADER.spill), k.vector('add', indices, k.constant(2 ** 52)));
    if (!hasDim(dims, schedule.lane)) return k.broadcast(scaled(this.word(HEADER.spill), 8));
    const addresses = lanes.map((word) => scaled(this.word(word), 8));
    return k.gather(addresses);
  }

  /** Computes these steps into their tables. Those with the same loops share a nest. */
  fill(tables: Step[]): void {
    const loopsOf = (step: Step): Dims => step.dims | (isFold(step) ? step.operands[0].dims : 0);
    const kindOf = (step: Step): string => (isFold(step) ? 'fold' : `${step.dims}`);
    for (const table of tables) {
      const alike = tables.filter((other) => kindOf(other) === kindOf(table) && !this.filled.has(other));
      if (alike.length === 0) continue;
      const dims = alike.reduce((all, step) => all | loopsOf(step), 0);
      if (isFold(table)) this.fold(alike, dims);
      else this.store(alike, dims, (scope, step) => scope.valueOf(step));
      for (const step of alike) this.filled.add(step);
    }
  }

  /** Returns how many records it wrote. If that is MAX_RECORDS, another call will go on from there. */
  sift({ dims, tests, fields }: Sink): Index {
    const { k, schedule } = this;
    let scope!: EmitterScope;
    k.when(k.int('lt', this.word(HEADER.resumes), 1), () => (scope = this.scopeOf([...tests, ...fields], dims, [])));
    const starts = scope.loops.map((dim) => k.intVariable(this.word(HEADER.starts + dim)));
    const count = k.intVariable(0);
    const record = (passes: Real): void => {
      const bytes = 8 * schedule.width;
      const start = plus(this.word(HEADER.records), scaled(count, bytes * (1 + fields.length)));
      k.store(start, k.select(passes, 1, 0));
      fields.forEach((field, i) => k.store(plus(start, bytes * (1 + i)), scope.valueOf(field)));
      k.assign(count, plus(count, 1));
      k.when(k.int('le', MAX_RECORDS, count), () => {
        scope.loops.forEach((dim, depth) => {
          const next = plus(scope.counters[depth], Number(depth === scope.loops.length - 1));
          k.storeInt(this.addressOfWord(HEADER.starts + dim), next);
        });
        k.leave(count);
      });
    };
    const test = (i: number, before?: Real): void => {
      const passes = (): Real => (before ? k.vector('both', before, scope.valueOf(tests[i])) : scope.valueOf(tests[i]));
      // A negation is left to the branch, where it costs nothing.
      const isNegation = !before && tests[i].operation === 'not';
      const mask = isNegation ? scope.valueOf(tests[i].operands[0]) : passes();
      const bits = times<Index>(k.ways, (way) => k.bitmask(mask, way)).reduce(plus);
      const any = isNegation ? k.int('lt', bits, k.ways * (2 ** k.lanes - 1)) : bits;
      k.when(any, () => (i + 1 < tests.length ? test(i + 1, passes()) : record(passes())));
    };
    scope.run(
      () => test(0),
      (depth, inner) => {
        inner(starts[depth]);
        if (starts[depth]) k.assign(starts[depth], 0);
      },
    );
    return count;
  }

  private addressOfWord(at: number): Index {
    return plus(this.k.argument, 4 * at);
  }

  /** It first fills the tables that the nest will read. */
  private scopeOf(roots: Step[], dims: Dims, written: Step[]): EmitterScope {
    const loops = this.schedule.loopsOf(dims);
    const isStored = (step: Step): boolean =>
      !written.includes(step) && (step.operation === 'input' || isFold(step) || this.schedule.repays(step, loops));
    const steps = stepsBehind(roots, isStored);
    const stored = new Set(steps.filter(isStored));
    this.fill([...stored].filter(({ operation }) => operation !== 'input'));
    return new EmitterScope(this, loops, steps, (step) => stored.has(step), written);
  }

  /** A table without the lanes' dim gets a whole vector at each cell too, and the next cell writes over the surplus. */
  private store(tables: Step[], dims: Dims, valueOf: (scope: EmitterScope, step: Step) => Real, roots = tables): void {
    const { k } = this;
    const scope = this.scopeOf(roots, dims, tables);
    scope.run(() => {
      for (const table of tables) {
        const x = valueOf(scope, table);
        k.store(scope.addressOf(table), table.isMask ? k.select(x, 1, 0) : x);
      }
    });
  }

  /** The folds have the same dims, the lanes' among them. Each stays in a register within the last loop of those. */
  private fold(folds: Step[], dims: Dims): void {
    const { k, schedule } = this;
    const ruleOf = ({ operation }: Step): (typeof FOLDS)[Fold] => FOLDS[operation as Fold];
    this.store(folds, folds[0].dims, (_, fold) => k.constant(ruleOf(fold).identity), []);
    const operands = folds.map((fold) => fold.operands[0]);
    const scope = this.scopeOf(operands, dims, folds);
    let totals: Real[] = [];
    const add = (fold: Step, i: number): void => {
      if (fold.operation === 'exponent') return;
      const total = k.vector(ruleOf(fold).operation, totals[i], scope.valueOf(operands[i]));
      if (fold.operation !== 'mantissa') return totals[i].set(total);
      const { mantissa, exponent } = k.split(total);
      totals[i].set(mantissa);
      totals[i + 1].set(totals[i + 1].add(exponent));
    };
    scope.run(
      () => folds.forEach(add),
      (depth, inner) => {
        if (depth !== schedule.depthOf(folds[0], scope.loops)) return inner();
        totals = folds.map((fold) => k.variable(k.load(scope.addressOf(fold))));
        inner();
        folds.forEach((fold, i) => k.store(scope.addressOf(fold), totals[i]));
      },
    );
  }
}
