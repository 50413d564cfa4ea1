// A thread's part of a request for exact statistics. Each row climbs through finer quadratures and longer series, until its answer
// passes its own checks. So it depends on no other row.
import { times } from '../../../../kernels/language/builder.js';
import { InputError } from '../../../base/errors.js';
import { Scratch } from '../../../base/scratch.js';
import { probabilityTolerance, TRIAL_TOLERANCE } from '../../../model/accuracy.js';
import { modes, rxPorts, txPorts } from '../../../model/geometry.js';
import { GammaDensity } from '../../../model/wishart/density.js';
import { ensembleOf, isSound, type Coverage, windowOf } from '../../../model/wishart/ensemble.js';
import { SeriesFilter } from '../../../model/wishart/inversion.js';
import { Lattice } from '../../../model/wishart/nodes.js';
import { OneStream } from '../../../model/wishart/one-stream.js';
import { ReferenceChannel } from '../../reference/channel.js';
import { channelCount, type ExactRequest, modemAt, rowCount } from '../../request.js';
import { type Attempt, emptyResult, type ExactResult } from '../../result.js';
import { channelsOf } from '../../split.js';
import { type Machine } from '../machine/machine.js';
import { evaluateEigenvalues } from './line-of-sight.js';
import { Quadrature } from './quadrature.js';

/** A quadrature with a series that it can serve, and how far from the closed forms its ensemble may be. */
class Level {
  private made?: { lattice: Lattice; filter: SeriesFilter };

  constructor(
    private readonly step: number,
    private readonly terms: number,
    readonly reach: Coverage,
    readonly tolerance: number,
  ) {}

  get tables(): { lattice: Lattice; filter: SeriesFilter } {
    return (this.made ??= { lattice: new Lattice(this.step), filter: new SeriesFilter(this.terms) });
  }
}

const TAIL_REACH = { margin: 5.2, leftOut: 1e-10 };

/** The step falls a little faster than the terms rise, so that every distribution is resolved in the end. */
const LEVELS = {
  moments: times(4, (i) => new Level(0.4 / 1.5 ** i, 0, { margin: 3.5 + i / 2, leftOut: 1e-6 }, 2e-5)),
  tails: times(17, (i) => new Level(0.22 / 1.58 ** i, 8 * Math.round(6 * 1.5 ** i), TAIL_REACH, 2e-6)),
};

/** Below the mean a distribution falls off slowly, and is negligible only after so many deviations. Above it, it is quicker. */
const DEVIATIONS = { below: 30, above: 14 };
/** A stream with a greater ω swings by under 1e-4 bit/s/Hz, and counts as steady. */
const STEADY_OMEGA = 1e10;
/** Below this snr of the strongest stream, 1 + snr loses digits. The capacity is then in proportion to the gain. */
const LINEAR_SNR = 1e-6;
/** A smaller probability is lost in rounding, and is given as 0. */
const LEAST_PROBABILITY = 1e-10;
/** The share of the promise that an estimated error may take. */
const ERROR_SHARE = 0.4;

/** An ensemble's arrays are many and short, and making each afresh would take longer than filling it. */
const scratch = new Scratch(2 ** 16, 0);

const bitsAt = (gain: number, x: number): number => Math.log1p(gain * x) / Math.LN2;

class ExactEvaluation {
  readonly result: ExactResult;
  private readonly density: GammaDensity;
  private readonly quadrature: Quadrature;
  /** A row's capacity is its offset, plus its scale times the capacity of the streams that fade, at its gain. */
  private readonly gains: Float64Array;
  private readonly offsets: Float64Array;
  private readonly scales: Float64Array;

  constructor(
    machine: Machine,
    private readonly request: ExactRequest,
  ) {
    this.result = emptyResult(request, 'cpu');
    this.density = new GammaDensity(Math.abs(rxPorts(request.shape) - txPorts(request.shape)));
    this.quadrature = new Quadrature(machine);
    [this.gains, this.offsets, this.scales] = times(3, () => new Float64Array(rowCount(request)));
  }

  /** The eigenvalues are those of L·Lᴴ. */
  evaluateChannel(channel: number, eigenvalues: Float64Array): void {
    const { request, result, gains, offsets, scales, density } = this;
    const k = request.kFactor[channel];
    const all: number[] = [];
    for (let i = eigenvalues.length - 1; i >= 0; i--) all.push(k * Math.max(0, eigenvalues[i]));
    const omegas = all.filter((omega) => omega <= STEADY_OMEGA);
    const rows: number[] = [];
    for (let row = request.firstRow[channel]; row < request.firstRow[channel + 1]; row++) {
      const gain = request.snr[row] / modemAt(request, row).gap / txPorts(request.shape) / (k + 1);
      gains[row] = Math.max(gain, LINEAR_SNR / (1 + density.nu + (omegas[omegas.length - 1] ?? 0)));
      scales[row] = gain / gains[row];
      for (let i = omegas.length; i < all.length; i++) offsets[row] += bitsAt(gain, all[i]);
      rows.push(row);
    }
    const hasTails = request.outages.length + request.rates.length > 0;
    if (omegas.length === 0)
      for (const row of rows)
        this.setTails(
          row,
          () => 0,
          (bits) => Number(bits > 0),
        );
    else this.climb(omegas, rows, hasTails && omegas.length > 1);
    if (hasTails && omegas.length === 1) this.ofOneStream(omegas[0], rows);
    for (const row of rows) {
      result.mean[row] = offsets[row] + scales[row] * result.mean[row];
      result.deviation[row] *= scales[row];
    }
  }

