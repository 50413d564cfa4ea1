// Reductions over float32 values. Their results go to the first bytes of memory, ahead of the arenas.
import { plus, scaled, SimdBuilder, VECTOR_BYTES } from '../language/simd.js';
import { V128 } from '../language/wasm.js';

export const MOMENT_WAYS = 2;

/** `packing` has a byte shuffle for each mask of four lanes, which moves the chosen lanes to the front. */
export const STATISTICS = { packing: 0, results: 256, bytes: 512 } as const;

export function packingTable(): Int32Array {
  const table = new Int32Array(64);
  for (let mask = 0; mask < 16; mask++) {
    const lanes = [0, 1, 2, 3].filter((lane) => mask & (1 << lane));
    table.set(
      lanes.map((lane) => 0x03020100 + lane * 0x04040404),
      4 * mask,
    );
  }
  return table;
}

/** (start, end, origin): for each lane, the sum of x − origin, the sum of its squares, and the least and greatest x. */
export function moments(): Uint8Array<ArrayBuffer> {
  const k = new SimdBuilder(4, MOMENT_WAYS);
  const {
    ints: [start, end],
    reals: [origin],
  } = k.signature(2, 1);
  const results = [0, 0, origin, origin].map((x) => k.variable(x));
  const [sum, squares, least, greatest] = results;
  k.loop(start, end, MOMENT_WAYS * VECTOR_BYTES, (at) => {
    const x = k.load(at);
    const offset = x.sub(origin);
    sum.set(sum.add(offset));
    squares.set(squares.add(offset.square()));
    least.set(least.min(x));
    greatest.set(greatest.max(x));
  });
  results.forEach((x, i) => k.store(STATISTICS.results + i * MOMENT_WAYS * VECTOR_BYTES, x));
  return k.finish();
}

/**
 * (start, end, destination, low, high): copies the values from low to high, given as float32 bits, without a
 * branch. Returns where the copy ends, and leaves each lane's count of the values below `low`.
 */
export function between(): Uint8Array<ArrayBuffer> {
  const k = new SimdBuilder(4);
  const [start, end, destination, ...bounds] = k.signature(5).ints;
  const [low, high] = bounds.map((bits) => k.instruction(V128.splatInt, [bits]));
  const below = k.variable(0);
  k.loop(start, end, VECTOR_BYTES, (at) => {
    const x = k.load(at);
    const under = x.lt(low);
    below.set(k.instruction(k.float.subBits, [below, under]));
    const inside = k.bitmask(k.instruction(V128.xor, [x.le(high), under]));
    k.store(
      destination,
      k.instruction(V128.swizzle, [x, k.load(plus(scaled(inside, VECTOR_BYTES), STATISTICS.packing))]),
    );
    k.assign(destination, plus(destination, scaled(k.int('popcount', inside), 4)));
  });
  k.store(STATISTICS.results, below);
  return k.finish(destination);
}
