// Linear receivers for channels too large to unroll: one workgroup for each matrix, held in workgroup memory.
import { times } from '../language/builder.js';
import { loading, receiverCapacity } from '../math/receivers.js';
import { drawOf, FIRST_LANE, type Layout, UNSAFE } from './layout.js';
import { type Shader, shader, wgslFunction, wgslRoutine } from './wgsl.js';

export const receiverBytes = ({ order, length }: Layout): number =>
  8 * order * length + 4 * order * (order + 1) + 8 * order + 64;

/**
 * Modified Gram–Schmidt on H stacked on √μ·I, as in math/receivers.ts, with one thread for each column. With fading a
 * row has `count` workgroups, and without it one. Entry i of column v is a[i * ORDER + v].
 */
export function teamReceiver(layout: Layout): Shader {
  const { order, length, tx, modem } = layout;
  const threads = Math.min(64, 4 * Math.ceil(order / 4));
  const receiver = wgslRoutine('receiver(energy: f32, row: Row)', (k) => {
    const [energy, gain, scheme, share, ceiling] = ['energy', 'row.gain', 'row.scheme', 'row.share', 'row.ceiling'].map(
      (name) => k.read(name),
    );
    const inverses = times(order, (i) => k.read(`sums[${i}]`));
    const { capacity, error } = receiverCapacity(
      inverses,
      energy,
      gain,
      scheme,
      modem ? { share, ceiling } : undefined,
    );
    return [k.select(error.le(k.read('row.limit')), capacity, UNSAFE)];
  });
  return shader(
    {
      parameters: ['firstChannel', 'firstRow', 'firstScatter', 'lanes', 'count', 'fading'],
      reads: { rows: 'Row', channels: 'Channel', directs: 'vec2f', draws: 'vec2f' },
      writes: { capacities: 'f32' },
      threads,
      declarations: `
const ORDER = ${order}u;
const LENGTH = ${length}u;
const THREADS = ${threads}u;
var<workgroup> a: array<vec2f, ORDER * LENGTH>;
var<workgroup> lower: array<vec2f, ORDER * (ORDER + 1u) / 2u>;
var<workgroup> reciprocals: array<f32, ORDER>;
var<workgroup> sums: array<f32, ORDER>;

${wgslFunction('loading', ['energy', 'gain', 'scheme'], (energy, gain, scheme) => [loading(energy, gain, scheme, tx)])}
${receiver}

fn packed(i: u32, column: u32) -> u32 { return column * (column + 1u) / 2u + i; }

// The inner product of two stacked columns, where k is the earlier.
fn inner(j: u32, k: u32, mu: f32) -> vec2f {
  var sum = vec2f(0.0);
  for (var i = 0u; i <= k; i++) { sum += productConj(lower[packed(i, j)], lower[packed(i, k)]); }
  sum *= mu;
  for (var i = 0u; i < LENGTH; i++) { sum += productConj(a[i * ORDER + j], a[i * ORDER + k]); }
  return sum;
}`,
    },
    `
  let row = rows[p.firstRow + group / p.count];
  let gain = row.gain;
  let scheme = row.scheme;
  let channel = channels[u32(row.channel) * p.fading];
  let lane = select(u32(row.channel) - p.firstChannel, ${FIRST_LANE} + group % p.count, p.fading == 1u);
  for (var i = thread; i < ORDER * LENGTH; i += THREADS) {
    a[i] = channel.a * directs[u32(channel.direct) * ORDER * LENGTH + i] + channel.b * draws[${drawOf(layout, 'lane', 'i')}];
  }
  workgroupBarrier();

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
  if (thread == 0u) { capacities[select(group, group / p.count * p.lanes + group % p.count, p.fading == 1u)] = receiver(energy, row); }`,
  );
}
