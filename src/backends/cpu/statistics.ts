// Moments and exact order statistics of non-negative float32 values in WebAssembly memory. Places count floats.
import * as reductions from '../../../kernels/simd/statistics.js';
import { kernel } from './compile.js';
import { ARENA, f32, i32 } from './memory.js';

const RESULTS = reductions.STATISTICS.results / 4;
/** Float32 sums stay accurate over this many values. Float64 adds up the pieces. */
const PIECE = 4096;
const [TAIL, ...BUFFERS] = ARENA.selection.map((address) => address / 4);

const [momentsKernel, tailKernel] = [false, true].map((tail) =>
  kernel(`moments ${tail}`, () => reductions.moments(tail)),
);
const betweenKernel = kernel('between', reductions.between);

const float = new Float32Array(1);
const word = new Int32Array(float.buffer);

/** Non-negative floats are ordered as their bits are, and whole numbers can be bisected exactly. */
function bitsOf(x: number): number {
  float[0] = x > 0 ? x : 0;
  return word[0];
}

function valueOf(bits: number): number {
  word[0] = bits;
  return float[0];
}

function pad(end: number, value: number): void {
  for (let i = end; i % reductions.STEP !== 0; i++) f32[i] = value;
}

export interface Moments {
  mean: number;
  /** The sum of squared deviations from the mean. */
  spread: number;
  min: number;
  max: number;
  /** A copy of the values up to `limit`, which lasts until the next call. */
  tail: { start: number; count: number; limit: number };
}

export function moments(start: number, count: number, limit = -1): Moments {
  const origin = f32[start];
  pad(start + count, origin);
  const run = limit < 0 ? momentsKernel : tailKernel;
  let end = 4 * TAIL;
  let sum = 0;
  let squares = 0;
  let min = origin;
  let max = origin;
  for (let from = 0; from < count; from += PIECE) {
    end = run(4 * (start + from), 4 * (start + Math.min(count, from + PIECE)), end, origin, limit);
    for (let lane = RESULTS; lane < RESULTS + 4; lane++) {
      sum += f32[lane];
      squares += f32[lane + 4];
      min = Math.min(min, f32[lane + 8]);
      max = Math.max(max, f32[lane + 12]);
    }
  }
  const padding = limit >= 0 && origin <= Math.fround(limit) ? -count & (reductions.STEP - 1) : 0;
  const tail = { start: TAIL, count: end / 4 - TAIL - padding, limit };
  return { mean: origin + sum / count, spread: Math.max(0, squares - (sum * sum) / count), min, max, tail };
}

function between(
  start: number,
  count: number,
  destination: number,
  low: number,
  high: number,
): { below: number; inside: number } {
  pad(start + count, NaN);
  const inside = betweenKernel(4 * start, 4 * (start + count), 4 * destination, low, high) / 4 - destination;
  return { below: i32[RESULTS] + i32[RESULTS + 1] + i32[RESULTS + 2] + i32[RESULTS + 3], inside };
}

/** The values from `low` to `high`, as a view that the next call overwrites, and how many lie below them. */
export function window(
  start: number,
  count: number,
  low: number,
  high: number,
): { below: number; values: Float32Array } {
  const { below, inside } = between(start, count, BUFFERS[0], bitsOf(low), bitsOf(high));
  return { below, values: f32.subarray(BUFFERS[0], BUFFERS[0] + inside) };
}

/**
 * The rank-th smallest value, counted from 1. Each pass keeps the values in a bracket around the expected answer.
 * A poor `guess` costs passes, never exactness.
 */
export function select(
  start: number,
  count: number,
  rank: number,
  { min, max, tail }: Moments,
  guess: number,
  margin: number,
): number {
  const inTail = rank <= tail.count;
  if (inTail) ({ start, count } = tail);
  let low = bitsOf(min);
  let high = bitsOf(inTail ? Math.min(max, tail.limit) : max);
  let from = Math.min(high, Math.max(low, bitsOf(guess - margin)));
  let to = Math.min(high, Math.max(from, bitsOf(guess + margin)));
  for (let buffer = 0; low < high && count > 8;) {
    const { below, inside } = between(start, count, BUFFERS[buffer], from, to);
    const wider = 3 * (to - from) + 1;
    if (rank <= below) {
      to = high = from - 1;
      from = Math.max(low, to - wider);
    } else if (rank > below + inside) {
      from = low = to + 1;
      to = Math.min(high, from + wider);
    } else {
      start = BUFFERS[buffer];
      buffer ^= 1;
      count = inside;
      rank -= below;
      low = from;
      high = to;
      const centre = low + Math.floor(((high - low) * (rank - 0.5)) / count);
      const reach = Math.floor((high - low) * Math.min(0.25, 1 / Math.sqrt(count)));
      from = Math.max(low, centre - reach);
      to = Math.min(high, centre + reach);
    }
  }
  return low < high ? selectAmongFew(start, count, rank) : valueOf(low);
}

function selectAmongFew(start: number, count: number, rank: number): number {
  let answer = Infinity;
  for (let i = start; i < start + count; i++) {
    let atMost = 0;
    for (let j = start; j < start + count; j++) atMost += Number(f32[j] <= f32[i]);
    if (atMost >= rank) answer = Math.min(answer, f32[i]);
  }
  return answer;
}
