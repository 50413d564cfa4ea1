// Emits kernels as WebAssembly SIMD: four lanes in float32, or two in float64.
import { Real, times } from '../language/builder.js';
import { type Index, Int, type IntOperation, plus, scaled } from '../language/indices.js';
import { type Precision, type Target, VectorBuilder, type VectorOperation } from '../language/vector.js';
import { F32X4, F64X2, FunctionBody, INT, OP, TYPE, V128 } from './wasm-format.js';

export const WASM: Target = { name: 'wasm', vectorBytes: 16, registers: 16 };

type WasmValue = Real | Index;

export class WasmBuilder extends VectorBuilder<Uint8Array<ArrayBuffer>> {
  private readonly code = new FunctionBody();
  private readonly float = this.precision === 32 ? F32X4 : F64X2;
  readonly argument = new Int(this, this.code.parameter(TYPE.i32));

  /** Fusing needs relaxed SIMD. */
  constructor(
    precision: Precision,
    ways: number,
    protected readonly fuses: boolean,
  ) {
    super(WASM, precision, ways);
    // No arena lies at 0, so a call with that argument can make V8 compile the code and touch no memory.
    this.when(this.int('lt', this.argument, 1), () => this.leave(0));
  }

  finish(result: Index): Uint8Array<ArrayBuffer> {
    this.push(result);
    return this.code.module();
  }

  constant(x: number): Real {
    return this.bits(this.precision === 32 ? new Float32Array(4).fill(x) : new Float64Array(2).fill(x));
  }

  vector(operation: VectorOperation, ...operands: WasmValue[]): Real {
    const { code, float } = this;
    const [x, y] = operands;
    const single = this.precision === 32;
    const offset = (): Real => this.instruction(float.subBits, [x, this.constant(Math.SQRT1_2)]);
    switch (operation) {
      case 'copy':
        return this.eachWay((way) => this.push(x, way));
      case 'load':
      case 'loadWords':
        return this.eachWay((way) => code.access(V128.load, this.address(x as Index) + way * ((y as number) ?? 0)));
      case 'broadcast':
        return this.eachWay(() => code.access(float.broadcast, this.address(x as Index)));
      case 'word':
        return this.instruction(V128.splatInt, [x]);
      case 'fromInt':
        return this.instruction(float.fromInt, [this.vector('word', x)]);
      case 'top23':
        return this.instruction(float.fromInt, [this.instruction(V128.shiftRight, [x, 9])]);
      case 'highProduct':
      case 'lowProduct': {
        const halves = [V128.multiplyLow, V128.multiplyHigh].map((half) => this.instruction(half, [x, y]));
        return this.shuffle(halves, operation === 'highProduct' ? [1, 3, 5, 7] : [0, 2, 4, 6]);
      }
      case 'mantissa': {
        const mask = this.bits(single ? new Int32Array(4).fill(0x7fffff) : Int32Array.of(-1, 0xfffff, -1, 0xfffff));
        return this.instruction(float.addBits, [this.vector('both', offset(), mask), this.constant(Math.SQRT1_2)]);
      }
      case 'exponent': {
        const highWords = single ? offset() : this.shuffle([offset(), offset()], [1, 3, 1, 3]);
        return this.instruction(float.fromInt, [
          this.instruction(V128.shiftRightSigned, [highWords, single ? 23 : 20]),
        ]);
      }
      case 'toExponent':
        return this.instruction(float.shiftLeft, [x, single ? 23 : 52]);
      case 'select':
      case 'either':
      case 'both':
      case 'andNot':
      case 'xor':
        return this.instruction(V128[operation], operands);
      default:
        return this.instruction(float[operation], operands);
    }
  }

  int(operation: IntOperation, ...operands: Index[]): Int {
    const { code } = this;
    const [a, b, c] = operands;
    if (operation === 'proportion') {
      for (const [x, then] of [
        [a, []],
        [b, [OP.multiplyLong]],
        [c, [OP.divideLong, OP.wrap]],
      ] as const) {
        this.push(x);
        code.bytes([OP.extend, ...then]);
      }
    } else {
      for (const x of operation === 'log2' ? [31, a] : operands) this.push(x);
      code.bytes(
        operation === 'load' ? [OP.load, 0, 0] : operation === 'log2' ? [OP.leadingZeros, INT.sub] : [INT[operation]],
      );
    }
    return new Int(this, code.keep(TYPE.i32));
  }

