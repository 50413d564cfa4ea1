// Reductions over float32 values. Their results go to the first bytes of memory, ahead of the arenas.
import { type Real } from '../language/builder.js';
import { type Int, plus, scaled, SimdBuilder, VECTOR_BYTES } from '../language/simd.js';
import { V128 } from '../language/wasm.js';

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

/** `moments` takes this many values at a time. */
export const STEP = 8;

/** Appends the lanes of `x` that `mask` picks, without a branch. */
function append(k: SimdBuilder, destination: Int, x: Real, mask: Real): void {
  const lanes = k.bitmask(mask);
  k.store(destination, k.instruction(V128.swizzle, [x, k.load(plus(scaled(lanes, VECTOR_BYTES), STATISTICS.packing))]));
  k.assign(destination, plus(destination, scaled(k.int('popcount', lanes), 4)));
}

/**
 * (start, end, destination, origin, limit): for each lane, the sum of x − origin, the sum of its squares, and the
 * least and greatest x. With `tail` it also copies the values up to `limit`, and returns where the copy ends.
 */
export function moments(tail: boolean): Uint8Array<ArrayBuffer> {
  const k = new SimdBuilder(4);
  const {
    ints: [start, end, destination],
    reals: [origin, limit],
  } = k.signature(3, 2);
  const results = [0, 0, origin, origin].map((x) => k.variable(x));
  const [sum, squares, least, greatest] = results;
  k.loop(start, end, 2 * VECTOR_BYTES, (at) => {
    const [x, y] = [k.load(at), k.load(plus(at, VECTOR_BYTES))];
    const [dx, dy] = [x.sub(origin), y.sub(origin)];
    sum.set(sum.add(dx.add(dy)));
    squares.set(squares.add(dx.square().add(dy.square())));
    least.set(least.min(x.min(y)));
    greatest.set(greatest.max(x.max(y)));
    for (const values of tail ? [x, y] : []) append(k, destination, values, values.le(limit));
  });
  results.forEach((x, i) => k.store(STATISTICS.results + i * VECTOR_BYTES, x));
  return k.finish(destination);
}

/**
 * (start, end, destination, low, high): copies the values from low to high, given as float32 bits. Returns where
 * the copy ends, and leaves each lane's count of the values below `low`.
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
    append(k, destination, x, k.instruction(V128.xor, [x.le(high), under]));
  });
  k.store(STATISTICS.results, below);
  return k.finish(destination);
}
