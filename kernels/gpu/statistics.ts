// One pass over a block's trials, which sums them and keeps the low tail, where the outages lie. A thread takes every
// n-th trial of its rows, so it needs no barrier and no atomic, and the sums do not depend on the size of a dispatch.
import { CUTOFF, type Layout } from './layout.js';
import { type CapacitySource, SOURCE_PARAMETERS, trialSource } from './sources.js';
import { each, type Shader, shader } from './wgsl.js';

/**
 * The words of a row's statistics. `moved` counts the words of its tail that were written and read. The sums are of capacity − origin, over the safe trials. With eigenvalues, those of the first
 * trial follow, then the sums of their offsets from these, then that of the degrees of freedom. The order statistics come last.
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

/** The origin is the last safe capacity among this many trials, however many more the pilot takes. */
export const ORIGIN_TRIALS = 16;

/** The threads that share a row's trials. */
export const piecesOf = (count: number): number => Math.min(1024, Math.ceil(count / 128));

/** A safe capacity lies from 0 up to 4096. The test goes by the bits, since WGSL may assume that no float is NaN. */
const IS_SAFE = 'fn isSafe(capacity: f32) -> bool { return bitcast<u32>(capacity) < 0x45800000u; }';

/** Summing is little of a large channel's work. With 64 threads, nvcc would spill in order to fit more warps. */
const workgroupOf = ({ order, family }: Layout): number => (order > 4 && family === 'spectrum' ? 32 : 64);

const eachRow = ({ width }: CapacitySource, code: (i: number) => string): string =>
  each(0, width, (i) => `if (${i}u < size) {${code(i)}}`);
const loadRows = ({ width }: CapacitySource): string =>
  each(0, width, (i) => `let row${i} = rows[start + min(${i}u, size - 1u)];`);

/**
 * One thread for each item finds an origin for the sums, and the capacities of the audited trial. The cutoff that it estimates
 * is the mean of the least capacities of `runs` runs of `run` trials.
 */
export function pilot(layout: Layout): Shader {
  const source = trialSource(layout);
  return shader(
    {
      parameters: [...SOURCE_PARAMETERS, 'statisticsSize', 'runs', 'run', 'auditedTrial', 'modes'],
      reads: { rows: 'Row', ...source.reads },
      writes: { statistics: 'f32' },
      threads: workgroupOf(layout),
      declarations: `${IS_SAFE}\n${source.declarations}`,
    },
    `
  let item = index;
  if (item >= p.items) { return; }
  ${source.setup}
  ${loadRows(source)}
  var origins = vec4f(0.0);
  var means = vec4f(0.0);
  var least = vec4f(${CUTOFF.everything});
  let last = p.runs * p.run;
  for (var step = 0u; step <= last; step++) {
    let trial = select(step, p.auditedTrial, step == last);
    ${source.common}
    ${eachRow(
      source,
      (i) => `
      let capacity = ${source.capacity(`row${i}`)};
      let own = (start + ${i}u) * p.statisticsSize;
      if (step == last) {
        statistics[own + ${STATISTICS.origin}u] = origins[${i}];
        statistics[own + ${STATISTICS.cutoff}u] = select(row${i}.cutoff, means[${i}], row${i}.cutoff == ${CUTOFF.estimated});
        statistics[own + ${STATISTICS.auditedTrial}u] = capacity;
      } else if (isSafe(capacity)) {
        origins[${i}] = select(origins[${i}], capacity, step < ${ORIGIN_TRIALS}u);
        least[${i}] = min(least[${i}], capacity);
      }
      for (var mode = 0u; step == 0u && mode < p.modes; mode++) { statistics[own + ${STATISTICS.modes}u + mode] = ${source.eigenvalue}; }`,
    )}
    if (step % p.run == p.run - 1u) {
      means += least / f32(p.runs);
      least = vec4f(${CUTOFF.everything});
    }
  }`,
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
  var end${i} = (slot + ${i}u * p.pieces) * p.pitch;`,
  )}
  var taken = 0u;
  ${trials} {
    ${source.common}
    taken++;
    ${eachRow(
      source,
      (i) => `
      let capacity = ${source.capacity(`row${i}`)};
      let safe = isSafe(capacity);
      let value = select(origin${i}, capacity, safe);
      let offset = value - origin${i};
      sums${i} += vec2f(offset, offset * offset);
      bounds${i} = vec2f(min(bounds${i}.x, value), max(bounds${i}.y, value));
      doubtful${i} += u32(!safe);
      if (!safe | (value <= cutoff${i})) {
        store[end${i}] = select(${MARK}u | trial, bitcast<u32>(value), safe);
        end${i}++;
      }`,
    )}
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
    pieces[at + ${PIECE.counts}u] = (taken << 16u) | doubtful${i};
    pieces[at + ${PIECE.stored}u] = end${i} - (slot + ${i}u * p.pieces) * p.pitch;
    if (p.modes > 0u) { pieces[at + ${PIECE.modes}u + p.modes] = bitcast<u32>(f32(freedom${i})); }`,
  )}`,
  );
}
