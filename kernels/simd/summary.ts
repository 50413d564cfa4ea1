// A row's statistics from one pass over its trials, which sums them and keeps the low tail, where the outages lie.
import { type Real, times } from '../language/builder.js';
import { type Index, type Int, lesser, plus, scaled } from '../language/indices.js';
import { type Target, type VectorBuilder } from '../language/vector.js';
import { determinantOfTwo } from '../math/capacity.js';
import { COMMON, MAX_RANKS, RECORD } from './arena.js';
import { type Frame } from './frame.js';
import { kernel } from './kernel.js';
import { bitsOf, fromBits, selectInTail } from './order-statistics.js';

/** The first trials tell roughly where the highest rank lies. */
const PILOT = 128;
/** Float32 sums stay accurate over this many vectors. */
const PIECE = 256;
/** How many standard deviations the tail reaches past the expected value, and how many the first bracket in it does. */
const MARGIN = { tail: 0.1, bracket: 0.04 };

/** The table that `append` reads, unless the target has an instruction for it. */
export function packingTable({ name, vectorBytes }: Target): Int32Array {
  const lanes = name === 'avx512' ? 0 : vectorBytes / 4;
  const table = new Int32Array(lanes << lanes);
  for (let mask = 0; mask < 1 << lanes; mask++) {
    // The shuffles of WebAssembly and NEON pick bytes.
    for (let lane = 0, at = mask * lanes; lane < lanes; lane++)
      if (mask & (1 << lane)) table[at++] = name !== 'avx2' ? 0x03020100 + lane * 0x04040404 : lane;
  }
  return table;
}

/** Combines the lanes, and gives the result in all of them. */
function across(k: VectorBuilder, operation: 'add' | 'min' | 'max', x: Real): Real {
  k.store(COMMON.spill, x);
  const tree = (from: number, size: number): Real =>
    size === 1
      ? k.broadcast(COMMON.spill + 4 * from)
      : tree(from, size / 2)[operation](tree(from + size / 2, size / 2));
  return tree(0, k.lanes);
}

const deviationOf = (sum: Real, squares: Real, n: Real): Real =>
  squares.div(n).sub(sum.div(n).square()).max(1e-20).sqrt();

/** A row's values: `finish` of what `fetch` gives for an offset in bytes. */
interface SummarySource {
  fetch(offset: Index): Real;
  finish(x: Real): Real;
}

const valueAt = ({ fetch, finish }: SummarySource, offset: Index): Real => finish(fetch(offset));

/** Leaves the values up to `limit` in the tail, in their order. Returns the RECORD's figures, and their number. */
function pass(
  { k, arena, vectorBytes }: Frame,
  source: SummarySource,
  origin: Real,
  limit: Real,
): { figures: Real[]; stored: Int } {
  const [sum, squares, least, greatest] = [0, 0, origin, origin].map((x) => k.variable(x));
  const end = k.intVariable(COMMON.tail);
  const take = (x: Real, mask: Real, sums: Real[]): void => {
    const deviation = x.sub(origin);
    sums[0].set(sums[0].add(deviation));
    sums[1].set(sums[1].add(deviation.square()));
    least.set(least.min(x));
    greatest.set(greatest.max(x));
    k.append(end, x, mask, COMMON.packing);
  };
  const whole = k.int('and', scaled(arena.count, 4), -vectorBytes);
  // Each stage works a vector ahead of the next. One long chain would fill the processor's queues with waiting work.
  const value = k.variable(valueAt(source, 0));
  const fetched = k.variable(source.fetch(vectorBytes));
  k.loop(0, whole, PIECE * vectorBytes, (start) => {
    const piece = [k.variable(0), k.variable(0)];
    k.loop(start, k.intVariable(lesser(whole, plus(start, PIECE * vectorBytes))), vectorBytes, (offset) => {
      take(value, value.le(limit), piece);
      value.set(source.finish(fetched));
      fetched.set(source.fetch(plus(offset, 2 * vectorBytes)));
    });
    [sum, squares].forEach((total, i) => total.set(total.add(piece[i])));
  });
  const real = k.load(COMMON.laneNumbers).lt(k.vector('fromInt', k.int('and', arena.count, k.lanes - 1)));
  const last = k.select(real, value, origin);
  take(last, k.vector('both', real, last.le(limit)), [sum, squares]);
  return {
    figures: [across(k, 'add', sum), across(k, 'add', squares), across(k, 'min', least), across(k, 'max', greatest)],
    stored: k.int('shr', plus(end, -COMMON.tail), 2),
  };
}

/**
 * Fills a RECORD for each of `rows`, from `records` on, with the order statistics of the first `ranks` in COMMON.ranks, of which `highest`
 * is the largest. The last row's values up to `keep` stay in the tail, and the kernel returns the tail's length.
 *
 * COMMON.scores remembers where each order statistic last lay, in standard deviations from the mean. All rows see the
 * same draws, so it moves little. It only guides the search, and cannot change a result.
 */
