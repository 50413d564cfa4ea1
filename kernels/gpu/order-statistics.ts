// One workgroup for each row adds up its pieces, and finds all its order statistics in one radix selection on the tail.
import { MARK, PIECE, STATISTICS } from './statistics.js';
import { each, type Shader, shader } from './wgsl.js';

const THREADS = 64;
const BINS = 1024;
/** Two for each outage. */
const MAX_RANKS = 128;
/** No device has kernels for the eigenvalues of a larger channel. */
const MAX_MODES = 256;
const INFINITY = 0x7f800000;

/** A row with more than this share of unsafe trials is handed on whole. */
export const MAX_DOUBTFUL = 1 / 4;

/**
 * The spill holds a count, and then pairs of a tag and a value. A tag has the row in its low 16 bits, and above them
 * either `doubtful`, for a trial's number, or four times a window's number plus one of the others.
 */
export const SPILL = { inside: 0, below: 1, atLow: 2, atHigh: 3, doubtful: 0xffff, room: 2 ** 21 - 1 } as const;

/** Whether the ends of the windows are in `bounds`, and whether every row's windows are spilt, or only those with unsafe trials. */
export const WINDOWS = { whereNeeded: 0, byRank: 1, given: 2 } as const;

/** Runs `body` for each stored word `x` of the row. */
const overTail = (body: string): string => `
    for (var list = thread; list < p.pieces * shares; list += ${THREADS}u) {
      let piece = group * p.pieces + list / shares;
      let end = piece * p.pitch + pieces[piece * p.pieceSize + ${PIECE.stored}u];
      for (var at = piece * p.pitch + list % shares; at < end; at += shares) {
        let x = store[at];
        ${body}
      }
    }`;

const SUMS = `
  var partial = vec2f(0.0);
  var counts = vec4u(0u);
  var extremes = vec2u(0u);
  for (var piece = thread; piece < p.pieces; piece += ${THREADS}u) {
    let at = (group * p.pieces + piece) * p.pieceSize;
    partial += bitcast<vec2f>(vec2u(pieces[at + ${PIECE.sum}u], pieces[at + ${PIECE.squares}u]));
    extremes = max(extremes, vec2u(~pieces[at + ${PIECE.min}u], pieces[at + ${PIECE.max}u]));
    let taken = pieces[at + ${PIECE.counts}u] >> 16u;
    let stored = pieces[at + ${PIECE.stored}u];
    counts += vec4u(taken, pieces[at + ${PIECE.counts}u] & 0xffffu, stored, u32(stored + 1u == p.pitch && stored < taken));
  }
  let words = p.pieceSize - ${PIECE.modes}u;
  let parts = max(1u, ${THREADS}u / max(words, 1u));
  for (var slot = thread; slot < words * parts; slot += ${THREADS}u) {
    var sum = 0.0;
    for (var piece = slot / words; piece < p.pieces; piece += parts) { sum += bitcast<f32>(pieces[(group * p.pieces + piece) * p.pieceSize + ${PIECE.modes}u + slot % words]); }
    modeSums[slot] = sum;
  }
  if (thread < p.pieces) {
    sums[thread] = partial;
    ${each(0, 4, (i) => `atomicAdd(&totals[${i}], counts[${i}]);`)}
    ${each(0, 2, (i) => `atomicMax(&totals[${4 + i}], extremes[${i}]);`)}
  }
  workgroupBarrier();
  for (var word = thread; word < words; word += ${THREADS}u) {
    var sum = 0.0;
    for (var part = 0u; part < parts; part++) { sum += modeSums[part * words + word]; }
    statistics[own + ${STATISTICS.modes}u + p.modes + word] = bitcast<u32>(sum);
  }
  if (thread == 0u) {
    for (var i = 1u; i < min(p.pieces, ${THREADS}u); i++) { partial += sums[i]; }
    let count = atomicLoad(&totals[0]);
    let doubtful = atomicLoad(&totals[1]);
    let stored = atomicLoad(&totals[2]);
    let overflowed = atomicLoad(&totals[3]) > 0u;
    let least = ~atomicLoad(&totals[4]);
    let greatest = atomicLoad(&totals[5]);
    let short = overflowed || (p.windows != ${WINDOWS.given}u && stored < count && stored - doubtful < p.highest);
    statistics[own + ${STATISTICS.count}u] = count;
    statistics[own + ${STATISTICS.doubtful}u] = doubtful;
    statistics[own + ${STATISTICS.short}u] = u32(short);
    statistics[own + ${STATISTICS.sum}u] = bitcast<u32>(partial.x);
    statistics[own + ${STATISTICS.squares}u] = bitcast<u32>(partial.y);
    statistics[own + ${STATISTICS.min}u] = least;
    statistics[own + ${STATISTICS.max}u] = greatest;
    let width = 32u - countLeadingZeros(max(least, min(greatest, statistics[own + ${STATISTICS.cutoff}u])) - least);
    statistics[own + ${STATISTICS.moved}u] = stored * (1u + (width + bits - 1u) / bits);
    outlook = Outlook(short || doubtful * ${1 / MAX_DOUBTFUL}u > count, doubtful, count - doubtful, least, width);
  }`;

// An unsafe trial's mark lies above every rate.
const COUNTING = `
  if (p.rates > 0u) {
    for (var i = 0u; i < p.rates; i++) {
      let rate = ranks[p.ranks + i];
      var below = 0u;
      ${overTail('below += u32(x < rate);')}
      atomicAdd(&bins[i], below);
    }
    workgroupBarrier();
    for (var i = thread; i < p.rates; i += ${THREADS}u) {
      statistics[own + p.statisticsSize - p.ranks - p.rates + i] = atomicLoad(&bins[i]);
      atomicStore(&bins[i], 0u);
    }
    workgroupBarrier();
  }`;

