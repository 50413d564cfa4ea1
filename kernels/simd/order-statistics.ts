// Exact order statistics of non-negative float32 values. They are ordered as their bits are, which can be bisected.
import { type Real } from '../language/builder.js';
import { greater, type Index, type Int, lesser, minus, plus, scaled } from '../language/indices.js';
import { type VectorBuilder } from '../language/vector.js';
import { COMMON, OTHER_BUFFER } from './arena.js';
import { kernel } from './kernel.js';

/** The first lane's bits. */
export function bitsOf(k: VectorBuilder, x: Real): Int {
  k.store(COMMON.spill, x);
  return k.int('load', COMMON.spill);
}

export function fromBits(k: VectorBuilder, bits: Index): Real {
  k.storeInt(COMMON.spill, bits);
  return k.broadcast(COMMON.spill);
}

/** Copies the values from `low` to `high`, and counts them and those below. */
function copyBetween(
  k: VectorBuilder,
  start: Index,
  count: Index,
  destination: Index,
  low: Real,
  high: Real,
): { below: Int; inside: Int } {
  const stop = plus(start, scaled(count, 4));
  const end = k.intVariable(destination);
  const below = k.intVariable(0);
  k.store(stop, k.constant(NaN));
  k.loop(start, stop, k.target.vectorBytes, (at) => {
    const x = k.load(at);
    const under = x.lt(low);
    k.assign(below, plus(below, k.count(under)));
    k.append(end, x, k.vector('andNot', x.le(high), under), COMMON.packing);
  });
  return { below, inside: k.int('shr', minus(end, destination), 2) };
}

/** Copies the tail's values from `low` to `high` to the buffers. Returns their number, and spills the number below. */
export const between = kernel(
  'between',
  { follows: 'nothing', ints: ['count'], reals: ['low', 'high'] },
  ({ k }, { count, low, high }) => {
    const { below, inside } = copyBetween(k, COMMON.tail, count, COMMON.buffers, low, high);
    k.storeInt(COMMON.spill, below);
    return inside;
  },
);

/** Selects among at most one vector of values. */
function selectAmongFew(k: VectorBuilder, start: Int, count: Int, rank: Int): Real {
  const x = k.load(start);
  const wanted = k.vector('fromInt', rank);
  const less = k.variable(0);
  const atMost = k.variable(0);
  k.loop(start, plus(start, scaled(count, 4)), 4, (at) => {
    const other = k.broadcast(at);
    less.set(less.add(k.select(other.lt(x), 1, 0)));
    atMost.set(atMost.add(k.select(other.le(x), 1, 0)));
  });
  // A lane past the end passes only if it equals the answer.
  const lane = k.int('log2', k.bitmask(k.vector('both', less.lt(wanted), wanted.le(atMost))));
  return k.broadcast(plus(start, scaled(lane, 4)));
}

/**
 * The rank-th smallest of the tail's values, counted from 1, which all lie within `bounds`. Each pass keeps the values
 * in a bracket around the expected answer. A poor `guess` costs passes, never exactness.
 */
export function selectInTail(k: VectorBuilder, size: Index, wanted: Index, bounds: Real[], guess: Real[]): Real {
  const variable = (x: Index): Int => k.intVariable(x);
  const [start, buffer, count, rank] = [COMMON.tail, COMMON.buffers, size, wanted].map(variable);
  const [low, high] = bounds.map((x) => variable(bitsOf(k, x.abs())));
  const [from, to] = guess.map((x) => variable(bitsOf(k, bounds[0].max(bounds[1].min(x)).abs())));
  const open = (): Int => k.int('and', k.int('lt', low, high), k.int('lt', k.lanes, count));
  const assignAll = (...pairs: [Int, Index][]): void => pairs.forEach(([target, value]) => k.assign(target, value));

  const narrow = (): Index => {
    const { below, inside } = copyBetween(k, start, count, buffer, fromBits(k, from), fromBits(k, to));
    const wider = variable(plus(scaled(lesser(k.int('sub', to, from), 2 ** 28), 3), 1));
    const under = k.int('le', rank, below);
    const over = k.int('lt', plus(below, inside), rank);
    k.when(under, () => {
      assignAll([high, plus(from, -1)], [to, high]);
      k.assign(from, minus(high, lesser(wider, minus(high, low))));
    });
    k.when(over, () => {
      assignAll([low, plus(to, 1)], [from, low]);
      k.assign(to, plus(low, lesser(wider, minus(high, low))));
    });
    k.when(k.int('lt', plus(under, over), 1), () => {
      assignAll(
        [start, buffer],
        [buffer, minus(OTHER_BUFFER, buffer)],
        [count, inside],
        [rank, minus(rank, below)],
        [low, from],
        [high, to],
      );
      const span = k.int('sub', high, low);
      const centre = k.int('proportion', span, plus(scaled(rank, 2), -1), scaled(count, 2));
      const reach = k.int('shr', span, greater(k.int('shr', k.int('log2', count), 1), 2));
      assignAll(
        [from, plus(low, minus(centre, lesser(reach, centre)))],
        [to, plus(plus(low, centre), lesser(reach, minus(span, centre)))],
      );
    });
    return open();
  };
  k.when(open(), () => k.doWhile(narrow));
  const answer = k.variable(fromBits(k, low));
  k.when(k.int('lt', low, high), () => answer.set(selectAmongFew(k, start, count, rank)));
  return answer;
}
