import { type Real } from '../language/builder.js';
import { type Index, plus, scaled, type SimdBuilder } from '../language/simd.js';
import { V128 } from '../language/wasm.js';
import { gaussian, PHILOX } from '../math/elementary.js';
import { Frame } from './frame.js';
import { entry, type Layout } from './layout.js';

function philox(k: SimdBuilder, counter: Real[], seed: Index): Real[] {
  const splat = (x: Index): Real => k.instruction(V128.splatInt, [x]);
  const xor = (a: Real, b: Real): Real => k.instruction(V128.xor, [a, b]);
  const multiply = (x: Real, factor: number): Real[] => {
    const [low, high] = [V128.multiplyLow, V128.multiplyHigh].map((half) => k.instruction(half, [x, splat(factor)]));
    return [k.shuffle(low, high, [1, 3, 5, 7]), k.shuffle(low, high, [0, 2, 4, 6])];
  };
  let [c0, c1, c2, c3] = counter;
  for (let round = 0; round < PHILOX.rounds; round++) {
    const [k0, k1] = [splat(plus(seed, Math.imul(round, PHILOX.bump0))), splat(Math.imul(round, PHILOX.bump1))];
    const [[highA, lowA], [highB, lowB]] = [multiply(c0, PHILOX.a), multiply(c2, PHILOX.b)];
    [c0, c1, c2, c3] = [xor(highB, xor(c1, k0)), lowB, xor(highA, xor(c3, k1)), lowA];
  }
  return [c0, c1, c2, c3];
}

/** (seed, copolar, crosspolar): draws W for the trials whose numbers are listed in `trials`. */
export function draws(layout: Layout): Uint8Array<ArrayBuffer> {
  const frame = new Frame(layout, { ints: 1, reals: 2 });
  const {
    k,
    ints: [seed],
    reals: [copolar, crosspolar],
  } = frame;
  const splat = (x: Index): Real => k.instruction(V128.splatInt, [x]);
  const top23 = (word: Real): Real => k.instruction(k.float.fromInt, [k.instruction(V128.shiftRight, [word, 9])]);

  return frame.eachVector((v) => {
    const trial = k.load(frame.address('trials', scaled(v, 4 * layout.lanes)));
    const scales = [k.variable(copolar), k.variable(crosspolar)];
    k.loop(0, layout.rx, 1, (r) => {
      const row = frame.draws(v).from(scaled(r, entry(layout, 1, 0)));
      const drawPair = (pair: Index, wanted: number): void => {
        const words = philox(k, [trial, splat(r), splat(pair), splat(0)], seed);
        for (let odd = 0; odd < wanted; odd++) {
          const w = gaussian(top23(words[2 * odd]), top23(words[2 * odd + 1])).scale(scales[odd]);
          row.set(scaled(plus(scaled(pair, 2), odd), entry(layout, 0, 1)), w);
        }
      };
      k.loop(0, layout.tx >> 1, 1, (pair) => drawPair(pair, 2));
      if (layout.tx % 2 === 1) drawPair(layout.tx >> 1, 1);
      // The next receive port has the other polarisation.
      const first = k.variable(scales[0]);
      scales[0].set(scales[1]);
      scales[1].set(first);
    });
  });
}
