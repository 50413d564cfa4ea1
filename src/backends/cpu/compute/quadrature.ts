// Drives the kernels of the exact statistics, on one channel's ensemble at a time.
import { ARENA_BYTES, MAX_ROWS, TRIAL_STEP } from '../../../../kernels/simd/arena.js';
import {
  ENTRY_GROUP,
  exactMoments,
  exactTransform,
  NODE,
  NODE_SIZE,
  ROOM_VECTORS,
} from '../../../../kernels/simd/exact.js';
import { type Ensemble } from '../../../model/wishart/ensemble.js';
import { FourierDistribution, type SeriesFilter, type Support } from '../../../model/wishart/inversion.js';
import { type Machine } from '../machine/machine.js';
import { ARENAS, f64 } from '../machine/memory.js';
import { Engine } from './engine.js';

/** The kernels take only their arguments from the engine's arena. Then come three lists, the matrix, and an ensemble. */
const LIST_BYTES = 8 * (MAX_ROWS + TRIAL_STEP);
const [FIRST_LIST, SECOND_LIST, THIRD_LIST, MATRIX] = [1, 2, 3, 4].map((i) => ARENAS.spare + i * LIST_BYTES);
const ROOM = MATRIX + LIST_BYTES;
const END = ARENAS.spare + 2 * ARENA_BYTES;

const listAt = (address: number, length: number): Float64Array => f64.subarray(address / 8, address / 8 + length);

export class Quadrature {
  private readonly engine: Engine;
  private readonly vectorBytes: number;
  /** The kernels' arguments. One object serves all calls, since there is one for each channel. */
  private readonly values = {
    ...{ streams: 0, nodes: 0, table: 0, weights: 0, room: ROOM, matrix: MATRIX },
    ...{ rows: 0, gains: FIRST_LIST, means: SECOND_LIST, variances: THIRD_LIST },
    ...{ terms: 0, re: FIRST_LIST, im: SECOND_LIST, gain: 0, frequency: 0 },
  };

  constructor(machine: Machine) {
    this.engine = new Engine(
      machine,
      { rx: 1, tx: 1, linear: false, shaped: false, modem: false },
      64,
      ARENAS.spare,
      false,
      1,
    );
    this.vectorBytes = machine.target.vectorBytes;
  }

  /** Lays an ensemble out for the calls that follow. Returns whether there is room for it. */
  hold({ x, polynomials, densities }: Ensemble): boolean {
    const streams = densities.length;
    const nodes = x.length;
    const table = (ROOM + nodes * ROOM_VECTORS * this.vectorBytes) / 8;
    const weights = table + nodes * NODE_SIZE;
    if (8 * (weights + nodes * (streams ** 2 + ENTRY_GROUP)) > END) return false;
    Object.assign(this.values, { streams, nodes, table: 8 * table, weights: 8 * weights });
    for (let node = 0; node < nodes; node++) {
      f64[table + node * NODE_SIZE + NODE.x] = x[node];
      f64[table + node * NODE_SIZE + NODE.density] = 0;
    }
    for (let entry = 0; entry < streams ** 2; entry++) {
      const p = polynomials[Math.floor(entry / streams)];
      const g = densities[entry % streams];
      const first = weights + (entry - (entry % ENTRY_GROUP)) * nodes + (entry % ENTRY_GROUP);
      for (let node = 0; node < nodes; node++) f64[first + node * ENTRY_GROUP] = p[node] * g[node];
      if (entry % (streams + 1) !== 0) continue;
      for (let node = 0; node < nodes; node++) f64[table + node * NODE_SIZE + NODE.density] += p[node] * g[node];
    }
    return true;
  }

  /** Writes the mean and the deviation of each of these rows, at its gain. */
  moments(rows: number[], gains: Float64Array, means: Float64Array, deviations: Float64Array): void {
    for (let i = 0; i < rows.length + TRIAL_STEP; i++) f64[FIRST_LIST / 8 + i] = i < rows.length ? gains[rows[i]] : 0;
    this.values.rows = rows.length;
    this.engine.call(exactMoments, this.values);
    for (let i = 0; i < rows.length; i++) {
      means[rows[i]] = f64[SECOND_LIST / 8 + i];
      deviations[rows[i]] = Math.sqrt(Math.max(0, f64[THIRD_LIST / 8 + i]));
    }
  }

  /** It lasts until the next call. */
  distribution(gain: number, support: Support, filter: SeriesFilter): FourierDistribution {
    const { terms } = filter;
    for (let lane = 0; lane < TRIAL_STEP; lane++) f64[FIRST_LIST / 8 + lane] = lane;
    Object.assign(this.values, { terms, gain, frequency: 1 / (support.high - support.low) });
    this.engine.call(exactTransform, this.values);
    return new FourierDistribution(support, filter, listAt(FIRST_LIST, terms), listAt(SECOND_LIST, terms));
  }
}
