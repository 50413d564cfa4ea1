// L from a geometry, for whatever needs it on the host. The rays are traced by the kernel that also serves the sweeps without fading.
import { TRIAL_STEP } from '../../kernels/simd/arena.js';
import { gather } from '../base/arrays.js';
import { rxPorts, txPorts } from '../model/geometry.js';
import { Engine } from './cpu/compute/engine.js';
import { Tracer } from './cpu/compute/tracer.js';
import { type Machine } from './cpu/machine/machine.js';
import { ARENAS } from './cpu/machine/memory.js';
import { type Scatter, scatterOf } from './mixture.js';
import { type Channels, geometryRuns } from './request.js';

/** A channel's L, scaled to a mean power of 1. */
export interface Direct {
  /** The entries, as (re, im) pairs, row by row. */
  matrix: Float64Array;
  /** What was taken out of it. */
  amplitude: number;
}

/** The numbers that are traced at once. They stay in the cache until they are read. */
const MAX_NUMBERS = 2 ** 15;

/** Yields the L of each of the given channels. The machine may do other work in between. */
export function* directsOf(machine: Machine, channels: Channels, wanted: Int32Array): Generator<Direct, void> {
  const { shape } = channels;
  const geometry = channels.geometry.map((column) => (column.length === 1 ? column : gather(column, wanted)));
  const problem = { rx: rxPorts(shape), tx: txPorts(shape), linear: false, shaped: false, modem: false };
  const size = 2 * problem.rx * problem.tx;
  const lanes = Math.min(wanted.length, TRIAL_STEP * Math.ceil(MAX_NUMBERS / size / TRIAL_STEP));
  const engine = new Engine(machine, problem, 64, ARENAS.rays, false, lanes);
  const tracer = new Tracer(engine, { shape, geometry }, Math.min(lanes, engine.arena.block));
  for (let first = 0; first < wanted.length; first += tracer.lanes) {
    const count = Math.min(tracer.lanes, wanted.length - first);
    tracer.trace(first, first + count);
    const matrices = engine.readMatrices();
    for (let lane = 0; lane < count; lane++)
      yield { matrix: matrices.subarray(lane * size, (lane + 1) * size), amplitude: Math.sqrt(tracer.powers[lane]) };
  }
}

/** Channels that have one geometry, and so differ only in their Rice factor. */
export interface GeometryRun extends Direct {
  /** The first of the channels, and the one after the last. */
  first: number;
  end: number;
  scatter: Scatter;
}

export function* tracedRuns(machine: Machine, channels: Channels): Generator<GeometryRun, void> {
  const starts = Int32Array.from(geometryRuns(channels));
  let run = 0;
  for (const { matrix, amplitude } of directsOf(machine, channels, starts.subarray(0, -1))) {
    const first = starts[run];
    run++;
    yield { matrix, amplitude, first, end: starts[run], scatter: scatterOf(channels, first) };
  }
}