// The bits of a capacity are ordered as it is. All brackets are equally wide, so two are the same or apart.
const SELECTION = `
  // An unsafe trial may turn out to lie anywhere, so each lower rank steps down by their number.
  for (var i = thread; i < p.ranks; i += ${THREADS}u) {
    let rank = bitcast<i32>(ranks[i]) - select(0, i32(plan.doubtful), i % 2u == 0u);
    let outside = rank < 1 || rank > i32(plan.safe);
    wanted[i] = select(u32(rank), 0u, outside);
    lows[i] = select(plan.least, select(${INFINITY}u, 0u, rank < 1 && i % 2u == 0u), outside);
    if (p.windows == ${WINDOWS.given}u) { lows[i] = bounds[(p.firstRow + group) * p.ranks + i]; }
  }
  workgroupBarrier();
  for (var width = select(plan.width, 0u, p.windows == ${WINDOWS.given}u || p.ranks == 0u); width > 0u; width -= min(width, bits)) {
    let shift = width - min(width, bits);
    ${overTail(`for (var i = 0u; i < p.ranks; i++) {
          let offset = x - lows[i];
          if (offset >> width == 0u && wanted[i] > 0u) {
            atomicAdd(&bins[(i << bits) + (offset >> shift)], 1u);
            break;
          }
        }`)}
    workgroupBarrier();
    for (var i = thread; i < p.ranks; i += ${THREADS}u) {
      var first = 0u;
      while (first < i && (lows[first] != lows[i] || wanted[first] == 0u)) { first++; }
      var bin = 0u;
      var rank = wanted[i];
      for (; rank > 0u && bin + 1u < 1u << bits; bin++) {
        let count = atomicLoad(&bins[(first << bits) + bin]);
        if (rank <= count) { break; }
        rank -= count;
      }
      left[i] = rank;
      narrowed[i] = lows[i] + (bin << shift);
    }
    workgroupBarrier();
    for (var i = thread; i < p.ranks; i += ${THREADS}u) {
      wanted[i] = left[i];
      lows[i] = narrowed[i];
    }
    for (var bin = thread; bin < p.ranks << bits; bin += ${THREADS}u) { atomicStore(&bins[bin], 0u); }
    workgroupBarrier();
  }
  for (var i = thread; i < p.ranks; i += ${THREADS}u) { statistics[own + p.statisticsSize - p.ranks + i] = lows[i]; }`;

const SPILLING = `
  for (var window = 0u; 2u * window < p.ranks; window++) {
    let low = lows[2u * window];
    let high = lows[2u * window + 1u];
    var found = vec3u(0u);
    ${overTail(`if (x > low && x < high) { spillPair(group, 4u * window + ${SPILL.inside}u, x); }
        found += vec3u(u32(x < low), u32(x == low), u32(x == high && x > low));`)}
    ${each(0, 3, (i) => `atomicAdd(&bins[4u * window + ${SPILL.below + i}u], found[${i}]);`)}
  }
  if (plan.doubtful > 0u) {
    ${overTail(`if (x >= ${MARK}u) { spillPair(group, ${SPILL.doubtful}u, x - ${MARK}u); }`)}
  }
  workgroupBarrier();
  for (var i = thread; i < 2u * p.ranks; i += ${THREADS}u) {
    if (atomicLoad(&bins[i]) > 0u) { spillPair(group, i, atomicLoad(&bins[i])); }
  }`;

/** `ranks` has a lower and an upper rank for each outage, the highest of which is `p.highest`, and then the bits of each rate. */
export const orderStatistics = (): Shader =>
  shader(
    {
      parameters: [
        'firstRow',
        'statisticsSize',
        'pieces',
        'pieceSize',
        'pitch',
        'modes',
        'ranks',
        'rates',
        'highest',
        'windows',
      ],
      reads: { pieces: 'u32', store: 'u32', ranks: 'u32', bounds: 'u32' },
      writes: { statistics: 'u32', spill: 'atomic<u32>' },
      threads: THREADS,
      declarations: `
struct Outlook { done: bool, doubtful: u32, safe: u32, least: u32, width: u32 }
var<workgroup> outlook: Outlook;
var<workgroup> sums: array<vec2f, ${THREADS}>;
var<workgroup> totals: array<atomic<u32>, 6>;
var<workgroup> modeSums: array<f32, ${MAX_MODES + 1}>;
var<workgroup> bins: array<atomic<u32>, ${BINS}>;
var<workgroup> lows: array<u32, ${MAX_RANKS}>;
var<workgroup> narrowed: array<u32, ${MAX_RANKS}>;
var<workgroup> wanted: array<u32, ${MAX_RANKS}>;
var<workgroup> left: array<u32, ${MAX_RANKS}>;

fn spillPair(group: u32, kind: u32, value: u32) {
  let at = atomicAdd(&spill[0], 1u);
  if (at >= ${SPILL.room}u) { return; }
  atomicStore(&spill[2u * at + 2u], (kind << 16u) | (p.firstRow + group));
  atomicStore(&spill[2u * at + 3u], value);
}`,
    },
    `
  let own = (p.firstRow + group) * p.statisticsSize;
  let shares = max(1u, ${THREADS}u / p.pieces);
  let bits = min(8u, firstLeadingBit(${BINS}u / max(p.ranks, 1u)));
  ${SUMS}
  let plan = workgroupUniformLoad(&outlook);
  if (plan.done) { return; }
  ${COUNTING}
  ${SELECTION}
  if (p.windows == ${WINDOWS.whereNeeded}u && plan.doubtful == 0u) { return; }
  ${SPILLING}`,
  );
