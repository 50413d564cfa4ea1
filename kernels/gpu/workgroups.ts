// WGSL kernels for channels too large to unroll: one workgroup for each matrix, held in workgroup memory.
// They read and write what their gpu.js counterparts in threads.ts do.
import { times } from '../language/builder.js';
import { loading, receiverCapacity } from '../math/receivers.js';
import { wgslFunction } from '../targets/shader.js';
import { type Layout, ROW, UNSAFE } from './layout.js';
import { bindings, THREADS } from './wgsl.js';

const PARAMETERS = ['firstChannel', 'firstRow', 'firstLane', 'lanes', 'fading'];

/** Entry i of vector v is a[i * ORDER + v]. */
const matrix = ({ tx, byColumns, order, length, channelSize, laneStride }: Layout): string => `
const ORDER = ${order}u;
const LENGTH = ${length}u;
const THREADS = ${Math.min(THREADS, 4 * Math.ceil(Math.max(order, length) / 4))}u;
var<workgroup> a: array<vec2f, ORDER * LENGTH>;

fn product(x: vec2f, y: vec2f) -> vec2f { return vec2f(x.x * y.x - x.y * y.y, x.x * y.y + x.y * y.x); }
fn productConj(x: vec2f, y: vec2f) -> vec2f { return vec2f(x.x * y.x + x.y * y.y, x.y * y.x - x.x * y.y); }

fn load(channel: u32, lane: u32, thread: u32) {
  let table = (p.firstChannel + channel) * p.fading * ${channelSize}u;
  let w = (p.firstLane + lane) * ${laneStride}u;
  let b = channels[table + ${channelSize - 1}u];
  for (var i = thread; i < ORDER * LENGTH; i += THREADS) {
    let z = vec2f(channels[table + 2u * i], channels[table + 2u * i + 1u]) + b * vec2f(draws[w + 2u * i], draws[w + 2u * i + 1u]);
    a[${byColumns ? 'i' : `i % ${tx}u * ORDER + i / ${tx}u`}] = z;
  }
  workgroupBarrier();
}`;

/** Householder bidiagonalisation of H itself, then bisection with one thread for each eigenvalue. */
export const spectrum = (layout: Layout): string => `
${bindings(PARAMETERS, { channels: 'f32', draws: 'f32', spectra: 'f32' })}
${matrix(layout)}
// The squares of the diagonal and of the superdiagonal.
var<workgroup> band: array<vec2f, ORDER>;

// Reflects the line of entries that starts at a[corner] onto its first, and the lines beside it alike.
// Returns the line's squared length.
fn reflectLine(corner: u32, along: u32, count: u32, across: u32, lines: u32, thread: u32) -> f32 {
  if (thread >= max(lines, 1u)) { return 0.0; }
  let pivot = a[corner] + vec2f(1e-15, 0.0);
  var squared = dot(pivot, pivot);
  for (var i = 1u; i < count; i++) { squared += dot(a[corner + i * along], a[corner + i * along]); }
  let head = pivot * (1.0 + sqrt(squared) / length(pivot));
  let weight = 1.0 / (squared + sqrt(squared) * length(pivot));
  for (var line = thread; line < lines; line += THREADS) {
    let start = corner + (line + 1u) * across;
    var share = productConj(a[start], head);
    for (var i = 1u; i < count; i++) { share += productConj(a[start + i * along], a[corner + i * along]); }
    share *= weight;
    a[start] -= product(head, share);
    for (var i = 1u; i < count; i++) { a[start + i * along] -= product(a[corner + i * along], share); }
  }
  return squared;
}

// The stationary qd recurrence, which keeps small eigenvalues accurate.
fn countBelow(x: f32) -> u32 {
  var count = 0u;
  var t = -x;
  for (var i = 0u; i < ORDER; i++) {
    let least = abs(t) * 3e-8 + 1e-30;
    let pivot = select(band[i].x + t, -least, abs(band[i].x + t) < least);
    count += u32(pivot < 0.0);
    t = band[i].y * (t / pivot) - x;
  }
  return count;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  load(id.y, id.x, thread);
  var energy = 0.0;
  for (var k = 0u; k < ORDER; k++) {
    var entry = vec2f(reflectLine(k * ORDER + k, ORDER, LENGTH - k, 1u, ORDER - k - 1u, thread), 0.0);
    workgroupBarrier();
    if (k + 1u < ORDER) { entry.y = reflectLine(k * ORDER + k + 1u, 1u, ORDER - k - 1u, ORDER, LENGTH - k - 1u, thread); }
    if (thread == 0u) { band[k] = entry; }
    workgroupBarrier();
    energy += band[k].x + band[k].y;
  }
  for (var mode = thread; mode < ORDER; mode += THREADS) {
    // Positive floats are ordered as their bits are, so this finds small and large eigenvalues equally well.
    var low = bitcast<u32>(energy * 1e-18);
    var high = bitcast<u32>(energy * 1.001);
    for (var i = 0; i < 30; i++) {
      let middle = (low + high) / 2u;
      if (countBelow(bitcast<f32>(middle)) >= ORDER - mode) { high = middle; } else { low = middle; }
    }
    spectra[(id.y * p.lanes + id.x) * ORDER + mode] = bitcast<f32>(high);
  }
}`;

