// A worker's part of a job without fading. Each lane takes a different point. The time goes into the geometry,
// not the decomposition, so these run in float64 lanes at no real cost.
import { times } from '../../../kernels/language/builder.js';
import { hasByte } from '../../base/arrays.js';
import { errorLimit } from '../../model/accuracy.js';
import { txPorts } from '../../model/geometry.js';
import { isLinear, type Job, type Outcome, SCHEME } from '../backend.js';
import {
  emptyOutcome,
  keepOnlyTrial,
  modemAt,
  placeRows,
  portGain,
  problemOf,
  rowChannels,
  selectRows,
  unshared,
} from '../job.js';
import { Engine, type Mixture } from './engine.js';
import { type Machine } from './machine.js';
import { ARENAS } from './memory.js';
import { RayLanes } from './rays.js';

const ERROR_LIMIT = errorLimit(1, 0);
/** Few enough lanes to stay in the cache. */
const MOST_LANES = 2048;

/** The engine holds each whole H in the place of the scatter. */
const WHOLE: Mixture = {
  direct: new Float64Array(),
  scatter: { copolar: 1, crosspolar: 1, tx: 0, rx: 0 },
  strands: [],
  a: 0,
  b: 1,
};

class Sight {
  private readonly engine: Engine;
  private readonly rays: RayLanes;
  private readonly outcome: Outcome;
  private readonly schemes: number[];
  private readonly size: number;
  /** The rows of channels that are unsafe at the highest of their snrs, and may be safe at their own. */
  private readonly suspects: number[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly job: Job,
  ) {
    this.engine = new Engine(machine, problemOf(job), 64, ARENAS.spare, false, MOST_LANES);
    this.rays = new RayLanes(this.engine, job, Math.min(MOST_LANES, this.engine.arena.block));
    this.outcome = emptyOutcome(job, 'cpu');
    this.schemes = Object.values(SCHEME).filter((scheme) => hasByte(job.scheme, scheme));
    this.size = this.rays.most;
  }

  evaluate(): Outcome {
    const { job, size } = this;
    if (isLinear(job.scheme[0])) this.receive();
    else
      for (let first = 0; first < job.kFactor.length; first += size)
        this.decompose(first, Math.min(job.kFactor.length, first + size));
    keepOnlyTrial(job, this.outcome);
    if (this.suspects.length > 0) this.judgeAlone(this.suspects);
    return this.outcome;
  }

  /** A row's bits then depend on no other row, so a search that computes only some gives what a whole sweep does. */
  private judgeAlone(rows: number[]): void {
    placeRows(this.outcome, new Sight(this.machine, unshared(selectRows(this.job, rows))).evaluate(), rows);
  }

  /** Takes the rows from `first` on out of the lanes, which `compute` fills for one scheme. */
  private collect(first: number, compute: (scheme: number) => void): void {
    const { job, engine, schemes, outcome } = this;
    const capacities = engine.plane('capacities');
    for (let lane = 0; job.modem && lane < capacities.length; lane++) engine.setModem(modemAt(job, first + lane), lane);
    for (const scheme of schemes) {
      compute(scheme);
      if (scheme === schemes[0]) outcome.capacity.set(capacities, first);
      else
        for (let lane = 0; lane < capacities.length; lane++)
          if (job.scheme[first + lane] === scheme) outcome.capacity[first + lane] = capacities[lane];
    }
  }

  /** Linear receivers share nothing between rows. */
  private receive(): void {
    const { job, engine, size } = this;
    const channelOf = rowChannels(job);
    for (let first = 0; first < channelOf.length; first += size) {
      const channels = channelOf.subarray(first, first + size);
      const sources = channels.map((channel) => channel - channels[0]);
      this.rays.trace(channels[0], channels.at(-1)! + 1);
      engine.spreadMatrices(sources);
      const gains = engine.plane('gains');
      for (let lane = 0; lane < gains.length; lane++)
        gains[lane] = portGain(job.snr[first + lane] * this.rays.powers[sources[lane]], engine.arena.tx);
      this.collect(first, (scheme) => {
        for (const lane of engine.linearReceiver(WHOLE, 'lanes', scheme, ERROR_LIMIT))
          engine.plane('capacities')[lane] = NaN;
      });
    }
  }

  /** Finds the eigenvalues of these channels, and from them their rows. */
  private decompose(first: number, end: number): void {
    const { job, engine, outcome, size } = this;
    const starts = job.firstRow.subarray(first, end + 1);
    this.rays.trace(first, end);
    steepestGains(job, starts, this.rays.powers, engine.plane('gains') as Float64Array);
    const unsafe = engine.spectrum(WHOLE, 'lanes', ERROR_LIMIT);
    const spectra = times(engine.arena.order, (mode) =>
      product(engine.plane('eigenvalues', mode) as Float64Array, this.rays.powers),
    );

    for (let row = starts[0], channel = 0; row < job.firstRow[end]; row += size) {
      engine.resize(Math.min(size, job.firstRow[end] - row));
      while (starts[channel + 1] <= row) channel++;
      portGains(job.snr, row, engine.arena.tx, engine.plane('gains') as Float64Array);
      spectra.forEach((values, mode) =>
        repeatInto(engine.plane('eigenvalues', mode) as Float64Array, values, starts, channel, row),
      );
      this.collect(row, (scheme) =>
        engine.fromEigenvalues(scheme === SCHEME.equal ? 'equal' : 'waterfilling', 'lanes'),
      );
      if (job.eigenvalues) this.addEigenvalues(row);
    }
    for (const lane of unsafe) {
      if (starts[lane + 1] - starts[lane] === 1) outcome.capacity[starts[lane]] = NaN;
      else for (let row = starts[lane]; row < starts[lane + 1]; row++) this.suspects.push(row);
    }
  }

  private addEigenvalues(first: number): void {
    const { engine, outcome } = this;
    const { order } = engine.arena;
    engine.fromEigenvalues('freedom', 'lanes');
    outcome.dof.set(engine.plane('freedom'), first);
    for (let mode = 0; mode < order; mode++) {
      const plane = engine.plane('eigenvalues', mode);
      for (let lane = 0; lane < plane.length; lane++) outcome.eigenvalues[(first + lane) * order + mode] = plane[lane];
    }
  }
}

/** For each channel, the most that any of its rows multiplies an eigenvalue by. */
function steepestGains({ snr, scheme, shape }: Job, starts: Int32Array, powers: Float64Array, out: Float64Array): void {
  const share = 1 / txPorts(shape);
  for (let lane = 0; lane < out.length; lane++) {
    let most = 0;
    for (let row = starts[lane], end = starts[lane + 1]; row < end; row++) {
      const gain = scheme[row] === SCHEME.equal ? snr[row] * share : snr[row];
      if (gain > most) most = gain;
    }
    out[lane] = most * powers[lane];
  }
}

function portGains(snr: Float64Array, first: number, ports: number, out: Float64Array): void {
  for (let lane = 0; lane < out.length; lane++) out[lane] = portGain(snr[first + lane], ports);
}

function product(a: Float64Array, b: Float64Array): Float64Array {
  const out = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] * b[i];
  return out;
}

/** Gives each row from `first` on the value of its run. That row lies in run `run`. */
function repeatInto(out: Float64Array, values: Float64Array, starts: Int32Array, run: number, first: number): void {
  for (let i = 0; i < out.length; run++) {
    const value = values[run];
    for (const end = Math.min(out.length, starts[run + 1] - first); i < end; i++) out[i] = value;
  }
}

export const evaluateLineOfSight = (machine: Machine, job: Job): Outcome => new Sight(machine, job).evaluate();
