// WGSL kernels that reduce each row's trials on the device, so that what comes back grows with rows alone.
import { type Layout, ROW } from './layout.js';
import { bindings, THREADS } from './wgsl.js';

/**
 * The words of a row's tally, which starts as zeros. A sum is three words of fixed point with 32 fractional bits:
 * adding integers is exact in any order, over any number of trials. The sums are of capacity − origin, of its
 * square, of the degrees of freedom and of each eigenvalue. Outage capacities follow them.
 */
export const TALLY = { count: 0, unsafe: 1, origin: 2, witness: 3, invertedMin: 4, max: 5, sums: 6 } as const;
export const SUM_WORDS = 3;

export const BINS = 256;
/** Four passes of eight bits settle a float. */
export const SELECT_PASSES = 4;
export const SELECT_SEGMENT = 8192;
/** The words of a search for one outage capacity: the bins, then the bracket's start, its bin width and the rank in it. */
export const SEARCH_WORDS = BINS + 4;

/** One workgroup for each segment of each row's trials. It also files the capacities in `store`, for the selection. */
export const tally = ({ order, segment, spectrumSize }: Layout): string => `
${bindings(
  [
    'firstChannel',
    'firstRow',
    'lanes',
    'count',
    'first',
    'stored',
    'storeStride',
    'tallySize',
    'witness',
    'summing',
    'modes',
  ],
  {
    rows: 'f32',
    capacities: 'f32',
    spectra: 'f32',
    store: 'f32',
    tallies: 'atomic<u32>',
  },
)}
var<workgroup> partial: array<vec4f, ${THREADS}>;
var<workgroup> extremes: array<atomic<u32>, 2>;

fn accumulate(at: u32, x: f32) {
  let fraction = u32(min((x - floor(x)) * 4294967296.0, 4294967040.0));
  let whole = i32(floor(x)) + i32(atomicAdd(&tallies[at], fraction) > ~fraction);
  let carry = u32(atomicAdd(&tallies[at + 1u], bitcast<u32>(whole)) > ~bitcast<u32>(whole));
  atomicAdd(&tallies[at + 2u], carry - u32(whole < 0));
}

// Adds up the threads' values, and the first few components to consecutive sums.
fn gather(thread: u32, value: vec4f, at: u32, components: u32) {
  partial[thread] = value;
  workgroupBarrier();
  if (thread < components) {
    var total = 0.0;
    for (var i = 0u; i < ${THREADS}u; i++) { total += partial[i][thread]; }
    accumulate(at + thread * ${SUM_WORDS}u, total);
  }
  workgroupBarrier();
}

@compute @workgroup_size(${THREADS})
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let row = p.firstRow + id.y;
  let own = row * p.tallySize;
  let values = id.y * p.lanes;
  let modes = (u32(rows[row * ${ROW.size}u + ${ROW.channel}u]) - p.firstChannel) * p.lanes;
  let gain = rows[row * ${ROW.size}u + ${ROW.gain}u];
  let start = id.x * ${segment}u;
  let end = min(start + ${segment}u, p.count);
  let origin = select(bitcast<f32>(atomicLoad(&tallies[own + ${TALLY.origin}u])), capacities[values], p.first == 0u);

  var sums = vec4f(0.0);
  var bounds = vec2u(0u);
  for (var i = start + thread; i < end; i += ${THREADS}u) {
    let capacity = capacities[values + i];
    store[id.y * p.storeStride + p.stored + i] = abs(capacity);
    if (p.first + i == p.witness) { atomicStore(&tallies[own + ${TALLY.witness}u], bitcast<u32>(capacity)); }
    if (!(capacity >= 0.0)) { atomicStore(&tallies[own + ${TALLY.unsafe}u], 1u); }
    bounds = max(bounds, vec2u(~bitcast<u32>(abs(capacity)), bitcast<u32>(abs(capacity))));
    sums += vec4f(capacity - origin, (capacity - origin) * (capacity - origin), 0.0, 0.0);
    for (var mode = 0u; mode < p.modes; mode++) { sums.z += f32(spectra[(modes + i) * ${spectrumSize}u + mode] * gain >= 1.0); }
  }
  if (p.summing == 0u) { return; }
  atomicMax(&extremes[0], bounds.x);
  atomicMax(&extremes[1], bounds.y);
  gather(thread, sums, own + ${TALLY.sums}u, 3u);
  if (thread == 0u) {
    atomicAdd(&tallies[own + ${TALLY.count}u], end - start);
    atomicStore(&tallies[own + ${TALLY.origin}u], bitcast<u32>(origin));
    atomicMax(&tallies[own + ${TALLY.invertedMin}u], atomicLoad(&extremes[0]));
    atomicMax(&tallies[own + ${TALLY.max}u], atomicLoad(&extremes[1]));
  }
  for (var mode = 0u; mode < p.modes; mode += 4u) {
    sums = vec4f(0.0);
    for (var i = start + thread; i < end; i += ${THREADS}u) {
      let at = (modes + i) * ${spectrumSize}u + mode;
      sums += vec4f(spectra[at], spectra[at + 1u], spectra[at + 2u], spectra[at + 3u]);
    }
    gather(thread, sums, own + ${TALLY.sums}u + (3u + mode) * ${SUM_WORDS}u, min(4u, ${order}u - mode));
  }
}`;