/** Modified Gram–Schmidt on H stacked on √μ·I, as in math/receivers.ts, with one thread for each column. */
export function linearReceiver(layout: Layout): string {
  const streams = times(layout.order, (i) => `x${i}`);
  return `
${bindings(PARAMETERS, { channels: 'f32', draws: 'f32', capacities: 'f32', rows: 'f32' })}
${matrix(layout)}
var<workgroup> lower: array<vec2f, ORDER * (ORDER + 1u) / 2u>;
var<workgroup> reciprocals: array<f32, ORDER>;
var<workgroup> sums: array<f32, ORDER>;

${wgslFunction('loading', ['energy', 'gain', 'scheme'], (energy, gain, scheme) => [loading(energy, gain, scheme, layout.tx)])}
${wgslFunction('receiver', ['energy', 'gain', 'scheme', ...streams], (energy, gain, scheme, ...inverses) => Object.values(receiverCapacity(inverses, energy, gain, scheme)))}

fn packed(i: u32, column: u32) -> u32 { return column * (column + 1u) / 2u + i; }

// The inner product of two stacked columns, where k is the earlier.
fn inner(j: u32, k: u32, mu: f32) -> vec2f {
  var sum = vec2f(0.0);
  for (var i = 0u; i <= k; i++) { sum += productConj(lower[packed(i, j)], lower[packed(i, k)]); }
  sum *= mu;
  for (var i = 0u; i < LENGTH; i++) { sum += productConj(a[i * ORDER + j], a[i * ORDER + k]); }
  return sum;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let fades = p.fading == 1u;
  let row = (p.firstRow + select(id.x, id.y, fades)) * ${ROW.size}u;
  let channel = u32(rows[row + ${ROW.channel}u]) - p.firstChannel;
  let gain = rows[row + ${ROW.gain}u];
  let scheme = rows[row + ${ROW.scheme}u];
  load(channel, select(channel, id.x, fades), thread);

  for (var j = thread; j < ORDER; j += THREADS) {
    lower[packed(j, j)] = vec2f(1.0, 0.0);
    sums[j] = inner(j, j, 0.0).x;
  }
  workgroupBarrier();
  var energy = 0.0;
  for (var j = 0u; j < ORDER; j++) { energy += sums[j]; }
  let mu = loading(energy, gain, scheme);

  for (var k = 0u; k < ORDER; k++) {
    for (var j = k + thread; j < ORDER; j += THREADS) {
      let reciprocal = 1.0 / inner(k, k, mu).x;
      if (j == k) { reciprocals[k] = reciprocal; continue; }
      let share = inner(j, k, mu) * reciprocal;
      for (var i = 0u; i < LENGTH; i++) { a[i * ORDER + j] -= product(a[i * ORDER + k], share); }
      for (var i = 0u; i <= k; i++) { lower[packed(i, j)] -= product(lower[packed(i, k)], share); }
    }
    workgroupBarrier();
  }
  for (var i = thread; i < ORDER; i += THREADS) {
    var inverse = 0.0;
    for (var j = i; j < ORDER; j++) { inverse += dot(lower[packed(i, j)], lower[packed(i, j)]) * reciprocals[j]; }
    sums[i] = inverse;
  }
  workgroupBarrier();
  if (thread == 0u) {
    let result = receiver(energy, gain, scheme, ${streams.map((_, i) => `sums[${i}]`).join(', ')});
    capacities[id.y * p.lanes + id.x] = select(${UNSAFE}.0, result.x, result.y <= rows[row + ${ROW.limit}u]);
  }
}`;
}
