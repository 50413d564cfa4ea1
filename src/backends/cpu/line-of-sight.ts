// A worker's part of a job without fading. Each lane takes a different point. The time goes into the geometry,
// not the decomposition, so these run in float64 lanes at no real cost.
import { errorLimit } from '../../model/accuracy.js';
import { lineOfSight } from '../../model/geometry.js';
import { type Job, type Outcome, SCHEME } from '../backend.js';
import { emptyOutcome, geometryOf, keepOnlyTrial, portGain, problemOf, rowChannels } from '../job.js';
import { zeros } from '../scratch.js';
import { Engine, type Mixture } from './engine.js';
import { type Machine } from './machine.js';
import { ARENAS } from './memory.js';

const ERROR_LIMIT = errorLimit(1, 0);
/** Few enough lanes to stay in the cache. */
const MOST_LANES = 2048;

/** The engine holds each whole H in the place of the scatter. */
const WHOLE: Mixture = { direct: new Float64Array(), scatter: { copolar: 1, crosspolar: 1 }, a: 0, b: 1 };

export function evaluateLineOfSight(machine: Machine, job: Job): Outcome {
  const problem = problemOf(job);
  const engine = new Engine(machine, problem, 64, ARENAS.spare, false, MOST_LANES);
  const outcome = emptyOutcome(job, 'cpu');
  const channelOf = rowChannels(job);
  const eigenvalues = problem.linear ? undefined : spectra(job, engine);
  for (const scheme of Object.values(SCHEME).filter((s) => job.scheme.includes(s))) {
    inPieces(engine, job.snr.length, (first) => {
      const gains = engine.plane('gains');
      for (let lane = 0; lane < gains.length; lane++) gains[lane] = portGain(job.snr[first + lane], problem.tx);
      const channels = channelOf.subarray(first, first + gains.length);
      const capacities = eigenvalues
        ? fromSpectra(engine, eigenvalues, channels, scheme)
        : fromMatrices(job, engine, channels, scheme);
      for (let lane = 0; lane < capacities.length; lane++) {
        if (job.scheme[first + lane] === scheme) outcome.capacity[first + lane] = capacities[lane];
      }
      if (!job.eigenvalues) return;
      engine.fromEigenvalues('freedom', 'lanes');
      outcome.dof.set(engine.plane('freedom'), first);
    });
  }
  if (eigenvalues) addEigenvalues(job, outcome, eigenvalues, channelOf, engine.arena.order);
  keepOnlyTrial(job, outcome);
  return outcome;
}

function inPieces(engine: Engine, total: number, body: (first: number) => void): void {
  const size = Math.min(MOST_LANES, engine.arena.block);
  for (let first = 0; first < total; first += size) {
    engine.resize(Math.min(size, total - first));
    body(first);
  }
}

function loadMatrices(job: Job, engine: Engine, channelAt: (lane: number) => number): void {
  const h = new Float64Array(2 * engine.arena.rx * engine.arena.tx);
  const geometry = geometryOf(job, 0);
  for (let lane = 0; lane < engine.count; lane++) {
    if (lane === 0 || channelAt(lane) !== channelAt(lane - 1))
      lineOfSight(job.shape, geometryOf(job, channelAt(lane), geometry), h);
    engine.setMatrix(lane, h);
  }
}

/** The eigenvalues of each channel. The largest is NaN where they are not accurate enough for the channel's rows. */
function spectra(job: Job, engine: Engine): Float64Array {
  const { order, tx } = engine.arena;
  const eigenvalues = zeros(job.kFactor.length * order);
  inPieces(engine, job.kFactor.length, (first) => {
    loadMatrices(job, engine, (lane) => first + lane);
    const gains = engine.plane('gains').fill(0);
    for (let lane = 0; lane < gains.length; lane++) {
      for (let row = job.firstRow[first + lane]; row < job.firstRow[first + lane + 1]; row++) {
        gains[lane] = Math.max(gains[lane], job.snr[row] / (job.scheme[row] === SCHEME.equal ? tx : 1));
      }
    }
    const unsafe = engine.spectrum(WHOLE, 'lanes', ERROR_LIMIT);
    for (let mode = 0; mode < order; mode++) {
      const plane = engine.plane('eigenvalues', mode);
      for (let lane = 0; lane < plane.length; lane++) eigenvalues[(first + lane) * order + mode] = plane[lane];
    }
    for (const lane of unsafe) eigenvalues[(first + lane) * order] = NaN;
  });
  return eigenvalues;
}

function fromSpectra(
  engine: Engine,
  eigenvalues: Float64Array,
  channels: Int32Array,
  scheme: number,
): ArrayLike<number> {
  const { order } = engine.arena;
  for (let mode = 0; mode < order; mode++) {
    const plane = engine.plane('eigenvalues', mode);
    for (let lane = 0; lane < plane.length; lane++) plane[lane] = eigenvalues[channels[lane] * order + mode];
  }
  engine.fromEigenvalues(scheme === SCHEME.equal ? 'equal' : 'waterfilling', 'lanes');
  return engine.plane('capacities');
}

function fromMatrices(job: Job, engine: Engine, channels: Int32Array, scheme: number): ArrayLike<number> {
  loadMatrices(job, engine, (lane) => channels[lane]);
  const capacities = engine.plane('capacities');
  for (const lane of engine.linearReceiver(WHOLE, 'lanes', scheme, ERROR_LIMIT)) capacities[lane] = NaN;
  return capacities;
}

function addEigenvalues(
  job: Job,
  outcome: Outcome,
  eigenvalues: Float64Array,
  channelOf: Int32Array,
  order: number,
): void {
  for (let row = 0; row < channelOf.length; row++) {
    const start = channelOf[row] * order;
    if (Number.isNaN(eigenvalues[start])) outcome.capacity[row] = NaN;
    for (let mode = 0; job.eigenvalues && mode < order; mode++)
      outcome.eigenvalues[row * order + mode] = eigenvalues[start + mode];
  }
}
