// What every SIMD kernel starts from. Loops and arrays made here unroll into registers for small channels and
// stay loops over memory for large ones, so each algorithm is written once.
import { type Real, times } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { type Index, type Int, plus, scaled, triangle } from '../language/indices.js';
import { type Precision, type VectorBuilder } from '../language/vector.js';
import { type ModemTerms } from '../math/capacity.js';
import { type Arena, COMMON, HEADER } from './arena.js';

/** The channels that one piece of code serves. */
export interface KernelForm {
  precision: Precision;
  /** Set if the code is unrolled. */
  size?: Pick<Arena, 'order' | 'length'>;
  /** The rows of the first panel, if the order is no multiple of a panel's. */
  remainder: number;
  modem: boolean;
}

export interface Cells<T> {
  get(i: Index): T;
  set(i: Index, x: T): void;
  /** The cells from `i` on. */
  from(i: Index): Cells<T>;
}

export function complexCells(reals: Cells<Real>): Cells<Complex> {
  return {
    get(i) {
      const at = reals.from(scaled(i, 2));
      return new Complex(at.get(0), at.get(1));
    },
    set(i, z) {
      const at = reals.from(scaled(i, 2));
      at.set(0, z.re);
      at.set(1, z.im);
    },
    from: (i) => complexCells(reals.from(scaled(i, 2))),
  };
}

type Header = Record<(typeof HEADER)[number], Index>;

export class Frame {
  /** The arena's header. Sizes are plain numbers where the code is unrolled. */
  readonly arena: Header;
  readonly unrolled: boolean;
  readonly vectorBytes: number;
  private readonly unsafeEnd: Int;
  private scratch: Index = COMMON.scratch;

  constructor(
    readonly k: VectorBuilder,
    readonly form: KernelForm,
  ) {
    const header = Object.fromEntries(HEADER.map((name, i) => [name, k.int('load', plus(k.argument, 4 * i))]));
    this.arena = { ...(header as Header), ...form.size };
    this.unrolled = form.size !== undefined;
    this.vectorBytes = k.target.vectorBytes;
    this.unsafeEnd = k.intVariable(this.arena.unsafe);
  }

  /** Runs `body` for each vector of trials. Returns where the list that `guard` makes ends. */
  eachVector(body: (v: Int) => void): Index {
    this.k.loop(0, this.arena.vectors, this.k.ways, body);
    return this.unsafeEnd;
  }

  planes(region: keyof Header, v: Index): Cells<Real> {
    return this.memory(plus(this.arena[region], scaled(v, this.vectorBytes)), this.arena.planeBytes);
  }

  /** The gain of each lane. A mask of 0 gives every vector the first one's. */
  gain(v: Index): Real {
    return this.planes('gains', this.k.int('and', v, this.arena.gainMask)).get(0);
  }

  modem(v: Index): ModemTerms | undefined {
    if (!this.form.modem) return undefined;
    const planes = this.planes('gains', this.k.int('and', v, this.arena.gainMask));
    return { share: planes.get(1), ceiling: planes.get(2) };
  }

  /** Lists the vector, with a mask of its safe lanes, unless all are. A comparison with NaN is false, so that is unsafe. */
  guard(v: Int, safe: Real): void {
    const { k, unsafeEnd } = this;
    for (let way = 0; way < k.ways; way++) {
      const lanes = k.bitmask(safe, way);
      k.when(k.int('lt', lanes, 2 ** k.lanes - 1), () => {
        k.storeInt(unsafeEnd, plus(v, way));
        k.storeInt(plus(unsafeEnd, 4), lanes);
        k.assign(unsafeEnd, plus(unsafeEnd, 8));
      });
    }
  }

  range(from: Index, to: Index, body: (i: Index) => void, step = 1): void {
    if (!this.unrolled) return this.k.loop(from, to, step, body);
    for (let i = from as number; step > 0 ? i < (to as number) : i > (to as number); i += step) body(i);
  }

  ifBelow(a: Index, b: Index, body: () => void): void {
    if (!this.unrolled) this.k.when(this.k.int('lt', a, b), body);
    else if ((a as number) < (b as number)) body();
  }

  /** A working array of complex numbers. */
  array(size: Index): Cells<Complex> {
    if (this.unrolled) return complexCells(this.registers(times(2 * (size as number), () => this.k.constant(0))));
    const cells = this.memory(this.scratch);
    this.scratch = plus(this.scratch, scaled(size, 2 * this.vectorBytes));
    return complexCells(cells);
  }

  registers(initial: Real[]): Cells<Real> {
    const variables = initial.map((x) => this.k.variable(x));
    const from = (start: number): Cells<Real> => ({
      get: (i) => this.k.snapshot(variables[start + (i as number)]),
      set: (i, x) => variables[start + (i as number)].set(x),
      from: (i) => from(start + (i as number)),
    });
    return from(0);
  }

  memory(address: Index, stride: Index = this.vectorBytes, apart?: number): Cells<Real> {
    const at = (i: Index): Index => plus(address, scaled(i, stride));
    return {
      get: (i) => this.k.load(at(i), apart),
      set: (i, x) => this.k.store(at(i), x),
      from: (i) => this.memory(at(i), stride, apart),
    };
  }

  /** Complex numbers that are the same for every trial. */
  shared(region: 'direct' | 'directGram'): Cells<Complex> {
    const width = this.k.precision / 8;
    const from = (address: Index): Cells<Real> => ({
      get: (i) => this.k.broadcast(plus(address, scaled(i, width))),
      set: () => {
        throw new Error('shared numbers are read only');
      },
      from: (i) => from(plus(address, scaled(i, width))),
    });
    return complexCells(from(this.arena[region]));
  }

  /** The entries of vector v's matrix: its vectors one after another. */
  matrix(region: 'draws' | 'scatter', v: Index): Cells<Complex> {
    return this.entries(this.arena[region], v, scaled(this.arena.order, this.arena.length));
  }

  /** The packed lower triangle of vector v's Gram matrix. */
  gram(start: Index, v: Index): Cells<Complex> {
    return this.entries(start, v, triangle(this.arena.order));
  }

  private entries(start: Index, v: Index, count: Index): Cells<Complex> {
    const bytes = scaled(count, 2 * this.vectorBytes);
    return complexCells(
      this.memory(plus(start, scaled(v, bytes)), this.vectorBytes, this.unrolled ? (bytes as number) : undefined),
    );
  }
}
