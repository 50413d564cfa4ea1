// WGSL kernels that fill the draws buffer. gpu.js cannot: it has no 32-bit integer arithmetic.
import { gaussian, phasor, PHILOX } from '../math/elementary.js';
import { wgslFunction } from '../targets/shader.js';
import { type Layout } from './layout.js';
import { bindings, THREADS } from './wgsl.js';

const put = ({ tx, laneStride, numberStride }: Layout): string => `
fn put(lane: u32, r: u32, t: u32, z: vec2f) {
  let at = lane * ${laneStride}u + 2u * (r * ${tx}u + t) * ${numberStride}u;
  let scaled = z * bitcast<f32>(select(p.crosspolar, p.copolar, (r + t) % 2u == 0u));
  draws[at] = scaled.x;
  draws[at + ${numberStride}u] = scaled.y;
}`;

/** W, with one thread for each trial and receive port. */
export const draws = (layout: Layout): string => `
${bindings(['count', 'copolar', 'crosspolar', 'first', 'seed'], { draws: 'f32' })}
${put(layout)}
${wgslFunction('gaussian', ['a', 'b'], (a, b) => Object.values(gaussian(a, b)))}

fn high(a: u32, b: u32) -> u32 {
  let inner = (a >> 16u) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16u);
  let outer = (a & 0xffffu) * (b >> 16u) + (inner & 0xffffu);
  return (a >> 16u) * (b >> 16u) + (inner >> 16u) + (outer >> 16u);
}

@compute @workgroup_size(${THREADS})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= p.count) { return; }
  for (var t = 0u; t < ${layout.tx}u; t += 2u) {
    var c = vec4u(p.first + id.x, id.y, t >> 1u, 0u);
    var key = vec2u(p.seed, 0u);
    for (var i = 0; i < ${PHILOX.rounds}; i++) {
      c = vec4u(high(${PHILOX.b}u, c.z) ^ c.y ^ key.x, ${PHILOX.b}u * c.z, high(${PHILOX.a}u, c.x) ^ c.w ^ key.y, ${PHILOX.a}u * c.x);
      key += vec2u(${PHILOX.bump0}u, ${PHILOX.bump1}u);
    }
    let u = vec4f(c >> vec4u(9u));
    put(id.x, id.y, t, gaussian(u.x, u.y));
    if (t + 1u < ${layout.tx}u) { put(id.x, id.y, t + 1u, gaussian(u.z, u.w)); }
  }
}`;

/** A geometry as the model holds it, then the whole and the fractional 1024ths of its four bilinear phases, in turns. */
export const PHASED_GEOMETRY_SIZE = 22;

/**
 * L, with one thread for each geometry and receive port. A path is exactly
 *
 *   R + ly + ρ²/2R − e·(2·ly + e)/2R,   where ρ² = lx² + lz² and e = ρ²/(path + R + ly).
 *
 * Terms of one end alone only turn a row or a column of L, which changes no capacity. That leaves the bilinear part
 * of ρ²/2R, whose coefficients come already reduced modulo a turn, and the last term, which is small.
 */
export const lineOfSight = (layout: Layout): string => `
${bindings(['count', 'copolar', 'crosspolar', 'first', 'txCols', 'rxCols', 'polarizations'], { draws: 'f32', geometry: 'f32' })}
${put(layout)}
${wgslFunction('phasor', ['turns'], (turns) => Object.values(phasor(turns)))}

fn three(at: u32) -> vec3f { return vec3f(geometry[at], geometry[at + 1u], geometry[at + 2u]); }
fn four(at: u32) -> vec4f { return vec4f(three(at), geometry[at + 3u]); }
fn place(port: u32, cols: u32) -> vec2f { return vec2f(vec2u(port / p.polarizations / cols, port / p.polarizations % cols)); }

@compute @workgroup_size(${THREADS})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= p.count) { return; }
  let g = (p.first + id.x) * ${PHASED_GEOMETRY_SIZE}u;
  let range = geometry[g];
  let rx = place(id.y, p.rxCols);
  for (var t = 0u; t < ${layout.tx}u; t++) {
    let tx = place(t, p.txCols);
    let products = vec4f(rx.x * tx, rx.y * tx);
    let coarse = dot(products, four(g + 14u));
    let l = rx.x * three(g + 8u) + rx.y * three(g + 11u) - tx.x * three(g + 2u) - tx.y * three(g + 5u);
    let across = l.x * l.x + l.z * l.z;
    let along = range + l.y;
    let e = across / (sqrt(along * along + across) + along);
    let rest = dot(products, four(g + 18u)) - e * (2.0 * l.y + e) / (2.0 * range * geometry[g + 1u]);
    put(id.x, id.y, t, phasor(coarse - round(coarse) + rest));
  }
}`;
