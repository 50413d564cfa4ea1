// One pass over a block's trials, which sums them and keeps the low tail, where the outages lie. A thread takes every
// n-th trial of its rows, so it needs no barrier and no atomic, and the sums do not depend on the size of a dispatch.
import { CUTOFF, type Layout, UNSAFE } from './layout.js';
import { type CapacitySource, SOURCE_PARAMETERS, trialSource } from './sources.js';
import { each, type Shader, shader } from './wgsl.js';

/**
 * The words of a row's statistics. `moved` counts the words of its tail that were written and read. The sums are of capacity − origin, over the safe trials. With eigenvalues, those of the first
 * trial follow, then the sums of their offsets from these, then that of the degrees of freedom. The counts below the rates and the order statistics come last.
 */
export const STATISTICS = {
  origin: 0,
  cutoff: 1,
  auditedTrial: 2,
  count: 3,
  doubtful: 4,
  short: 5,
  sum: 6,
  squares: 7,
  min: 8,
  max: 9,
  moved: 10,
  modes: 11,
} as const;

/** What a thread leaves for each row. `counts` has its trials above its unsafe ones, in 16 bits each. */
export const PIECE = { sum: 0, squares: 1, min: 2, max: 3, counts: 4, stored: 5, modes: 6 } as const;

/** An unsafe trial is stored as its number with these bits set, and so sorts after every capacity. */
export const MARK = 0xc0000000;

/** The runs of trials that the pilot takes side by side. With this many, an estimated tail seldom falls short. */
export const RUNS = 64;

/** The origin is the last safe capacity among this many trials. */
const ORIGIN_TRIALS = 16;

/** A safe capacity lies from 0 up to 4096. The test goes by the bits, since WGSL may assume that no float is NaN. */
const IS_SAFE = 'fn isSafe(capacity: f32) -> bool { return bitcast<u32>(capacity) < 0x45800000u; }';

/** Summing is little of a large channel's work. With 64 threads, nvcc would spill in order to fit more warps. */
const workgroupOf = ({ order, family }: Layout): number => (order > 4 && family === 'spectrum' ? 32 : 64);

const eachRow = ({ width }: CapacitySource, code: (i: number) => string): string =>
  each(0, width, (i) => `if (${i}u < size) {${code(i)}}`);
const loadRows = ({ width }: CapacitySource): string =>
  each(0, width, (i) => `let row${i} = rows[start + min(${i}u, size - 1u)];`);

/** The capacity of an item's row, or UNSAFE. */
const guarded = ({ guard, capacity }: CapacitySource, i: number): string =>
  guard ? `select(${UNSAFE}.0, ${capacity(`row${i}`)}, ${guard})` : capacity(`row${i}`);

/**
 * One workgroup for each item finds an origin for the sums, and the capacities of the audited trial. The cutoff that it estimates
 * is the mean of the least capacities of its threads, each of which takes a `run` of trials.
 */
export function pilot(layout: Layout): Shader {
  const source = trialSource(layout);
  return shader(
    {
      parameters: [...SOURCE_PARAMETERS, 'statisticsSize', 'count', 'run', 'auditedTrial', 'modes'],
      reads: { rows: 'Row', ...source.reads },
      writes: { statistics: 'f32' },
      threads: RUNS,
      declarations: `${IS_SAFE}
${source.declarations}
var<workgroup> firsts: array<f32, ${source.width * ORIGIN_TRIALS}>;
var<workgroup> leasts: array<f32, ${source.width * RUNS}>;`,
    },
    `
let item = group;
${source.setup}
${loadRows(source)}
${each(0, source.width, (i) => `var least${i} = ${CUTOFF.everything};`)}
let steps = select(0u, p.run + u32(thread == 0u), thread < p.count);
for (var step = 0u; step < steps; step++) {
  let trial = select(step * ${RUNS}u + thread, p.auditedTrial, step == p.run);
  ${source.common}
  ${eachRow(
    source,
    (i) => `
    let capacity = ${guarded(source, i)};
    let own = (start + ${i}u) * p.statisticsSize;
    if (step == p.run) { statistics[own + ${STATISTICS.auditedTrial}u] = capacity; }
    else if (isSafe(capacity)) { least${i} = min(least${i}, capacity); }
    if (trial < ${ORIGIN_TRIALS}u && step == 0u) { firsts[${i * ORIGIN_TRIALS}u + trial] = capacity; }
    for (var mode = 0u; step + thread == 0u && mode < p.modes; mode++) { statistics[own + ${STATISTICS.modes}u + mode] = ${source.eigenvalue}; }`,
  )}
}
${each(0, source.width, (i) => `leasts[${i * RUNS}u + thread] = least${i};`)}
workgroupBarrier();
if (thread >= size) { return; }
var origin = 0.0;
for (var i = 0u; i < min(p.count, ${ORIGIN_TRIALS}u); i++) {
  let first = firsts[thread * ${ORIGIN_TRIALS}u + i];
  origin = select(origin, first, isSafe(first));
}
var cutoff = rows[start + thread].cutoff;
if (cutoff == ${CUTOFF.estimated}) {
  cutoff = 0.0;
  for (var i = 0u; i < ${RUNS}u; i++) { cutoff += leasts[thread * ${RUNS}u + i] * ${1 / RUNS}; }
}
statistics[(start + thread) * p.statisticsSize + ${STATISTICS.origin}u] = origin;
statistics[(start + thread) * p.statisticsSize + ${STATISTICS.cutoff}u] = cutoff;`,
  );
}