// Radix selection on the capacities' bits, which are ordered as the capacities are. The bins start out spread
// between the row's minimum and maximum, so that threads seldom contend for one.
const SEARCH = `
${bindings(['firstRow', 'rows', 'count', 'storeStride', 'tallySize', 'outages', 'round'], { tallies: 'u32', searches: 'atomic<u32>', data: 'u32' })}

struct Bracket { low: u32, shift: u32, settled: bool }

fn bracket(row: u32, search: u32) -> Bracket {
  if (p.round > 0u) {
    return Bracket(atomicLoad(&searches[search + ${BINS}u]), atomicLoad(&searches[search + ${BINS + 1}u]), atomicLoad(&searches[search + ${BINS + 3}u]) == 1u);
  }
  let own = (p.firstRow + row) * p.tallySize;
  let low = ~tallies[own + ${TALLY.invertedMin}u];
  return Bracket(low, 24u - min(24u, countLeadingZeros(tallies[own + ${TALLY.max}u] - low)), false);
}`;

/** `data` is the store. One workgroup for each segment, row and outage. */
export const histogram = (): string => `${SEARCH}
var<workgroup> bins: array<atomic<u32>, ${BINS}>;

@compute @workgroup_size(${THREADS})
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let search = (id.y * p.outages + id.z) * ${SEARCH_WORDS}u;
  let b = bracket(id.y, search);
  let end = select(min((id.x + 1u) * ${SELECT_SEGMENT}u, p.count), 0u, b.settled);
  for (var i = id.x * ${SELECT_SEGMENT}u + thread; i < end; i += ${THREADS}u) {
    let bits = data[id.y * p.storeStride + i];
    let bin = (bits - b.low) >> b.shift;
    if (bits >= b.low && bin < ${BINS}u) { atomicAdd(&bins[bin], 1u); }
  }
  workgroupBarrier();
  for (var bin = thread; bin < ${BINS}u; bin += ${THREADS}u) {
    let count = atomicLoad(&bins[bin]);
    if (count > 0u) { atomicAdd(&searches[search + bin], count); }
  }
}`;

/** `data` is the rank of each outage. One thread for each row and outage narrows its bracket to one bin. */
export const narrow = (): string => `${SEARCH}
@compute @workgroup_size(${THREADS})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= p.rows) { return; }
  let search = (id.x * p.outages + id.y) * ${SEARCH_WORDS}u;
  let b = bracket(id.x, search);
  if (b.settled) { return; }
  var rank = select(atomicLoad(&searches[search + ${BINS + 2}u]), data[id.y], p.round == 0u);
  var chosen = ${BINS}u;
  for (var bin = 0u; bin < ${BINS}u; bin++) {
    let count = atomicExchange(&searches[search + bin], 0u);
    if (chosen == ${BINS}u) {
      if (rank <= count) { chosen = bin; } else { rank -= count; }
    }
  }
  let low = b.low + (chosen << b.shift);
  atomicStore(&searches[search + ${BINS}u], low);
  atomicStore(&searches[search + ${BINS + 1}u], b.shift - min(b.shift, 8u));
  atomicStore(&searches[search + ${BINS + 2}u], rank);
  atomicStore(&searches[search + ${BINS + 3}u], u32(b.shift == 0u));
  tallies[(p.firstRow + id.x + 1u) * p.tallySize - p.outages + id.y] = low;
}`;
