// A thread's part of a request without fading. Each lane takes a different point. The time goes into the geometry,
// not the decomposition, so these run in float64 lanes at no real cost.
import { times } from '../../../../kernels/language/builder.js';
import { hasByte } from '../../../base/arrays.js';
import { productOf } from '../../../base/vectors.js';
import { errorLimit } from '../../../model/accuracy.js';
import { txPorts } from '../../../model/geometry.js';
import { portGain } from '../../mixture.js';
import {
  modemAt,
  type Channels,
  rowCount,
  type LineOfSightRequest,
  SCHEME,
  channelCount,
  isLinear,
  type Links,
  type EigenvaluesRequest,
} from '../../request.js';
import { type LineOfSightResult, emptyResult, type Attempt } from '../../result.js';
import { unshared, selectRows, placeAttempt, rowChannels } from '../../split.js';
import { type Machine } from '../machine/machine.js';
import { ARENAS } from '../machine/memory.js';
import { Engine, type Mixture, problemOf } from './engine.js';
import { Tracer } from './tracer.js';

const ERROR_LIMIT = errorLimit(1, 0);
/** Few enough lanes to stay in the cache. */
const MAX_LANES = 2048;

/** The engine holds each whole H in the place of the scatter. */
const WHOLE: Mixture = {
  direct: new Float64Array(),
  scatter: { copolar: 1, crosspolar: 1, tx: 0, rx: 0 },
  strands: [],
  a: 0,
  b: 1,
};

/** An engine whose lanes take channels, and the tracer that fills them. */
function lanesFor(machine: Machine, request: Channels): { engine: Engine; tracer: Tracer } {
  const engine = new Engine(machine, problemOf(request), 64, ARENAS.spare, false, MAX_LANES);
  const lanes = Math.min(MAX_LANES, engine.arena.block, rowCount(request));
  return { engine, tracer: new Tracer(engine, request, lanes) };
}

/** The eigenvalues in the engine's lanes, mode by mode, with the power that the tracer took out put back. */
const spectraIn = (engine: Engine, { powers }: Tracer): Float64Array[] =>
  times(engine.arena.order, (mode) => productOf(engine.plane('eigenvalues', mode) as Float64Array, powers));

/** Writes the values of one mode, from row `first` on, into rows of `order` eigenvalues. */
function interleave(out: Float64Array, values: ArrayLike<number>, first: number, mode: number, order: number): void {
  for (let i = 0; i < values.length; i++) out[(first + i) * order + mode] = values[i];
}

class LineOfSight {
  private readonly engine: Engine;
  private readonly tracer: Tracer;
  private readonly result: LineOfSightResult;
  private readonly deferred: number[] = [];
  private readonly schemes: number[];
  /** The rows of channels that are unsafe at the highest of their snrs, and may be safe at their own. */
  private readonly suspects: number[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly request: LineOfSightRequest,
  ) {
    ({ engine: this.engine, tracer: this.tracer } = lanesFor(machine, request));
    this.result = emptyResult(request, 'cpu');
    this.schemes = Object.values(SCHEME).filter((scheme) => hasByte(request.scheme, scheme));
  }

  evaluate(): Attempt<'lineOfSight'> {
    const { request, suspects } = this;
    const { lanes } = this.tracer;
    const channels = channelCount(request);
    if (isLinear(request.scheme[0])) this.receive();
    else for (let first = 0; first < channels; first += lanes) this.decompose(first, Math.min(channels, first + lanes));
    const attempt = { result: this.result, deferred: this.deferred.sort((a, b) => a - b) };
    if (suspects.length === 0) return attempt;
    // Each is judged alone, so that a row's bits depend on no other row. A search computes only some, and must agree with a sweep.
    const alone = new LineOfSight(this.machine, unshared(selectRows(request, suspects)));
    placeAttempt(attempt, alone.evaluate(), suspects);
    return attempt;
  }

  /** Takes the rows from `first` on out of the lanes, which `compute` fills for one scheme. */
  private collect(first: number, compute: (scheme: number) => void): void {
    const { request, engine, schemes, result } = this;
    const capacities = engine.plane('capacities');
    for (let lane = 0; request.modem && lane < capacities.length; lane++)
      engine.setModem(modemAt(request, first + lane), lane);
    for (const scheme of schemes) {
      compute(scheme);
      if (scheme === schemes[0]) result.capacity.set(capacities, first);
      else
        for (let lane = 0; lane < capacities.length; lane++)
          if (request.scheme[first + lane] === scheme) result.capacity[first + lane] = capacities[lane];
    }
  }

