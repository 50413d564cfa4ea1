// The scatter, in the draws buffer. gpu.js cannot make it: it has no 32-bit integer arithmetic.
import { gaussian, PHILOX } from '../math/elementary.js';
import { drawOf, type Layout } from './layout.js';
import { shader, type Shader, wgslFunction } from './wgsl.js';

/** The scatter table: the co-polar and cross-polar amplitudes, ρ and √(1 − ρ²) for each end, and where its trials start in the block. */
export const SCATTER = { couplings: 0, tx: 1, rx: 2, start: 3, size: 4 } as const;

/** W, with one thread for each lane and receive port. */
export const draws = (layout: Layout): Shader =>
  shader(
    {
      parameters: ['first', 'seed', 'lanes', 'firstScatter', 'total'],
      reads: { scatters: 'vec2f' },
      writes: { draws: 'vec2f' },
      declarations: `
${wgslFunction('gaussian', ['a', 'b'], (a, b) => Object.values(gaussian(a, b)))}

fn high(a: u32, b: u32) -> u32 {
  let inner = (a >> 16u) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16u);
  let outer = (a & 0xffffu) * (b >> 16u) + (inner & 0xffffu);
  return (a >> 16u) * (b >> 16u) + (inner >> 16u) + (outer >> 16u);
}`,
    },
    `
  let lane = index % p.total;
  let r = index / p.total;
  if (r >= ${layout.rx}u) { return; }
  let own = (p.firstScatter + lane / p.lanes) * ${SCATTER.size}u;
let pair = scatters[own];
let trial = p.first + u32(scatters[own + ${SCATTER.start}u].x) + lane % p.lanes;
  let couplings = select(pair, pair.yx, r % 2u == 1u);
  for (var t = 0u; t < ${layout.tx}u; t += 2u) {
    var c = vec4u(trial, r, t >> 1u, 0u);
    var key = vec2u(p.seed, 0u);
    for (var i = 0; i < ${PHILOX.rounds}; i++) {
      c = vec4u(high(${PHILOX.b}u, c.z) ^ c.y ^ key.x, ${PHILOX.b}u * c.z, high(${PHILOX.a}u, c.x) ^ c.w ^ key.y, ${PHILOX.a}u * c.x);
      key += vec2u(${PHILOX.bump0}u, ${PHILOX.bump1}u);
    }
    let u = vec4f(c >> vec4u(9u));
    let at = ${drawOf(layout, 'lane', `r * ${layout.tx}u + t`)};
    draws[at] = gaussian(u.x, u.y) * couplings.x;
    if (t + 1u < ${layout.tx}u) { draws[at + ${layout.entryStride}u] = gaussian(u.z, u.w) * couplings.y; }
  }`,
  );

/** x_i = ρ·x_(i−1) + √(1 − ρ²)·w_i, with one thread for each lane and each line of `length` entries that lie `stride` apart. */
export const correlate = (layout: Layout): Shader =>
  shader(
    {
      parameters: ['lanes', 'firstScatter', 'total', 'end', 'stride', 'length'],
      reads: { scatters: 'vec2f' },
      writes: { draws: 'vec2f' },
    },
    `
  let lane = index % p.total;
  let line = index / p.total;
  if (line * p.length >= ${layout.rx * layout.tx}u) { return; }
  let weights = scatters[(p.firstScatter + lane / p.lanes) * ${SCATTER.size}u + p.end];
  var at = ${drawOf(layout, 'lane', 'line / p.stride * p.stride * p.length + line % p.stride')};
  var x = draws[at];
  for (var i = 1u; i < p.length; i++) {
    at += p.stride * ${layout.entryStride}u;
    x = weights.x * x + weights.y * draws[at];
    draws[at] = x;
  }`,
  );
