// The exact statistics of a row, from its channel's weighted nodes. For a function f of an eigenvalue, entry (i, j) of the matrix
// P·diag(f)·Gᵀ is a sum over the nodes, whose weights the host has laid out.
import { type Real, times } from '../language/builder.js';
import { Complex } from '../language/complex.js';
import { type Index, type Int, plus, scaled } from '../language/indices.js';
import { phasor } from '../math/elementary.js';
import { type Cells, complexCells, type Frame } from './frame.js';
import { kernel } from './kernel.js';

/** So many entries are summed side by side. Their weights lie together, node after node, and then those of the next ones. */
export const ENTRY_GROUP = 4;

/** What the table of nodes holds for each: the eigenvalue, and the sum of the weights on the diagonal. */
export const NODE = { x: 0, density: 1 } as const;
export const NODE_SIZE = 2;

/** The vectors of room that a kernel needs for each node. */
export const ROOM_VECTORS = 4;

/** `table`, `weights`, `room` and `matrix` are addresses, as are the results. */
const COMMON_INTS = ['streams', 'nodes', 'table', 'weights', 'room', 'matrix'] as const;
type Layout = Record<(typeof COMMON_INTS)[number], Int>;

const numberAt = ({ k }: Frame, address: Index, index: Index): Real => k.broadcast(plus(address, scaled(index, 8)));

const ofNode = (frame: Frame, { table }: Layout, node: Index, field: number): Real =>
  numberAt(frame, table, plus(scaled(node, NODE_SIZE), field));

const bitsOf = (frame: Frame, layout: Layout, node: Index, gain: Real): Real =>
  frame.k.log2(gain.mul(ofNode(frame, layout, node, NODE.x)).add(1));

/** Fills the matrix from the values of f at the start of the room. A value is `parts` vectors, and so is an entry. */
function formMatrix(frame: Frame, { streams, nodes, weights, room, matrix }: Layout, parts: number): void {
  const { k } = frame;
  k.loop(0, scaled(streams, streams), ENTRY_GROUP, (first) => {
    const sums = times(ENTRY_GROUP * parts, () => k.variable(0));
    const group = plus(weights, scaled(scaled(first, nodes), 8));
    k.loop(0, nodes, 1, (node) => {
      const values = frame.memory(room).from(scaled(node, parts));
      const f = times(parts, (part) => values.get(part));
      for (let entry = 0; entry < ENTRY_GROUP; entry++) {
        const weight = numberAt(frame, group, plus(scaled(node, ENTRY_GROUP), entry));
        f.forEach((value, part) => sums[entry * parts + part].set(sums[entry * parts + part].add(weight.mul(value))));
      }
    });
    const entries = frame.memory(matrix).from(scaled(first, parts));
    sums.forEach((sum, i) => entries.set(i, sum));
  });
}

/** The mean and the variance of the capacity, with a row in each lane. The mean is the trace of the matrix of the bits. */
export const exactMoments = kernel(
  'exactMoments',
  { follows: 'nothing', ints: [...COMMON_INTS, 'rows', 'gains', 'means', 'variances'] },
  (frame, layout) => {
    const { k } = frame;
    const { streams, nodes, room, matrix, rows, gains, means, variances } = layout;
    k.loop(0, scaled(rows, 8), k.target.vectorBytes, (at) => {
      const gain = k.load(plus(gains, at));
      const mean = k.variable(0);
      const variance = k.variable(0);
      k.loop(0, nodes, 1, (node) => {
        const bits = bitsOf(frame, layout, node, gain);
        const share = bits.mul(ofNode(frame, layout, node, NODE.density));
        frame.memory(room).set(node, bits);
        mean.set(mean.add(share));
        variance.set(variance.add(share.mul(bits)));
      });
      formMatrix(frame, layout, 1);
      const entry = (i: Index, j: Index): Real => frame.memory(matrix).get(plus(scaled(i, streams), j));
      k.loop(0, streams, 1, (i) =>
        k.loop(0, streams, 1, (j) => variance.set(variance.sub(entry(i, j).mul(entry(j, i))))),
      );
      k.store(plus(means, at), mean);
      k.store(plus(variances, at), variance);
    });
  },
);

/** Gaussian elimination, in which each lane has pivots of its own. */
function determinantOf({ k }: Frame, matrix: Cells<Complex>, order: Int): Complex {
  const pick = (mask: Real, a: Complex, b: Complex): Complex =>
    new Complex(k.select(mask, a.re, b.re), k.select(mask, a.im, b.im));
  const determinant = new Complex(k.constant(1), k.constant(0)).variable();
  k.loop(0, order, 1, (column) => {
    const top = matrix.from(scaled(column, order));
    const eachLowerRow = (body: (row: Cells<Complex>) => void): void =>
      k.loop(plus(column, 1), order, 1, (row) => body(matrix.from(scaled(row, order))));
    eachLowerRow((row) => {
      const swaps = top.get(column).norm().lt(row.get(column).norm());
      determinant.set(determinant.scale(k.select(swaps, -1, 1)));
      k.loop(column, order, 1, (j) => {
        const upper = top.get(j);
        const lower = row.get(j);
        top.set(j, pick(swaps, lower, upper));
        row.set(j, pick(swaps, upper, lower));
      });
    });
    const pivot = top.get(column);
    const inverse = pivot.conj().scale(pivot.norm().max(1e-300).inverse());
    determinant.set(determinant.mul(pivot));
    eachLowerRow((row) => {
      const factor = row.get(column).mul(inverse);
      k.loop(plus(column, 1), order, 1, (j) => row.set(j, row.get(j).subMul(factor, top.get(j))));
    });
  });
  return determinant;
}

/**
 * One row's characteristic function, at the first `terms` multiples of `frequency` turns a bit. The lanes hold neighbouring terms,
 * and `re` starts with 0, 1, 2 and so on for them.
 */
export const exactTransform = kernel(
  'exactTransform',
  { follows: 'nothing', ints: [...COMMON_INTS, 'terms', 're', 'im'], reals: ['gain', 'frequency'] },
  (frame, layout) => {
    const { k } = frame;
    const { streams, nodes, room, matrix, terms, re, im, gain, frequency } = layout;
    const values = complexCells(frame.memory(room));
    const steps = values.from(nodes);
    const lanes = k.load(re);
    k.loop(0, nodes, 1, (node) => {
      const turns = bitsOf(frame, layout, node, gain).mul(frequency);
      values.set(node, phasor(turns.mul(lanes)));
      steps.set(node, phasor(turns.mul(k.lanes)));
    });
    k.loop(0, scaled(terms, 8), k.target.vectorBytes, (at) => {
      formMatrix(frame, layout, 2);
      const determinant = determinantOf(frame, complexCells(frame.memory(matrix)), streams);
      k.store(plus(re, at), determinant.re);
      k.store(plus(im, at), determinant.im);
      k.loop(0, nodes, 1, (node) => values.set(node, values.get(node).mul(steps.get(node))));
    });
  },
);