/** Takes one trial into the sums and the tails of an item's rows. A tail that is full writes over its last word, which is spare. */
function takeTrial(source: CapacitySource): string {
  const store = (i: number, word: string): string => `
    store[(slot + ${i}u * p.pieces) * p.pitch + stored${i}] = ${word};
    stored${i} = min(stored${i} + 1u, p.pitch - 1u);`;
  const add = (i: number): string => `
    let offset = capacity - origin${i};
    sums${i} += vec2f(offset, offset * offset);
    bounds${i} = vec2f(min(bounds${i}.x, capacity), max(bounds${i}.y, capacity));
    if (capacity <= cutoff${i}) {${store(i, 'bitcast<u32>(capacity)')} }`;
  const mark = (i: number): string => store(i, `${MARK}u | trial`);
  const capacity = (i: number): string => `let capacity = ${source.capacity(`row${i}`)};`;
  if (source.guard)
    return `if ${source.guard} { ${eachRow(source, (i) => capacity(i) + add(i))} } else { doubtful0++; ${eachRow(source, mark)} }`;
  return eachRow(
    source,
    (i) => `${capacity(i)} if (isSafe(capacity)) { ${add(i)} } else { doubtful${i}++; ${mark(i)} }`,
  );
}

/** One thread for each piece of each item. A piece's tail lies in `pitch` words of the store. */
export function sumTrials(layout: Layout): Shader {
  const source = trialSource(layout);
  const trials = 'for (var trial = piece; trial < p.count; trial += p.pieces)';
  const modes = `
  for (var first = 0u; first < p.modes; first += 4u) {
    var origins = vec4f(0.0);
    ${each(0, Math.min(4, layout.order), (j) => `origins[${j}] = statistics[start * p.statisticsSize + ${STATISTICS.modes}u + min(first + ${j}u, p.modes - 1u)];`)}
    var sums = vec4f(0.0);
    ${trials} {
      ${source.common}
      ${each(
        0,
        Math.min(4, layout.order),
        (j) => `if (first + ${j}u < p.modes) {
        let mode = first + ${j}u;
        let lambda = ${source.eigenvalue};
        sums[${j}] += lambda - origins[${j}];
        ${each(0, source.width, (i) => `freedom${i} += u32(lambda * row${i}.gain >= 1.0);`)}
      }`,
      )}
    }
    for (var i = 0u; i < size; i++) {
      ${each(0, Math.min(4, layout.order), (j) => `if (first + ${j}u < p.modes) { pieces[(slot + i * p.pieces) * p.pieceSize + ${PIECE.modes + j}u + first] = bitcast<u32>(sums[${j}]); }`)}
    }
  }`;
  return shader(
    {
      parameters: [...SOURCE_PARAMETERS, 'statisticsSize', 'count', 'pieces', 'pieceSize', 'pitch', 'modes'],
      reads: { rows: 'Row', statistics: 'f32', ...source.reads },
      writes: { pieces: 'u32', store: 'u32' },
      threads: workgroupOf(layout),
      declarations: `${IS_SAFE}\n${source.declarations}`,
    },
    `
  if (index >= p.items * p.pieces) { return; }
  let item = ${source.alongTrials ? 'index / p.pieces' : 'index % p.items'};
  let piece = ${source.alongTrials ? 'index % p.pieces' : 'index / p.items'};
  ${source.setup}
  ${loadRows(source)}
  let slot = (start - p.firstRow) * p.pieces + piece;
  ${each(
    0,
    source.width,
    (i) => `
  let origin${i} = statistics[(start + min(${i}u, size - 1u)) * p.statisticsSize + ${STATISTICS.origin}u];
  let cutoff${i} = statistics[(start + min(${i}u, size - 1u)) * p.statisticsSize + ${STATISTICS.cutoff}u];
  var sums${i} = vec2f(0.0);
  var bounds${i} = vec2f(4096.0, 0.0);
  var doubtful${i} = 0u;
  var freedom${i} = 0u;
  var stored${i} = 0u;`,
  )}
  let taken = (p.count - piece + p.pieces - 1u) / p.pieces;
${trials} {
  ${source.common}
  ${takeTrial(source)}
}
${layout.family === 'spectrum' ? modes : ''}
  ${eachRow(
    source,
    (i) => `
    let at = (slot + ${i}u * p.pieces) * p.pieceSize;
    pieces[at + ${PIECE.sum}u] = bitcast<u32>(sums${i}.x);
    pieces[at + ${PIECE.squares}u] = bitcast<u32>(sums${i}.y);
    pieces[at + ${PIECE.min}u] = bitcast<u32>(bounds${i}.x);
    pieces[at + ${PIECE.max}u] = bitcast<u32>(bounds${i}.y);
    pieces[at + ${PIECE.counts}u] = (taken << 16u) | doubtful${source.guard ? 0 : i};
    pieces[at + ${PIECE.stored}u] = stored${i};
    if (p.modes > 0u) { pieces[at + ${PIECE.modes}u + p.modes] = bitcast<u32>(f32(freedom${i})); }`,
  )}`,
  );
}