  intVariable(initial: Index): Int {
    this.push(initial);
    return new Int(this, this.code.keep(TYPE.i32));
  }

  assign(variable: Real | Int, x: WasmValue): void {
    for (let way = 0; way < (variable instanceof Real ? this.ways : 1); way++) {
      this.push(x, way);
      this.code.op(OP.set, variable.id + way);
    }
  }

  gather(addresses: Index[]): Real {
    const { code, float, lanes } = this;
    return this.eachWay((way) => {
      // Loading a lane takes its address from under the vector, so the addresses are pushed in reverse.
      const own = addresses.slice(way * lanes, (way + 1) * lanes);
      for (const address of own.toReversed()) this.push(address);
      code.access(float.broadcast, 0);
      for (let lane = 1; lane < lanes; lane++) {
        code.access(float.loadLane, 0);
        code.bytes([lane]);
      }
    });
  }

  store(address: Index, x: Real): void {
    for (let way = 0; way < this.ways; way++) {
      const offset = this.address(address);
      this.push(x, way);
      this.code.access(V128.store, offset + way * WASM.vectorBytes);
    }
  }

  storeInt(address: Index, x: Index): void {
    this.push(address);
    this.push(x);
    this.code.bytes([OP.store, 0, 0]);
  }

  bitmask(mask: Real, way = 0): Int {
    this.push(mask, way);
    this.code.op(OP.simd, this.float.bitmask);
    return new Int(this, this.code.keep(TYPE.i32));
  }

  when(condition: Index, body: () => void): void {
    this.push(condition);
    this.code.bytes([OP.if, TYPE.none]);
    body();
    this.code.bytes([OP.end]);
  }

  leave(result: Index): void {
    this.push(result);
    this.code.bytes([OP.return]);
  }

  doWhile(body: () => Index): void {
    this.code.bytes([OP.loop, TYPE.none]);
    this.push(body());
    this.code.bytes([OP.branchIf, 0, OP.end]);
  }

  protected packed(x: Real, mask: Real, packing: number): Real {
    return this.instruction(V128.swizzle, [x, this.load(plus(scaled(this.bitmask(mask), WASM.vectorBytes), packing))]);
  }

  private bits(pattern: ArrayBufferView): Real {
    return this.instruction(V128.constant, [], new Uint8Array(pattern.buffer));
  }

  /** Picks four 32-bit words from the eight of two vectors. */
  private shuffle(pair: Real[], words: number[]): Real {
    return this.instruction(
      V128.shuffle,
      pair,
      words.flatMap((word) => times(4, (byte) => 4 * word + byte)),
    );
  }

  private instruction(opcode: number, operands: WasmValue[], immediates?: ArrayLike<number>): Real {
    return this.eachWay((way) => {
      for (let i = 0; i < operands.length; i++) this.push(operands[i], way);
      this.code.op(OP.simd, opcode);
      if (immediates) this.code.bytes(immediates);
    });
  }

  private eachWay(compute: (way: number) => void): Real {
    const result = new Real(this, this.code.nextLocal);
    for (let way = 0; way < this.ways; way++) {
      compute(way);
      this.code.keep(TYPE.v128);
    }
    return result;
  }

  private push(x: WasmValue, way = 0): void {
    if (typeof x === 'number') return this.code.integer(x);
    if (x instanceof Real) return this.code.op(OP.get, x.id + way);
    this.code.op(OP.get, x.id);
    if (x.offset === 0) return;
    this.code.integer(x.offset);
    this.code.bytes([INT.add]);
  }

  /** Pushes an address, less the offset that it returns, which the instruction itself then adds. */
  private address(address: Index): number {
    const offset = Math.max(0, typeof address === 'number' ? address : address.offset);
    this.push(plus(address, -offset));
    return offset;
  }
}
