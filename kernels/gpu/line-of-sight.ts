// L in the draws buffer, for a job without fading.
import { phasor } from '../math/elementary.js';
import { drawOf, type Layout } from './layout.js';
import { shader, type Shader, wgslFunction } from './wgsl.js';

/**
 * The words of a geometry: the distance, the wavelength, the two amplitudes of the polarisations, and the four vectors
 * from an element to its neighbours. Its four bilinear phases follow, as whole 2⁻³² turns and then as what is left.
 */
export const PHASED = { distance: 0, wavelength: 1, couplings: 2, steps: 4, whole: 16, rest: 20, size: 24 } as const;

/**
 * Between two plain rectangles, with one thread for each geometry and receive port. A path is exactly
 *
 *   R + ly + ρ²/2R − e·(2·ly + e)/2R,   where ρ² = lx² + lz² and e = ρ²/(path + R + ly).
 *
 * Terms of one end alone only turn a row or a column of L, which changes no capacity. That leaves the last term, which
 * is small, and the bilinear part of ρ²/2R. Integers reduce that modulo a turn, which no compiler can rearrange away.
 */
export const lineOfSight = (layout: Layout): Shader =>
  shader(
    {
      parameters: ['first', 'count', 'txCols', 'rxCols', 'polarizations'],
      reads: { geometry: 'u32' },
      writes: { draws: 'vec2f' },
      declarations: `
${wgslFunction('phasor', ['turns'], (turns) => Object.values(phasor(turns)))}
fn one(at: u32) -> f32 { return bitcast<f32>(geometry[at]); }
fn three(at: u32) -> vec3f { return vec3f(one(at), one(at + 1u), one(at + 2u)); }
fn four(at: u32) -> vec4u { return vec4u(geometry[at], geometry[at + 1u], geometry[at + 2u], geometry[at + 3u]); }
fn place(port: u32, cols: u32) -> vec2u { return vec2u(port / p.polarizations / cols, port / p.polarizations % cols); }`,
    },
    `
  let lane = index % p.count;
  let r = index / p.count;
  if (r >= ${layout.rx}u) { return; }
  let g = (p.first + lane) * ${PHASED.size}u;
  let steps = g + ${PHASED.steps}u;
  let range = one(g + ${PHASED.distance}u);
  let rx = place(r, p.rxCols);
  for (var t = 0u; t < ${layout.tx}u; t++) {
    let tx = place(t, p.txCols);
    let products = vec4u(rx.x * tx, rx.y * tx);
    let whole = f32(bitcast<i32>(dot(products, four(g + ${PHASED.whole}u)))) * ${2 ** -32};
    let l = f32(rx.x) * three(steps + 6u) + f32(rx.y) * three(steps + 9u) - f32(tx.x) * three(steps) - f32(tx.y) * three(steps + 3u);
    let across = l.x * l.x + l.z * l.z;
    let along = range + l.y;
    let e = across / (sqrt(along * along + across) + along);
    let rest = dot(vec4f(products), bitcast<vec4f>(four(g + ${PHASED.rest}u))) - e * (2.0 * l.y + e) / (2.0 * range * one(g + ${PHASED.wavelength}u));
    draws[${drawOf(layout, 'lane', `r * ${layout.tx}u + t`)}] = phasor(whole + rest) * one(g + ${PHASED.couplings}u + (r + t) % 2u);
  }`,
  );

/** Any other L comes from the host, in `geometry`. */
export const givenMatrices = (layout: Layout): Shader =>
  shader(
    { parameters: ['first', 'count'], reads: { geometry: 'vec2f' }, writes: { draws: 'vec2f' } },
    `
  let lane = index % p.count;
  for (var entry = index / p.count * ${layout.tx}u; entry < min(index / p.count + 1u, ${layout.rx}u) * ${layout.tx}u; entry++) {
    draws[${drawOf(layout, 'lane', 'entry')}] = geometry[(p.first + lane) * ${layout.rx * layout.tx}u + entry];
  }`,
  );