  /** Linear receivers share nothing between rows. */
  private receive(): void {
    const { request, engine } = this;
    const size = this.tracer.lanes;
    const channelOf = rowChannels(request);
    for (let first = 0; first < channelOf.length; first += size) {
      const channels = channelOf.subarray(first, first + size);
      const sources = channels.map((channel) => channel - channels[0]);
      this.tracer.trace(channels[0], channels.at(-1)! + 1);
      engine.spreadMatrices(sources);
      const gains = engine.plane('gains');
      for (let lane = 0; lane < gains.length; lane++)
        gains[lane] = portGain(request.snr[first + lane] * this.tracer.powers[sources[lane]], engine.arena.tx);
      this.collect(first, (scheme) => {
        for (const lane of engine.linearReceiver(WHOLE, 'lanes', scheme, ERROR_LIMIT))
          if (request.scheme[first + lane] === scheme) this.deferred.push(first + lane);
      });
    }
  }

  /** Finds the eigenvalues of these channels, and from them their rows. */
  private decompose(first: number, end: number): void {
    const { request, engine } = this;
    const size = this.tracer.lanes;
    const starts = request.firstRow.subarray(first, end + 1);
    this.tracer.trace(first, end);
    steepestGains(request, starts, this.tracer.powers, engine.plane('gains') as Float64Array);
    const unsafe = engine.spectrum(WHOLE, 'lanes', ERROR_LIMIT);
    const spectra = spectraIn(engine, this.tracer);
    for (let row = starts[0], channel = 0; row < request.firstRow[end]; row += size) {
      engine.resize(Math.min(size, request.firstRow[end] - row));
      while (starts[channel + 1] <= row) channel++;
      portGains(request.snr, row, engine.arena.tx, engine.plane('gains') as Float64Array);
      spectra.forEach((values, mode) =>
        repeatInto(engine.plane('eigenvalues', mode) as Float64Array, values, starts, channel, row),
      );
      this.collect(row, (scheme) =>
        engine.fromEigenvalues(scheme === SCHEME.equal ? 'equal' : 'waterfilling', 'lanes'),
      );
      if (request.eigenvalues) this.addEigenvalues(row);
    }
    for (const lane of unsafe) {
      if (starts[lane + 1] - starts[lane] === 1) this.deferred.push(starts[lane]);
      else for (let row = starts[lane]; row < starts[lane + 1]; row++) this.suspects.push(row);
    }
  }

  private addEigenvalues(first: number): void {
    const { engine, result } = this;
    const { order } = engine.arena;
    engine.fromEigenvalues('dof', 'lanes');
    result.dof.set(engine.plane('metric'), first);
    for (let mode = 0; mode < order; mode++)
      interleave(result.eigenvalues, engine.plane('eigenvalues', mode), first, mode, order);
  }
}

/** For each channel, the most that any of its rows multiplies an eigenvalue by. */
function steepestGains(
  { snr, scheme, shape }: Links,
  starts: Int32Array,
  powers: Float64Array,
  out: Float64Array,
): void {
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

/** Gives each row from `first` on the value of its run. That row lies in run `run`. */
function repeatInto(out: Float64Array, values: Float64Array, starts: Int32Array, run: number, first: number): void {
  for (let i = 0; i < out.length; run++) {
    const value = values[run];
    for (const end = Math.min(out.length, starts[run + 1] - first); i < end; i++) out[i] = value;
  }
}

export const evaluateLineOfSight = (machine: Machine, request: LineOfSightRequest): Attempt<'lineOfSight'> =>
  new LineOfSight(machine, request).evaluate();

/** A channel on which QR does not converge is deferred. */
export function evaluateEigenvalues(machine: Machine, request: EigenvaluesRequest): Attempt<'eigenvalues'> {
  const { engine, tracer } = lanesFor(machine, request);
  const result = emptyResult(request, 'cpu');
  const deferred: number[] = [];
  const channels = channelCount(request);
  for (let first = 0; first < channels; first += tracer.lanes) {
    tracer.trace(first, Math.min(channels, first + tracer.lanes));
    for (const lane of engine.spectrum(WHOLE, 0, ERROR_LIMIT)) deferred.push(first + lane);
    spectraIn(engine, tracer).forEach((values, mode) =>
      interleave(result.eigenvalues, values, first, mode, engine.arena.order),
    );
  }
  return { result, deferred };
}