  private climb(omegas: number[], rows: number[], withTails: boolean): void {
    const { request, result, density, quadrature } = this;
    const isDeep = request.rates.length > 0 || request.outages.some((q) => q < 1e-3);
    let open = rows;
    for (const level of withTails ? LEVELS.tails.slice(Number(isDeep)) : LEVELS.moments) {
      const ensemble = ensembleOf(density, omegas, level.tables.lattice, level.reach, scratch.reuse());
      if (!quadrature.hold(ensemble)) break;
      if (!isSound(ensemble, density, omegas, level.tolerance)) continue;
      quadrature.moments(open, this.gains, result.mean, result.deviation);
      open = withTails ? open.filter((row) => !this.bySeries(omegas, row, level)) : [];
      if (open.length === 0) return;
    }
    throw new InputError('trials: inf cannot keep its promise at some point. Give a number of trials', {
      keys: ['trials'],
      code: 'over-limit',
    });
  }

  /** Returns whether the level's series could vouch for every figure. */
  private bySeries(omegas: number[], row: number, level: Level): boolean {
    const mean = this.result.mean[row];
    // Rounding can hide a tiny deviation.
    const deviation = Math.max(this.result.deviation[row], 1e-6 * mean);
    const gain = this.gains[row];
    let low = 0;
    let high = 0;
    for (const omega of omegas) {
      const window = windowOf(this.density, [omega], omegas.length, level.reach);
      low += bitsAt(gain, window[0] ** 2);
      high += bitsAt(gain, window[1] ** 2);
    }
    const support = {
      low: Math.max(low, mean - DEVIATIONS.below * deviation),
      high: Math.min(high, mean + DEVIATIONS.above * deviation),
      mean,
    };
    const distribution = this.quadrature.distribution(gain, support, level.tables.filter);
    const reach = Math.min(ERROR_SHARE * TRIAL_TOLERANCE, 0.05 * deviation);
    return this.setTails(
      row,
      (probability) => distribution.quantile(probability, reach),
      (bits) => {
        const probability = Math.max(0, Math.min(1, distribution.below(bits)));
        return distribution.errorAt(bits) <= ERROR_SHARE * probabilityTolerance(probability) ? probability : NaN;
      },
    );
  }

  private ofOneStream(omega: number, rows: number[]): void {
    const stream = new OneStream(
      this.density,
      omega,
      windowOf(this.density, [omega], 1, { ...TAIL_REACH, leftOut: 0 }),
    );
    const quantiles = new Map(this.request.outages.map((q) => [q, stream.quantile(q)]));
    for (const row of rows) {
      const gain = this.gains[row];
      this.setTails(
        row,
        (q) => bitsAt(gain, quantiles.get(q)!),
        (bits) => stream.below(Math.expm1(bits * Math.LN2) / gain),
      );
    }
  }

  /** The two functions are those of the streams that fade. It stops at a NaN, and returns whether there was none. */
  private setTails(row: number, quantile: (probability: number) => number, below: (bits: number) => number): boolean {
    const { outages, rates } = this.request;
    const offset = this.offsets[row];
    const scale = this.scales[row];
    for (let i = 0; i < outages.length; i++) {
      const bits = quantile(outages[i]);
      if (Number.isNaN(bits)) return false;
      this.result.outages[row * outages.length + i] = offset + scale * bits;
    }
    for (let i = 0; i < rates.length; i++) {
      const probability = rates[i] > offset ? below((rates[i] - offset) / scale) : 0;
      if (Number.isNaN(probability)) return false;
      this.result.probabilities[row * rates.length + i] = probability < LEAST_PROBABILITY ? 0 : probability;
    }
    return true;
  }
}

export function evaluateExact(machine: Machine, request: ExactRequest): Attempt<'exact'> {
  const channels = channelsOf(request);
  const { result, deferred } = evaluateEigenvalues(machine, { ...channels, kind: 'eigenvalues' });
  const width = modes(request.shape);
  for (const channel of deferred)
    result.eigenvalues.set(new ReferenceChannel(channels, channel).trial(0).eigenvalues, channel * width);
  const evaluation = new ExactEvaluation(machine, request);
  for (let channel = 0; channel < channelCount(request); channel++)
    evaluation.evaluateChannel(channel, result.eigenvalues.subarray(channel * width, (channel + 1) * width));
  return { result: evaluation.result, deferred: [] };
}
