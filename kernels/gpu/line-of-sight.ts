// L in the draws buffer, for a request without fading.
import { drawOf, type Layout } from './layout.js';
import { shader, type Shader } from './wgsl.js';

/** The host traces each L in float64, since float32 cannot hold the phase of a long path. */
export const givenMatrices = (layout: Layout): Shader =>
  shader(
    { parameters: ['first', 'count'], reads: { matrices: 'vec2f' }, writes: { draws: 'vec2f' } },
    `
  let lane = index % p.count;
  for (var entry = index / p.count * ${layout.tx}u; entry < min(index / p.count + 1u, ${layout.rx}u) * ${layout.tx}u; entry++) {
    draws[${drawOf(layout, 'lane', 'entry')}] = matrices[(p.first + lane) * ${layout.rx * layout.tx}u + entry];
  }`,
  );
