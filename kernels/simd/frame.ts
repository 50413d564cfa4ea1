// What every SIMD kernel starts from. Loops and arrays made here unroll into registers for small channels and
// stay loops over memory for large ones, so each algorithm is written once.
import { type Real, times } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { type Index, type Int, plus, scaled, SimdBuilder, VECTOR_BYTES } from '../language/simd.js';
import { V128 } from '../language/wasm.js';
import { type Layout, triangle } from './layout.js';

const LARGEST_UNROLLED = 6;

export interface Cells<T> {
  get(i: Index): T;
  set(i: Index, x: T): void;
  /** The cells from `i` on. */
  from(i: Index): Cells<T>;
}

function complexCells(reals: Cells<Real>): Cells<Complex> {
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

export class Frame {
  readonly k: SimdBuilder;
  readonly unrolled: boolean;
  readonly ints: Int[];
  readonly reals: Real[];
  private readonly arena: Int;
  private readonly vectors: Int;
  private readonly gainMask: Int;
  private readonly unsafeCount: Int;
  private scratchUsed = 0;

  /** Every kernel takes (arena, vectors, gainMask), then its own integers and reals. */
  constructor(
    readonly layout: Layout,
    { ints = 0, reals = 0, ways = 1 },
  ) {
    this.k = new SimdBuilder(layout.lanes, layout.lanes === 4 ? ways : 1);
    const signature = this.k.signature(3 + ints, reals);
    [this.arena, this.vectors, this.gainMask, ...this.ints] = signature.ints;
    this.reals = signature.reals;
    this.unrolled = Math.max(layout.order, layout.length) <= LARGEST_UNROLLED;
    this.unsafeCount = this.k.intVariable(0);
  }

  address(region: keyof Layout['at'], offset: Index = 0): Index {
    return plus(plus(this.arena, this.layout.at[region]), offset);
  }

  /** Runs `body` for each vector of trials and ends the kernel, which returns how many trials were unsafe. */
  eachVector(body: (v: Int) => void): Uint8Array<ArrayBuffer> {
    this.k.loop(0, this.vectors, this.k.ways, body);
    return this.k.finish(this.unsafeCount);
  }

  planes(region: keyof Layout['at'], v: Int): Cells<Real> {
    return this.memory(this.address(region, scaled(v, VECTOR_BYTES)), this.layout.planeBytes);
  }

  /** The gain of each lane. A mask of 0 gives every vector the first one's. */
  gain(v: Index): Real {
    return this.planes('gains', this.k.int('and', v, this.gainMask)).get(0);
  }

  /** Marks the lanes where `safe` is false. A comparison with NaN is false, so those are marked too. */
  guard(v: Int, safe: Real): void {
    const { k, unsafeCount } = this;
    const unsafe = k.instruction(V128.not, [safe]);
    this.planes('unsafe', v).set(0, unsafe);
    for (let way = 0; way < k.ways; way++)
      k.assign(unsafeCount, plus(unsafeCount, k.int('popcount', k.bitmask(unsafe, way))));
  }

  range(from: Index, to: Index, body: (i: Index) => void, step = 1): void {
    if (!this.unrolled) return this.k.loop(from, to, step, body);
    for (let i = from as number; step > 0 ? i < (to as number) : i > (to as number); i += step) body(i);
  }

  /** A working array of complex numbers. */
  array(size: number): Cells<Complex> {
    if (this.unrolled) return complexCells(this.registers(times(2 * size, () => this.k.constant(0))));
    const cells = this.memory(this.address('scratch', this.scratchUsed));
    this.scratchUsed += 2 * size * VECTOR_BYTES;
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

  memory(address: Index, stride = VECTOR_BYTES): Cells<Real> {
    const at = (i: Index): Index => plus(address, scaled(i, stride));
    return {
      get: (i) => this.k.load(at(i)),
      set: (i, x) => this.k.store(at(i), x),
      from: (i) => this.memory(at(i), stride),
    };
  }

  /** Complex numbers that are the same for every trial. */
  shared(region: 'direct' | 'directGram'): (i: Index) => Complex {
    return (i) => {
      const at = this.address(region, scaled(i, 2 * this.layout.width));
      return new Complex(this.k.broadcast(at), this.k.broadcast(plus(at, this.layout.width)));
    };
  }

  draws(v: Int): Cells<Complex> {
    return this.matrices(this.address('draws'), v, this.layout.matrixBytes);
  }

  /** The entries of vector v's matrix, in a region where each takes `bytes`. */
  matrices(start: Index, v: Int, bytes: number): Cells<Complex> {
    return complexCells(this.memory(plus(start, scaled(v, bytes))));
  }

  /** Where row `i` of a packed lower triangle starts. */
  rowStart(i: Index): Index {
    return typeof i === 'number' ? triangle(i) : this.k.int('shr', this.k.int('mul', i, plus(i, 1)), 1);
  }
}
