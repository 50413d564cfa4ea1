// A worker's part of a job without fading. Each lane takes a different point. The time goes into the geometry,
// not the decomposition, so these run in float64 lanes at no real cost.
import { times } from '../../../kernels/language/builder.js';
import { COMMON } from '../../../kernels/simd/arena.js';
import { rectangles } from '../../../kernels/simd/line-of-sight.js';
import { hasByte, multiplesOf } from '../../base/arrays.js';
import { errorLimit } from '../../model/accuracy.js';
import { END, GEOMETRY, isPlain, txPorts } from '../../model/geometry.js';
import { isLinear, type Job, type Outcome, SCHEME } from '../backend.js';
import { emptyOutcome, keepOnlyTrial, modemAt, portGain, problemOf, rowChannels } from '../job.js';
import { Tracer } from '../mixture.js';
import { Engine, type Mixture } from './engine.js';
import { type Machine } from './machine.js';
import { ARENAS, f64 } from './memory.js';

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

/** The numbers of a geometry that `rectangles` takes. */
const INPUTS = [
  GEOMETRY.distance,
  GEOMETRY.wavelength,
  ...[GEOMETRY.tx, GEOMETRY.rx].flatMap((end) => times(END.theta, (i) => end + i)),
];

class Sight {
  private readonly engine: Engine;
  private readonly tracer: Tracer;
  private readonly outcome: Outcome;
  private readonly schemes: number[];
  private readonly size: number;
  /** For each lane of `loadMatrices`: the power that was taken out of its H. */
  private readonly powers = new Float64Array(MOST_LANES).fill(1);

  constructor(
    machine: Machine,
    private readonly job: Job,
  ) {
    this.engine = new Engine(machine, problemOf(job), 64, ARENAS.spare, false, MOST_LANES);
    this.tracer = new Tracer(job);
    this.outcome = emptyOutcome(job, 'cpu');
    this.schemes = Object.values(SCHEME).filter((scheme) => hasByte(job.scheme, scheme));
    this.size = Math.min(MOST_LANES, this.engine.arena.block);
  }

  evaluate(): Outcome {
    const { job, size } = this;
    if (isLinear(job.scheme[0])) this.receive();
    else
      for (let first = 0; first < job.kFactor.length; first += size)
        this.decompose(first, Math.min(job.kFactor.length, first + size));
    keepOnlyTrial(job, this.outcome);
    return this.outcome;
  }

  private loadMatrices(channels: Int32Array): void {
    const { engine, tracer, powers } = this;
    engine.resize(channels.length);
    for (let lane = 0, amplitude = 1; lane < channels.length; lane++) {
      if (lane === 0 || channels[lane] !== channels[lane - 1]) amplitude = tracer.trace(channels[lane]);
      powers[lane] = amplitude * amplitude;
      engine.setMatrix(lane, tracer.direct);
    }
  }

  /** Selection's buffers are free here, and hold the inputs. */
  private loadRectangles(first: number, end: number): void {
    const { job, engine } = this;
    const apart = MOST_LANES + 8;
    engine.resize(end - first);
    INPUTS.forEach((number, plane) => {
      const column = job.geometry[number];
      const at = COMMON.buffers / 8 + plane * apart;
      if (column.length > 1) f64.set(column.subarray(first, end), at);
      else if (first === 0) f64.fill(column[0], at, at + end);
    });
    const { txRows, txCols, rxRows, rxCols } = job.shape;
    engine.call(rectangles, { start: COMMON.buffers, apart: 8 * apart, txRows, txCols, rxRows, rxCols });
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
      this.loadMatrices(channelOf.subarray(first, first + size));
      const gains = engine.plane('gains');
      for (let lane = 0; lane < gains.length; lane++)
        gains[lane] = portGain(job.snr[first + lane] * this.powers[lane], engine.arena.tx);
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
    if (isPlain(job.shape) && job.shape.polarizations === 1) this.loadRectangles(first, end);
    else this.loadMatrices(multiplesOf(1, end - first, first));
    steepestGains(job, starts, this.powers, engine.plane('gains') as Float64Array);
    const unsafe = engine.spectrum(WHOLE, 'lanes', ERROR_LIMIT);
    const spectra = times(engine.arena.order, (mode) =>
      product(engine.plane('eigenvalues', mode) as Float64Array, this.powers),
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
    for (const lane of unsafe) outcome.capacity.fill(NaN, starts[lane], starts[lane + 1]);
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
