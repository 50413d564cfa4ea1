// The random part of H.
import { type Real } from '../language/builder.js';
import { halved, type Index, minus, plus, scaled } from '../language/indices.js';
import { type VectorBuilder } from '../language/vector.js';
import { gaussian, PHILOX } from '../math/elementary.js';
import { kernel } from './kernel.js';

function philox(k: VectorBuilder, counter: Real[], seed: Index): Real[] {
  const xor = (a: Real, b: Real): Real => k.vector('xor', a, b);
  const multiply = (x: Real, factor: number): Real[] =>
    (['highProduct', 'lowProduct'] as const).map((half) => k.vector(half, x, k.vector('word', factor)));
  let [c0, c1, c2, c3] = counter;
  for (let round = 0; round < PHILOX.rounds; round++) {
    const [k0, k1] = [plus(seed, Math.imul(round, PHILOX.bump0)), Math.imul(round, PHILOX.bump1)].map((key) =>
      k.vector('word', key),
    );
    const [highA, lowA] = multiply(c0, PHILOX.a);
    const [highB, lowB] = multiply(c2, PHILOX.b);
    c0 = xor(highB, xor(c1, k0));
    c1 = lowB;
    c2 = xor(highA, xor(c3, k1));
    c3 = lowA;
  }
  return [c0, c1, c2, c3];
}

/** Draws W for the trials whose numbers are listed in `trials`. */
export const draws = kernel('draws', { follows: 'nothing', ints: ['seed'] }, (frame, { seed }) => {
  const { k, arena } = frame;
  frame.eachVector((v) => {
    const trial = k.vector('loadWords', plus(arena.trials, scaled(v, 4 * k.lanes)));
    k.loop(0, arena.rx, 1, (r) => {
      const row = frame.matrix('draws', v).from(scaled(r, arena.rowStep));
      k.loop(0, arena.tx, 2, (t) => {
        const words = philox(k, [trial, ...[r, halved(t), 0].map((x) => k.vector('word', x))], seed).map((word) =>
          k.vector('top23', word),
        );
        const even = gaussian(words[0], words[1]);
        const odd = gaussian(words[2], words[3]);
        row.set(scaled(t, arena.colStep), even);
        k.when(k.int('lt', plus(t, 1), arena.tx), () => row.set(scaled(plus(t, 1), arena.colStep), odd));
      });
    });
  });
});

/** The scatter from W: ports of one polarisation are coupled by `copolar`, and the others by `crosspolar`. */
export const scatter = kernel(
  'scatter',
  { follows: 'nothing', reals: ['copolar', 'crosspolar'] },
  (frame, { copolar, crosspolar }) => {
    const { k, arena } = frame;
    frame.eachVector((v) => {
      const from = frame.matrix('draws', v);
      const to = frame.matrix('scatter', v);
      k.loop(0, arena.order, 1, (i) =>
        k.loop(0, arena.length, 1, (j) => {
          const at = plus(scaled(i, arena.length), j);
          const crosses = k.vector('fromInt', k.int('and', plus(i, j), 1));
          to.set(at, from.get(at).scale(k.select(crosses.lt(0.5), copolar, crosspolar)));
        }),
      );
    });
  },
);

/** x_i = ρ·x_(i−1) + √(1 − ρ²)·w_i along every line of `length` entries that lie `stride` apart. `rest` is that root. */
export const correlate = kernel(
  'correlate',
  { follows: 'nothing', ints: ['stride', 'length'], reals: ['rho', 'rest'] },
  (frame, { stride, length, rho, rest }) => {
    const { k, arena } = frame;
    frame.eachVector((v) => {
      const x = frame.matrix('scatter', v);
      const start = k.intVariable(0);
      k.doWhile(() => {
        const end = k.intVariable(plus(start, scaled(stride, length)));
        k.loop(plus(start, stride), end, 1, (i) =>
          x.set(i, x.get(minus(i, stride)).scale(rho).add(x.get(i).scale(rest))),
        );
        k.assign(start, end);
        return k.int('lt', start, scaled(arena.order, arena.length));
      });
    });
  },
);