function summarize(
  frame: Frame,
  { rows, ranks, highest, records, keep }: Record<(typeof SUMMARY.ints)[number], Int> & { keep: Real },
  sourceOf: (row: Int) => SummarySource,
): Index {
  const { k, arena, vectorBytes } = frame;
  const put = (address: Index, x: Real): void => k.storeInt(address, bitsOf(k, x));
  const stored = k.intVariable(0);
  const tailScore = COMMON.scores + 4 * MAX_RANKS;
  k.loop(0, rows, 1, (row) => {
    const source = sourceOf(row);
    const origin = fromBits(k, bitsOf(k, valueAt(source, 0)));
    const [limit, pilotMean, pilotWidth] = [keep, origin, 1].map((x) => k.variable(x));
    k.when(ranks, () => limit.set(Infinity));
    k.when(k.int('and', k.int('lt', 0, ranks), k.int('le', 6 * PILOT, arena.count)), () => {
      const sum = k.variable(0);
      const squares = k.variable(0);
      k.loop(0, 4 * PILOT, vectorBytes, (offset) => {
        const deviation = valueAt(source, offset).sub(origin);
        sum.set(sum.add(deviation));
        squares.set(squares.add(deviation.square()));
      });
      const total = across(k, 'add', sum);
      pilotMean.set(origin.add(total.mul(1 / PILOT)));
      pilotWidth.set(deviationOf(total, across(k, 'add', squares), k.constant(PILOT)));
      limit.set(keep.max(pilotMean.add(k.broadcast(tailScore).add(MARGIN.tail).mul(pilotWidth))));
    });

    const figures = times(4, () => k.variable(0));
    const attempts = k.intVariable(0);
    k.doWhile(() => {
      const result = pass(frame, source, origin, limit);
      figures.forEach((x, i) => x.set(result.figures[i]));
      k.assign(stored, result.stored);
      k.assign(attempts, plus(attempts, 1));
      const short = k.int('and', k.int('lt', stored, highest), k.int('lt', attempts, 2));
      k.when(short, () => limit.set(Infinity));
      return short;
    });
    const record = plus(scaled(row, scaled(plus(ranks, RECORD.ranked), 4)), records);
    [origin, ...figures].forEach((x, i) => put(plus(record, 4 * i), x));

    const [sum, squares, least, greatest] = figures;
    const n = k.vector('fromInt', arena.count);
    const mean = origin.add(sum.div(n));
    const deviation = deviationOf(sum, squares, n);
    // A row with a value that is not finite has no order, and its mean says so.
    const ordered = k.int('and', k.int('le', highest, stored), k.bitmask(sum.abs().lt(Infinity)));
    k.loop(0, scaled(scaled(ranks, 4), ordered), 4, (slot) => {
      const rank = k.int('load', plus(slot, COMMON.ranks));
      const guess = [-1, 1].map((side) =>
        mean.add(
          k
            .broadcast(plus(slot, COMMON.scores))
            .add(side * MARGIN.bracket)
            .mul(deviation),
        ),
      );
      const value = selectInTail(k, stored, rank, [least, greatest.min(limit)], guess);
      put(plus(plus(record, slot), 4 * RECORD.ranked), value);
      put(plus(slot, COMMON.scores), value.sub(mean).div(deviation));
      k.when(k.int('le', highest, rank), () => put(tailScore, value.sub(pilotMean).div(pilotWidth)));
    });
  });
  return stored;
}

const SUMMARY = {
  ints: ['rows' as const, 'ranks' as const, 'highest' as const, 'records' as const],
  reals: ['keep' as const],
};

/** Each row is a plane, from `start` on. */
export const summarizePlanes = kernel(
  'summarizePlanes',
  { follows: 'nothing', ints: [...SUMMARY.ints, 'start'], reals: SUMMARY.reals },
  (frame, parameters) =>
    summarize(frame, parameters, (row) => {
      const plane = plus(parameters.start, scaled(row, frame.arena.planeBytes));
      return { fetch: (offset) => frame.k.load(plus(plane, offset)), finish: (x) => x };
    }),
);

/** Each row is one of the gains from `gains` on, and its capacities come from the 2×2 `invariants` without being stored. */
export const summarizeInvariants = kernel(
  'summarizeInvariants',
  { follows: 'nothing', ints: [...SUMMARY.ints, 'gains'], reals: SUMMARY.reals },
  (frame, parameters) =>
    summarize(frame, parameters, (row) => {
      const gain = frame.k.broadcast(plus(scaled(row, 4), parameters.gains));
      const [traces, determinants] = [0, 1].map((plane) =>
        plus(frame.arena.invariants, scaled(frame.arena.planeBytes, plane)),
      );
      return {
        fetch: (offset) =>
          determinantOfTwo(frame.k.load(plus(traces, offset)), frame.k.load(plus(determinants, offset)), gain),
        finish: (x) => frame.k.log2(x),
      };
    }),
);

/** Only the origin and the sum of a RECORD, for each of `rows` planes from `start` on. */
export const sumPlanes = kernel(
  'sumPlanes',
  { follows: 'nothing', ints: ['rows', 'start'] },
  ({ k, arena, vectorBytes }, { rows, start }) => {
    const whole = k.int('and', scaled(arena.count, 4), -vectorBytes);
    const real = k.load(COMMON.laneNumbers).lt(k.vector('fromInt', k.int('and', arena.count, k.lanes - 1)));
    k.loop(0, rows, 1, (row) => {
      const plane = k.intVariable(plus(start, scaled(row, arena.planeBytes)));
      const origin = k.broadcast(plane);
      const end = k.intVariable(plus(plane, whole));
      const sum = k.variable(k.select(real, k.load(end).sub(origin), 0));
      k.loop(plane, end, PIECE * vectorBytes, (first) => {
        const piece = k.variable(0);
        k.loop(first, k.intVariable(lesser(end, plus(first, PIECE * vectorBytes))), vectorBytes, (at) =>
          piece.set(piece.add(k.load(at).sub(origin))),
        );
        sum.set(sum.add(piece));
      });
      [origin, across(k, 'add', sum)].forEach((x, i) =>
        k.storeInt(plus(scaled(row, 4 * RECORD.ranked), COMMON.means + 4 * i), bitsOf(k, x)),
      );
    });
  },
);
